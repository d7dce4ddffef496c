"""Sampling networks at a given θ, for one network or for several that share θ."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from netform.data.network import Network
from netform.families.potential.game import Game
from netform.families.potential.game.counts import with_codes
from netform.families.potential.game.pairs import graph_edges, trimmed
from netform.families.potential.kernels.chains import run_chains
from netform.families.potential.kernels.closure_chains import run_closure_chains
from netform.families.potential.kernels.layout import Counts, Proposal, Tables, Terms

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
        self.proposal, self.tables = game.proposal(), game.counts and game.tables()
        self._at_origin = True

    def __getstate__(self) -> dict[str, Any]:
        """For a checkpoint: neither scratch space nor what the game holds."""
        return self.__dict__ | {
            "arrays": None if self.arrays is self.game.arrays else self.arrays,
            "origin": None if self.origin is self.game.origin else trimmed(self.origin),
            "graph": None if self._at_origin else trimmed(self.graph),
            "proposal": None,
            "tables": None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        game = self.game
        self.arrays, self.proposal = state["arrays"] or game.arrays, game.proposal()
        self.tables = game.counts and game.tables()
        self.origin = game.copied(state["origin"]) if state["origin"] else game.origin
        self.graph = game.copied(state["graph"]) if state["graph"] else game.graph()

    def closure_arguments(self) -> tuple[Terms, Proposal, Counts, Tables]:
        """What each kernel of the closure sampler takes after the graph."""
        assert self.game.counts and self.tables
        return self.arrays, self.proposal, self.game.counts, with_codes(self.tables, self.game.counts)

    def _follow(
        self, restart: bool, thetas: np.ndarray, sweeps: np.ndarray, states: np.ndarray
    ) -> np.ndarray:
        """See `run_chains`. `thetas` has one θ a row, or one for each row and draw."""
        out = np.full((len(states), len(sweeps), len(self.game.terms)), np.nan)
        path = np.empty_like(out)
        path[:] = thetas if thetas.ndim == 3 else thetas[:, None]
        if thetas.shape[-1] != out.shape[2] or not np.isfinite(thetas).all():
            raise ValueError(f"θ must be {out.shape[2]} finite numbers.")
        if self.game.counts:
            arguments = self.closure_arguments()
            run_closure_chains(self.graph, self.origin, restart, *arguments, path, sweeps, states, out)
        else:
            run_chains(
                self.graph, self.origin, restart, self.arrays, self.proposal, path, sweeps, states, out
            )
        self._at_origin = bool(np.isnan(out[-1, -1, 0]))
        return out

    def set_receiver_effects(self, effects: np.ndarray | None) -> None:
        """Add a number for each person to the utility of every link that they receive."""
        if effects is not None and np.shape(effects) != (self.game.network.size,):
            raise ValueError("The receiver effects must be one number a person.")
        self.arrays = self.arrays._replace(
            receiver_effects=np.array(() if effects is None else effects, float)
        )

    def reset(self) -> None:
        """Go back to the observed network."""
        self._at_origin = True

    def advance(self, theta: np.ndarray, sweeps: int, draws: int, state: np.ndarray) -> np.ndarray:
        """Go on at θ, and return t(g) after every `sweeps` sweeps, shaped (draw, term).

        If the network outgrows the game's capacity, the remaining draws are NaN and the chain is reset.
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
        self._costs = np.array([len(game.network.edges) + game.network.size for game in games])
        self._threads = min(threads, len(self._samplers))
        self._pool = ThreadPoolExecutor(threads - 1) if self._threads > 1 else None

    def memory(self) -> dict[str, Any]:
        """What it carries from one call to the next, for a checkpoint. It does not depend on `threads`."""
        return {"sweeps_done": self.sweeps_done, "samplers": self._samplers[:: self._lanes]}

    def recall(self, memory: dict[str, Any]) -> None:
        self.sweeps_done, self._samplers[:: self._lanes] = memory["sweeps_done"], memory["samplers"]

    def _each_sampler(self, task: Callable[[int], Result]) -> list[Result]:
        """`task` for the position of every sampler. A free thread takes the largest network that is left."""
        if self._pool is None:
            return [task(position) for position in range(len(self._samplers))]
        waiting: SimpleQueue[int | None] = SimpleQueue()
        for position in [*np.argsort(-self._costs.repeat(self._lanes)).tolist(), *[None] * self._threads]:
            waiting.put(position)

        def work() -> dict[int, Result]:
            return {position: task(position) for position in iter(waiting.get, None)}

        others = [self._pool.submit(work) for _ in range(self._threads - 1)]
        results = work()
        for other in others:
            results |= other.result()
        return [results[position] for position in range(len(results))]

    def map(self, task: Callable[[int], Result]) -> list[Result]:
        """`task` for the position of every game, on the threads."""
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
        return self.follow_each(paths, schedule, random, current).sum(axis=0)

    def follow_each(
        self,
        paths: np.ndarray,
        schedule: np.ndarray,
        random: np.random.Generator,
        current: np.ndarray | None = None,
    ) -> np.ndarray:
        """`follow` before the sum over the networks, shaped (network, row, draw, term)."""
        states, out = (
            new_states(random, len(self.games), len(paths)),
            np.empty((len(self.games), *paths.shape)),
        )
        ends = [len(paths) * lane // self._lanes for lane in range(self._lanes + 1)]

        def task(position: int) -> None:
            game, lane = divmod(position, self._lanes)
            rows = slice(ends[lane], ends[lane + 1])
            if rows.start < rows.stop:
                out[game, rows] = self._samplers[position].follow(paths[rows], schedule, states[game, rows])

        self._each_sampler(task)
        self.sweeps_done += len(paths) * int(schedule.sum())
        self.reset()
        return out

    def restarts(
        self, thetas: np.ndarray, sweeps: int, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        """Runs that each stay at one row of `thetas`, with a statistic after every `sweeps` sweeps."""
        return self.follow(np.repeat(thetas[:, None], draws, axis=1), np.full(draws, sweeps), random)

    def log_ratio(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        """The likelihood's part of each chain's log exchange ratio, from an auxiliary run."""
        auxiliary = self.follow(lengths.path(current, proposed), lengths.schedule, random, current).mean(
            axis=1
        )
        return ((proposed - current) * (self.observed - auxiliary)).sum(axis=1)

    def doubled(self, thetas: np.ndarray, lengths: Lengths, random: np.random.Generator) -> np.ndarray:
        """An auxiliary run's mean at each θ with these lengths, and going on to twice them: (row, 2, term)."""
        ends = np.cumsum(lengths.schedule)
        stops = np.union1d(ends, 2 * ends)
        runs = self.follow(np.repeat(thetas[:, None], len(stops), axis=1), np.diff(stops, prepend=0), random)
        return np.stack([runs[:, np.searchsorted(stops, k * ends)].mean(axis=1) for k in (1, 2)], axis=1)

    def mean_sweeps(self, sweeps: int | np.ndarray) -> int:
        """What `sweeps_done` counts for a number of sweeps of each network."""
        return -(-int((sweeps * self._costs).sum()) // max(int(self._costs.sum()), 1))

    def advance(
        self, theta: np.ndarray, sweeps: int | np.ndarray, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        """Total statistics as each network's chain goes on from where it is, shaped (draw, term).

        That is the observed network at first, and after `reset`, `restarts` or `chain`. `sweeps` may be a number
        for each network.
        """
        states, own = new_states(random, len(self.games)), np.full(len(self.games), sweeps)

        def task(game: int) -> np.ndarray:
            return self._samplers[game * self._lanes].advance(theta, own[game], draws, states[game])

        self.sweeps_done += self.mean_sweeps(own) * draws
        return sum(self.map(task), np.zeros((draws, len(theta))))

    def completed(self, theta: np.ndarray, scans: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics of the observed networks as their unknown links are redrawn, shaped (draw, term)."""
        return np.tile(self.observed, (draws, 1))

    def reset(self) -> None:
        for sampler in self._samplers:
            sampler.reset()

    def chain(self, theta: np.ndarray, sweeps: int, draws: int, random: np.random.Generator) -> np.ndarray:
        """Total statistics along one run from the observed networks, shaped (draw, term)."""
        return self.restarts(theta[None], sweeps, draws, random)[0]
