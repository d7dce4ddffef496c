"""The frontier of an assignment: outcomes against the number of people moved, beside a lottery."""

from collections.abc import Collection, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from netform.assignment.goal import BEST, LOTTERY
from netform.plots.style import BLUE, INK, ORANGE, panels, plain, styled
from netform.policy.checks import BASELINE, SOUND

_LINES = {BEST: ("Best plan", BLUE), LOTTERY: ("Lottery", ORANGE)}


def _curve(panel: Axes, rows: pd.DataFrame, unit: float, outside: Collection[int], colour: str) -> None:
    moved, change = rows["moved"], unit * rows["change"]
    ends = unit * rows["change_lower"], unit * rows["change_upper"]
    panel.fill_between(moved, *ends, color=colour, alpha=0.16, lw=0)
    panel.vlines(moved, *ends, color=colour, alpha=0.4, lw=0.8)
    panel.plot(moved, change, color=colour)
    sound, beyond = rows["status"].isin(SOUND), rows["limit"].isin(outside)
    for chosen, marker, face in (
        (sound & ~beyond, "o", colour),
        (sound & beyond, "o", "white"),
        (~sound, "x", colour),
    ):
        panel.plot(moved[chosen], change[chosen], marker, color=colour, mfc=face, ms=4.5)


@styled
def frontier_curves(
    frontier: pd.DataFrame,
    bounds: pd.DataFrame,
    ranges: pd.DataFrame,
    outcomes: Mapping[str, tuple[str, float]],
    from_baseline: bool,
) -> Figure:
    """A panel for each of the outcomes, which are given with a title and a unit."""
    figure, axes = panels(len(outcomes), 2 if len(outcomes) == 4 else 3, 2.5)
    for (outcome, (title, unit)), panel in zip(outcomes.items(), axes, strict=True):
        rows = frontier[frontier["outcome"] == outcome]
        panel.axhline(0, color=INK, lw=0.7, zorder=1)
        for name, (_, colour) in reversed(_LINES.items()):
            own = rows[rows["assignment"].isin([name, *[BASELINE] * from_baseline])]
            outside = set(ranges.loc[ranges["assignment"] == name, "limit"])
            _curve(panel, own.sort_values("moved", kind="stable"), unit, outside, colour)
        for _, row in bounds[(bounds["outcome"] == outcome) & (bounds["assignment"] == BASELINE)].iterrows():
            panel.axhline(unit * (row["bound"] - row["mean"]), color=INK, ls="--", lw=1)
        panel.set(title=plain(title, 44), xlabel="People moved", ylabel="Change from the baseline")
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panel.grid(axis="y")
    handles = [Line2D([], [], color=colour, marker="o", label=label) for label, colour in _LINES.values()]
    if len(bounds):
        label = " or ".join(bounds["side"].unique()).capitalize()
        handles.append(Line2D([], [], color=INK, ls="--", lw=1, label=label))
    figure.legend(handles=handles, loc="outside upper left", ncols=3)
    return figure
