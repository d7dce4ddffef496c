"""The observed network's distributions against those of networks simulated from its fits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from netform.plots.style import COLOURS, INK, panels, plain, styled

_TITLES = {
    "in_degree": ("People, by in-degree", "Links received"),
    "out_degree": ("People, by out-degree", "Links sent"),
    "degree": ("People, by degree", "Links"),
    "shared_partners": ("Links, by shared partners", "Shared partners"),
    "distance": ("Connected pairs, by distance", "Steps"),
    "triads": ("Triads, by type", ""),
}
_MOST_PANELS, _MOST_LEVELS = 6, 16


def _counts(panel: Axes, parts: list[pd.DataFrame]) -> None:
    """A distribution over whole numbers, without the far tail that would squeeze the rest."""
    parts = [rows[rows["value"] != "unreachable"].astype({"value": int}) for rows in parts]
    last = 1
    for rows, colour in zip(parts, COLOURS, strict=False):
        panel.fill_between(rows["value"], rows["lower"], rows["upper"], color=colour, alpha=0.22, lw=0)
        panel.plot(rows["value"], rows["mean"], color=colour, lw=1.1)
        for column in ("observed", "mean"):
            last = max([last, *rows.loc[rows[column] > 0.003 * rows[column].max(), "value"]])
    longest = max(parts, key=len)
    panel.plot(longest["value"], longest["observed"], "o", color=INK, ms=3)
    panel.set_xlim(-0.4, last + 0.6)
    panel.set_ylim(bottom=0)
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _categories(panel: Axes, parts: list[pd.DataFrame]) -> None:
    parts = [rows.head(_MOST_LEVELS) for rows in parts]
    places = np.arange(len(parts[0]))
    for k, (rows, colour) in enumerate(zip(parts, COLOURS, strict=False)):
        shifted = places + (k - (len(parts) - 1) / 2) * 0.6 / len(parts)
        panel.vlines(shifted, rows["lower"], rows["upper"], color=colour, alpha=0.45, lw=3.5)
        panel.plot(shifted, rows["mean"], "_", color=colour, ms=6, mew=1.4)
    panel.plot(places, parts[0]["observed"], "o", color=INK, ms=3)
    labels = [plain(value, 12) for value in parts[0]["value"]]
    panel.set_xticks(places, labels, rotation=90 if len("".join(labels)) > 30 else 0, size=7)
    panel.set_xlim(-0.6, len(places) - 0.4)


@styled
def goodness_of_fit(checks: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel a statistic. `checks` has, for each fit, its rows of `checks.csv` for the same network."""
    statistics = [
        name
        for name in next(iter(checks.values()))["statistic"].unique()
        if name != "links" and all((rows["statistic"] == name).any() for rows in checks.values())
    ][:_MOST_PANELS]
    figure, axes = panels(len(statistics), 3 if len(statistics) > 4 else 2, 2.3)
    for statistic, panel in zip(statistics, axes, strict=True):
        parts = [rows[rows["statistic"] == statistic] for rows in checks.values()]
        freeman = f"Freeman index, by {plain(statistic.removeprefix('freeman:'), 18)}", ""
        title, label = _TITLES.get(statistic, freeman)
        (_counts if label else _categories)(panel, parts)
        if statistic == "triads":
            panel.set_yscale("symlog", linthresh=1, linscale=0.5)
            panel.set_ylim(-0.3, 5 * max(parts[0]["observed"].max(), 1))
            panel.set_yticks([0, *100.0 ** np.arange(1, np.log10(panel.get_ylim()[1]) / 2)])
            label = "Links among the three" if len(parts[0]) == 4 else ""
        if statistic in _TITLES:
            panel.yaxis.set_major_formatter(EngFormatter(sep=""))
        panel.set(title=title, xlabel=label)
    handles = [Line2D([], [], color=INK, marker="o", ms=3.5, ls="", label="Observed")]
    handles += [
        Line2D([], [], color=c, lw=3, label=plain(fit, 24)) for fit, c in zip(checks, COLOURS, strict=False)
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=5)
    return figure
