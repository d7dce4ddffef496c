"""The study of mixing in the report."""

import pandas as pd

from netform.plots.sampler_studies import SAMPLERS, crossing_times, temperature_regions
from netform.report.blocks import Block, Figure, Finding, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, number


def _design(alpha: float, beta: float, delta: float, through: str) -> str:
    return f"({alpha:g}, {beta:g}, {delta:g}) via {through}".replace("-", "−")


def _table(summary: pd.DataFrame, most_sweeps: int) -> Table:
    headers = {
        "design": "(α, β, δ)",
        "region_as_published": "As published",
        "region": "Region",
        "n": "People",
    }
    shown = summary["median_sweeps"].map(
        lambda sweeps: f"> {most_sweeps:,}" if pd.isna(sweeps) else number(sweeps, 0)
    )
    rows = (
        summary.assign(shown=shown)
        .groupby([*headers, "sampler"], sort=False)["shown"]
        .first()
        .unstack(sort=False)
    )
    names = headers | {sampler: name for sampler, (name, _) in SAMPLERS.items()}
    return Table(
        "summary",
        rows.reset_index().rename(columns=names),
        "Median sweeps until the chains from the empty and the complete network cross.",
        note="The paper's equation treats mutual utility as an externality. “Region” treats each pair exactly.",
    )


def _findings(summary: pd.DataFrame, most_sweeps: int) -> list[Block]:
    """How a local sampler fares in each region, in the largest networks."""
    local = summary[summary["sampler"] != "inversion"]
    if local.empty:
        return []
    rows = local[(local["n"] == local["n"].max()) & (local["sampler"] == local["sampler"].min())]
    totals = rows.groupby("region")[["crossed", "replications"]].sum()
    parts = [
        f"{row.crossed} of {counted(row.replications, 'run')} at {row.Index} temperature"
        for row in totals.itertuples()
    ]
    return [
        Finding(
            f"Among {local['n'].max():,} people, local chains from the empty and the complete network crossed within "
            f"{counted(most_sweeps, 'sweep')} in {' and in '.join(parts)}."
        )
    ]


def blocks(results: Results, name: str) -> list[Block]:
    most_sweeps, summary = (
        results.config["studies"][name]["max_sweeps"],
        results.table("studies", name, "summary"),
    )
    summary["design"] = list(map(_design, *(summary[key] for key in ("alpha", "beta", "delta", "through"))))
    return [
        *_findings(summary, most_sweeps),
        Paragraph(
            "A model is at low temperature where μ = logistic(α + βμ + δμ²) has two stable solutions: α rewards a "
            "link, β a mutual pair or a friend of a friend, and δ a cycle of three. A sampler that changes few links "
            "at a time then stays near whichever solution it starts at. Mutual utility alone does not trap it like "
            "that, whatever the equation says, since pairs stay independent of each other."
        ),
        Figure(
            "regions",
            temperature_regions(results.table("studies", name, "regions")),
            "The regions of the equation, as in Figures 3 and 4 of Mele 2013.",
        ),
        Figure(
            "crossing",
            crossing_times(summary, most_sweeps),
            "Sweeps until a chain from the empty network has as many links as one from the complete network, at each "
            "(α, β, δ). A sweep visits each pair once on average. Chains can cross before they have mixed.",
        ),
        _table(summary, most_sweeps),
    ]
