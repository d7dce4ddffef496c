"""The study of selection bias in the report."""

from collections.abc import Iterator

import pandas as pd

from netform.plots.peer_effects import ESTIMATORS, selection_bias
from netform.report.blocks import Block, Figure, Finding, Folded, Notice, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, interval, number


def _table(name: str, rows: pd.DataFrame, caption: str) -> Table:
    columns = {
        "Selection σ": rows["selection"].map("{:g}".format),
        "Missing": rows["missing"].map("{:.0%}".format),
        "Parameter": rows["parameter"],
        "Estimator": rows["estimator"].map(lambda estimator: ESTIMATORS[estimator][0]),
        "Truth": rows["truth"],
        "Median": rows["median"],
        "5% to 95%": [interval(low, high) for low, high in zip(rows["q05"], rows["q95"], strict=True)],
        "RMSE": rows["rmse"],
        "Coverage": rows["coverage"],
        "Failed": rows["failed"],
    }
    shown = pd.DataFrame(columns).drop(columns=[] if rows["missing"].any() else ["Missing"])
    return Table(name, shown, caption, 2, list(rows["failed"] > rows["replications"] / 2))


def _finding(peer: pd.DataFrame) -> Iterator[Block]:
    """The two estimators under the strongest selection, with the fewest outcomes missing."""
    rows = peer[(peer["selection"] == peer["selection"].max()) & (peer["missing"] == peer["missing"].min())]
    if rows["median"].isna().any():
        return
    plain, corrected = (rows[rows["estimator"] == estimator].iloc[0] for estimator in ESTIMATORS)

    def held(row: pd.Series) -> str:
        fits = row["replications"] - row["failed"]
        return f"{row['coverage'] * fits:.0f} of {fits}"

    yield Finding(
        f"With a true peer effect of {number(plain['truth'])} and selection σ = {plain['selection']:g}, the median "
        f"estimate is {number(plain['median'])} without the correction and {number(corrected['median'])} with it. "
        f"The 95% intervals hold the truth in {held(plain)} simulated datasets without it, and in "
        f"{held(corrected)} with it."
    )


def blocks(results: Results, name: str) -> list[Block]:
    options, summary = results.config["studies"][name], results.table("studies", name, "summary")
    of_peer = summary["parameter"] == "peer_effect"
    peer = summary[of_peer]
    parts = [*_finding(peer)]
    if failed := int(peer["failed"].sum()):
        fits = counted(int(peer["replications"].sum()), "fit")
        parts.append(Notice(f"{failed} of {fits} did not converge or could not be made, and are left out."))
    return [
        *parts,
        Paragraph(
            f"Each design has {counted(options['replications'], 'simulated dataset')} of "
            f"{counted(options['groups'], 'group')} of {options['size']} people. One unobserved trait draws "
            "friends together, and moves the outcome by σ standard deviations of the error. "
            "The uncorrected estimator is the "
            "plain spatial autoregression; the corrected one has one latent dimension."
        ),
        Figure(
            "bias",
            selection_bias(peer),
            "The estimated peer effect as selection grows (medians, with bars from the 5% to the 95% quantile), "
            "and the coverage of its 95% interval.",
        ),
        _table("summary", peer, "The peer effect over the replications."),
        Folded(
            "The covariate's effects",
            [_table("covariates", summary[~of_peer], "Own and friends' covariate.")],
        ),
    ]
