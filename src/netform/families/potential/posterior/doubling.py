"""Checking an auxiliary chain's length by doubling it.

Runs from the observed network at posterior draws are continued to twice their length. If that changes the
statistics by d, then to first order it moves the posterior's mean by Σ·E[d], and changes its standard deviations
in proportion to the covariance of Σ·d with θ. This needs a small part of the work of a second posterior.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netform.families.potential.posterior.tuning import covariance_of

#: What doubling may change: a mean, in posterior standard deviations, and a standard deviation, as a share of itself.
SHIFT_TOLERANCE, WIDTH_TOLERANCE = 0.1, 0.05
# The share of runs that may outgrow their capacity in the second half.
_ESCAPE_TOLERANCE = 0.02
# A run that ends in another phase only rejects its θ, however far it goes. So its effect is bounded.
_LARGEST_EFFECT = 6.0
_BATCH = 100


@dataclass(frozen=True, eq=False)
class Doubling:
    """For each term, what doubling changes, with the Monte Carlo errors."""

    shift: np.ndarray
    shift_error: np.ndarray
    width: np.ndarray
    width_error: np.ndarray
    escaped: float
    runs: int

    def excess(self, errors: float) -> np.ndarray:
        """Each term's larger change as a multiple of its tolerance, after allowing it so many standard errors."""
        shift = (np.abs(self.shift) - errors * self.shift_error) / SHIFT_TOLERANCE
        width = (np.abs(self.width) - errors * self.width_error) / WIDTH_TOLERANCE
        return np.maximum(np.maximum(shift, width), self.escaped / _ESCAPE_TOLERANCE)

    def fails(self, errors: float) -> bool:
        return bool((self.excess(errors) > 1).any())

    @property
    def details(self) -> dict[str, float]:
        return {
            "doubling_shift": float(np.abs(self.shift).max()),
            "doubling_width": float(np.abs(self.width).max()),
            "doubling_runs": self.runs,
        }


def check_by_doubling(
    doubled: Callable[[np.ndarray], np.ndarray],
    draws: np.ndarray,
    random: np.random.Generator,
    most_runs: int,
    batches: list[tuple[np.ndarray, np.ndarray]],
    after_batch: Callable[[], None],
) -> Doubling:
    """Add runs until the verdict is clear or there are `most_runs`.

    Args:
        doubled: For rows of θ, the statistics after one length and after two, shaped (row, 2, term).
        draws: Posterior draws, shaped (draw, term).
        batches: The θ and the runs so far. It is added to, so that an interrupted check can go on.
    """
    covariance = covariance_of(draws)
    sd = np.sqrt(np.diag(covariance)) + 1e-300
    for count in itertools.count(1):
        if count > len(batches):
            chosen = draws[random.integers(len(draws), size=_BATCH)]
            batches.append((chosen, doubled(chosen)))
            after_batch()
        thetas, runs = (np.concatenate(part) for part in zip(*batches[:count], strict=True))
        effect = np.nan_to_num((runs[:, 0] - runs[:, 1]) @ covariance / sd).clip(
            -_LARGEST_EFFECT, _LARGEST_EFFECT
        )
        widening = effect * (thetas - draws.mean(axis=0)) / sd / 2
        root = np.sqrt(len(runs))
        escaped = float(np.isnan(runs[:, 1, 0]).mean())
        result = Doubling(
            effect.mean(axis=0),
            effect.std(axis=0) / root,
            widening.mean(axis=0),
            widening.std(axis=0) / root,
            escaped,
            len(runs),
        )
        clear = result.fails(errors=3) or (len(runs) >= 3 * _BATCH and not result.fails(errors=-1))
        if clear or len(runs) >= most_runs:
            break
    return result
