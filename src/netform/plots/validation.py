"""Predicted against observed, in the networks that were held out."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netform.plots.style import ESTIMATE, GREY, INK, ORANGE, panels, plain, styled

_MOST_NAMED = 8


def _points(panel: Axes, rows: pd.DataFrame, colour: str) -> None:
    held = rows["observed"].between(rows["lower"], rows["upper"])
    few = len(rows) <= _MOST_NAMED
    for own, shade in ((rows[held], colour), (rows[~held], ORANGE)):
        panel.vlines(own["observed"], own["lower"], own["upper"], shade, lw=1.4 if few else 0.7, alpha=0.45)
        panel.plot(own["observed"], own["mean"], "o", color=shade, ms=4.5 if few else 3)
    for _, row in rows.iterrows() if few else ():
        place = row["observed"], row["mean"]
        panel.annotate(plain(row["network"], 14), place, (5, -3), textcoords="offset points", size=7.5)


@styled
def predicted_against_observed(
    predictions: pd.DataFrame, regression: pd.DataFrame, outcomes: Mapping[str, tuple[str, float]]
) -> Figure:
    """A column an outcome, given with its label and unit; the model above, and any regression below."""
    methods = [("Model", predictions, ESTIMATE), ("Regression", regression, GREY)]
    methods = methods[: 1 + bool(regression["mean"].notna().any())]
    figure, axes = panels(len(methods) * len(outcomes), len(outcomes), 2.9, min(9, 1.5 + 3 * len(outcomes)))
    numbers = ["observed", "mean", "lower", "upper"]
    for column, (outcome, (label, unit)) in enumerate(outcomes.items()):
        tables = [table[table["outcome"] == outcome].dropna(subset="mean") for _, table, _ in methods]
        tables = [table.assign(**{key: unit * table[key] for key in numbers}) for table in tables]
        values = pd.concat(table[numbers].stack() for table in tables if len(table))
        margin = 0.06 * (values.max() - values.min()) or 1
        limits = values.min() - margin, values.max() + margin
        for panel, (method, _, colour), rows in zip(
            axes[column :: len(outcomes)], methods, tables, strict=True
        ):
            panel.plot(limits, limits, color=INK, lw=0.7)
            _points(panel, rows, colour)
            panel.set(xlim=limits, ylim=limits, title=plain(label), xlabel="Observed")
            panel.set_ylabel(f"{method}'s prediction" * (column == 0))
    kinds = {"Prediction with its 95% interval": ESTIMATE, "The interval misses the observed value": ORANGE}
    handles = [
        Line2D([], [], color=colour, marker="o", ls="", label=label) for label, colour in kinds.items()
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=2)
    return figure
