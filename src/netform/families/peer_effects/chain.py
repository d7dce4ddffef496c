"""One Markov chain: where it starts, how it tunes itself, and how threads share its groups."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from netform.families.peer_effects.kernels.layout import (
    ACCEPTED,
    HELD,
    JOINT_MOVES,
    LANES,
    PROPOSED,
    TUNED,
    Data,
    Scratch,
    State,
    Tally,
)
from netform.families.peer_effects.kernels.sweep import SCORE_PROPOSAL, STAGES, sweep
from netform.families.peer_effects.problem import Problem
from netform.seeds import derive, generator, stream

#: The values of |δ| that the warm-up goes through, the share of it that they take, and the sweeps of a burst.
ANNEALING, ANNEALING_SHARE, ANNEALING_BURST = np.geomspace(0.35, 2.5, 12), 0.7, 5
#: Joint moves a person and sweep: at first, and at most.
FEWEST_JOINT_MOVES, MOST_JOINT_MOVES = 0.2, 1.6
#: The share of proposals for γ and δ that tuning targets, unless the full step is accepted more often.
TARGET_ACCEPTANCE = 0.55
#: The most sweeps between two places at which a chain can be saved.
STRIDE = 50


def _start(problem: Problem, dimensions: int, seed: int) -> State:
    """Random positions and a random λ, so that chains start apart and R-hat can tell whether they meet."""
    groups, data, priors = problem.groups, problem.data, problem.priors
    draw = generator(seed, "start")
    mean = np.nanmean(np.concatenate([group.outcome for group in groups]))
    columns = []
    friends = np.zeros(data.first_friend[-1], np.int32)
    for group, first in zip(groups, data.first, strict=False):
        outcome = np.nan_to_num(group.filled_outcome, nan=mean)
        positions = draw.standard_normal((dimensions, group.size))
        columns.append(np.vstack([group.regressors, positions, group.weights @ outcome, outcome]))
        senders = np.repeat(np.arange(group.size), group.degree)
        places = data.first_friend[first + senders] + np.arange(len(senders)) - group.weights.indptr[senders]
        friends[places] = first + group.weights.indices
    slopes = np.zeros(len(columns[0]) - 1)
    slopes[-1] = draw.uniform(-0.5, 0.5) * data.bound
    group_variance = priors.residual_variance if priors.learns_group_variance else priors.group_sd**2
    return State(
        random=np.array(
            [*(stream(seed, "group", group.network.name) for group in groups), stream(seed, "shared")]
        ),
        columns=np.ascontiguousarray(np.hstack(columns)),
        slopes=slopes,
        levels=np.array([np.mean(part[-1] - slopes[-1] * part[-2]) for part in columns]),
        variances=np.array([priors.residual_variance, group_variance]),
        link=np.zeros((2, len(problem.design.links) + dimensions)),
        friends=friends,
        degree=np.concatenate([group.degree for group in groups]),
        present=np.zeros(len(data.unknown), bool),
    )


def _tally(data: Data, state: State) -> Tally:
    groups, columns, links = len(state.levels), len(state.columns), state.link.shape[1]
    return Tally(
        peer=np.zeros(1),
        jacobian=np.zeros((2, groups)),
        odds=np.zeros((2, len(data.features), 2)),
        score=np.zeros((2, groups, links + 1)),
        gram=np.zeros((groups, columns, columns)),
        factor=np.zeros((columns, columns)),
        imputed=np.zeros((groups, 2)),
        root=np.zeros((links, links)),
        jump=np.zeros(links),
        pace=np.array([1.0, 1.0, 0.0, 0.0, FEWEST_JOINT_MOVES, 0.0, 0.0]),
    )


def _scratch(data: Data) -> Scratch:
    size = int(np.diff(data.first).max())
    width, missing = size + -size % LANES, int(data.missing_place.max()) + 1
    return Scratch(
        table=np.zeros((size if data.dimensions else 0, 3, width)),
        line=np.zeros((4, width)),
        movers=np.zeros(size, np.int64),
        targets=np.zeros(size),
        powers=np.zeros((2, data.dimensions, size)),
        surplus=np.zeros((np.diff(data.first_type).max(), 2)),
        matrix=np.zeros((missing + 1, missing + 1)),
    )


def _shares(data: Data, threads: int) -> list[np.ndarray]:
    """The groups dealt to threads, the largest first and each to the thread with the least work."""
    work = np.diff(data.first_pair)
    shares: list[list[int]] = [[] for _ in range(min(threads, len(work)))]
    for group in np.argsort(-work, kind="stable"):
        min(shares, key=lambda share: work[share].sum()).append(group)
    return [np.array(share, np.int64) for share in shares]


class Chain:
    """A chain of the sampler. With several `threads` its groups run side by side, to the same numbers."""

    def __init__(
        self, problem: Problem, dimensions: int, seed: int, number: int = 0, threads: int = 1
    ) -> None:
        self.data = problem.data._replace(dimensions=dimensions)
        self.prior = problem.priors.arrays(problem.design, dimensions)
        self.state = _start(problem, dimensions, derive(seed, "dimensions", dimensions, "chain", number))
        self.tally = _tally(self.data, self.state)
        self._shares = [(_scratch(self.data), groups) for groups in _shares(self.data, threads)]
        self._width = len(self.state.slopes) + self.state.link.shape[1] + 4 + len(problem.groups)
        # The change in each link coefficient that moves no pair's log odds by much more than 1.
        self._units = 1.0 / np.concatenate([np.abs(self.data.features).max(axis=(0, 1)), np.ones(dimensions)])

    def _sweep(self, share: tuple[Scratch, np.ndarray], stages: int, out: np.ndarray) -> None:
        sweep(self.data, self.prior, self.state, self.tally, *share, stages, out)

    def advance(self, sweeps: int) -> np.ndarray:
        """Run on. Gives a row for each sweep, as `kernels.sweep` records it."""
        out = np.empty((sweeps, self._width))
        if len(self._shares) == 1:
            self._sweep(self._shares[0], sum(STAGES), out)
            return out
        with ThreadPoolExecutor(len(self._shares)) as pool:
            for row in out[:, None]:
                for apart, together in zip(STAGES[::2], STAGES[1::2], strict=True):
                    for task in [pool.submit(self._sweep, share, apart, row) for share in self._shares]:
                        task.result()
                    self._sweep(self._shares[0], together, row)
        return out

    def score(self, link: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior of γ and δ given the positions, up to a constant, and its gradient."""
        self.state.link[PROPOSED] = link
        for share in self._shares:
            self._sweep(share, SCORE_PROPOSAL, np.empty((1, self._width)))
        total, gap = self.tally.score[PROPOSED].sum(axis=0), link - self.prior.link_mean
        return total[-1] - 0.5 * self.prior.link_precision @ gap**2, total[
            :-1
        ] - self.prior.link_precision * gap

    def set_link(self, link: np.ndarray) -> None:
        """Put γ and δ at `link`."""
        self.score(link)
        self.state.link[HELD], self.tally.odds[HELD] = link, self.tally.odds[PROPOSED]

    def _root(self, link: np.ndarray, free: int) -> np.ndarray:
        """A square root of the inverse curvature of `score` in the first `free` coefficients."""
        units, nudge = self._units[:free], 1e-4
        steps = nudge * np.diag(self._units)[:free]
        changes = np.array([self.score(link - step)[1] - self.score(link + step)[1] for step in steps])
        curvature = changes[:, :free] * units / (2 * nudge)
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        least = (self.prior.link_precision[:free] * units**2).min()
        return units[:, None] * vectors / np.sqrt(np.maximum(values, least))

    def _to_mode(self, free: int) -> None:
        """Take the first `free` link coefficients to their mode given the positions, by Newton's method."""
        link = self.state.link[HELD].copy()
        for _ in range(40):
            (value, gradient), root = self.score(link), self._root(link, free)
            step = np.zeros(len(link))
            step[:free] = root @ root.T @ gradient[:free]
            if not step @ gradient > 0.5:
                break
            length = next((0.5**k for k in range(30) if self.score(link + 0.5**k * step)[0] > value), 0.0)
            link += length * step
        self.set_link(link)

    def _anneal(self, strength: float, to_mode: bool) -> None:
        """A burst of sweeps with |δ| at `strength`. A sweep rescales δ along with the positions, so it is short."""
        covariates = self.data.features.shape[2]
        # No proposal for γ and δ moves them meanwhile.
        self.tally.root[:] = 0.0
        distances = -strength * 0.8 ** np.arange(self.data.dimensions)
        self.set_link(np.concatenate([self.state.link[HELD, :covariates], distances]))
        if to_mode:
            self._to_mode(covariates)
        self.advance(ANNEALING_BURST)

    def tune(self) -> None:
        """Fit the proposal for γ and δ to the curvature where the chain stands."""
        self.tally.root[:] = self._root(self.state.link[HELD].copy(), self.state.link.shape[1])
        self.tally.pace[ACCEPTED] = 0.0

    def _adapt_step_size(self, sweeps: int) -> None:
        """Scale that proposal by how often it was accepted in the `sweeps` since `tune`."""
        surplus = self.tally.pace[ACCEPTED] / sweeps - TARGET_ACCEPTANCE
        self.tally.pace[TUNED] = min(1.0, self.tally.pace[TUNED] * np.exp(2.0 * surplus))

    def warm_up_steps(self, sweeps: int) -> Iterator[Callable[[], object]]:
        """The warm-up in short steps. Between two of them, `state` and `tally` are all there is to save.

        It anneals δ. If the latent positions settle too early, under a large |δ|, part of their ordering can end
        up reversed, and the chain stays in that local mode. If |δ| grows slowly, a group's coarse ordering forms
        first and the finer one follows it.
        """
        annealing, rounds = int(ANNEALING_SHARE * sweeps) if self.data.dimensions else 0, 4
        for strength in ANNEALING:
            for done in range(0, annealing // len(ANNEALING), ANNEALING_BURST):
                yield partial(self._anneal, strength, to_mode=not done)
        length = (sweeps - annealing) // rounds
        for number in range(rounds):
            if number < rounds // 2:
                yield partial(self._to_mode, self.state.link.shape[1])
            yield self.tune
            for done in range(0, length, STRIDE):
                yield partial(self.advance, min(STRIDE, length - done))
            yield partial(self._adapt_step_size, length)

    def add_joint_moves(self) -> None:
        """Make more joint moves from now on. That is tuning, so the draws so far must be dropped."""
        self.tally.pace[JOINT_MOVES] = min(2.0 * self.tally.pace[JOINT_MOVES], MOST_JOINT_MOVES)
        self.tune()
