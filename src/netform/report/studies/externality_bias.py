"""The study of the externality's bias and coverage in the report."""

import pandas as pd

from netform.plots.externalities import ESTIMATORS, externality_bias
from netform.report.blocks import Block, Figure, Finding, Folded, Notice, Paragraph, Table
from netform.report.results import Results
from netform.report.words import interval, number

#: With fewer datasets than this, a coverage of 95% cannot be told from one of 85%.
_ENOUGH = 50


def _table(name: str, rows: pd.DataFrame, caption: str) -> Table:
    columns = {
        "Design": rows["design"],
        "Estimator": rows["estimator"].map(ESTIMATORS),
        "Parameter": rows["parameter"],
        "Truth": rows["truth"],
        "Bias": rows["bias"],
        "Its std. error": rows["bias_error"],
        "5% to 95%": [interval(low, high) for low, high in zip(rows["q05"], rows["q95"], strict=True)],
        "RMSE": rows["rmse"],
        "Coverage": rows["coverage"],
        "Failed": rows["failed"],
    }
    constant = [column for column in ("Estimator", "Parameter") if pd.Series(columns[column]).nunique() == 1]
    note = "A design starts with networks × people. No interval of γ reaches 0, so a γ of 0 has no coverage."
    doubtful = list(rows["failed"] > rows["replications"] / 2)
    return Table(name, pd.DataFrame(columns).drop(columns=constant), caption, 3, doubtful, note)


def _finding(row: pd.Series) -> str:
    fits = row["replications"] - row["failed"]
    held = f", and {row['coverage'] * fits:.0f} of {fits} intervals hold the truth" * bool(row["truth"])
    where = "networks of four, where the model is exact" if row["n"] == 4 else f"networks of {row['n']:,}"
    return f"On {where}, a γ of {row['truth']:g} has a bias of {number(row['bias'], 3)}{held}."


def blocks(results: Results, name: str) -> list[Block]:
    """The bias and coverage of γ, with those of the other terms folded away."""
    summary = results.table("studies", name, "summary")
    own = summary["parameter"] == "externality"
    rows = summary[own]
    parts: list[Block] = []
    if len(stated := rows.dropna(subset="bias").drop_duplicates("design")):
        parts.append(Finding(" ".join(_finding(row) for _, row in stated.head(4).iterrows())))
    if failed := rows["failed"].sum():
        text = f"{failed} of {rows['replications'].sum()} fits are left out: they did not converge, or the "
        parts.append(Notice(text + "simulated network was empty or complete."))
    few = f" With {rows['replications'].min()} datasets a design, the coverage is only a rough figure."
    return [
        *parts,
        Paragraph(
            "Each dataset is drawn from the model and fitted with it. A tetrad misses the common friends outside "
            "it, so only on networks of four must the estimate be right and 95% of the intervals hold the truth."
            + few
            * bool(rows["replications"].min() < _ENOUGH)
        ),
        Figure("externality", externality_bias(rows), "The posterior mean of γ across simulated datasets."),
        _table("externality", rows, "Bias of the posterior mean of γ, and coverage of its 95% interval."),
        Folded(
            "The other terms", [_table("other_terms", summary[~own], "Bias and coverage of the other terms.")]
        ),
    ]
