"""The study of the exchange algorithm's accuracy in the report."""

import pandas as pd

from netform.plots.sampler_studies import SAMPLERS, exchange_accuracy
from netform.report.blocks import Block, Figure, Finding, Folded, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, number


def _length(sampler: str, length: int) -> str:
    return "" if sampler == "exact" else counted(int(length), "sweep" if sampler == "sweep" else "step")


def _table(parameter: str, letter: str, summary: pd.DataFrame) -> Table:
    rows = summary[summary["parameter"] == parameter]
    columns = {
        "People": rows["n"],
        "Sampler": [SAMPLERS[sampler][0] for sampler in rows["sampler"]],
        "Auxiliary chain": list(map(_length, rows["sampler"], rows["length"])),
        "Mean": rows["mean"],
        "SD": rows["std_error"],
        "Exact SD": rows["exact_std_error"],
        "KS": rows["ks"],
        "KL": rows["kl"],
        "Seconds": rows["cpu_seconds"],
    }
    note = "Exact Metropolis has Monte Carlo error alone, so it shows the floor of KS and KL."
    return Table(parameter, pd.DataFrame(columns), f"The posterior of {letter}.", {"Seconds": 1}, note=note)


def _findings(summary: pd.DataFrame) -> list[Block]:
    """Each sampler's shortest chain in the largest network."""
    largest = summary[(summary["n"] == summary["n"].max()) & (summary["sampler"] != "exact")]
    widths = largest.groupby(["sampler", "length"])["width"].max().groupby("sampler").head(1)
    owners = {"single_link": "the paper's sampler", "sweep": "netform's"}
    parts = [
        f"{number(width)} with {_length(*chain)} of {owners[chain[0]]}" for chain, width in widths.items()
    ]
    opening = f"Among {summary['n'].max():,} people, the exchange posterior's width, where the exact one's is 1, is "
    return [Finding(opening + ", and ".join(parts) + ".")] if parts else []


def blocks(results: Results, name: str) -> list[Block]:
    options, summary = results.config["studies"][name], results.table("studies", name, "summary")
    alpha, beta = map(number, options["truth"])
    findings = _findings(summary)
    caption = "Accuracy against the auxiliary chain's length, for the worse of the two parameters."
    return [
        *findings,
        Paragraph(
            f"One network of each size is drawn with direct utility α = {alpha} and mutual utility β = {beta}. "
            f"This model's posterior is known, and each chain's {options['iterations']:,} draws are set against it. "
            "An auxiliary chain that is too short remembers the observed network, and the posterior comes out too wide."
        ),
        *([Figure("accuracy", exchange_accuracy(summary), caption)] if findings else []),
        _table("alpha", "α", summary),
        Folded("The mutual utility", [_table("beta", "β", summary)]),
    ]
