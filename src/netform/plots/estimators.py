"""The Monte Carlo grid: each estimator's distribution, beside the published one and the Cramér-Rao bound."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netform.plots.style import BLUE, FAINT, GREEN, INK, ORANGE, PURPLE, SKY, TRUTH, panels, styled

SYMBOLS = {"alpha1": "α₁", "alpha2": "α₂", "beta": "β", "gamma": "γ"}
NAMES = {
    "mple": "MPLE",
    "mcmc_mle": "MCMC-MLE",
    "mean_field": "mean field",
    "mean_field_corrected": "corrected mean field",
    "mean_field_stopped": "mean field, stopped early",
}
_COLOURS = dict(zip(NAMES, (SKY, BLUE, ORANGE, GREEN, PURPLE), strict=True))
_REACH = NormalDist().inv_cdf(0.95)


def _panel(axes: Axes, rows: pd.DataFrame, estimators: list[str]) -> None:
    sizes, truth = sorted(rows["n"].unique()), rows["truth"].iloc[0]
    # A search that ran off would squeeze all the others into a line, so it is cut at the panel's edge.
    sound = rows[2 * rows["failed"] < rows["replications"]]
    ends = pd.concat([(sound if len(sound) else rows)[["q05", "q95"]].stack(), pd.Series([truth])])
    reach = np.nanmax([(ends - truth).abs().max(), *(_REACH * rows["cramer_rao"]), 1e-3]) * 1.25
    low, high, width = truth - reach, truth + reach, 0.84 / len(estimators)
    for place, size in enumerate(sizes):
        bound = _REACH * rows.loc[rows["n"] == size, "cramer_rao"].iloc[0]
        axes.fill_between(
            [place - 0.45, place + 0.45], truth - bound, truth + bound, color=FAINT, linewidth=0
        )
    for row in rows.itertuples():
        x = sizes.index(row.n) + (estimators.index(row.estimator) - (len(estimators) - 1) / 2) * width
        colour = _COLOURS[row.estimator]
        axes.plot([x, x], [row.q05, row.q95], color=colour, solid_capstyle="butt")
        marker = "^" if row.median > high else "v" if row.median < low else "o"
        face = "white" if 2 * row.failed >= row.replications else colour
        y = np.clip(row.median, low, high)
        axes.plot(x, y, marker, color=colour, markerfacecolor=face, markersize=3.5, clip_on=False)
        beside = [x + 0.4 * width] * 2
        axes.plot(
            beside, [row.published_q05, row.published_q95], "-_", color=INK, linewidth=0.5, markersize=2.5
        )
    axes.axhline(truth, color=TRUTH, linewidth=0.7, zorder=1.5)
    axes.set(ylim=(low, high), xlim=(-0.5, len(sizes) - 0.5), xlabel="people")
    axes.set_xticks(range(len(sizes)), [str(size) for size in sizes])


@styled
def sampling_distributions(summary: pd.DataFrame) -> Figure:
    """A panel for each parameter of one design, from the rows of the study's summary."""
    parameters, estimators = list(summary["parameter"].unique()), list(summary["estimator"].unique())
    figure, axes = panels(len(parameters), 2 if summary["n"].nunique() > 2 else 4, 2.6)
    for own, parameter in zip(axes, parameters, strict=True):
        _panel(own, summary[summary["parameter"] == parameter], estimators)
        own.set_title(SYMBOLS[parameter])
    handles: list[Artist] = [
        Line2D([], [], color=_COLOURS[name], marker="o", label=NAMES[name]) for name in estimators
    ]
    if summary["published_median"].notna().any():
        handles.append(Line2D([], [], color=INK, linewidth=0.5, label="published"))
    handles += [
        Line2D([], [], color=TRUTH, linewidth=0.7, label="truth"),
        Patch(color=FAINT, label="Cramér-Rao"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure
