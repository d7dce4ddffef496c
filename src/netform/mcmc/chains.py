"""Convergence statistics on plain arrays, and the convergence check that every sampler shares."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from netform.errors import listing
from netform.mcmc.convergence import rank_ess, rank_r_hat

#: Chains shorter than this have no convergence statistics.
FEWEST_DRAWS = 20


def arviz() -> ModuleType:
    """ArviZ, imported late since it is slow, and without the notice that 0.23 prints about 1.0."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    return arviz


def _by_term(statistic: Callable[[np.ndarray], object], draws: np.ndarray) -> np.ndarray:
    """`statistic` takes the terms that have one, shaped (term, chain, draw)."""
    values, chains = np.full(draws.shape[2], np.nan), np.moveaxis(draws, 2, 0)
    if draws.shape[1] >= FEWEST_DRAWS:
        sound = np.isfinite(chains).all(axis=(1, 2)) & (chains != chains[..., :1]).any(axis=2).all(axis=1)
        if sound.any():
            values[sound] = statistic(np.ascontiguousarray(chains[sound], float))
    return values


def _by_arviz(name: str, draws: np.ndarray, **keys: object) -> np.ndarray:
    def statistic(terms: np.ndarray) -> list[float]:
        return [np.asarray(getattr(arviz(), name)(chains, **keys)).item() for chains in terms]

    return _by_term(statistic, draws)


def bulk_ess(draws: np.ndarray) -> np.ndarray:
    """Bulk effective sample size of draws shaped (chain, draw, term). NaN for a constant or short chain."""
    return _by_term(rank_ess, draws)


def tail_ess(draws: np.ndarray) -> np.ndarray:
    """The smaller effective sample size of the 5% and 95% quantiles."""
    return _by_arviz("ess", draws, method="tail", prob=(0.05, 0.95))


def mean_mcse(draws: np.ndarray) -> np.ndarray:
    """Monte Carlo standard error of the mean."""
    return _by_arviz("mcse", draws, method="mean")


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Rank-normalised split R-hat. NaN for a single chain too."""
    return _by_term(rank_r_hat, draws) if len(draws) > 1 else np.full(draws.shape[2], np.nan)


@dataclass(frozen=True)
class Convergence:
    """A convergence check: each term's statistics, and their limits. A statistic that is not available never passes."""

    ess: np.ndarray
    r_hat: np.ndarray
    min_ess: float
    max_r_hat: float

    @classmethod
    def of(cls, draws: np.ndarray, min_ess: float, max_r_hat: float = 1.01) -> "Convergence":
        return cls(bulk_ess(draws), r_hat(draws), min_ess, max_r_hat)

    @property
    def passed(self) -> np.ndarray:
        """For each term, whether it meets the rule."""
        return (self.ess >= self.min_ess) & (self.r_hat <= self.max_r_hat)

    @property
    def reached(self) -> bool:
        return bool(self.passed.all())

    def __str__(self) -> str:
        if not (np.isfinite(self.ess).all() and np.isfinite(self.r_hat).all()):
            return "ESS and R-hat not available"
        return f"ESS {self.ess.min():.0f} of {self.min_ess:g}, R-hat {self.r_hat.max():.3f}"

    def shortfall(self, terms: Sequence[str]) -> str:
        """A sentence that names the terms that miss the rule."""
        failing = listing(term for term, passed in zip(terms, self.passed, strict=True) if not passed)
        return f"The chains have not converged ({self}) for {failing}."
