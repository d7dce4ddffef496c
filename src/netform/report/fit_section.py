"""The section of a fit: its estimates, as a figure and as tables."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from netform.errors import listing
from netform.families.result import Fit
from netform.plots.forest import coefficients, forest, standing
from netform.report import fit_findings
from netform.report.blocks import Block, Figure, Folded, Paragraph, Table
from netform.report.meanings import METHODS, STATUS_MEANINGS, STATUSES, description
from netform.report.reading import how_to_read
from netform.report.results import Results
from netform.report.words import MISSING, counted, decimals, interval, number

_MOST_PANELS, _PANELS_A_PAGE, _MOST_PAGES = 24, 16, 4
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


def _figures(results: Results, name: str, estimates: pd.DataFrame) -> Iterator[Block]:
    """Terms that no network has an estimate of are left to the tables, and so are offsets."""
    terms = list(
        estimates.loc[estimates["estimate"].notna() & (estimates["note"] != "offset"), "term"].unique()
    )
    terms = [term for term in estimates["term"].unique() if term in terms]
    single = estimates["network"].nunique() == 1
    if single:
        pages = [terms[:_MOST_ROWS_DRAWN]]
    else:
        size = _MOST_PANELS if len(terms) <= _MOST_PANELS else _PANELS_A_PAGE
        pages = [terms[start : start + size] for start in range(0, len(terms), size)][:_MOST_PAGES]
    sizes = {network.name: network.size for network in results.dataset_of(name).networks}
    for page in filter(None, pages):
        shown = estimates[estimates["term"].isin(page)]
        if single:
            figure, caption = coefficients(shown), "Estimates with their 95% intervals."
        else:
            figure = forest(shown, sizes)
            caption = "Estimates with their 95% intervals, a row a network, from the largest down."
        if (standing(shown[shown["estimate"].notna()]) != "sound").any():
            caption += (
                " Those in trouble or with a note may lie off the scale; the table of estimates has them."
            )
        if len(page) < len(terms):
            first = terms.index(page[0]) + 1
            caption += (
                f" These are terms {first} to {first + len(page) - 1} of the {len(terms)} with an estimate."
            )
        yield Figure("forest", figure, caption)


def _digits(estimates: pd.DataFrame) -> int:
    return decimals(estimates[estimates["std_error"] > 0].groupby("term")["std_error"].median().min())


def _status_note(estimates: pd.DataFrame) -> str:
    return " ".join(text for status, text in STATUS_MEANINGS.items() if (estimates["status"] == status).any())


def _filled(columns: dict[str, object]) -> pd.DataFrame:
    """A table of those columns that hold anything."""
    table = pd.DataFrame(columns)
    return table.loc[:, (table.notna() & (table != "")).any()]


def _as_given(estimates: pd.DataFrame, held: pd.Series) -> pd.DataFrame:
    """The rows as the tables show them: an offset has no error, and a term that rules links out is at -∞."""
    given = estimates["note"] == "offset"
    shown = estimates.assign(**{key: estimates[key].mask(given) for key in ("std_error", "lower", "upper")})
    return shown.assign(
        estimate=shown["estimate"].mask(held | (shown["note"] == "cannot be linked"), -math.inf)
    )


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


def _cell(row: pd.Series, digits: int) -> str:
    if row["estimate"] == -math.inf:
        return number(row["estimate"])
    if row["status"] != "ok":
        return "absent" if row["note"] == "absent" else STATUSES[row["status"]]
    if row["note"] == "offset":
        return f"{number(row['estimate'], digits)} (given)"
    return f"{number(row['estimate'], digits)} ({number(row['std_error'], digits)}){'†' * bool(row['note'])}"


def _side_by_side(estimates: pd.DataFrame) -> Table:
    """A column a network. A row that is not sound gives its status in place of a number."""
    digits = _digits(estimates)
    shown = estimates.assign(cell=[_cell(row, digits) for _, row in estimates.iterrows()])
    terms = estimates.drop_duplicates("term").set_index("term")
    wide = shown.pivot(index="term", columns="network", values="cell")
    wide = wide.reindex(index=terms.index, columns=estimates["network"].unique()).fillna(MISSING)
    front = _filled(
        {"Term": terms.index, "Meaning": terms["listed"].map(description).array, "Truth": terms["truth"]}
    )
    note = "Standard errors in brackets. "
    if (noted := shown["cell"].str.endswith("†")).any():
        note += f"† {listing(estimates.loc[noted, 'note'].unique())}. "
    note += "Absent: no pair of the network counts in the term. " * bool((shown["cell"] == "absent").any())
    note += "−∞: none of the term's pairs is linked. " * bool((shown["estimate"] == -math.inf).any())
    unexplained = estimates[shown["cell"].isin(list(STATUSES.values()))]
    rows = pd.concat([front, wide.add_prefix("Network ")], axis=1)
    return Table(
        "by-network", rows, "Estimates by network.", digits, note=(note + _status_note(unexplained)).strip()
    )


def _summary(estimates: pd.DataFrame) -> Table:
    given = estimates.groupby("term")["note"].transform(lambda notes: notes.eq("offset").all())
    offsets, estimates = estimates[given].drop_duplicates("term"), estimates[~given]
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
    note += "".join(
        f" {row.term} is an offset of {number(row.estimate, digits)}." for row in offsets.itertuples()
    )
    return Table("summary", rows, "The estimates across networks.", digits, note=note)


def blocks(results: Results, name: str, fits: Mapping[str, Fit]) -> list[Block]:
    """`fits` holds the stored fit of each network, without draws."""
    listed = {term: own for fit in fits.values() for term, own in fit.details.get("listed_names", {}).items()}
    estimates = results.estimates(name)
    estimates["listed"] = [listed.get(term, term) for term in estimates["term"]]
    entry = results.config["fits"][name]
    source = results.config["models"].get(results.config["datasets"][entry["dataset"]].get("model"))
    guide = how_to_read(results.model_of(name), estimates["listed"].unique())
    section = [
        *fit_findings.findings(estimates, same_model=source == results.model_of(name)),
        *fit_findings.notices(fits),
        _introduction(results, name, fits),
        *[Paragraph(guide)] * bool(guide),
        *_figures(results, name, estimates),
    ]
    held = {(network, term) for network, fit in fits.items() for term in fit_findings.held_terms(fit)}
    rows = zip(estimates["network"], estimates["term"], strict=True)
    estimates = _as_given(estimates, pd.Series([row in held for row in rows], estimates.index))
    if len(fits) == 1:
        return [*section, _full_table(estimates)]
    overview = _side_by_side(estimates) if len(fits) <= _MOST_COLUMNS else _summary(estimates)
    title = f"All estimates of the {counted(len(fits), 'network')}, with intervals"
    return [*section, overview, Folded(title, [_full_table(estimates)])]
