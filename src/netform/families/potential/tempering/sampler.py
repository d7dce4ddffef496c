"""Simulated tempering (Algorithm 2 of Mele 2010), for simulation and for the fits.

The chain is watched at the cold level only. One of its sweeps is a sweep there, and an excursion through
the warmer levels and back. That leaves the model's distribution unchanged whatever the pseudo-priors are, so
they may be learnt at one θ and used at its neighbours.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from netform import seeds
from netform.families import Options
from netform.families.potential.constant.closed_forms import is_capped
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.game import Game
from netform.families.potential.game.dyads import independent_fit
from netform.families.potential.game.pairs import copy_graph, trimmed
from netform.families.potential.kernels.layout import Graph
from netform.families.potential.sampling.sampler import Ensemble, Sampler, new_states
from netform.families.potential.tempering.ladder import Ladder, Outgrown, learn, move

# An excursion is undone after this many sweeps a level. Its reverse is as long, so that is a fair refusal.
_LONGEST_EXCURSION = 300


def with_full_capacity(game: Game) -> Game:
    """The same game, with capacity for the complete network."""
    return Game(game.network, game.terms, room=game.network.size)


def _mean_changes(game: Game, heat: str) -> list[np.ndarray]:
    """Where a sweep's proposal may hold the externalities. Each sweep takes one at random.

    Held at the observed network's means, it seldom moves a network of the opposite density, which dividing θ by
    a temperature is there to reach.
    """
    network, own = game.network, game.arrays.mean_change
    if heat != "all" or is_capped(game):
        return [own]
    absent = ~np.eye(network.size, dtype=bool) if network.directed else ~np.tri(network.size, dtype=bool)
    absent[*network.edges.T] = False
    opposite = Game(network.with_edges(np.argwhere(absent)), game.terms).arrays.mean_change
    return [own, (own + opposite) / 2, opposite] if opposite.shape == own.shape else [own]


class TemperedSampler(Sampler):
    """A `Sampler` whose every sweep comes with an excursion.

    Args:
        options: `tempering` is `all` to divide θ by a temperature, as the paper does, or `externalities` to go
            towards the fit of the game's network without externalities. Then `max_temperature`, `max_levels`
            and `learning_sweeps`.
        seed: For learning the ladder and for the walk along it.

    Attributes:
        sweeps_done: Sweeps at all levels, learning included.
        round_trips: Excursions that reached the hottest level and came back.
    """

    def __init__(self, game: Game, options: Options, seed: int) -> None:
        super().__init__(game)
        self.ladder: Ladder | None = None
        self.sweeps_done = self.round_trips = 0
        self._options, self._random = options, seeds.generator(seed, "ladder")
        self._hot, self._last_share = np.zeros(len(game.terms)), 1 / options["max_temperature"]
        if options["tempering"] == "externalities":
            self._hot, self._last_share = (
                independent_fit([game], self._hot, np.full(len(self._hot), 10.0)),
                0.0,
            )
        self._means = _mean_changes(game, options["tempering"])
        self._next_lesson = 0

    @property
    def cut_short(self) -> bool:
        """Whether `max_levels` ended the ladder below its hottest temperature."""
        return self.ladder is not None and bool(self.ladder.shares[-1] > self._last_share + 1e-9)

    def _sweep(self, sampler: Sampler, state: np.ndarray, theta: np.ndarray, count: int = 1) -> np.ndarray:
        """Plain sweeps of this sampler's chain, or of the one that learns."""
        sampler.arrays = self.arrays
        if len(self._means) > 1:
            means = self._means[int(self._random.random() * len(self._means))]
            sampler.arrays, sampler.proposal.theta[0] = self.arrays._replace(mean_change=means), np.nan
        statistics = Sampler._follow(sampler, sampler._at_origin, theta[None], np.array([count]), state[None])
        self.sweeps_done += count
        if sampler._at_origin:
            raise Outgrown
        return statistics[0, 0]

    def _learn(self, theta: np.ndarray) -> None:
        """Learn a ladder at θ on a chain of its own. Learning again never takes over half of all the work."""
        if self.ladder is not None and (self.ladder.covers(theta) or self.sweeps_done < self._next_lesson):
            return
        sweep, began = partial(self._sweep, Sampler(self.game), new_states(self._random)), self.sweeps_done
        most_levels, sweeps = self._options["max_levels"], self._options["learning_sweeps"]
        with suppress(Outgrown):
            self.ladder = learn(sweep, theta, self._hot, self._last_share, most_levels, sweeps, self._random)
        self._next_lesson = 2 * self.sweeps_done - began

    def _excursion(
        self, thetas: np.ndarray, priors: np.ndarray, cold: np.ndarray, state: np.ndarray
    ) -> np.ndarray:
        """Try to leave the cold level, where t(g) is `cold`, and return t(g) once the walk is back."""
        level, direction = move(0, 1, thetas, priors, cold, self._random)
        if level == 0:
            return cold
        saved = Graph(*(array.copy() for array in trimmed(self.graph)))
        hottest = level
        for _ in range(_LONGEST_EXCURSION * len(thetas)):
            statistics = self._sweep(self, state, thetas[level])
            level, direction = move(level, direction, thetas, priors, statistics, self._random)
            hottest = max(hottest, level)
            if level == 0:
                self.round_trips += hottest == len(thetas) - 1
                return statistics
        copy_graph(saved, self.graph)
        return cold

    def _chain(
        self, ladder: Ladder, path: np.ndarray, sweeps: np.ndarray, state: np.ndarray, out: np.ndarray
    ) -> None:
        statistics = self._sweep(self, state, path[0], count=0)
        for draw, theta in enumerate(path):
            if draw == 0 or (theta != path[draw - 1]).any():
                thetas, priors = ladder.thetas(theta), ladder.log_priors(theta)
            for _ in range(sweeps[draw]):
                # Either order alike, which keeps the step reversible, as the exchange algorithm's bridge needs.
                if self._random.random() < 0.5:
                    statistics = self._excursion(thetas, priors, self._sweep(self, state, theta), state)
                else:
                    self._excursion(thetas, priors, statistics, state)
                    statistics = self._sweep(self, state, theta)
            out[draw] = statistics

    def _follow(
        self, restart: bool, thetas: np.ndarray, sweeps: np.ndarray, states: np.ndarray
    ) -> np.ndarray:
        out = np.full((len(states), len(sweeps), len(self._hot)), np.nan)
        if thetas.shape[-1] != len(self._hot) or not np.isfinite(thetas).all():
            raise ValueError(f"θ must be {len(self._hot)} finite numbers.")
        paths = np.broadcast_to(thetas if thetas.ndim == 3 else thetas[:, None], out.shape)
        self._learn(np.median(paths[:, 0], axis=0))
        for row, path in enumerate(paths):
            self._at_origin |= restart
            with suppress(Outgrown):
                if self.ladder is not None:
                    self._chain(self.ladder, path, sweeps, states[row], out[row])
        return out


