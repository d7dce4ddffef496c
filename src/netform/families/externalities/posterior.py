"""The posterior, exact or composite, as a function of one vector of parameters."""

import math
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from netform.families import Options
from netform.families.externalities.census import census_of
from netform.families.externalities.design import Design
from netform.families.externalities.kernels import normal_tables, probit_likelihood
from netform.families.externalities.likelihood import Selection
from netform.families.externalities.tetrads import Games, TetradSample, disjoint_games, sample_tetrads
from netform.seeds import generator

Value = TypeVar("Value")


class _Lazy(Generic[Value]):
    """A cached property. Python 3.11's holds one lock for all instances, so chains would take turns."""

    def __init__(self, work_out: Callable[[Any], Value]) -> None:
        self.work_out = work_out

    def __get__(self, instance: Any, owner: type) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        instance.__dict__[self.work_out.__name__] = value = self.work_out(instance)
        return value


class Part(NamedTuple):
    """A term of the log posterior, with its gradient."""

    value: float
    gradient: np.ndarray


def normal_priors(design: Design, options: Options) -> dict[str, tuple[float, float]]:
    """The mean and standard deviation of each coefficient and each log selection weight."""
    priors = {}
    for term in design.coefficient_terms + design.selection_terms:
        kind = term.partition(":")[0].rpartition("_")[2]
        given = options["priors"].get(kind, {}) | options["priors"].get(term, {})
        priors[term] = given.get("mean", 0.0), given.get("sd", 2.0 if kind == "selection" else 3.0)
    return priors


class Posterior:
    """The parameters are, in order: λ and φ; σ; γ; the log weights, if estimated; and z = a/σ.

    Without an externality the likelihood is a probit. With one it is a sum over `games`, which is exact for
    directed pairs and for networks of four. Otherwise it is *composite*: every pair's probit, plus what the
    sampled tetrads add to the probit of their own six pairs.

    Attributes:
        interaction: The places of γ and the log weights, and `others` all the rest.
        boost: The power of the likelihood in the moves of `interaction`.
        disjoint: The games that get latent shocks.
    """

    def __init__(self, design: Design, model: Options, options: Options, seed: int) -> None:
        self.design, self.game, self.prior = design, design.game, options["priors"]
        counts = [len(design.coefficient_terms), len(design.variance_terms), self.game is not None]
        counts += [len(design.selection_terms), design.effect_count * design.random_effects]
        self.size, self.term_count = sum(counts), len(design.terms)
        self.coefficients, self.sds, self.externality, self.log_weights, self.noise = np.split(
            np.arange(self.size), np.cumsum(counts)[:-1]
        )
        self.interaction = np.append(self.externality, self.log_weights)
        self.others = np.setdiff1d(np.arange(self.size), self.interaction)
        self.means, self.precisions = np.zeros(self.size), np.zeros(self.size)
        for term, (mean, sd) in normal_priors(design, options).items():
            self.means[design.terms.index(term)], self.precisions[design.terms.index(term)] = (
                mean,
                sd**-2,
            )
        self.means[self.externality] = self.prior["externality"]["location"]
        self.precisions[self.externality] = self.prior["externality"]["scale"] ** -2
        self.precisions[self.noise] = 1

        self.composite = self.game is not None and not design.directed and bool((design.sizes > 4).any())
        self.boost = 1.0
        if self.game is None:
            return
        self.censuses = np.array([census_of(one, design.directed) for one in design.adjacencies])
        # Half a count keeps a class that was never seen possible.
        frequencies = np.log(self.censuses.sum(axis=0) + 0.5)
        self._fixed = Selection(self.game, frequencies * (model["selection"] == "frequencies"))
        self.games = self.disjoint = disjoint_games(design, self.game, generator(seed, "disjoint"))
        if self.composite:
            most = np.clip(design.sizes, options["tetrads"] / len(design.sizes), options["tetrads"])
            weighting = model["tetrad_weights"]
            self.sample: TetradSample = sample_tetrads(
                design, self.censuses, most, weighting, generator(seed, "tetrads")
            )
            self.games = self.sample.games
            if options["calibration"] == "godambe":
                # Where each pair counts once, each triad counts 2/(n - 2) times, and γ is learnt from triads.
                self.boost = float(np.average(design.sizes - 2, weights=design.sizes)) / 2

    def effects(self, x: np.ndarray) -> np.ndarray:
        """The random part a of each effect."""
        if not self.design.random_effects:
            return np.zeros(self.design.effect_count)
        return np.repeat(x[self.sds], self.design.people) * x[self.noise]

    def selection(self, x: np.ndarray) -> Selection:
        if self.game is None or not len(self.log_weights):
            return self._fixed
        return Selection(self.game, self.game.log_weights(x[self.log_weights]), estimated=True)

    def reported(self, x: np.ndarray) -> np.ndarray:
        """The value of each term."""
        terms = x[: self.term_count].copy()
        terms[self.sds] **= 2
        return terms

    def curvature(self, x: np.ndarray) -> np.ndarray:
        """The prior's precision in each parameter at x."""
        precisions = self.precisions.copy()
        precisions[self.sds] = 6 * self.prior["effects_variance"]["scale"] / x[self.sds] ** 4
        if (power := self.prior["externality"]["nu"] - 2) > 0:
            precisions[self.externality] += power / x[self.externality] ** 2
        return precisions


