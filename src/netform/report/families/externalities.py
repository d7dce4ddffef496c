"""What a fit with payoff externalities adds to the report: the census, and how far to trust the externality."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from netform.plots.externalities import class_label, common_friends, simulated_census
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.results import Results
from netform.report.words import counted, interval, number

#: Figures show no more networks than this. The tables have them all.
MOST_DRAWN = 6
Tables = Callable[[str], pd.DataFrame]


def _drawn(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    networks = table["network"].unique()
    cut = f" The first {MOST_DRAWN} networks are shown." * (len(networks) > MOST_DRAWN)
    return table[table["network"].isin(networks[:MOST_DRAWN])], cut


def _share(value: float) -> str:
    return f"{value:.1e}".replace("-", "−") if 0 < value < 1e-4 else number(value, 4)


def _finding(estimates: pd.DataFrame, externality: str) -> Iterator[Block]:
    rows = estimates[(estimates["term"] == "externality") & (estimates["status"] == "ok")]
    if rows.empty:
        return
    source = "Within a tetrad, each common friend" if externality == "common_friends" else "A link in return"
    first = rows.iloc[0]
    how = f"95% interval {interval(first['lower'], first['upper'])}"
    yield Finding(
        f"{source} adds {number(rows['estimate'].median())} standard deviations of the shock to a link's payoff "
        f"({how if len(rows) == 1 else 'the median over ' + counted(len(rows), 'network')})."
    )


def _description(table: Tables, directed: bool) -> Iterator[Block]:
    statistics, census = table("network_statistics"), table("census")
    if statistics.empty:
        return
    units = "pairs" if directed else "tetrads"
    yield Heading(f"The networks and their {units}")
    note = "The average distance is over the pairs that a path joins."
    yield Table(
        "network_statistics", statistics.rename(columns=class_label), "Summary statistics.", 2, note=note
    )
    shown = {"Network": census["network"], "Class": census["class"].map(class_label)}
    shown |= {"Count": census["count"], "Share": census["share"].map(_share)}
    rows = pd.DataFrame(shown).drop(columns=["Network"] * (len(statistics) == 1))
    yield Table("census", rows, f"The exact census of all {units}.")
    if not (shared := table("common_friends")).empty:
        drawn, cut = _drawn(shared)
        caption = (
            f"Pairs by their number of common friends. A tetrad can hold those in the shaded range.{cut}"
        )
        yield Figure("common_friends", common_friends(drawn), caption)


def _composite(table: Tables, results: Results) -> Iterator[Block]:
    if (measure := table("misspecification")).empty:
        return
    studied = any(study["kind"] == "externality_bias" for study in results.config["studies"].values())
    where = "on this page" if studied else "in docs/externalities.md"
    yield Notice(
        "The externality comes from tetrads, which miss the common friends outside them, so it is biased and its "
        f"interval is approximate. Simulations {where} measure both.",
        "note",
    )
    yield Heading("What the tetrads miss")
    yield Paragraph(
        "The composite likelihood treats every four people as if they were alone. The log ratio says how much "
        "likelier a tetrad's six pairs become once all their common friends count: it is 0 where nothing is "
        "missed. The paper's divergence is the entropy of the classes less that ratio. The other terms absorb "
        "what the missed friends add, so whole networks simulated from the estimates tend to be too dense."
    )
    headers = {
        "common_friends_missed": "Share of common friends missed",
        "pairs_over_two": "Share of pairs with over two",
    }
    rows = measure.rename(columns=lambda column: headers.get(column, class_label(column)))
    yield Table("misspecification", rows, "The misspecification measure, for an average tetrad.", 4)
    if not (calibration := table("calibration")).empty:
        caption = "The factor by which the Godambe correction widened each term's posterior."
        yield Folded(
            "Calibration", [Table("calibration", calibration.rename(columns=class_label), caption, 2)]
        )


def _simulations(table: Tables, estimates: pd.DataFrame) -> Iterator[Block]:
    if (compared := table("simulated_against_observed")).empty:
        return
    yield Heading("From local structure to whole networks")
    yield Paragraph(
        "Each simulation takes one posterior draw, with everyone's effect, draws new shocks, and finds a stable "
        "network. An observed value outside the simulated range is a feature that the model does not reproduce."
    )
    rows = compared[~compared["statistic"].str.startswith("share:")]
    shown = {"Network": rows["network"], "Statistic": rows["statistic"].map(class_label)}
    shown |= {"Observed": rows["observed"], "Simulated median": rows["median"]}
    shown["95% range"] = [interval(low, high) for low, high in zip(rows["lower"], rows["upper"], strict=True)]
    doubtful = rows["network"].isin(estimates.loc[estimates["status"] == "not_converged", "network"])
    yield Table(
        "simulated", pd.DataFrame(shown), "Simulated equilibria and the observed network.", 2, list(doubtful)
    )
    drawn, cut = _drawn(compared)
    caption = "The observed census, with the median and 95% range of the simulated. Zero is on the left edge."
    yield Figure("simulated_census", simulated_census(drawn), caption + cut)


def blocks(results: Results, name: str) -> list[Block]:
    """The externality, the paper's descriptive tables, and two measures of goodness of fit."""
    table, estimates = partial(results.table, "fits", name), results.estimates(name)
    return [
        *_finding(estimates, results.model_of(name)["externality"]),
        *_description(table, results.dataset_of(name).networks[0].directed),
        *_composite(table, results),
        *_simulations(table, estimates),
    ]
