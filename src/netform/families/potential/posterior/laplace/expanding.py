"""Expanding each network's log-likelihood, by simulation, at the coefficients that the mixed model gives it."""

import math
from functools import partial

import numpy as np

from netform import seeds
from netform.checkpoints import Checkpoint
from netform.errors import listing
from netform.families import Options, Progress
from netform.families.potential.estimators.importance import autocorrelation_times
from netform.families.potential.estimators.start import starting_point
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.game import Game
from netform.families.potential.posterior.laplace.mixed_model import Expansions, MixedModel
from netform.families.potential.posterior.tuning import Degenerate, covariance_of, externalities
from netform.families.potential.sampling.sampler import Sampler

#: The gain and the iterations of each phase of the stochastic approximation. The last one is averaged.
_PHASES = ((0.4, 40), (0.2, 30), (0.1, 50))
# No step changes the log odds of a network's links by more than this, in the root mean square.
_LONGEST_STEP = 0.2
# An expansion is trusted this many standard errors from its point, beyond its Monte Carlo error.
_REACH = 1.5
# The effective draws of an expansion whose point is still far off, and the least of any.
_ROUGH_DRAWS = 20
# A round that leaves a network further off than the last did, and this many standard errors off, is a setback.
_ASTRAY, _MOST_SETBACKS = 10, 2
_FIRST_SWEEPS = 60
_FIRST_SD = 0.3
_SLOW = "take too long to forget their past"


class NotSettled(Exception):
    """A budget ended before every expansion was near its network's coefficients. The message says which."""


class Expander:
    """Moves the points by stochastic approximation, and then by Newton's method on ever longer samples.

    A network is sampled again only while its point is too far off, or its sample too short.
    """

    def __init__(
        self, problem: Problem, varying: list[int], options: Options, seed: int, checkpoint: Checkpoint
    ) -> None:
        self.problem, self.varying, self.options = problem, varying, options
        self.seed, self.checkpoint = seed, checkpoint
        self._observed = np.array([game.observed for game in problem.games])[:, self._columns]
        self._links = np.array([len(game.network.edges) + 1 for game in problem.games])
        self._of_links = np.array(problem.ensemble.map(lambda place: self._products(problem.games[place])))

    @property
    def _columns(self) -> np.ndarray:
        return self.problem.parameters.linear_columns

    def _products(self, game: Game) -> np.ndarray:
        """Σ ΔΔᵀ over the observed links: in a sparse network, about the pseudo-likelihood's information."""
        changes = game.changes(*game.network.edges.T)[:, self._columns]
        return changes.T @ changes

    def _model(self, expansions: Expansions) -> MixedModel:
        return MixedModel(
            expansions, self.varying, self.problem.prior, self.options["prior"]["spread_variance"]
        )

    def _lengths(self, steps: np.ndarray) -> np.ndarray:
        """Each network's step in units of the longest that is allowed. A small network may always move a little."""
        squares = np.einsum("si,sij,sj->s", steps, self._of_links, steps)
        return np.sqrt(squares / (_LONGEST_STEP**2 * self._links + 4))

    def _advance(self, sampler: Sampler, point: np.ndarray, sweeps: int, state: np.ndarray) -> np.ndarray:
        """The statistics after each sweep; NaN once the network has filled up."""
        coefficients = self.problem.parameters.coefficients(point)
        return sampler.advance(coefficients, 1, sweeps, state)[:, self._columns]

    def _approach(self) -> np.ndarray:
        """Points near the mode, by one sweep of every network between small steps (Robbins-Monro)."""
        problem, count = self.problem, len(self.problem.games)
        closure = any(game.counts for game in problem.games)
        points = np.tile(
            starting_point(problem, problem.prior).theta if closure else problem.start(), (count, 1)
        )
        samplers = [Sampler(game) for game in problem.games]
        states = [seeds.stream(self.seed, "approach", game.network.name) for game in problem.games]
        sds = np.full(len(self.varying), _FIRST_SD)
        for gain, iterations in _PHASES:
            path = []
            for _ in range(iterations):

                def sweep(place: int, at: np.ndarray = points) -> np.ndarray:
                    return self._advance(samplers[place], at[place], 1, states[place])[0]

                gradients = np.nan_to_num(self._observed - problem.ensemble.map(sweep))
                # Reciprocity about doubles the variance that independent links would have.
                model = self._model(Expansions(points, gradients, 2 * self._of_links))
                steps = gain * (model.coefficients(model.given(sds).mean, sds) - points)
                path.append(points := points + steps / max(1, self._lengths(steps).max()))
        return np.mean(path, axis=0)

    def _sample(
        self, place: int, point: np.ndarray, draws: float, turn: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """From the observed network: the mean, covariance and autocorrelation times of t(g), and the sweeps made.

        It stops at `draws` effective ones of the slowest statistic, or when that is too slow to wait for.
        """
        game, slowest = self.problem.games[place], self.options["max_auxiliary_sweeps"]
        sampler, state = Sampler(game), seeds.stream(self.seed, "expansion", game.network.name, turn)
        path = self._advance(sampler, point, _FIRST_SWEEPS, state)
        times = np.full(len(point), np.inf)
        while not np.isnan(path).any():
            # The first five autocorrelation times are the burn-in.
            sample = path[math.ceil(len(path) * 5 / (draws + 5)) :]
            times = autocorrelation_times(sample)
            wanted = math.ceil((draws + 5) * min(times.max(), slowest))
            if len(path) >= wanted or (times.max() > slowest and len(path) >= _ROUGH_DRAWS * slowest):
                return sample.mean(axis=0), covariance_of(sample), times, len(path)
            further = min(wanted - len(path) + wanted // 20 + 1, 2 * len(path))
            path = np.concatenate([path, self._advance(sampler, point, further, state)])
        return np.full(len(point), np.nan), np.full((len(point),) * 2, np.nan), times, len(path)

    def _names(self, chosen: np.ndarray) -> str:
        names = [self.problem.games[place].network.name for place in np.flatnonzero(chosen)]
        return f"network{'s' * (len(names) > 1)} {listing(names)}"

    def expand(self, progress: Progress) -> tuple[MixedModel, np.ndarray, dict[str, float]]:
        """The mixed model at the last expansions, its likeliest σ, and a record of the search."""
        problem, options = self.problem, self.options
        points = self.checkpoint.part(lambda: "approach", self._approach)
        problem.ensemble.sweeps_done += sum(iterations for _, iterations in _PHASES)
        expansions = Expansions(points.copy(), np.zeros_like(points), 2 * self._of_links)
        needed = max(_ROUGH_DRAWS, options["monte_carlo_error"] ** -2)
        wanted, drawn = np.full(len(points), float(_ROUGH_DRAWS)), np.zeros(len(points))
        times, sds = np.ones_like(points), np.full(len(self.varying), _FIRST_SD)
        furthest, setbacks = np.inf, 0
        for turn in range(options["max_rounds"]):

            def sample(place: int, turn: int = turn, wanted: np.ndarray = wanted) -> tuple | None:
                if not wanted[place]:
                    return None
                run = partial(self._sample, place, points[place], wanted[place], turn)
                return self.checkpoint.part(lambda: [place, points[place], wanted[place], turn], run)

            sweeps = np.zeros(len(points), int)
            for place, found in enumerate(problem.ensemble.map(sample)):
                if found:
                    mean, covariance, times[place], sweeps[place] = found
                    if np.isfinite(mean).all():
                        expansions.points[place], expansions.information[place] = points[place], covariance
                        expansions.gradients[place], drawn[place] = (
                            self._observed[place] - mean,
                            wanted[place],
                        )
            problem.ensemble.sweeps_done += problem.ensemble.mean_sweeps(sweeps)
            model = self._model(expansions)
            given = model.likeliest(sds)
            sds, own = given.sds, model.coefficients(given.mean, given.sds)
            distances, slow = expansions.distances(own), times.max(axis=1) > options["max_auxiliary_sweeps"]
            far = distances > _REACH**2 + 3 * len(self.varying) / np.maximum(drawn, 1)
            again = far | slow | (drawn < needed)
            progress(f"round {turn + 1}: {len(points) - again.sum()} of {len(points)} networks are expanded")
            if not again.any():
                details = {"rounds": turn + 1, "autocorrelation_sweeps": float(times.max())}
                return model, sds, details | {"largest_step": float(np.sqrt(distances.max()))}
            setbacks += distances.max() > max(furthest, _ASTRAY**2)
            if setbacks == _MOST_SETBACKS:
                symptom = "jump from one phase to another as their coefficients move"
                raise self._degenerate(distances > _ASTRAY**2, symptom, externalities(problem))
            if problem.ensemble.sweeps_done > options["max_sweeps"]:
                break
            furthest = distances.max()
            steps = own - expansions.points
            lengths = self._lengths(steps)
            # A network that filled up goes halfway back to its last expansion.
            filled = np.isinf(times).any(axis=1, keepdims=True)
            ahead = expansions.points + steps / np.maximum(lengths, 1)[:, None]
            points[:] = np.where(filled, (points + expansions.points) / 2, ahead)
            wanted = again * np.where(slow | (lengths > 1), _ROUGH_DRAWS, needed)
        if slow.any():
            blamed = (times > options["max_auxiliary_sweeps"]).any(axis=0) & problem.externalities
            terms = np.flatnonzero(blamed) if blamed.any() else externalities(problem)
            raise self._degenerate(slow, "fill up" if np.isinf(times).any() else _SLOW, terms)
        budget = "max_sweeps" if problem.ensemble.sweeps_done > options["max_sweeps"] else "max_rounds"
        raise NotSettled(
            f"The coefficients of {self._names(again)} did not settle within `{budget}`. Raise it."
        )

    def _degenerate(self, networks: np.ndarray, symptom: str, terms: np.ndarray) -> Degenerate:
        where = f"for {self._names(networks)}, simulated networks {symptom}"
        return Degenerate(self.problem, terms.tolist(), where, slow=symptom == _SLOW)
