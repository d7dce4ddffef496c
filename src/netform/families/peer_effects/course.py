"""A set of chains on its way: how far each has come, and what is saved of it."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from netform.checkpoints import Checkpoint
from netform.families import Options
from netform.families.peer_effects.chain import STRIDE, Chain
from netform.families.peer_effects.kernels.layout import State, Tally
from netform.families.peer_effects.problem import Problem
from netform.mcmc.looks import FIRST_LOOK, next_pause

#: The sweeps after which the chains are first reviewed. It doubles whenever draws are dropped.
FIRST_REVIEW = 250
#: So often, the chain with the lowest likelihood starts afresh. That frees a chain that was unlucky, but where
#: most starts are, only time and joint moves help, and a fresh start would undo their work.
MOST_RESTARTS = 2
#: With fewer pairs than this for a thread, handing groups over costs more than it saves.
PAIRS_A_THREAD = 100_000


@dataclass
class _Trail:
    """One chain's own arrays, its steps of warm-up, and its sweeps and draws since draws were last dropped."""

    state: State
    tally: Tally
    warmed: int = 0
    sweeps: int = 0
    records: list[np.ndarray] = field(default_factory=list)


@dataclass
class Standing:
    """All that is saved.

    Attributes:
        pause: The sweeps, counted after the `dropped` ones, at which the chains are looked at next.
        thinning: Every so many-th sweep is a draw.
    """

    trails: list[_Trail]
    pause: int = FIRST_LOOK
    first_review: int = FIRST_REVIEW
    dropped: int = 0
    thinning: int = 1
    restarts: int = 0


def _thread_plan(problem: Problem, chains: int, threads: int) -> tuple[int, int]:
    """How many chains run at once, and on how many threads each. Chains come first: they never wait."""
    at_once = min(chains, threads)
    return at_once, max(1, min(threads // at_once, int(problem.data.first_pair[-1]) // PAIRS_A_THREAD))


class Course:
    """The chains for one number of latent dimensions, from their start or from where `checkpoint` has them."""

    def __init__(
        self,
        problem: Problem,
        dimensions: int,
        options: Options,
        seed: int,
        threads: int,
        checkpoint: Checkpoint,
    ) -> None:
        self._at_once, own_threads = _thread_plan(problem, options["chains"], threads)
        self.chains = [Chain(problem, dimensions, seed, k, own_threads) for k in range(options["chains"])]
        self._warm_ups = [list(chain.warm_up_steps(options["warmup"])) for chain in self.chains]
        self._checkpoint, self._name = checkpoint, f"dimensions-{dimensions}"
        self._own_name = f"{self._name}-budget-{options['max_draws']}"
        if standing := checkpoint.load(self._own_name):
            self._name = self._own_name
        self.standing: Standing = (
            standing
            or checkpoint.load(self._name)
            or Standing([_Trail(chain.state, chain.tally) for chain in self.chains])
        )
        for chain, trail in zip(self.chains, self.standing.trails, strict=True):
            chain.state, chain.tally = trail.state, trail.tally

    def save(self) -> None:
        self._checkpoint.save(self._name, self.standing)

    def leave_common_way(self) -> None:
        """Call this before a choice that a larger budget would make otherwise. That one will go on from here."""
        if self._name != self._own_name:
            self.save()
            self._name = self._own_name

    def _step(self, number: int, sweeps: int) -> bool:
        chain, trail, warm_up = self.chains[number], self.standing.trails[number], self._warm_ups[number]
        if trail.warmed < len(warm_up):
            warm_up[trail.warmed]()
            trail.warmed += 1
        elif trail.sweeps < sweeps:
            rows, thinning = chain.advance(min(STRIDE, sweeps - trail.sweeps)), self.standing.thinning
            trail.records.append(rows[(-1 - trail.sweeps) % thinning :: thinning].copy())
            trail.sweeps += len(rows)
        return trail.sweeps < sweeps

    def advance_to(self, sweeps: int) -> None:
        """Finish any warm-up, and run on until every chain has so many sweeps since draws were last dropped."""
        steps = [partial(self._step, number, sweeps) for number in range(len(self.chains))]
        self._checkpoint.work(steps, self._at_once, self.save)

    def records(self) -> np.ndarray:
        """Shaped (chain, draw, ·)."""
        return np.array([np.concatenate(trail.records) for trail in self.standing.trails])

    def pass_look(self) -> None:
        self.standing.pause = next_pause(self.standing.pause, self.standing.first_review)

    def thin(self) -> None:
        for trail, records in zip(self.standing.trails, self.records(), strict=True):
            trail.records = [records[1::2].copy()]
        self.standing.thinning *= 2

    def drop_draws(self, poorest: int) -> None:
        """Count all so far as warm-up, and try harder. The chain `poorest` may start afresh."""
        standing = self.standing
        for chain, trail in zip(self.chains, standing.trails, strict=True):
            chain.try_harder()
            trail.sweeps, trail.records = 0, []
        if self.chains[0].data.dimensions and standing.restarts < MOST_RESTARTS:
            standing.trails[poorest].warmed = 0
            standing.restarts += 1
        standing.dropped += standing.pause
        standing.first_review *= 2
        standing.pause, standing.thinning = standing.first_review, 1
