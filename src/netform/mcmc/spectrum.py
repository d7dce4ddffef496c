"""A chain's spectral density at frequency zero."""

import numpy as np

from netform.mcmc.autocovariance import autocovariances
from netform.mcmc.chains import FEWEST_DRAWS


def informative(chain: np.ndarray) -> bool:
    """Whether a chain is long enough, finite and moving, so that a statistic of it means something."""
    return len(chain) >= FEWEST_DRAWS and bool(np.isfinite(chain).all() and np.ptp(chain) > 0)


def spectrum_at_zero(chain: np.ndarray) -> float:
    """n times the variance of a chain's mean, from the autoregression with the lowest AIC. NaN if unknown.

    The Durbin-Levinson recursion solves the Yule-Walker equations of every order up to 10 log₁₀ n.
    """
    if not informative(chain):
        return np.nan
    length = len(chain)
    covariances = autocovariances(chain, int(10 * np.log10(length)))
    coefficients, variance = np.empty(0), covariances[0]
    lowest, spectrum = np.inf, np.nan
    for order in range(len(covariances)):
        if order:
            partial = (covariances[order] - coefficients @ covariances[order - 1 : 0 : -1]) / variance
            coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
            variance *= 1 - partial**2
        if not variance > 0:
            return np.nan
        if (criterion := length * np.log(variance) + 2 * order) < lowest:
            lowest = criterion
            spectrum = variance * length / (length - order - 1) / (1 - coefficients.sum()) ** 2
    return float(spectrum)
