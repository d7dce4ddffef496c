"""Figures of peer effects with and without the correction for selection."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from netform.plots.style import BLUE, DOUBTFUL, GREY, ORANGE, TRUTH, panels, plain, styled

#: The colours and names of the two estimators.
UNCORRECTED, CORRECTED = ORANGE, BLUE
ESTIMATORS = {"sar": ("Uncorrected", UNCORRECTED), "scsar": ("Corrected", CORRECTED)}
_MARKERS, _LINES = "os^Dv", ("-", "--", ":", "-.")


@styled
def correction(rows: pd.DataFrame, truth: float | None = None) -> Figure:
    """The peer effect under each number of latent dimensions, from rows of a fit's `by_dimensions` table."""
    networks, counts = list(rows["network"].unique()), sorted(rows["latent_dimensions"].unique())
    alone = len(networks) == 1
    figure, (axes,) = panels(1, 1, 0.7 + (0.4 if alone else 0.2) * len(rows))
    legend = {}
    for row in rows.itertuples():
        order = counts.index(row.latent_dimensions)
        place = order if alone else networks.index(row.network) + 0.7 * ((order + 0.5) / len(counts) - 0.5)
        colour = DOUBTFUL if row.status != "ok" else CORRECTED if row.latent_dimensions else UNCORRECTED
        style: dict[str, Any] = {"color": colour, "marker": _MARKERS[order % len(_MARKERS)]}
        axes.plot([row.lower, row.upper], [place, place], color=colour)
        axes.plot(row.estimate, place, **style)
        if row.status != "ok":
            legend["Not converged"] = Line2D([], [], color=DOUBTFUL)
        elif not alone:
            legend[estimator_name(row.latent_dimensions)] = Line2D([], [], **style)
    labels = list(map(estimator_name, counts)) if alone else list(map(plain, networks))
    axes.set_yticks(range(len(labels)), labels)
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel="Peer effect λ")
    axes.axvline(0, color=GREY, linewidth=0.6)
    if truth is not None:
        legend["Truth"] = axes.axvline(truth, color=TRUTH, linestyle="--", linewidth=1)
    if legend:
        figure.legend(legend.values(), legend, loc="outside upper right", ncols=4)
    return figure


def estimator_name(dimensions: int) -> str:
    """What readers see for a number of latent dimensions."""
    return f"Corrected (d = {dimensions})" if dimensions else "Uncorrected (d = 0)"


@styled
def selection_bias(summary: pd.DataFrame) -> Figure:
    """Estimates and coverage of the peer effect against the strength of selection, from a study's summary."""
    figure, (estimates, coverage) = panels(2, 2, 2.9)
    shares, selections = sorted(summary["missing"].unique()), sorted(summary["selection"].unique())
    series = summary.sort_values("selection").groupby(["estimator", "missing"])
    # The series stand a little apart, so that one's bars do not hide another's.
    offsets = (np.arange(series.ngroups) - (series.ngroups - 1) / 2) * 0.015 * (np.ptp(selections) or 1)
    for offset, ((estimator, missing), rows) in zip(offsets, series, strict=True):
        (name, colour), order = ESTIMATORS[estimator], shares.index(missing)
        style: dict[str, Any] = {
            "color": colour,
            "marker": _MARKERS[order % len(_MARKERS)],
            "linestyle": _LINES[order % len(_LINES)],
        }
        label, places = name + (f", {missing:.0%} missing" if missing else ""), rows["selection"] + offset
        estimates.vlines(places, rows["q05"], rows["q95"], color=colour, linewidth=1)
        estimates.plot(places, rows["median"], label=label, **style)
        coverage.plot(places, rows["coverage"], **style)
    estimates.axhline(summary["truth"].iloc[0], color=TRUTH, linestyle="--", linewidth=1, label="Truth")
    estimates.set_title("Estimated peer effect λ")
    coverage.axhline(0.95, color=GREY, linestyle=":", linewidth=1)
    coverage.set(title="Share of 95% intervals that hold the truth", ylim=(-0.04, 1.04))
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (estimates, coverage):
        axes.set(xlabel="Selection σ", xticks=selections)
    figure.legend(loc="outside upper center", ncols=5)
    return figure
