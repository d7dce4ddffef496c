"""The exchange algorithm's proposal for θ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netform.families.potential.posterior.tuning import covariance_of
from netform.mcmc.chains import bulk_ess

# At 1 the proposals are independent, and a chain would stick where the approximation's tails are too light.
_LARGEST_SCALE = 0.96
_FEW_DEGREES_OF_FREEDOM = 3


@dataclass(frozen=True, eq=False)
class Approximation:
    """A Student-t approximation of the posterior, and autoregressive steps that leave it invariant.

    The exchange ratio is noisy, and a random walk adds as much variance again by ignoring where the posterior
    is. These steps (Crank-Nicolson, with Student's tails for safety) add none where the approximation is right,
    and are valid where it is not.

    Attributes:
        heavy_tails: For a posterior with a long tail, as an estimated decay has.
    """

    mean: np.ndarray
    covariance: np.ndarray
    heavy_tails: bool = False

    @cached_property
    def root(self) -> np.ndarray:
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _inverse_root(self) -> np.ndarray:
        return np.linalg.inv(self.root)

    def draws(self, count: int, dispersion: float, random: np.random.Generator) -> np.ndarray:
        """Normal draws with `dispersion` times the standard deviations."""
        return self.mean + dispersion * random.standard_normal((count, len(self.mean))) @ self.root.T

    def propose(
        self, thetas: np.ndarray, scale: float, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """A proposal θ' for each row, and log q(θ | θ') - log q(θ' | θ)."""
        freedom = _FEW_DEGREES_OF_FREEDOM if self.heavy_tails else max(20, 2 * len(self.mean))
        shape = (freedom + len(self.mean)) / 2
        white = (thetas - self.mean) @ self._inverse_root.T
        radius = freedom + (white * white).sum(axis=1)
        size = scale * np.sqrt(radius / 2 / random.standard_gamma(shape, len(thetas)))
        moved = (1 - scale**2) ** 0.5 * white + size[:, None] * random.standard_normal(white.shape)
        return self.mean + moved @ self.root.T, shape * np.log(
            (freedom + (moved * moved).sum(axis=1)) / radius
        )

    def refined(self, draws: np.ndarray) -> "Approximation":
        """This one moved towards the moments of draws shaped (chain, draw, term), as far as they are precise."""
        effective = float(np.median(np.nan_to_num(bulk_ess(draws))))
        weight = effective / (effective + 5 * len(self.mean))
        pooled = draws.reshape(-1, len(self.mean))
        gap = pooled.mean(axis=0) - self.mean
        covariance = (1 - weight) * (self.covariance + weight * np.outer(gap, gap)) + weight * covariance_of(
            pooled
        )
        return Approximation(self.mean + weight * gap, covariance, self.heavy_tails)


def first_scale(dimensions: float) -> float:
    """The scale at which a normal posterior accepts about a quarter of the proposals."""
    return min(_LARGEST_SCALE, float(np.sqrt(1 - max(0.0, 1 - 2.6 / dimensions) ** 2)))


def adapted_scale(scale: float, acceptance: float, wanted: float) -> float:
    return float(np.clip(scale * np.exp(1.5 * (acceptance - wanted)), 1e-3, _LARGEST_SCALE))
