"""The section of a fit: its estimates, as a figure and as tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from netform.errors import listing
from netform.families.result import Fit
from netform.plots.forest import coefficients, forest, standing
from netform.report import fit_findings
from netform.report.blocks import Block, Figure, Folded, Paragraph, Table
from netform.report.meanings import METHODS, STATUS_MEANINGS, STATUSES, description
from netform.report.results import Results
from netform.report.words import MISSING, counted, decimals, interval, number

_MOST_PANELS = 24
_MOST_ROWS_DRAWN = 40
_MOST_COLUMNS = 6


def _introduction(results: Results, name: str, fits: Mapping[str, Fit]) -> Paragraph:
    entry = results.config["fits"][name]
    methods = " or ".join(
        METHODS.get(m, f"the method '{m}'") for m in dict.fromkeys(f.method for f in fits.values())
    )
    if entry["pool"]:
        scope = "with one set of coefficients for all networks"
    else:
        scope = f"in each of {len(fits)} networks" if len(fits) > 1 else f"in network {listing(fits)}"
    text = f"The model '{entry['model']}' is fitted to the data '{entry['dataset']}' {scope}, by {methods}."
    if results.model_of(name)["family"] == "potential":
        text += (
            " A coefficient is a utility on the scale of log odds: other things equal, a gain of "
            "0.7 doubles the odds of a link. The terms that apply to a link add up."
        )
    return Paragraph(text)


def _figure(results: Results, name: str, estimates: pd.DataFrame) -> Iterator[Block]:
    if estimates["estimate"].isna().all():
        return
    single = estimates["network"].nunique() == 1
    terms, most = estimates["term"].unique(), _MOST_ROWS_DRAWN if single else _MOST_PANELS
    shown = estimates[estimates["term"].isin(terms[:most])]
    if single:
        figure, caption = coefficients(shown), "Estimates with their 95% intervals."
    else:
        figure = forest(shown, {network.name: network.size for network in results.dataset_of(name).networks})
        caption = "Estimates with their 95% intervals, a row a network, from the largest down."
    if (standing(shown) != "sound").any():
        caption += " Those in trouble or with a note may lie off the scale; the table of estimates has them."
    if len(terms) > most:
        caption += f" These are the first {most} of {len(terms)} terms."
    yield Figure("forest", figure, caption)


def _digits(estimates: pd.DataFrame) -> int:
    return decimals(estimates.groupby("term")["std_error"].median().min())


def _status_note(estimates: pd.DataFrame) -> str:
    return " ".join(text for status, text in STATUS_MEANINGS.items() if (estimates["status"] == status).any())


def _filled(columns: dict[str, object]) -> pd.DataFrame:
    """A table of those columns that hold anything."""
    table = pd.DataFrame(columns)
    return table.loc[:, (table.notna() & (table != "")).any()]


def _full_table(estimates: pd.DataFrame) -> Table:
    single = estimates["network"].nunique() == 1
    observed, digits = estimates["observed"], _digits(estimates)
    whole = bool((observed.dropna() % 1 == 0).all())
    rows = _filled(
        {
            "Network": None if single else estimates["network"],
            "Term": estimates["term"],
            "Meaning": estimates["listed"].map(description) if single else None,
            "Observed": observed,
            "Truth": estimates["truth"],
            "Estimate": estimates["estimate"],
            "Std. error": estimates["std_error"],
            "95% interval": [
                interval(low, high, digits) for low, high in estimates[["lower", "upper"]].to_numpy()
            ],
            "Status": estimates["status"].map(STATUSES),
            "Note": estimates["note"],
        }
    )
    note = "Observed is the term's statistic in the data. " * ("Observed" in rows)
    if estimates["ess"].notna().any():
        note += "The estimate and its standard error are the posterior's mean and standard deviation. "
    places = dict.fromkeys(rows, digits) | {"Observed": 0 if whole else 2}
    doubtful = list(estimates["status"] != "ok")
    return Table("estimates", rows, "Estimates.", places, doubtful, (note + _status_note(estimates)).strip())


def _side_by_side(estimates: pd.DataFrame) -> Table:
    """A column a network. A row that is not sound gives its status in place of a number."""
    digits = _digits(estimates)
    shown = estimates.assign(
        cell=[
            f"{number(row.estimate, digits)} ({number(row.std_error, digits)}){'†' * bool(row.note)}"
            if row.status == "ok"
            else STATUSES[row.status]
            for row in estimates.itertuples()
        ]
    )
    terms = estimates.drop_duplicates("term").set_index("term")
    wide = shown.pivot(index="term", columns="network", values="cell")
    wide = wide.reindex(index=terms.index, columns=estimates["network"].unique()).fillna(MISSING)
    front = _filled(
        {"Term": terms.index, "Meaning": terms["listed"].map(description).array, "Truth": terms["truth"]}
    )
    note = "Standard errors in brackets. "
    if shown["cell"].str.endswith("†").any():
        note += f"† {listing(estimates.loc[standing(estimates) == 'noted', 'note'].unique())}. "
    rows = pd.concat([front, wide.add_prefix("Network ")], axis=1)
    return Table(
        "by-network", rows, "Estimates by network.", digits, note=(note + _status_note(estimates)).strip()
    )


def _summary(estimates: pd.DataFrame) -> Table:
    summary, digits = fit_findings.across_networks(estimates), _digits(estimates)
    rows = _filled(
        {
            "Term": summary.index,
            "Meaning": summary["listed"].map(description).array,
            "Truth": estimates.groupby("term")["truth"].first().reindex(summary.index),
            "Networks": summary["networks"],
            "Median": summary["median"],
            "Range": [interval(low, high, digits) for low, high in summary[["lowest", "highest"]].to_numpy()],
            "Clearly positive": summary["above"],
            "Clearly negative": summary["below"],
        }
    )
    note = (
        "A row counts the networks where its term is ok and has no note. Clear: the 95% interval excludes 0."
    )
    return Table("summary", rows, "The estimates across networks.", digits, note=note)


def blocks(results: Results, name: str, fits: Mapping[str, Fit]) -> list[Block]:
    """`fits` holds the stored fit of each network, without draws."""
    listed = {term: own for fit in fits.values() for term, own in fit.details.get("listed_names", {}).items()}
    estimates = results.estimates(name)
    estimates["listed"] = [listed.get(term, term) for term in estimates["term"]]
    entry = results.config["fits"][name]
    source = results.config["models"].get(results.config["datasets"][entry["dataset"]].get("model"))
    section = [
        *fit_findings.findings(estimates, same_model=source == results.model_of(name)),
        *fit_findings.notices(fits),
        _introduction(results, name, fits),
        *_figure(results, name, estimates),
    ]
    if len(fits) == 1:
        return [*section, _full_table(estimates)]
    overview = _side_by_side(estimates) if len(fits) <= _MOST_COLUMNS else _summary(estimates)
    title = f"All estimates of the {counted(len(fits), 'network')}, with intervals"
    return [*section, overview, Folded(title, [_full_table(estimates)])]
