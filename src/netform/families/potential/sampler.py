"""Sampling networks at a given θ, for one network or for several that share θ."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from netform.data.network import Network
from netform.families.potential.game import Game, graph_edges
from netform.kernels.potential.chains import run_chains

Result = TypeVar("Result")


def new_states(random: np.random.Generator, *shape: int) -> np.ndarray:
    """Random states for the kernels, shaped (*shape, 4)."""
    return random.bit_generator.random_raw((*shape, 4))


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

    def _run(
        self, restart: bool, thetas: np.ndarray, sweeps: int, draws: int, states: np.ndarray
    ) -> np.ndarray:
        game = self.game
        thetas = np.ascontiguousarray(thetas, float)
        if thetas.shape != (len(states), len(game.terms)) or not np.isfinite(thetas).all():
            raise ValueError(f"θ must be {len(game.terms)} finite numbers.")
        out = np.full((len(thetas), draws, len(game.terms)), np.nan)
        run_chains(self.graph, self.origin, restart, self.arrays, self.proposal, thetas, sweeps, states, out)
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
        return self._run(self._at_origin, np.asarray(theta)[None], sweeps, draws, state[None])[0]

    def restarts(self, thetas: np.ndarray, sweeps: int, draws: int, states: np.ndarray) -> np.ndarray:
        """A run from the observed network for each row of `thetas`, shaped (row, draw, term)."""
        return self._run(True, thetas, sweeps, draws, states)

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

    def _map(self, task: Callable[[int], Result]) -> list[Result]:
        """`task` for the position of every sampler."""

        def work(share: list[int]) -> dict[int, Result]:
            return {position: task(position) for position in share}

        others = [self._pool.submit(work, share) for share in self._shares[1:]] if self._pool else []
        results = work(self._shares[0])
        for other in others:
            results |= other.result()
        return [results[position] for position in range(len(results))]

    def restarts(
        self, thetas: np.ndarray, sweeps: int, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        """Total statistics of runs from the observed networks, shaped (row of `thetas`, draw, term)."""
        states = new_states(random, len(self.games), len(thetas))
        ends = [len(thetas) * lane // self._lanes for lane in range(self._lanes + 1)]

        def task(position: int) -> tuple[slice, np.ndarray | float]:
            game, lane = divmod(position, self._lanes)
            rows = slice(ends[lane], ends[lane + 1])
            if rows.start == rows.stop:
                return rows, 0.0
            return rows, self._samplers[position].restarts(thetas[rows], sweeps, draws, states[game, rows])

        total = np.zeros((len(thetas), draws, len(self.observed)))
        for rows, part in self._map(task):
            total[rows] += part
        self.sweeps_done += len(thetas) * sweeps * draws
        self.reset()
        return total

    def auxiliary(
        self, current: np.ndarray, proposed: np.ndarray, sweeps: int, random: np.random.Generator
    ) -> np.ndarray:
        """The statistics of the exchange algorithm's auxiliary networks, for chains that are at `current`."""
        return self.restarts(proposed, sweeps, 1, random)[:, 0]

    def advance(self, theta: np.ndarray, sweeps: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics as each network's chain goes on from where it is, shaped (draw, term).

        That is the observed network at first, and after `reset`, `restarts` or `chain`.
        """
        states = new_states(random, len(self.games))

        def task(position: int) -> np.ndarray | float:
            game, lane = divmod(position, self._lanes)
            return 0.0 if lane else self._samplers[position].advance(theta, sweeps, draws, states[game])

        self.sweeps_done += sweeps * draws
        return sum(self._map(task), np.zeros((draws, len(theta))))

    def reset(self) -> None:
        for sampler in self._samplers:
            sampler.reset()

    def chain(self, theta: np.ndarray, sweeps: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics along one run from the observed networks, shaped (draw, term)."""
        return self.restarts(theta[None], sweeps, draws, random)[0]