class Point:
    """A value of the parameters. Each part of the log posterior is worked out when it is first asked for."""

    def __init__(self, posterior: Posterior, x: np.ndarray) -> None:
        self.posterior, self.x = posterior, x

    def moved(self, places: np.ndarray, to: np.ndarray | float) -> "Point":
        x = self.x.copy()
        x[places] = to
        return Point(self.posterior, x)

    @property
    def externality(self) -> float:
        return float(self.x[self.posterior.externality].sum())

    @_Lazy
    def values(self) -> np.ndarray:
        return self.posterior.design.values(
            self.x[self.posterior.coefficients], self.posterior.effects(self.x)
        )

    def _gradient(self, by_value: np.ndarray) -> np.ndarray:
        posterior, gradient = self.posterior, np.zeros(len(self.x))
        gradient[posterior.coefficients], by_effect = posterior.design.pull_back(by_value)
        if posterior.design.random_effects:
            by_side = by_effect.reshape(posterior.design.sides, -1)
            gradient[posterior.sds] = (by_side * self.x[posterior.noise].reshape(by_side.shape)).sum(axis=1)
            gradient[posterior.noise] = (by_side * self.x[posterior.sds, None]).ravel()
        return gradient

    @_Lazy
    def probit(self) -> Part:
        posterior = self.posterior
        if posterior.game and not posterior.composite:
            return Part(0.0, np.zeros(len(self.x)))
        by_value = np.zeros(len(self.values))
        value = probit_likelihood(normal_tables(), posterior.design.links, self.values, by_value)
        return Part(value, self._gradient(by_value))

    @_Lazy
    def games(self) -> Part:
        posterior = self.posterior
        if posterior.game is None:
            return Part(0.0, np.zeros(len(self.x)))
        selection = posterior.selection(self.x)
        found = selection.evaluate(posterior.games, self.values, self.externality, posterior.composite)
        gradient = self._gradient(found.by_value)
        gradient[posterior.externality] = found.by_externality
        if selection.estimated:
            gradient[posterior.log_weights] = found.by_log_weight[posterior.game.contested]
        return Part(float((posterior.games.weights * found.logs).sum()), gradient)

    @_Lazy
    def prior(self) -> Part:
        posterior = self.posterior
        gradient = posterior.precisions * (posterior.means - self.x)
        value = float((gradient * (self.x - posterior.means)).sum()) / 2
        shape, scale = (
            posterior.prior["effects_variance"]["shape"],
            posterior.prior["effects_variance"]["scale"],
        )
        for place in posterior.sds:
            if (sd := self.x[place]) <= 0:
                return Part(-math.inf, gradient)
            value -= (2 * shape + 1) * math.log(sd) + scale / sd**2
            gradient[place] = 2 * scale / sd**3 - (2 * shape + 1) / sd
        # 1/γ is generalised inverse normal, so γ has the density of a normal times γ^(nu - 2).
        if posterior.game and (power := posterior.prior["externality"]["nu"] - 2) > 0:
            value += power * math.log(self.externality)
            gradient[posterior.externality] += power / self.externality
        return Part(value, gradient)

    @property
    def score(self) -> np.ndarray:
        """The gradient of the log likelihood."""
        return self.probit.gradient + self.games.gradient

    def beyond_probit(self, games: Games) -> np.ndarray:
        """What each of these games adds to the log likelihood of its links on their own."""
        return self.posterior.selection(self.x).evaluate(games, self.values, self.externality, True).logs

    def information(self, places: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Minus the log likelihood's Hessian times a direction in `places`, by a small step along it."""
        return self.score - self.moved(places, self.x[places] + direction).score
