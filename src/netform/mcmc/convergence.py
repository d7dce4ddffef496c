"""Bulk effective sample size and R-hat (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021), for all terms at once.

They equal ArviZ's. The samplers check them often, and importing ArviZ takes longer than a small fit does.
Arrays here are shaped (term, chain, draw).
"""

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import ndtri

from netform.mcmc.autocovariance import lagged_products


def _halves(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[2] // 2
    return np.concatenate([chains[..., :half], chains[..., -half:]], axis=1)


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    scores = np.empty(chains.shape)
    for own, out in zip(chains, scores, strict=True):
        _, kind, ties = np.unique(own, return_inverse=True, return_counts=True)
        ranks = np.cumsum(ties) - (ties - 1) / 2
        out[:] = ndtri((ranks - 3 / 8) / (own.size + 1 / 4))[kind].reshape(own.shape)
    return scores


def _variances(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean variance within a chain, and the estimate of the whole variance."""
    within, length = chains.var(axis=2, ddof=1).mean(axis=1), chains.shape[2]
    return within, within * (length - 1) / length + chains.mean(axis=2).var(axis=1, ddof=1)


def rank_r_hat(chains: np.ndarray) -> np.ndarray:
    """The larger of the split R-hat of the ranks, and of the ranks of the distance from the median."""
    halves = _halves(chains)
    folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [np.divide(*_variances(_normal_scores(part))[::-1]) for part in (halves, folded)]
    return np.sqrt(np.fmax(*ratios))


def rank_ess(chains: np.ndarray) -> np.ndarray:
    """The effective sample size of the split chains' ranks, by Geyer's initial monotone sequence."""
    scores = _normal_scores(_halves(chains))
    terms, length, size = np.arange(len(scores)), scores.shape[2], scores[0].size
    covariances = lagged_products(scores, next_fast_len(2 * length), pool=(1,))[:, :length] / length
    within, whole = _variances(scores)
    correlation = 1 - (within[:, None] - covariances) / whole[:, None]
    correlation[:, 0] = 1
    pairs = correlation[:, : (length - 1) // 2 * 2].reshape(len(scores), -1, 2).sum(axis=2)
    ended = pairs <= 0
    ended[:, -1] = True
    end = ended.argmax(axis=1)
    monotone = np.minimum.accumulate(pairs, axis=1) * (np.arange(pairs.shape[1]) < end[:, None])
    last = correlation[terms, 2 * end]
    time = 2 * monotone.sum(axis=1) - 1 + last * ((last > 0) | (pairs[terms, end] >= 0))
    return size / np.maximum(time, 1 / np.log10(size))
