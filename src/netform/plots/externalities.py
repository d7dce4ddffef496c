"""Figures of the games with payoff externalities."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from netform.plots.style import COLOURS, ESTIMATE, FAINT, INK, TRUTH, panels, plain, styled

ESTIMATORS = {
    "calibrated": "Calibrated",
    "few_outside_links": "Few outside links",
    "uncalibrated": "Uncalibrated",
}


def class_label(name: str) -> str:
    """A class or a statistic as readers see it: "share:two_star" is "Two star"."""
    return name.removeprefix("share:").replace("_", " ").capitalize()


@styled
def common_friends(table: pd.DataFrame) -> Figure:
    """The paper's Figure 5, and beside it how often such pairs are linked."""
    figure, (shares, linked) = panels(2, 2, 2.5)
    for (network, rows), colour in zip(table.groupby("network", sort=False), COLOURS, strict=False):
        rows = rows[rows["pairs"] > 0]
        shares.plot(rows["common_friends"], rows["share"], "o-", color=colour, label=plain(network))
        linked.plot(rows["common_friends"], rows["linked"] / rows["pairs"], "o-", color=colour)
    shares.set(title="Share of all pairs", yscale="log")
    linked.set(title="Share of those pairs that are linked", ylim=(-0.03, 1.03))
    linked.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (shares, linked):
        axes.set_xlabel("Common friends")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.axvspan(-0.3, 2.3, color=FAINT, linewidth=0, zorder=0)
    if table["network"].nunique() > 1:
        shares.legend(title="Network")
    return figure


@styled
def simulated_census(table: pd.DataFrame) -> Figure:
    """The observed share of each class, against the range of the simulated."""
    shares = table[table["statistic"].str.startswith("share:")]
    groups = shares.groupby("network", sort=False)
    figure, axes = panels(len(groups), 3, 0.8 + 0.19 * shares["statistic"].nunique(), sharey=True)
    for panel, (network, rows) in zip(axes, groups, strict=True):
        numbers = rows[["observed", "median", "lower", "upper"]]
        # A logarithmic axis has no place for a share of zero, so that stands on the left edge.
        edge = np.fmin(numbers[numbers > 0].min().min(), 0.1) / 5
        numbers, places = numbers.clip(lower=edge), np.arange(len(rows))
        panel.hlines(places, numbers["lower"], numbers["upper"], color=ESTIMATE)
        panel.plot(numbers["median"], places, "o", color=ESTIMATE, label="Simulated", clip_on=False)
        panel.plot(
            numbers["observed"], places, "|", color=INK, ms=10, mew=1.6, label="Observed", clip_on=False
        )
        panel.set(xscale="log", xlim=(edge, 1.5), ylim=(len(rows) - 0.5, -0.5), xlabel="Share")
        panel.set_title(f"Network {plain(network)}" if len(groups) > 1 else "")
        panel.set_yticks(places, map(class_label, rows["statistic"]))
        panel.minorticks_off()
        panel.grid(axis="y")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


@styled
def externality_bias(rows: pd.DataFrame) -> Figure:
    """For each design and estimator, the distribution of the estimates of γ beside the truth."""
    figure, (axes,) = panels(1, 1, 0.9 + 0.4 * len(rows))
    places = np.arange(len(rows))
    axes.hlines(places, rows["q05"], rows["q95"], color=ESTIMATE)
    axes.plot(rows["median"], places, "o", color=ESTIMATE, label="Median estimate, 5% to 95%")
    axes.plot(rows["truth"], places, "|", color=TRUTH, ms=12, mew=1.8, label="Truth")
    labels = rows["design"].str.replace(", differ", ",\ndiffer")
    if rows["estimator"].nunique() > 1:
        labels += ": " + rows["estimator"].map(ESTIMATORS).str.lower()
    axes.set_yticks(places, labels)
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="Externality γ")
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
