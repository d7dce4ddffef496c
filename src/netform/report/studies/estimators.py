"""The section of an `estimators` study. What it says of the paper is worked out from the numbers."""

import math
from statistics import NormalDist

import pandas as pd

from netform.plots.estimators import NAMES, SYMBOLS, sampling_distributions
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, interval, number

_MOST_FIGURES = 2
_FEWEST_TO_JUDGE, _PUBLISHED_REPLICATIONS = 30, 100
_WIDTH = 2 * NormalDist().inv_cdf(0.95)


def _table(rows: pd.DataFrame, name: str, caption: str) -> Table:
    paper = [
        "–" if pd.isna(median) else f"{number(median)} {interval(low, high)}"
        for median, low, high in rows[["published_median", "published_q05", "published_q95"]].to_numpy()
    ]
    table = pd.DataFrame(
        {
            "n": rows["n"],
            "Estimator": rows["estimator"].map(NAMES),
            "Parameter": rows["parameter"].map(SYMBOLS),
            "Median": rows["median"],
            "5% to 95%": list(map(interval, rows["q05"], rows["q95"])),
            "Published": paper,
            "RMSE": rows["rmse"],
            "Cramér-Rao": rows["cramer_rao"],
            "Coverage": rows["coverage"],
            "Failed": rows["failed"],
        }
    )
    note = (
        "A failed replication enters at the point where its search stopped, and never covers the truth. One "
        "whose estimate does not exist has no number, and is in Coverage and Failed only."
    )
    return Table(name, table, caption, 2, list(2 * rows["failed"] >= rows["replications"]), note)


def _costs(summary: pd.DataFrame, failures: pd.DataFrame) -> Table:
    keys = ["design", "n", "estimator"]
    cells = summary.drop_duplicates(keys)
    reasons: dict[tuple, list[str]] = {}
    for row in failures.to_dict("records"):
        reasons.setdefault(tuple(row[key] for key in keys), []).append(f"{row['count']} {row['status']}")
    table = pd.DataFrame(
        {
            "Truth": cells["design"],
            "n": cells["n"],
            "Estimator": cells["estimator"].map(NAMES),
            "Seconds a fit": cells["seconds"],
            "Failures": [", ".join(reasons.get(tuple(cell), ["none"])) for cell in cells[keys].to_numpy()],
            "Without an estimate": cells["without_estimate"],
        }
    )
    return Table("costs", table, "Processor time and failures of each estimator.")


def _reproduces(rows: pd.DataFrame) -> pd.Series:
    ours, theirs = rows["q95"] - rows["q05"], rows["published_q95"] - rows["published_q05"]
    # The variance of a normal sample's median is π/2 times that of its mean.
    variance = (
        math.pi / 2 * (ours**2 / rows["replications"] + theirs**2 / _PUBLISHED_REPLICATIONS) / _WIDTH**2
    )
    return ((rows["median"] - rows["published_median"]) ** 2 < 9 * variance) & (ours / theirs).between(0.5, 2)


def _against_paper(summary: pd.DataFrame) -> list[Block]:
    if summary["published_median"].isna().all():
        return [Paragraph("The paper has no table for these designs and sizes.")]
    if summary["replications"].max() < _FEWEST_TO_JUDGE:
        return [
            Paragraph(
                f"It takes {_FEWEST_TO_JUDGE} replications to judge whether a published range reproduces."
            )
        ]
    cells = summary.assign(agrees=_reproduces(summary)).dropna(subset="published_median")
    counts = [
        f"{int(rows['agrees'].sum())} of {len(rows)} for {NAMES[name]}"
        for name, rows in cells.groupby("estimator", sort=False)
    ]
    return [
        Finding(f"Of the published medians and ranges, these reproduce: {'; '.join(counts)}."),
        Paragraph(
            "A cell reproduces if the two medians differ by less than three standard errors, and neither range "
            "is more than twice as wide as the other."
        ),
    ]


def _of_mean_field(summary: pd.DataFrame) -> list[Block]:
    sentences = []
    plain = summary[summary["estimator"] == "mean_field"]
    if len(cells := plain.drop_duplicates(["design", "n"])):
        sentences.append(
            f"Maximised in earnest, the published mean field fails on {cells['failed'].sum():,} of "
            f"{counted(cells['replications'].sum(), 'network')}."
        )
    gamma = plain[plain["parameter"] == "gamma"]
    shares = ((gamma["published_q95"] - gamma["published_q05"]) / (_WIDTH * gamma["cramer_rao"])).dropna()
    if len(shares) and shares.max() < 1:
        sentences.append(
            f"The paper's ranges of γ for it are at most {shares.max():.1%} of what the Cramér-Rao bound allows, "
            "which only a search that starts at the truth and stays there can give."
        )
    if "mean_field_stopped" in set(summary["estimator"]) and len(shares):
        stopped = summary[(summary["estimator"] == "mean_field_stopped") & (summary["parameter"] == "gamma")]
        share = ((stopped["q95"] - stopped["q05"]) / (_WIDTH * stopped["cramer_rao"])).max()
        start = "the truth" if summary["start"].iloc[0] == "truth" else "the MPLE"
        sentences.append(
            f"Started at {start} and stopped early, ours are at most {max(share, 0.001):.1%} of it."
        )
    errors = summary.pivot(index=["design", "n", "parameter"], columns="estimator", values="rmse")
    if {"mcmc_mle", "mean_field_corrected"} <= set(errors):
        ratios = (errors["mean_field_corrected"] / errors["mcmc_mle"]).dropna()
        if len(ratios):
            span = f"{number(ratios.min())} to {number(ratios.max())}"
            sentences.append(f"The RMSE of the corrected mean field is {span} times that of MCMC-MLE.")
    return [Finding(" ".join(sentences))] if sentences else []


def blocks(results: Results, name: str) -> list[Block]:
    summary = results.table("studies", name, "summary")
    start = "the truth, as in the paper" if summary["start"].iloc[0] == "truth" else "the MPLE"
    section: list[Block] = [
        Paragraph(
            "The Monte Carlo design of Mele and Zhu: undirected networks of two types of people, in which α₁ "
            "prices a link, α₂ a link within a type, β a two-star and γ a triangle. Each design and size has "
            f"{counted(summary['replications'].iloc[0], 'network')}, and the searches start at {start}."
        ),
        *_of_mean_field(summary),
        *_against_paper(summary),
    ]
    for place, (design, rows) in enumerate(summary.groupby("design", sort=False), 1):
        truth = f"(α₁, α₂, β, γ) = {design}".replace("-", "−")
        source = "".join(f" Published: {table}." for table in rows["published_table"].dropna().unique())
        table = _table(rows, f"design-{place}", f"Estimates at {truth}.{source}")
        if place > _MOST_FIGURES:
            section.append(Folded(truth, [table]))
            continue
        caption = (
            f"Medians and 5% to 95% ranges at {truth}. The band is that range for an unbiased estimator at the "
            "Cramér-Rao bound. A hollow mark means that most replications failed, and a triangle lies off the scale."
        )
        section += [Heading(truth), Figure(f"design-{place}", sampling_distributions(rows), caption), table]
    return [
        *section,
        Folded("Time and failures", [_costs(summary, results.table("studies", name, "failures"))]),
    ]
