"""Draws of a stored fit's coefficients, to simulate from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netform import seeds
from netform.data.network import Network
from netform.families import Options
from netform.families.potential.model import fit_terms
from netform.families.potential.terms.term import FORBIDDEN
from netform.families.result import Fit


def can_simulate(fit: Fit) -> bool:
    """Whether a fit has coefficients at all. One that is degenerate, or has no estimate, has none."""
    if fit.draws is not None:
        return fit.status != "degenerate" and bool(np.isfinite(fit.draws).any())
    return "coefficients" in fit.details


def as_fitted(model: Options, fits: Fit | Mapping[str, Fit]) -> Options:
    """The model with the levels that a fit had, or the first of several fits."""
    fit = fits if isinstance(fits, Fit) else next(iter(fits.values()))
    return {**model, "levels": fit.details["levels"]} if "levels" in fit.details else model


class Predictive:
    """`count` draws from a fit's posterior, or from the normal approximation of its point estimate.

    A term that the fit had to leave out has the coefficient 0.

    Args:
        networks: The networks that were fitted, in order.

    Attributes:
        centre: The estimate of the coefficients that all the networks share.
    """

    def __init__(self, fit: Fit, model: Options, networks: Sequence[Network], count: int, seed: int) -> None:
        self.fit, self.seed = fit, seed
        self.terms = fit_terms(as_fitted(model, fit), networks)
        random = seeds.generator(seed, "coefficients")
        if fit.draws is not None:
            pooled = np.nan_to_num(fit.draws.reshape(-1, fit.draws.shape[2]))
            self._draws = pooled[random.choice(len(pooled), count, replace=count > len(pooled))]
            self.centre: np.ndarray = pooled.mean(axis=0)[: len(self.terms)]
        else:
            assert fit.covariance is not None
            self.centre = np.array(fit.details["coefficients"], float)
            self._draws = random.multivariate_normal(
                self.centre, np.nan_to_num(fit.covariance), count, method="eigh"
            )
        for place, term in enumerate(self.terms):
            if self.centre[place] == FORBIDDEN:  # The fit held it at -∞.
                self.terms[place] = replace(term, offset=-np.inf)
            elif term.offset is not None:
                self.centre[place] = self._draws[:, place] = max(term.offset, FORBIDDEN)
            elif term.arguments and term.arguments.is_decay:
                self._draws[:, place] = np.maximum(self._draws[:, place], 0)
        # With random effects, a network's coefficients and its receiver effects come from one joint draw.
        self._joint = fit.details.get("joint_draws", {"coefficients": {}, "appeal": {}})
        stored = len(next(iter(self._joint["coefficients"].values()), ()))
        self._rows = np.resize(random.permutation(stored), count)

    def thetas(self, network: Network) -> np.ndarray:
        """The coefficients that hold in a network, shaped (draw, term)."""
        thetas = self._draws[:, : len(self.terms)].copy()
        if network.name in self._joint["coefficients"]:
            columns = [self.fit.terms.index(term) for term in self._joint["terms"]]
            thetas[:, columns] = np.array(self._joint["coefficients"][network.name])[self._rows]
        return thetas

    def anew(self, network: Network) -> tuple[np.ndarray, np.ndarray | None]:
        """`thetas` and `receiver_effects` of a network that was not fitted, whose random effects are drawn anew."""
        random, thetas = (
            seeds.generator(self.seed, "anew", network.name),
            self._draws[:, : len(self.terms)].copy(),
        )
        sds = dict(zip(self.fit.terms, self._draws.T, strict=True))
        for place, term in enumerate(self.terms):
            if f"spread:{term}" in sds:
                thetas[:, place] += sds[f"spread:{term}"] * random.standard_normal(len(thetas))
        if "spread:appeal" not in sds:
            return thetas, None
        return thetas, sds["spread:appeal"][:, None] * random.standard_normal((len(thetas), network.size))

    def receiver_effects(self, network: Network) -> np.ndarray | None:
        """The random effects of a fitted network's people, shaped (draw, person); None if the model has none."""
        stored = self._joint["appeal"].get(network.name)
        return None if stored is None else np.array(stored)[self._rows]
