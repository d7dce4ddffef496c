"""What a policy does: the distribution of welfare, who gains and who loses, and the curve of a sweep."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from scipy.stats import gaussian_kde

from netform.plots.style import COLOURS, FAINT, INK, panels, plain, styled
from netform.policy.checks import BASELINE, SOUND

#: The scenarios, or the groups, that one figure tells apart by colour.
MOST_COLOURS = 6


def _colours(scenarios: Sequence[str]) -> dict[str, str]:
    return {BASELINE: INK, **dict(zip(scenarios, COLOURS, strict=False))}


def _change(panel: Axes, row: pd.Series, height: float, colour: str) -> None:
    sound = row["status"] in SOUND
    ends = [row["change_lower"], row["change_upper"]]
    panel.plot(ends, [height, height], color=colour, ls="-" if sound else ":", lw=1.7)
    panel.plot(row["change"], height, "o" if sound else "x", color=colour)


def _as_changes(panel: Axes, labels: Sequence[str], named: bool = True) -> None:
    panel.axvline(0, color=INK, lw=0.7, zorder=1)
    panel.set_yticks(range(len(labels)), [plain(label, 24) if named else "" for label in labels])
    panel.set_ylim(len(labels) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    panel.xaxis.set_major_locator(MaxNLocator(5))


@styled
def welfare_distributions(welfare: pd.DataFrame, overall: pd.DataFrame, scenarios: Sequence[str]) -> Figure:
    """Figure 2 of Mele 2010, beside the changes. `overall` has the outcome `welfare`, indexed by scenario."""
    figure, (left, right) = panels(2, 2, 2.9, width_ratios=[1.7, 1])
    for name, colour in _colours(scenarios).items():
        values = welfare.loc[welfare["scenario"] == name, "welfare"].dropna().to_numpy()
        if len(values) and np.ptp(values) > 0:
            grid = np.linspace(values.min() - values.std(), values.max() + values.std(), 160)
            density = gaussian_kde(values, bw_method=0.35)(grid)
            left.fill_between(grid, density, color=colour, alpha=0.1, lw=0)
            left.plot(
                grid, density, color=colour, label=plain(name, 24), ls="--" if name == BASELINE else "-"
            )
        elif len(values):
            left.axvline(values[0], color=colour, label=plain(name, 24))
    left.set(title="Welfare per head in equilibrium, at the estimate", xlabel="Welfare per head", yticks=[])
    left.set_ylim(bottom=0)
    left.spines["left"].set_visible(False)
    for height, name in enumerate(scenarios):
        _change(right, overall.loc[name], height, COLOURS[height])
    _as_changes(right, scenarios)
    right.set(title="Its expected change, with 95% interval", xlabel="Change from the baseline")
    figure.legend(loc="outside upper left", ncols=min(len(scenarios) + 1, 5))
    return figure


@styled
def changes_by_cohort(
    overall: pd.DataFrame, cohorts: Mapping[str, str], scenarios: Sequence[str], measure: str
) -> Figure:
    """A row a cohort, given by its suffix and label. `overall` is indexed by scenario and outcome."""
    titles = {
        measure: f"{measure.capitalize()} per head",
        "friends": "Friends per head",
        "isolates": "People without a link",
    }
    figure, axes = panels(3, 3, 0.7 + len(cohorts) * max(0.26, 0.11 * len(scenarios)))
    offsets = (np.arange(len(scenarios)) - (len(scenarios) - 1) / 2) * 0.7 / len(scenarios)
    for (outcome, title), panel in zip(titles.items(), axes, strict=True):
        for height, suffix in enumerate(cohorts):
            if height % 2:
                panel.axhspan(height - 0.5, height + 0.5, color=FAINT, alpha=0.45, lw=0, zorder=0)
            for name, offset, colour in zip(scenarios, offsets, COLOURS, strict=False):
                if (name, outcome + suffix) in overall.index:
                    _change(panel, overall.loc[name, outcome + suffix], height + offset, colour)
        _as_changes(panel, list(cohorts.values()), named=panel is axes[0])
        panel.set(title=title, xlabel="Change from the baseline")
    handles = [
        Line2D([], [], color=colour, marker="o", label=plain(name, 24))
        for name, colour in zip(scenarios, COLOURS, strict=False)
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=min(len(scenarios), 5))
    return figure


def _curve(
    panel: Axes, rows: pd.DataFrame, outside: Sequence[float], column: str, label: str, colour: str
) -> None:
    prefix = "change_" if column == "change" else ""
    shares = rows["share"].to_numpy()
    panel.fill_between(shares, rows[f"{prefix}lower"], rows[f"{prefix}upper"], color=colour, alpha=0.16, lw=0)
    panel.plot(shares, rows[column], color=colour, label=plain(label, 20))
    sound, beyond = rows["status"].isin(SOUND).to_numpy(), np.isin(shares, outside)
    for chosen, marker, face in (
        (sound & ~beyond, "o", colour),
        (sound & beyond, "o", "white"),
        (~sound, "x", colour),
    ):
        panel.plot(shares[chosen], rows[column][chosen], marker, color=colour, mfc=face, ms=4)


@styled
def sweep_curves(
    sweep: pd.DataFrame,
    outside: Sequence[float],
    cohorts: Mapping[str, str],
    group: str | None,
    levels: Sequence[str],
    measure: str,
) -> Figure:
    """One scenario's overall outcomes against its share. Shares that are `outside` the fit's range are hollow."""
    charts = [
        (f"Change in {name} per head", "change", {name + suffix: label for suffix, label in cohorts.items()})
        for name in (measure, "friends")
    ]
    if group:
        charts += [
            (f"Links across {plain(group, 16)}", "mean", {f"cross_group:{group}": ""}),
            ("Freeman index", "mean", {f"freeman:{group}={level}": level for level in levels}),
        ]
    figure, axes = panels(len(charts), 2, 2.35)
    for k, ((title, column, lines), panel) in enumerate(zip(charts, axes, strict=True)):
        colours = COLOURS if k == 3 else (INK, *COLOURS[3:])
        for (outcome, label), colour in zip(lines.items(), colours, strict=False):
            _curve(panel, sweep[sweep["outcome"] == outcome], outside, column, label, colour)
        panel.set(title=title, xlim=(-0.03, 1.03), xlabel="Share" if k >= len(charts) - 2 else "")
        panel.xaxis.set_major_formatter(PercentFormatter(1))
        panel.grid(axis="y")
        if k == 2:
            panel.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.4g}%"))
        if k == 3 or (k == 1 and len(lines) > 1):
            panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.2)
    return figure
