"""From simulated values to a mean and an interval, with uncertainty about θ kept apart from simulation noise.

The two runs of a draw share θ and nothing else. So half their difference has the same simulation variance as
their mean, whatever the correlation within a run. The rest of the means' variance comes from θ.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, stdtrit

from netform.families.potential.sampling.equilibrium import BATCHES

# Differences below this share of the values are rounding, from sums taken in another order.
_ROUNDING = 1e-11


class Summary(NamedTuple):
    """An outcome's expectation in equilibrium.

    Attributes:
        lower, upper: Its 95% interval.
        parameter_sd: Its standard deviation across draws of θ.
        simulation_error: The standard error of `mean`, which more draws make smaller.
    """

    mean: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    parameter_sd: float = np.nan
    simulation_error: float = np.nan


def run_means(values: np.ndarray) -> np.ndarray:
    """The mean over the last axis of the values that are defined; NaN where none is."""
    defined = np.isfinite(values)
    counts = defined.sum(axis=-1)
    return np.where(counts > 0, np.where(defined, values, 0).sum(axis=-1) / np.maximum(counts, 1), np.nan)


def network_sd(values: np.ndarray) -> float:
    """The standard deviation of single networks at a fixed θ, from values shaped (draw, side, network)."""
    gaps = values[:, 0] - values[:, 1]
    gaps = gaps[np.isfinite(gaps)]
    return float(np.sqrt(np.mean(gaps**2) / 2)) if len(gaps) else np.nan


def _positive_mean(estimate: float, error: float) -> float:
    """The mean of a variance that is known to be positive, given a normal estimate of it."""
    if error == 0:
        return max(estimate, 0.0)
    score = estimate / error
    return float(estimate + error * np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi))


def summarise(runs: np.ndarray) -> Summary:
    """Summarise run means shaped (draw, side). An outcome that most runs leave undefined is undefined."""
    kept = np.flatnonzero(np.isfinite(runs).all(axis=1))
    if 2 * np.isfinite(runs).sum() < runs.size or len(kept) < 2:
        return Summary()
    means, halves, count = runs[kept].mean(axis=1), (runs[kept, 0] - runs[kept, 1]) / 2, len(kept)
    mean, total, noise = float(means.mean()), float(means.var(ddof=1)), float(np.mean(halves**2))
    if max(total, noise) <= (_ROUNDING * mean) ** 2:
        return Summary(float(means[0]), float(means[0]), float(means[0]), 0.0, 0.0)
    from_theta = max(total - noise, 0.0)
    # Runs of one batch share their lotteries, so noise is added up by batch.
    by_batch = np.bincount(kept % BATCHES, halves)
    error = np.sqrt(from_theta / count + np.sum(by_batch**2) / count**2)
    # Noise can hide a small variance, and an interval that took it for zero would be too sure.
    variance = _positive_mean(total - noise, np.sqrt(2 * noise * (total + noise) / count))
    shrinkage = min(1.0, np.sqrt((variance + error**2) / total)) if total else 0.0
    lower, upper = mean + shrinkage * (np.quantile(means, [0.025, 0.975], method="weibull") - mean)
    return Summary(mean, min(lower, mean), max(upper, mean), np.sqrt(from_theta), error)


def summarise_change(runs: np.ndarray, baseline: np.ndarray) -> Summary:
    """Summarise the difference draw by draw. Its interval is never narrower than its simulation error."""
    change = runs - baseline
    change[np.abs(change) <= _ROUNDING * np.abs(baseline)] = 0.0
    summary = summarise(change)
    reach = stdtrit(BATCHES, 0.975) * summary.simulation_error
    return summary._replace(
        lower=min(summary.lower, summary.mean - reach), upper=max(summary.upper, summary.mean + reach)
    )
