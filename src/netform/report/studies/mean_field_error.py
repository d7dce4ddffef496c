"""The study of the mean field's error in the report."""

import pandas as pd

from netform.plots.sampler_studies import mean_field_error
from netform.report.blocks import Block, Figure, Finding, Paragraph, Table
from netform.report.results import Results
from netform.report.words import number

_LIMITS = {
    "design": "(α₁, α₂, β, γ)",
    "block_limit": "Block limit",
    "upper_bound": "Upper bound",
    "segregated": "Segregated",
    "segregated_as_published": "Segregated, as published",
}


def _errors(summary: pd.DataFrame) -> Table:
    scale = summary["n"] ** 2
    columns = {
        _LIMITS["design"]: summary["design"],
        "People": summary["n"],
        "ψ": summary["exact"],
        "Error as published": summary["error"] * scale,
        "Error corrected": summary["error_corrected"] * scale,
        "Monte Carlo error": (summary["exact_error"] * scale).where(summary["method"] != "exact"),
        "Lower bound": summary["lower_bound"] * scale,
    }
    return Table(
        "summary",
        pd.DataFrame(columns),
        "The constant ψ, and the errors in n²ψ, which is the scale of the log-likelihood.",
        {"ψ": 5, "Lower bound": 0},
        note="An error is the exact value less the approximation. A value without Monte Carlo error is exact.",
    )


def blocks(results: Results, name: str) -> list[Block]:
    summary, limits = (
        results.table("studies", name, table).assign(design=lambda rows: rows["design"].str.replace("-", "−"))
        for table in ("summary", "limits")
    )
    size = summary["n"].max()
    worst = (
        summary.loc[summary["n"] == size, ["error", "error_corrected", "exact_error"]].abs().max() * size**2
    )
    noise = (
        f", with a Monte Carlo error of up to {number(worst['exact_error'], 3)}"
        if worst["exact_error"]
        else ""
    )
    return [
        Finding(
            f"Among {size:,} people, the published mean field misses the log-likelihood by up to "
            f"{number(worst['error'])}, and the corrected one by up to {number(worst['error_corrected'], 3)}{noise}."
        ),
        Paragraph(
            "The model is that of Mele and Zhu, with two types of people in equal numbers, and ψ is its log "
            "normalising constant over n². Theorem 3.1 bounds the published approximation's error on both sides. "
            "Its upper bound has unknown constants, set to 1 here, so only that line's slope has a meaning."
        ),
        Figure(
            "error", mean_field_error(summary), "The error of both approximations at each (α₁, α₂, β, γ)."
        ),
        _errors(summary),
        Table(
            "limits",
            limits[list(_LIMITS)].rename(columns=_LIMITS),
            "ψ as n grows without bound.",
            5,
            note="The block limit is a lower bound. The rest hold for γ = 0: the upper bound of Proposition E.2, and "
            "the limit of Proposition E.1 if no link could join the two types, corrected and as published.",
        ),
    ]
