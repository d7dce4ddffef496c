"""The diagnostics of Geweke (1992), Raftery and Lewis (1992), and Heidelberger and Welch (1983).

The defaults are those of Hsieh and Lee's Appendix II. A chain that is constant, too short or not finite gives
NaN or None, and so never a pass.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy import special

from netform.mcmc.spectrum import informative, spectrum_at_zero


def geweke(chain: np.ndarray, first: float = 0.5, last: float = 0.5) -> float:
    """The z-score of the mean of the `first` part of a chain against that of the `last` part."""
    steps = len(chain) - 1
    early, late = chain[: math.ceil(first * steps) + 1], chain[math.floor(steps - last * steps) :]
    if not (informative(early) and informative(late)):
        return np.nan
    variance = spectrum_at_zero(early) / len(early) + spectrum_at_zero(late) / len(late)
    return float((early.mean() - late.mean()) / np.sqrt(variance))


@dataclass(frozen=True)
class RunLength:
    """The draws to discard, the draws needed in all, and the draws that would do if they were independent."""

    burn_in: int
    total: int
    minimum: int

    @property
    def dependence(self) -> float:
        return self.total / self.minimum


def _pattern_counts(states: np.ndarray, length: int) -> np.ndarray:
    """How often each run of `length` zeros and ones occurs within the rows of `states`."""
    starts = states.shape[1] - length + 1
    patterns = sum(states[:, k : k + starts] << (length - 1 - k) for k in range(length))
    return np.bincount(np.ravel(patterns), minlength=2**length).reshape((2,) * length)


def _first_order(states: np.ndarray) -> bool:
    """Whether BIC prefers a Markov chain of first order to one of second."""
    triples = _pattern_counts(states, 3)
    middles = np.maximum(triples.sum(axis=(0, 2), keepdims=True), 1)
    fitted = triples.sum(axis=2, keepdims=True) * triples.sum(axis=0, keepdims=True) / middles
    return 2 * special.rel_entr(triples, fitted).sum() < 2 * np.log(triples.sum())


def raftery_lewis(
    chains: np.ndarray,
    quantile: float = 0.025,
    accuracy: float = 0.005,
    probability: float = 0.95,
    tolerance: float = 0.001,
) -> RunLength | None:
    """The draws needed to place a `quantile` within ±`accuracy`, with that `probability`.

    `chains` is one chain, or several as rows, whose transitions are then counted together. It is None for
    fewer draws than would be needed if they were independent: 3,746 by default.
    """
    chains = np.atleast_2d(chains)
    precision = (NormalDist().inv_cdf((1 + probability) / 2) / accuracy) ** 2
    minimum = math.ceil(quantile * (1 - quantile) * precision)
    if chains.size < minimum or not all(informative(chain) for chain in chains):
        return None
    below = (chains <= np.quantile(chains, quantile)).astype(np.intp)
    thinning = next((k for k in range(1, chains.shape[1] // 3) if _first_order(below[:, ::k])), None)
    if thinning is None:
        return None
    moves = _pattern_counts(below[:, ::thinning], 2)
    if not (moves[0, 1] and moves[1, 0] and moves.trace()):
        return None
    enter, leave = moves[0, 1] / moves[0].sum(), moves[1, 0] / moves[1].sum()
    switch = enter + leave
    memory = max(abs(1 - switch), np.finfo(float).tiny)
    burn_in = math.ceil(math.log(tolerance * switch / max(enter, leave)) / math.log(memory))
    kept = math.ceil((2 - switch) * enter * leave / switch**3 * precision)
    return RunLength(burn_in * thinning, (burn_in + kept) * thinning, minimum)


def cramer_von_mises_tail(statistic: float, exact: bool = True) -> float:
    """The chance that a squared Brownian bridge integrates to over `statistic` (Anderson and Darling 1952).

    Unless `exact`, the series stops after four terms, which gives the p-values of R's coda. They are right up
    to a statistic of about 2, and then rise again, so that a very bad start passes.
    """
    # The tail is below rounding error from here on, while the series needs ever more terms.
    if exact and statistic > 7:
        return 0.0
    k = np.arange(12 if exact else 4)
    argument = (4 * k + 1) ** 2 / (16 * statistic)
    terms = special.binom(k - 0.5, k) * np.sqrt(4 * k + 1) * np.exp(-argument) * special.kv(0.25, argument)
    return float(np.clip(1 - terms.sum() / (np.pi * np.sqrt(statistic)), 0, 1))


@dataclass(frozen=True)
class Stationarity:
    """The outcome of Heidelberger and Welch's test.

    Attributes:
        discarded: The draws dropped from the start before the rest passed. None if it never did.
        p_value: Of the last part tested.
        mean: Of the part that passed, and NaN if none did.
        halfwidth: Of the 95% interval for that mean.
    """

    discarded: int | None
    p_value: float
    mean: float = np.nan
    halfwidth: float = np.nan

    @property
    def stationary(self) -> bool:
        return self.discarded is not None

    @property
    def precise(self) -> bool:
        """The half-width test: whether the mean is known to within a tenth of itself."""
        return self.halfwidth <= 0.1 * abs(self.mean)


def heidelberger_welch(chain: np.ndarray, level: float = 0.05, exact: bool = False) -> Stationarity | None:
    """Test a chain for stationarity, dropping a tenth of it at a time, up to four tenths, until it passes.

    The default agrees with R's coda. `exact` also catches a very bad start; see `cramer_von_mises_tail`.
    """
    length = len(chain)
    spectrum = spectrum_at_zero(chain[(length - 1) // 2 :])
    if not informative(chain) or np.isnan(spectrum):
        return None
    for tenths in range(5):
        discarded = math.ceil(tenths * length / 10)
        kept = chain[discarded:]
        bridge = np.cumsum(kept - kept.mean())
        p_value = cramer_von_mises_tail(bridge @ bridge / (len(kept) ** 2 * spectrum), exact)
        if p_value > level:
            halfwidth = 1.96 * math.sqrt(spectrum_at_zero(kept) / len(kept))
            return Stationarity(discarded, p_value, float(kept.mean()), halfwidth)
    return Stationarity(None, p_value)
