"""What every method of estimation starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netform.families import Options
from netform.families.potential.game import Game
from netform.families.potential.game.dyads import independent_fit
from netform.families.potential.model import by_position
from netform.families.potential.sampling.mapped import mapped
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal priors."""

    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, options: Options, terms: Sequence[Term]) -> "Prior":
        """From a fit's `prior` entry."""
        own = by_position(options["terms"], terms)
        mean, variance = (
            [own.get(t, {}).get(key, options[key]) for t in range(len(terms))] for key in ("mean", "variance")
        )
        return cls(np.array(mean, float), np.array(variance, float))

    def log_density(self, thetas: np.ndarray) -> np.ndarray:
        """Up to a constant, for θ along the last axis."""
        return -0.5 * ((thetas - self.mean) ** 2 / self.variance).sum(axis=-1)

    def gradient(self, thetas: np.ndarray) -> np.ndarray:
        return (self.mean - thetas) / self.variance

    @property
    def precision(self) -> np.ndarray:
        return np.diag(1 / self.variance)


@dataclass(frozen=True, eq=False)
class Problem:
    """One θ to estimate from one or more networks. Its terms are linearly independent.

    Attributes:
        networks: Samples the networks, at the coefficients of their games' terms.
        given_start: The start that the user set, with NaN for the other terms.
        mapping: How those coefficients follow from θ; None if they are θ.
    """

    networks: Ensemble
    prior: Prior
    given_start: np.ndarray
    threads: int = 1
    mapping: Parameters | None = None

    @cached_property
    def parameters(self) -> Parameters:
        return self.mapping or Parameters(self.games[0].terms, [])

    @cached_property
    def ensemble(self) -> Ensemble:
        """Samples the networks at θ, and holds their `observed` statistics."""
        return mapped(self.networks, self.parameters)

    @property
    def games(self) -> list[Game]:
        return self.networks.games

    @property
    def terms(self) -> list[Term]:
        return self.parameters.terms

    @property
    def names(self) -> list[str]:
        return [str(term) for term in self.terms]

    @property
    def observed(self) -> np.ndarray:
        return self.ensemble.observed

    @property
    def externalities(self) -> np.ndarray:
        """Whether each term makes pairs depend on each other."""
        return self.games[0].externalities @ (self.parameters.reference != 0)

    @property
    def has_unknown_links(self) -> bool:
        return any(game.network.has_unknown_links for game in self.games)

    @property
    def given(self) -> dict[str, object]:
        """What a checkpoint refers to, and does not store."""
        games = {f"game {place}": game for place, game in enumerate(self.games)}
        return {"problem": self, "parameters": self.parameters} | games

    def independent_start(self) -> np.ndarray:
        """The fit without externalities, which is never degenerate."""
        parameters, theta = self.parameters, np.zeros(len(self.terms))
        columns, terms = parameters.linear_columns, parameters.linear_terms
        mean, variance = np.zeros(len(parameters.columns)), np.ones(len(parameters.columns))
        mean[columns], variance[columns] = self.prior.mean[terms], self.prior.variance[terms]
        theta[terms] = independent_fit(self.games, mean, variance, parameters.offsets, columns)[columns]
        return parameters.with_first_decays(theta)

    def start(self) -> np.ndarray:
        """The user's start, completed by the independent one."""
        return np.where(np.isnan(self.given_start), self.independent_start(), self.given_start)
