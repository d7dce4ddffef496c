"""Estimates and their intervals, across networks and against the truth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from netform.plots.style import DOUBTFUL, ESTIMATE, INK, SKY, TRUTH, panels, plain, styled

#: Beyond this many networks, the rows are told apart by size and not by name.
MOST_NAMES = 25
#: How a row of estimates is drawn: its legend, colour, line and marker, and the marker's inside.
_STYLES = {
    "sound": ("Estimate and 95% interval", ESTIMATE, "-", "o", ESTIMATE),
    "noted": ("See its note", SKY, "--", "o", "white"),
    "doubtful": ("Not to be relied on", DOUBTFUL, ":", "x", DOUBTFUL),
}


def standing(estimates: pd.DataFrame) -> np.ndarray:
    """For each row: `sound`; `noted`, if ok but with a note, as on resting on the prior; or `doubtful`."""
    return np.select([estimates["status"] != "ok", estimates["note"] != ""], ["doubtful", "noted"], "sound")


def _intervals(panel: Axes, rows: pd.DataFrame, heights: np.ndarray, weight: float = 1.0) -> None:
    """Draw rows of `estimates.csv`. Only the sound ones, and the truth, set the scale."""
    kinds = standing(rows)
    for kind in np.unique(kinds):
        _, colour, line, marker, inside = _STYLES[kind]
        part, levels = rows[kinds == kind], heights[kinds == kind]
        panel.hlines(levels, part["lower"], part["upper"], colour, ls=line, lw=1.6 * weight)
        panel.plot(part["estimate"], levels, marker, color=colour, mfc=inside, ms=5 * weight, mew=weight)
    sound = kinds == "sound"
    scale = rows[sound] if sound.any() else rows
    values = np.concatenate([scale[["lower", "estimate", "upper"]].to_numpy().ravel(), rows["truth"]])
    if len(values := values[np.isfinite(values)]):
        margin = 0.1 * np.ptp(values) or 1.0
        panel.set_xlim(values.min() - margin, values.max() + margin)
    else:
        panel.text(0.5, 0.5, "no estimate", transform=panel.transAxes, ha="center", color=DOUBTFUL)
    limits = panel.get_xlim()
    panel.axvline(0, color=INK, lw=0.6, zorder=0)
    panel.set_xlim(limits)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)


def _legend(figure: Figure, estimates: pd.DataFrame, truth: Line2D) -> None:
    entries = [
        Line2D([], [], label=label, color=colour, ls=line, marker=marker, mfc=inside)
        for kind, (label, colour, line, marker, inside) in _STYLES.items()
        if kind in standing(estimates[estimates["estimate"].notna()])
    ]
    if estimates["truth"].notna().any():
        entries.append(truth)
    figure.legend(handles=entries, loc="outside upper right", ncols=4)


@styled
def forest(estimates: pd.DataFrame, sizes: Mapping[str, int]) -> Figure:
    """A panel a term and a row a network, the largest on top. `estimates` has the column `truth`."""
    networks = sorted(estimates["network"].unique(), key=lambda name: -sizes[name])
    terms = estimates.groupby("term", sort=False)
    named = len(networks) <= MOST_NAMES
    columns = 3 if len(terms) in (5, 6, 9) else 4
    height = 0.95 + 0.17 * len(networks) if named else 3.2
    figure, axes = panels(len(terms), columns, height)
    marked = np.linspace(0, len(networks) - 1, len(networks) if named else 6).round().astype(int)
    labels = [plain(networks[k], 16) if named else f"{sizes[networks[k]]:,}" for k in marked]
    for k, ((term, rows), panel) in enumerate(zip(terms, axes, strict=True)):
        _intervals(panel, rows, rows["network"].map(networks.index).to_numpy(), 1.0 if named else 0.42)
        if np.isfinite(truth := rows["truth"].iloc[0]):
            panel.axvline(truth, color=TRUTH, ls="--", lw=1.1, zorder=1)
        title = plain(term, 56)
        panel.set_title(title if len(title) <= 28 else f"{title[:28]}\n{title[28:]}", size=8.5)
        panel.set_ylim(len(networks) - 0.3, -0.7)
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        panel.set_yticks(*((marked, labels) if k % columns == 0 else ([],)))
        if k % columns == 0 and not named:
            panel.set_ylabel("Networks, by number of people")
    _legend(figure, estimates, Line2D([], [], color=TRUTH, ls="--", lw=1.1, label="Truth"))
    return figure


@styled
def coefficients(estimates: pd.DataFrame) -> Figure:
    """The terms of one network, or of a pooled fit, on one scale."""
    figure, (panel,) = panels(height=0.5 + 0.22 * len(estimates))
    heights = np.arange(len(estimates))
    _intervals(panel, estimates, heights)
    truth = {"color": TRUTH, "ls": "", "marker": "|", "ms": 11, "mew": 1.5}
    panel.plot(estimates["truth"], heights, **truth)  # type: ignore[arg-type]
    panel.set_yticks(heights, [plain(term, 50) for term in estimates["term"]])
    panel.set_ylim(len(estimates) - 0.4, -0.6)
    panel.grid(axis="y")
    _legend(figure, estimates, Line2D([], [], label="Truth", **truth))  # type: ignore[arg-type]
    return figure
