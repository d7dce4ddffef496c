"""The end of a fit's section: its chains, their diagnostics, and how the computation went."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netform.diagnostics.table import FAIL, NOT_AVAILABLE, PASS
from netform.families.result import Fit
from netform.plots.chains import chain_summary
from netform.report.blocks import Block, Figure, Folded, Heading, Paragraph, Table
from netform.report.cells import cell_text
from netform.report.meanings import STATUSES
from netform.report.results import Results
from netform.report.words import counted, number

_MOST_TERMS_DRAWN = 24
_MOST_COLUMNS = 6


def _overview(diagnostics: pd.DataFrame, entry: Mapping[str, Any]) -> Paragraph:
    known = diagnostics.dropna(subset=["r_hat", "ess"])
    sentences = []
    if len(known):
        sentences.append(
            f"The highest R-hat, which is 1 when the chains agree, is {number(known['r_hat'].max(), 3)} "
            f"(the rule is at most {entry['max_r_hat']:g}). The lowest effective sample size is "
            f"{number(known['ess'].min(), 0)} (the rule is at least {entry['min_ess']:g})."
        )
    if unknown := len(diagnostics) - len(known):
        sentences.append(f"R-hat is not available for {counted(unknown, 'estimate')}.")
    for test, name in (("geweke", "Geweke's"), ("heidelberger_welch", "Heidelberger and Welch's")):
        if tested := (diagnostics[test] != NOT_AVAILABLE).sum():
            sentences.append(f"{name} test fails for {(diagnostics[test] == FAIL).sum():,} of {tested:,}.")
    if len(known):
        sentences.append(
            "Sound chains fail a test up to one time in twenty, and no single test is a verdict."
        )
    return Paragraph(" ".join(sentences))


def _chains(results: Results, name: str, fits: Mapping[str, Fit], sampled: list[str]) -> Iterator[Block]:
    dataset = results.dataset_of(name)
    sizes = {network.name: network.size for network in dataset.networks}
    by_size = sorted(sampled, key=lambda network: -sizes.get(network, 0))
    sound = [network for network in by_size if fits[network].status == "ok"]
    troubled = [network for network in by_size if fits[network].status != "ok"]
    most = results.config["report"]["detailed_networks"]
    for k, network in enumerate(sound[:most] + troubled[:most]):
        fit = results.fit(name, network, draws=True)
        title = "The pooled fit" if results.config["fits"][name]["pool"] else f"Network {network}"
        title += "" if fit.status == "ok" else f" ({STATUSES[fit.status]})"
        caption = (
            f"{title}. A prior that lies flat under its posterior has little say. The traces of sound chains "
            "overlap in a level band, and their autocorrelations fall to zero."
        )
        if len(fit.terms) > _MOST_TERMS_DRAWN:
            caption += f" These are the first {_MOST_TERMS_DRAWN} of {len(fit.terms)} terms."
        figure = Figure(
            f"chains-{network}", chain_summary(fit, dataset.truth or {}, _MOST_TERMS_DRAWN), caption
        )
        yield Folded(f"{title}: posteriors, traces and autocorrelations", [figure]) if k else figure


def _diagnostics(diagnostics: pd.DataFrame, estimates: pd.DataFrame) -> Table:
    table = diagnostics.merge(estimates[["network", "term", "status"]], "left", ["network", "term"])

    def available(column: str, digits: int) -> list[str]:
        return [NOT_AVAILABLE if np.isnan(value) else number(value, digits) for value in table[column]]

    late = (table["heidelberger_welch"] == PASS) & (table["hw_discarded"] > 0)
    rows = pd.DataFrame(
        {
            "Network": table["network"],
            "Term": table["term"],
            "R-hat": available("r_hat", 3),
            "ESS": available("ess", 0),
            "Tail ESS": available("ess_tail", 0),
            "MCSE": available("mcse", 4),
            "Geweke": table["geweke"],
            "Heidelberger-Welch": table["heidelberger_welch"].mask(late, "pass, after a cut"),
            "Draws": table["draws"],
            "Raftery-Lewis": available("rl_total", 0),
        }
    )
    note = (
        "ESS is the effective sample size, and MCSE the Monte Carlo error of the mean. Geweke compares the "
        "halves of each chain. Heidelberger-Welch tests each for stationarity, cutting its start if need be. "
        "Raftery-Lewis gives the draws needed to place the 2.5% quantile within ±0.005, far more than a mean "
        "needs; it takes 3,746 draws to compute."
    )
    return Table(
        "diagnostics", rows, "Convergence diagnostics.", doubtful=list(table["status"] != "ok"), note=note
    )


def _scalars(details: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The single values among a fit's details, and among those of their small records."""
    for key, value in details.items():
        name = f"{prefix}{key}".replace("_", " ")
        if isinstance(value, Mapping) and not prefix and len(value) <= 8 and key != "listed_names":
            yield from _scalars(value, f"{key}: ")
        elif isinstance(value, float):
            yield name, number(value, 0) if abs(value) >= 1000 else f"{value:.3g}".replace("-", "−")
        elif isinstance(value, int | str):
            yield name, cell_text(value)


def _computation(fits: Mapping[str, Fit]) -> Table:
    records = {
        name: {
            "method": fit.method,
            "status": STATUSES[fit.status],
            "processor seconds": number(fit.cpu_seconds, 1),
        }
        | dict(_scalars(fit.details))
        for name, fit in fits.items()
    }
    table, caption = pd.DataFrame(records), "Tuning values and self-checks."
    if len(fits) <= _MOST_COLUMNS:
        return Table("computation", table.reset_index(names="Network", allow_duplicates=True), caption)
    rows = table.T.rename(columns=str.capitalize).reset_index(names="Network", allow_duplicates=True)
    return Table("computation", rows, caption, doubtful=[fit.status != "ok" for fit in fits.values()])


def blocks(results: Results, name: str, fits: Mapping[str, Fit]) -> list[Block]:
    computation = Folded("How the computation went", [_computation(fits)])
    diagnostics = results.table("fits", name, "diagnostics")
    if diagnostics.empty:
        return [computation]
    sampled = list(diagnostics.loc[diagnostics["draws"] > 0, "network"].unique())
    return [
        Heading("Can the chains be trusted?"),
        _overview(diagnostics, results.config["fits"][name]),
        *_chains(results, name, fits, sampled),
        Folded("Diagnostics of every term", [_diagnostics(diagnostics, results.estimates(name))]),
        computation,
    ]
