"""Sampling networks at a given θ, for one network or for several that share θ."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from netform.data.network import Network
from netform.families.potential.game import Game, graph_edges
from netform.kernels.potential.chains import run_chains

Result = TypeVar("Result")


def new_states(random: np.random.Generator, *shape: int) -> np.ndarray:
    """Random states for the kernels, shaped (*shape, 4)."""
    return random.bit_generator.random_raw((*shape, 4))


@dataclass(frozen=True)
class Lengths:
    """How long an auxiliary chain is.

    It makes `sweeps` sweeps at the proposed θ. It may then cross a bridge back towards the current θ (Murray,
    Ghahramani and MacKay 2006), with `bridge_sweeps` sweeps at each of `bridge_steps` evenly spaced values. The
    exchange ratio then takes the mean of all the statistics, which is as exact and far less noisy.
    """

    sweeps: int
    bridge_steps: int = 0
    bridge_sweeps: int = 1

    def doubled(self) -> "Lengths":
        return Lengths(2 * self.sweeps, self.bridge_steps, 2 * self.bridge_sweeps)

    @property
    def schedule(self) -> np.ndarray:
        """The sweeps before each statistic."""
        return np.array([self.sweeps] + [self.bridge_sweeps] * self.bridge_steps)

    def path(self, current: np.ndarray, proposed: np.ndarray) -> np.ndarray:
        """The θ of each statistic, shaped (chain, draw, term)."""
        shares = np.arange(self.bridge_steps + 1)[:, None] / (self.bridge_steps + 1)
        return proposed[:, None] + shares * (current - proposed)[:, None]


class Sampler:
    """A chain of networks in one game.

    Attributes:
        origin: Where it starts, and restarts: the observed network, unless another graph is put here.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.arrays, self.origin = game.arrays, game.origin
        self.graph = game.graph()
        self.proposal = game.proposal()
        self._at_origin = True

    def _follow(
        self, restart: bool, thetas: np.ndarray, sweeps: np.ndarray, states: np.ndarray
    ) -> np.ndarray:
        """See `run_chains`. `thetas` has one θ a row, or one for each row and draw."""
        out = np.full((len(states), len(sweeps), len(self.game.terms)), np.nan)
        path = np.empty_like(out)
        path[:] = thetas if thetas.ndim == 3 else thetas[:, None]
        if thetas.shape[-1] != out.shape[2] or not np.isfinite(thetas).all():
            raise ValueError(f"θ must be {out.shape[2]} finite numbers.")
        run_chains(self.graph, self.origin, restart, self.arrays, self.proposal, path, sweeps, states, out)
        self._at_origin = bool(np.isnan(out[-1, -1, 0]))
        return out

    def set_appeal(self, appeal: np.ndarray | None) -> None:
        """Add a number for each person to the utility of every link that they receive."""
        if appeal is not None and np.shape(appeal) != (self.game.network.size,):
            raise ValueError("The appeal must be one number a person.")
        self.arrays = self.arrays._replace(appeal=np.empty(0) if appeal is None else np.array(appeal, float))

    def reset(self) -> None:
        """Go back to the observed network."""
        self._at_origin = True

    def advance(self, theta: np.ndarray, sweeps: int, draws: int, state: np.ndarray) -> np.ndarray:
        """Go on at θ, and return t(g) after every `sweeps` sweeps, shaped (draw, term).

        If the network outgrows the game's room, the remaining draws are NaN and the chain is reset.
        """
        return self._follow(self._at_origin, np.asarray(theta)[None], np.full(draws, sweeps), state[None])[0]

    def restarts(self, thetas: np.ndarray, sweeps: int, draws: int, states: np.ndarray) -> np.ndarray:
        """A run from the observed network for each row of `thetas`, shaped (row, draw, term)."""
        return self._follow(True, thetas, np.full(draws, sweeps), states)

    def follow(self, paths: np.ndarray, schedule: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Like `restarts`, with a θ for each row and draw, and a number of sweeps for each draw."""
        return self._follow(True, paths, schedule, states)

    def edges(self) -> np.ndarray:
        """The links of the chain's current network."""
        return graph_edges(self.origin if self._at_origin else self.graph, self.game.network.directed)

    def network(self) -> Network:
        return self.game.network.with_edges(self.edges())


def _balanced(costs: Sequence[float], bins: int) -> list[list[int]]:
    """Positions dealt into bins of nearly equal cost, the costliest first."""
    dealt: list[list[int]] = [[] for _ in range(min(bins, len(costs)))]
    loads = np.zeros(len(dealt))
    for position in np.argsort(costs, kind="stable")[::-1]:
        dealt[loads.argmin()].append(int(position))
        loads[loads.argmin()] += costs[position]
    return dealt


class Ensemble:
    """Independent networks under one θ, whose statistics add up (Algorithm 4 of Mele 2013).

    Each run of each network has a random state of its own, and sums go in the networks' order, so no number
    depends on `threads`.

    Attributes:
        sweeps_done: The work so far, where a sweep covers every network. Budgets count this.
    """

    def __init__(self, games: Sequence[Game], threads: int = 1) -> None:
        self.games = list(games)
        self.observed: np.ndarray = np.sum([game.observed for game in games], axis=0)
        self.sweeps_done = 0
        # With fewer networks than threads, each network's restarts are shared out over several lanes.
        self._lanes = max(1, threads // len(games))
        self._samplers = [Sampler(game) for game in games for _ in range(self._lanes)]
        self._shares = _balanced(
            [len(s.game.network.edges) + s.game.network.size for s in self._samplers], threads
        )
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None

    def _each_sampler(self, task: Callable[[int], Result]) -> list[Result]:
        """`task` for the position of every sampler."""

        def work(share: list[int]) -> dict[int, Result]:
            return {position: task(position) for position in share}

        others = [self._pool.submit(work, share) for share in self._shares[1:]] if self._pool else []
        results = work(self._shares[0])
        for other in others:
            results |= other.result()
        return [results[position] for position in range(len(results))]

    def map(self, task: Callable[[int], Result]) -> list[Result]:
        """`task` for the position of every game, on the threads, which are balanced by the networks' sizes."""
        lanes = self._each_sampler(
            lambda position: [] if position % self._lanes else [task(position // self._lanes)]
        )
        return [result for lane in lanes for result in lane]

    def follow(
        self,
        paths: np.ndarray,
        schedule: np.ndarray,
        random: np.random.Generator,
        current: np.ndarray | None = None,
    ) -> np.ndarray:
        """Total statistics of runs from the observed networks, shaped (row, draw, term) as `paths` is.

        `current` is where the exchange algorithm's chains are. Only networks with unknown links need it.
        """
        states = new_states(random, len(self.games), len(paths))
        ends = [len(paths) * lane // self._lanes for lane in range(self._lanes + 1)]

        def task(position: int) -> tuple[slice, np.ndarray | float]:
            game, lane = divmod(position, self._lanes)
            rows = slice(ends[lane], ends[lane + 1])
            if rows.start == rows.stop:
                return rows, 0.0
            return rows, self._samplers[position].follow(paths[rows], schedule, states[game, rows])

        total = np.zeros(paths.shape)
        for rows, part in self._each_sampler(task):
            total[rows] += part
        self.sweeps_done += len(paths) * int(schedule.sum())
        self.reset()
        return total

    def restarts(
        self, thetas: np.ndarray, sweeps: int, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        """Runs that each stay at one row of `thetas`, with a statistic after every `sweeps` sweeps."""
        return self.follow(np.repeat(thetas[:, None], draws, axis=1), np.full(draws, sweeps), random)

    def auxiliary(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        """What the exchange ratio sets against the observed statistics, shaped (chain, term)."""
        return self.follow(lengths.path(current, proposed), lengths.schedule, random, current).mean(axis=1)

    def doubled(self, thetas: np.ndarray, lengths: Lengths, random: np.random.Generator) -> np.ndarray:
        """`auxiliary` at each θ with these lengths and, from the same run, with twice them: (row, 2, term)."""
        ends = np.cumsum(lengths.schedule)
        stops = np.union1d(ends, 2 * ends)
        runs = self.follow(np.repeat(thetas[:, None], len(stops), axis=1), np.diff(stops, prepend=0), random)
        return np.stack([runs[:, np.searchsorted(stops, k * ends)].mean(axis=1) for k in (1, 2)], axis=1)

    def advance(self, theta: np.ndarray, sweeps: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics as each network's chain goes on from where it is, shaped (draw, term).

        That is the observed network at first, and after `reset`, `restarts` or `chain`.
        """
        states = new_states(random, len(self.games))

        def task(game: int) -> np.ndarray:
            return self._samplers[game * self._lanes].advance(theta, sweeps, draws, states[game])

        self.sweeps_done += sweeps * draws
        return sum(self.map(task), np.zeros((draws, len(theta))))

    def reset(self) -> None:
        for sampler in self._samplers:
            sampler.reset()

    def chain(self, theta: np.ndarray, sweeps: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics along one run from the observed networks, shaped (draw, term)."""
        return self.restarts(theta[None], sweeps, draws, random)[0]