class TemperedEnsemble(Ensemble):
    """An `Ensemble` in which each network has a ladder of its own. `sweeps_done` counts all levels."""

    def __init__(self, games: Sequence[Game], options: Options, seed: int, threads: int = 1) -> None:
        if options["tempering"] == "all":
            games = [with_full_capacity(game) for game in games]
        # One lane a network, since what a sampler has learnt depends on the runs that it has seen.
        super().__init__(games, min(threads, len(games)))
        self._samplers = [
            TemperedSampler(game, options, seeds.derive(seed, game.network.name)) for game in games
        ]

    @property
    def tempered(self) -> list[TemperedSampler]:
        return cast(list[TemperedSampler], self._samplers)

    def _count_sweeps(self) -> None:
        self.sweeps_done = sum(sampler.sweeps_done for sampler in self.tempered) // len(self.tempered)

    def follow_each(
        self,
        paths: np.ndarray,
        schedule: np.ndarray,
        random: np.random.Generator,
        current: np.ndarray | None = None,
    ) -> np.ndarray:
        statistics = super().follow_each(paths, schedule, random, current)
        self._count_sweeps()
        return statistics

    def advance(
        self, theta: np.ndarray, sweeps: int | np.ndarray, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        statistics = super().advance(theta, sweeps, draws, random)
        self._count_sweeps()
        return statistics


def tempered(problem: Problem, options: Options, seed: int) -> Problem:
    """The problem with its networks sampled by simulated tempering, if the fit's `options` ask for that."""
    if options["tempering"] == "none":
        return problem
    ensemble = TemperedEnsemble(problem.games, options, seeds.derive(seed, "tempering"), problem.threads)
    return replace(problem, networks=ensemble)


def tempering_summary(problem: Problem) -> tuple[dict[str, int], str]:
    """Details for a finished fit, and a warning where tempering did not do its work. Empty without tempering."""
    samplers = getattr(problem.networks, "tempered", [])
    if not any(sampler.ladder for sampler in samplers):
        return {}, ""
    details = {
        "tempering_levels": max(len(sampler.ladder.shares) for sampler in samplers if sampler.ladder),
        "tempering_round_trips": min(sampler.round_trips for sampler in samplers),
    }
    if any(sampler.cut_short for sampler in samplers):
        return (
            details,
            "Tempering stopped short of its hottest level, and may miss a mode. Raise `max_levels`.",
        )
    if details["tempering_round_trips"] == 0:
        return details, "Tempering never got to its hottest level and back. Raise `learning_sweeps`."
    return details, ""
