"""A posterior at a glance: for each term its density against the prior, its traces and its autocorrelations.

The terms are strips of three tall panels, each strip on a scale of its own. A panel for each would take ten
times as long to draw.
"""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter1d

from netform.families.result import Fit
from netform.mcmc.autocovariance import autocovariances
from netform.mcmc.spectrum import informative
from netform.plots.style import COLOURS, DOUBTFUL, ESTIMATE, FAINT, INK, TRUTH, panels, plain, styled

_BINS = 120
_TRACE_POINTS = 300
_FEWEST_LAGS = 30
#: The part of a strip that is drawn in; the rest holds its scale.
_TALL = 0.64


def _density(
    panel: Axes, floor: int, draws: np.ndarray, prior: tuple | None, truth: float, colour: str
) -> None:
    low, high = np.nanmin([draws.min(), truth]), np.nanmax([draws.max(), truth])
    margin = 0.08 * (high - low) or 1.0
    low, high = low - margin, high + margin
    counts, sides = np.histogram(draws, _BINS, (low, high), density=True)
    across = np.linspace(0.5, _BINS - 0.5, _BINS) / _BINS
    bandwidth = 1.06 * draws.std() * draws.size**-0.2 / (sides[1] - sides[0])
    posterior = gaussian_filter1d(counts, max(bandwidth, 0.5), mode="constant")
    before = np.zeros(_BINS)
    if prior:
        scores = (low + across * (high - low) - prior[0]) / prior[1]
        before = np.exp(-(scores**2) / 2) / (prior[1] * np.sqrt(2 * np.pi))
    scale = _TALL / max(posterior.max(), before.max())
    panel.fill_between(across, floor, floor + scale * posterior, color=colour, alpha=0.55, lw=0)
    if prior:
        panel.plot(across, floor + scale * before, color=INK, lw=0.8)
    if np.isfinite(truth):
        panel.plot([(truth - low) / (high - low)] * 2, [floor, floor + _TALL], color=TRUTH, ls="--", lw=1.1)
    for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high):
        if 0.03 < (place := (tick - low) / (high - low)) < 0.97:
            text = f"{round(tick, 12):zg}".replace("-", "−")
            panel.text(place, floor - 0.06, text, size=6.5, ha="center", va="top", in_layout=False)


def _traces(panel: Axes, floor: int, chains: np.ndarray) -> None:
    kept = np.arange(0, chains.shape[1], -(-chains.shape[1] // _TRACE_POINTS))
    heights = floor + _TALL * (chains[:, kept] - chains.min()) / (np.ptp(chains) or 1.0)
    for chain, colour in zip(heights, cycle(COLOURS)):
        panel.plot(kept, chain, color=colour, lw=0.4, alpha=0.8)


def _autocorrelations(panel: Axes, floor: int, chains: np.ndarray, lags: int) -> None:
    for chain, colour in zip(chains, cycle(COLOURS)):
        if informative(chain):
            covariances = autocovariances(chain, min(lags, len(chain) // 2))
            panel.plot(floor + _TALL * np.maximum(covariances / covariances[0], -0.3), color=colour, lw=0.7)


@styled
def chain_summary(fit: Fit, truth: Mapping[str, float], most: int = 24) -> Figure:
    """The first `most` terms of a fit that has draws."""
    assert fit.draws is not None
    terms = fit.terms[:most]
    figure, axes = panels(3, height=0.8 + 0.48 * len(terms), width_ratios=[3, 4, 2])
    densities, traces, lags = axes
    floors = np.arange(len(terms))[::-1]
    sound = (fit.estimates["status"] == "ok").to_numpy()
    # Far enough for the slowest term's autocorrelation to die out.
    reach = int(np.fmax(_FEWEST_LAGS, 2 * fit.draws[:, :, 0].size / fit.estimates["ess"].min()))
    for k, (term, floor) in enumerate(zip(terms, floors, strict=True)):
        chains = fit.draws[:, :, k]
        if not (chains.size and np.isfinite(chains).all()):
            densities.text(0.5, floor + _TALL / 3, "not sampled", ha="center", color=DOUBTFUL)
            continue
        colour = ESTIMATE if sound[k] else DOUBTFUL
        _density(densities, floor, chains, fit.priors.get(term), truth.get(term, np.nan), colour)
        _traces(traces, floor, chains)
        _autocorrelations(lags, floor, chains, reach)
    for panel in axes:
        panel.set(ylim=(-0.35, len(terms) - 0.2), yticks=[], xmargin=0)
        panel.spines["left"].set_visible(False)
    for panel in (densities, lags):
        panel.hlines(floors, 0, 1, FAINT, lw=0.8, transform=panel.get_yaxis_transform(), zorder=0)
    densities.set(title="Posterior and prior", xlim=(0, 1), xticks=[])
    densities.set_yticks(floors + _TALL / 2, [plain(term) for term in terms])
    densities.tick_params(length=0)
    densities.spines["bottom"].set_visible(False)
    traces.set(title="Traces, a colour a chain", xlabel="Draw")
    lags.set(title="Autocorrelation, 0 to 1", xlabel="Lag")
    entries: list[Patch | Line2D] = [Patch(color=ESTIMATE, alpha=0.55, lw=0, label="Posterior")]
    if not sound[:most].all():
        entries.append(Patch(color=DOUBTFUL, alpha=0.55, lw=0, label="Not to be relied on"))
    if fit.priors:
        entries.append(Line2D([], [], color=INK, lw=0.8, label="Prior"))
    if truth:
        entries.append(Line2D([], [], color=TRUTH, ls="--", lw=1.1, label="Truth"))
    figure.legend(handles=entries, loc="outside upper right", ncols=4)
    return figure
