"""The chain set for one number of latent dimensions: its draws by term, and what is saved of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netform.checkpoints import Checkpoint
from netform.families import Options
from netform.families.peer_effects.chain import STRIDE, Chain
from netform.families.peer_effects.design import Design, numbered
from netform.families.peer_effects.kernels.layout import State, Tally
from netform.families.peer_effects.problem import Problem
from netform.mcmc.chains import Convergence
from netform.mcmc.schedule import Schedule

#: The sweeps of the first adaptation window.
FIRST_WINDOW = 250
#: At most so many times, the chain with the lowest likelihood is warmed up again. That frees one chain from a local
#: mode. If most starts end in one, only more sweeps and joint moves help, and a restart would undo their work.
MOST_RESTARTS = 2
#: With fewer pairs than this for a thread, handing groups over costs more than it saves.
PAIRS_A_THREAD = 100_000


def named_draws(records: np.ndarray, design: Design, dimensions: int) -> dict[str, np.ndarray]:
    """Each term's draws, and the log-likelihoods, from records with a last axis as `kernels.sweep` writes it.

    The chains run without the constraints |δ₁| ≥ |δ₂| ≥ … and σ ≥ 0. The posterior is the same for every
    order and sign of the dimensions, so sorting and folding each draw gives the constrained one exactly.
    """
    names = [
        *design.slope_terms(dimensions),
        *design.link_terms(dimensions),
        "error_variance",
        "group_variance",
    ]
    names += ["links_log_likelihood", "outcome_log_likelihood"]
    draws = dict(zip(names, np.moveaxis(records, -1, 0), strict=False))
    if dimensions:
        distances, selections = numbered("distance", dimensions), numbered("selection", dimensions)
        distance, selection = (np.array([draws[term] for term in kind]) for kind in (distances, selections))
        order = np.argsort(-np.abs(distance), axis=0)
        draws.update(zip(distances, np.take_along_axis(distance, order, 0), strict=True))
        draws.update(zip(selections, np.abs(np.take_along_axis(selection, order, 0)), strict=True))
    draws["log_likelihood"] = draws["links_log_likelihood"] + draws["outcome_log_likelihood"]
    return draws


@dataclass
class _ChainState:
    """What is saved of a chain. `warmed` counts steps of warm-up, and every `thinning`-th sweep since is recorded."""

    state: State
    tally: Tally
    warmed: int = 0
    sweeps: int = 0
    thinning: int = 1
    records: list[np.ndarray] = field(default_factory=list)


@dataclass
class _RunState:
    chains: list[_ChainState]
    schedule: Schedule
    restarts: int = 0


class _RecordedChain:
    """A chain as the driver advances it, from the state `saved`."""

    def __init__(self, chain: Chain, saved: _ChainState, warmup: int) -> None:
        chain.state, chain.tally = saved.state, saved.tally
        self.chain, self.saved, self._warm_up = chain, saved, list(chain.warm_up_steps(warmup))

    @property
    def length(self) -> int:
        return self.saved.warmed - len(self._warm_up) + self.saved.sweeps

    def advance(self, most: int) -> None:
        saved = self.saved
        if self.length < 0:
            self._warm_up[saved.warmed]()
            saved.warmed += 1
        else:
            rows = self.chain.advance(min(STRIDE, most))
            saved.records.append(rows[(-1 - saved.sweeps) % saved.thinning :: saved.thinning].copy())
            saved.sweeps += len(rows)


class Run:
    """The chain set, from its start or from where `checkpoint` has it.

    Attributes:
        watched: The terms that must converge.
        at_once: How many chains run side by side. Only the threads that are left over share a chain's groups.
        convergence: The last convergence check, once the chains have stopped.
        apart: Whether they then disagree on a watched term or on the log-likelihood.
    """

    convergence: Convergence
    apart: bool

    def __init__(
        self,
        problem: Problem,
        dimensions: int,
        watched: Sequence[str],
        options: Options,
        seed: int,
        threads: int,
        checkpoint: Checkpoint,
    ) -> None:
        self.problem, self.dimensions, self.watched = problem, dimensions, watched
        self.label, self.at_once = f"latent dimensions: {dimensions}", min(options["chains"], threads)
        own_threads = max(1, min(threads // self.at_once, int(problem.data.first_pair[-1]) // PAIRS_A_THREAD))
        self.chains = [Chain(problem, dimensions, seed, k, own_threads) for k in range(options["chains"])]
        self._checkpoint, self._name = checkpoint, f"dimensions-{dimensions}"
        self._fork_name = f"{self._name}-budget-{options['max_draws']}"
        if state := checkpoint.load(self._fork_name):
            self._name = self._fork_name
        fresh = [_ChainState(chain.state, chain.tally) for chain in self.chains]
        self._state = (
            state or checkpoint.load(self._name) or _RunState(fresh, Schedule(first_window=FIRST_WINDOW))
        )
        pairs, self.schedule = zip(self.chains, self._state.chains, strict=True), self._state.schedule
        self.parts = [_RecordedChain(chain, saved, options["warmup"]) for chain, saved in pairs]

    @property
    def converged(self) -> bool:
        return self.convergence.reached and not self.apart

    def save(self) -> None:
        self._checkpoint.save(self._name, self._state)

    def fork_by_budget(self) -> None:
        """Call this before a choice that a larger budget would make otherwise, so that it can go on from here."""
        if self._name != self._fork_name:
            self.save()
            self._name = self._fork_name

    def _records(self) -> np.ndarray:
        return np.array([np.concatenate(saved.records) for saved in self._state.chains])

    def draws(self, names: Sequence[str] = ()) -> np.ndarray:
        """Shaped (chain, draw, name). By default, of the watched terms."""
        named = named_draws(self._records(), self.problem.design, self.dimensions)
        return np.stack([named[name] for name in names or self.watched], axis=-1)

    def group_effects(self) -> pd.DataFrame:
        """The draws of α, a column a group."""
        names = [group.network.name for group in self.problem.groups]
        return pd.DataFrame(self._records()[..., -len(names) :].reshape(-1, len(names)), columns=names)

    def thin(self) -> None:
        for saved in self._state.chains:
            saved.records, saved.thinning = [np.concatenate(saved.records)[1::2].copy()], 2 * saved.thinning

    def drop_draws(self) -> None:
        """Discard the draws, and make more joint moves. The chain with the lowest likelihood may warm up again."""
        if self.dimensions and self._state.restarts < MOST_RESTARTS:
            self._state.chains[self.draws(["log_likelihood"]).mean(axis=1).argmin()].warmed = 0
            self._state.restarts += 1
        for part in self.parts:
            part.chain.add_joint_moves()
            part.saved.sweeps, part.saved.thinning, part.saved.records = 0, 1, []
