"""Autocovariances by the fast Fourier transform."""

import numpy as np
from scipy.fft import next_fast_len


def lagged_products(
    series: np.ndarray, padded: int, axis: int = -1, pool: tuple[int, ...] = ()
) -> np.ndarray:
    """Σₜ xₜxₜ₊ₖ of the centred series along `axis`, averaged over the axes in `pool`.

    Of the `padded` lags k, those up to `padded` less the series' length are right, and the others wrap around.
    """
    transform = np.fft.rfft(series - series.mean(axis=axis, keepdims=True), padded, axis)
    return np.fft.irfft((np.abs(transform) ** 2).mean(axis=pool), padded, axis)


def autocovariances(chains: np.ndarray, lags: int) -> np.ndarray:
    """The autocovariances at lags 0 to `lags`, along the last axis."""
    length = chains.shape[-1]
    return lagged_products(chains, next_fast_len(length + lags, real=True))[..., : lags + 1] / length
