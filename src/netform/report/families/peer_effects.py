"""What a peer-effects fit adds to the report: the correction, AICM, and how effects spread."""

from collections.abc import Iterator

import pandas as pd

from netform.plots.peer_effects import correction, estimator_name
from netform.report.blocks import Block, Figure, Finding, Heading, Notice, Paragraph, Table
from netform.report.meanings import STATUSES
from netform.report.results import Results
from netform.report.words import counted, interval, number

#: The figure shows no more networks than this. The table has them all.
MOST_DRAWN = 20
_EFFECTS = {"multiplier": "Social multiplier", "direct": "Direct", "indirect": "Indirect", "total": "Total"}


def _stated(row: pd.Series) -> str:
    return f"{number(row['estimate'])} {interval(row['lower'], row['upper'])}"


def _table(
    name: str, rows: pd.DataFrame, columns: dict[str, object], caption: str, note: str = "", digits: int = 3
) -> Table:
    """A table with the network in front if there are several, and the status behind if any is in doubt."""
    doubtful = rows["status"] != "ok"
    shown = pd.DataFrame(
        ({"Network": rows["network"]} if rows["network"].nunique() > 1 else {})
        | columns
        | ({"Status": rows["status"].map(STATUSES)} if doubtful.any() else {})
    )
    return Table(name, shown, caption, digits, list(doubtful), note)


def _estimate_columns(rows: pd.DataFrame) -> dict[str, object]:
    intervals = [interval(lower, upper, 3) for lower, upper in zip(rows["lower"], rows["upper"], strict=True)]
    return {"Estimate": rows["estimate"], "Std. error": rows["std_error"], "95% interval": intervals}


def _finding(peer: pd.DataFrame, effects: pd.DataFrame) -> Iterator[Block]:
    """The reported peer effect beside the uncorrected one, from converged chains only."""
    sound = peer[peer["status"] == "ok"]
    reported, plain = sound[sound["reported"]], sound[sound["latent_dimensions"] == 0]
    if reported.empty:
        return
    corrected = bool(reported["latent_dimensions"].any())
    how = "corrected for selection into friendships" if corrected else "with no correction for selection"
    if peer["network"].nunique() > 1:
        text = f"The median peer effect over {counted(len(reported), 'network')}, {how}, is "
        text += f"{number(reported['estimate'].median())}."
        if corrected and len(plain := plain[plain["network"].isin(reported["network"])]):
            text += f" Uncorrected, it is {number(plain['estimate'].median())}."
    else:
        text = f"The peer effect, {how}, is {_stated(reported.iloc[0])}."
        if corrected and len(plain):
            text += f" Uncorrected, it is {_stated(plain.iloc[0])}."
        multiplier = effects[effects["reported"] & (effects["effect"] == "multiplier")].iloc[0]
        text += f" The social multiplier is {_stated(multiplier)}."
    yield Finding(text)


def _correction(peer: pd.DataFrame, truth: float | None) -> Iterator[Block]:
    yield Heading("The peer effect, without and with the correction")
    yield Paragraph(
        "People befriend those who resemble them in ways that the survey did not record. If such a trait also "
        "moves the outcome, friends look alike without influencing each other, and the uncorrected model (d = 0) "
        "takes that for a peer effect. The corrected one reads d such traits from the pattern of links."
    )
    networks = peer["network"].unique()
    cut = f" The first {MOST_DRAWN} networks are shown." * (len(networks) > MOST_DRAWN)
    yield Figure(
        "correction",
        correction(peer[peer["network"].isin(networks[:MOST_DRAWN])], truth),
        f"The peer effect by number of latent dimensions: posterior means and 95% intervals.{cut}",
    )
    columns = {"Model": peer["latent_dimensions"].map(estimator_name), **_estimate_columns(peer)}
    yield _table("correction", peer, columns, "The peer effect λ by number of latent dimensions.")


def _criteria(aicm: pd.DataFrame) -> Iterator[Block]:
    sound = aicm[aicm["status"] == "ok"]
    columns = {
        "Latent dimensions": aicm["latent_dimensions"],
        "AICM": aicm["aicm"],
        "Std. error": aicm["std_error"],
        "Above the lowest": aicm["aicm"] - aicm["network"].map(sound.groupby("network")["aicm"].min()),
        "Mean log-likelihood": aicm["log_likelihood"],
    }
    note = "Lower is better. Every row counts the likelihood of both links and outcomes."
    yield _table("aicm", aicm, columns, "AICM by number of latent dimensions.", note, digits=1)
    best = sound.sort_values("aicm").drop_duplicates("network")
    pairs = sound[sound["reported"]].merge(best, on="network", suffixes=("", "_best"))
    clear = (
        pairs["aicm"] - pairs["aicm_best"]
        > 2 * (pairs["std_error"] ** 2 + pairs["std_error_best"] ** 2) ** 0.5
    )
    if clear.any():
        text = "AICM favours fewer latent dimensions than the model has."
        yield Notice(text, "note", list(pairs.loc[clear, "network"]))


def _effects(effects: pd.DataFrame) -> Iterator[Block]:
    rows = effects[effects["reported"]]
    yield Heading("Direct and indirect effects")
    yield Paragraph(
        "The direct effect is what one more unit of a person's covariate does to that person's outcome, with what "
        "comes back through friends. The indirect effect is what it does to everybody else's, summed. The social "
        "multiplier is the rise in the mean outcome when everybody's is pushed up by one. All hold the "
        "friendships fixed, and are means over people."
    )
    columns = {
        "Effect": rows["effect"].map(_EFFECTS),
        "Covariate": rows["covariate"],
        **_estimate_columns(rows),
    }
    yield _table("effects", rows, columns, "Effects on the outcome, under the reported model.")


def blocks(results: Results, name: str) -> list[Block]:
    """Nothing if no network could be sampled."""
    tables = [results.table("fits", name, table) for table in ("by_dimensions", "aicm", "effects")]
    if tables[0].empty:
        return []
    networks = tables[0]["network"].unique()
    chosen = {network: results.fit(name, network).details["latent_dimensions"] for network in networks}
    estimates, aicm, effects = (
        table.assign(reported=table["latent_dimensions"] == table["network"].map(chosen)) for table in tables
    )
    peer = estimates[estimates["term"] == "peer_effect"]
    parts = [*_finding(peer, effects)]
    if peer["latent_dimensions"].any():
        parts += [
            *_correction(peer, (results.dataset_of(name).truth or {}).get("peer_effect")),
            *_criteria(aicm),
        ]
    return [*parts, *_effects(effects)]
