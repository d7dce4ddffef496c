"""The effects of a fit's terms, and the parts of each school's segregation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from netform.plots.style import BLUE, ESTIMATE, GREEN, GREY, INK, ORANGE, SKY, panels, plain, styled

_COLOURS = {"homophily": BLUE, "sorting": SKY, "reciprocity": GREEN, "closure": ORANGE}
_MOST_SIDE_BY_SIDE, _MOST_NAMED = 8, 90


def _on_rows(panel: Axes, rows: pd.DataFrame, column: str, terms: Sequence[str], shown: str) -> None:
    """A ratio for each term: that of the network `shown` with its interval, and faintly those of the others."""
    rows = rows[rows["term"].isin(terms) & (rows[column] > 0)]
    places, main = rows["term"].map({term: k for k, term in enumerate(terms)}), rows["network"] == shown
    panel.set_xscale("log")
    panel.axvline(1, color=GREY, lw=0.8)
    if main.any():
        # One small school's wild estimate must not squeeze the rest.
        low = min(rows.loc[main, column].min(), rows[column].quantile(0.02), 1)
        high = max(rows.loc[main, column].max(), rows[column].quantile(0.98), 1)
        panel.set_xlim(low / 1.6, high * 1.6)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    panel.plot(rows.loc[~main, column], places[~main], "|", color=GREY, alpha=0.6, ms=7, mew=0.8)
    lower, upper = (rows.loc[main, f"{column}_{end}"].clip(lower=1e-9) for end in ("lower", "upper"))
    panel.hlines(places[main], lower, upper, color=ESTIMATE, lw=1.8)
    panel.plot(rows.loc[main, column], places[main], "o", color=ESTIMATE)
    panel.grid(axis="y")


@styled
def term_ratios(margins: pd.DataFrame, multipliers: pd.DataFrame, terms: Sequence[str], shown: str) -> Figure:
    """Each term's ratio of probabilities and its multiplier, from rows of `margins.csv` and `equilibrium.csv`."""
    figure, (left, right) = panels(2, 2, 0.7 + 0.2 * len(terms), sharey=True)
    _on_rows(left, margins, "ratio", terms, shown)
    _on_rows(right, multipliers, "multiplier", terms, shown)
    left.set(title="On one link, with the rest held fixed", xlabel="Probability after over before")
    right.set(title="The multiplier", xlabel="Effect in equilibrium over that with the rest fixed")
    left.set_yticks(range(len(terms)), [plain(term, 44) for term in terms])
    left.set_ylim(len(terms) - 0.4, -0.6)
    right.tick_params(left=False)
    return figure


def _stacks(panel: Axes, rows: pd.DataFrame, parts: Sequence[str]) -> None:
    values = rows.pivot(index="network", columns="part", values="segregation")
    few = len(values) <= _MOST_SIDE_BY_SIDE
    values = values.loc[rows["network"].unique()] if few else values.sort_values("model")
    whole = rows[rows["part"] == "model"].set_index("network").loc[values.index]
    places = np.arange(len(values))
    above, below = np.zeros((2, len(values)))
    for part in parts:
        own = values[part].to_numpy()
        panel.bar(places, own, 0.55 if few else 0.8, np.where(own < 0, below, above), color=_COLOURS[part])
        above, below = above + own.clip(min=0), below + own.clip(max=0)
    panel.axhline(0, color=GREY, lw=0.6)
    panel.vlines(places, whole["lower"], whole["upper"], color=INK, lw=0.9 if few else 0.5)
    panel.plot(places, whole["segregation"], "_", color=INK, ms=9 if few else 4, mew=1.2)
    size = 5 if few else 2.8
    panel.plot(places + 0.15 * few, whole["observed"], "o", mfc="white", mec=INK, ms=size, mew=size / 5)
    labels = [plain(name, 12) for name in values.index] if len(values) <= _MOST_NAMED else []
    upright = few and len("".join(labels)) < 28
    panel.set_xticks(
        places[: len(labels)], labels, rotation=0 if upright else 90, size=8 if len(values) < 40 else 6
    )
    panel.set_xlim(-0.8, len(values) - 0.2)
    # An interval that rests on a handful of people may be far wider than the scale.
    bottom, top = panel.get_ylim()
    panel.set_ylim(
        max(bottom, min(below.min(), whole["observed"].min(), 0) - 0.1), min(top, max(above.max(), 1) + 0.05)
    )
    panel.grid(axis="y")


@styled
def segregation_parts(table: pd.DataFrame, parts: Mapping[str, str]) -> Figure:
    """A panel an attribute and a bar a school, from rows of `segregation.csv`. `parts` gives each part's label."""
    attributes, few = table["attribute"].unique(), table["network"].nunique() <= _MOST_SIDE_BY_SIDE
    figure, axes = panels(len(attributes), 3 if few else 1, 2.6 if few else 2.1, sharey=few)
    for attribute, panel in zip(attributes, axes, strict=True):
        _stacks(panel, table[table["attribute"] == attribute], list(parts))
        panel.set_title(f"By {plain(attribute, 24)}")
    if few:
        ends = table.groupby(["attribute", "network"])["segregation"].agg(["min", "max"])
        tops = table.loc[table["part"] == "model", ["upper", "observed"]]
        axes[0].set_ylim(
            min(ends["min"].min(), 0) - 0.05, min(max(ends["max"].max(), tops.max().max()), 1.2) + 0.08
        )
    for panel in axes[: 1 if few else None]:
        panel.set_ylabel("Segregation")
    handles: list[Patch | Line2D] = [
        Patch(color=_COLOURS[part], label=label) for part, label in parts.items()
    ]
    handles += [
        Line2D([], [], color=INK, marker="_", ms=9, ls="", label="The model"),
        Line2D([], [], marker="o", mfc="white", mec=INK, ls="", label="Observed"),
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=6, columnspacing=1.4, handletextpad=0.5)
    return figure
