"""Goodness of fit: what each fit of the potential game fails to reproduce, and which fit the data prefer."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from netform.assessment.verdicts import LEVEL
from netform.errors import listing
from netform.files import read_table
from netform.plots.assessment import goodness_of_fit
from netform.policy.checks import ALL, SOUND
from netform.report import advice
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.policy_words import joined
from netform.report.reading import fixed_checks
from netform.report.results import Results
from netform.report.words import MISSING, counted, number

_MOST_FITS_DRAWN, _MOST_FIGURES, _MOST_EXAMPLES = 4, 3, 3
_FEW_NETWORKS = 3
_NAMES = {
    "in_degree": "in-degrees",
    "out_degree": "out-degrees",
    "degree": "degrees",
    "shared_partners": "shared partners",
    "distance": "distances",
    "triads": "the triad census",
    "links": "the number of links",
}
#: For a statistic's feature, what is measured; and what it means if the data have more of it, or less.
_FEATURES = {
    ("in_degree", "mean"): ("the mean in-degree", "people have more friends", "people have fewer friends"),
    ("in_degree", "sd"): (
        "the standard deviation of in-degrees",
        "popularity is more unequal",
        "popularity is more equal",
    ),
    ("in_degree", "share_none"): ("the share whom nobody names", "more go unnamed", "fewer go unnamed"),
    ("out_degree", "mean"): ("the mean out-degree", "people name more friends", "people name fewer friends"),
    ("out_degree", "sd"): (
        "the standard deviation of out-degrees",
        "out-degrees vary more",
        "out-degrees vary less",
    ),
    ("out_degree", "share_none"): ("the share who name nobody", "more name nobody", "fewer name nobody"),
    ("degree", "mean"): ("the mean degree", "people have more friends", "people have fewer friends"),
    ("degree", "sd"): (
        "the standard deviation of degrees",
        "degrees are more unequal",
        "degrees are more equal",
    ),
    ("degree", "share_none"): ("the share without a link", "more are isolated", "fewer are isolated"),
    ("shared_partners", "mean"): (
        "the mean number of shared partners",
        "friends share more friends",
        "friends share fewer friends",
    ),
    ("shared_partners", "share_none"): (
        "the share of links with no shared partner",
        "friends share fewer friends",
        "friends share more friends",
    ),
    ("distance", "mean"): ("the mean distance", "people are further apart", "people are closer together"),
    ("distance", "share_none"): (
        "the share of pairs that no path joins",
        "more are cut off",
        "fewer are cut off",
    ),
    ("links", "total"): ("the number of links", "there are more links", "there are fewer links"),
    ("triads", "closed"): ("the number of closed triads", "more triads close", "fewer triads close"),
}
_VALUES = {
    "shared_partners": "the number of links with {} shared partners",
    "distance": "the number of pairs at distance {}",
    "triads": "the number of triads of type {}",
}
# On the scale of log Bayes factors (Kass and Raftery's "strong"), which is half that of AIC and BIC.
_CLEAR = 3


def _table(results: Results, fit: str, table: str) -> pd.DataFrame:
    """Like `Results.table`, with the columns that hold levels kept as text."""
    path = results.path("assessment", fit) / f"{table}.csv"
    return read_table(path, ("value", "feature")) if path.is_file() else pd.DataFrame()


def _name(statistic: str) -> str:
    return _NAMES.get(statistic, f"segregation by {statistic.removeprefix('freeman:')}")


def _measure(row: pd.Series) -> tuple[str, str, str, str]:
    """A verdict's feature in words, its observed and simulated values, and what the gap means."""
    statistic, feature, more = row["statistic"], row["feature"], row["observed"] > row["mean"]
    if statistic not in _NAMES:
        what, digits = f"the Freeman index of {feature}", 2
        meaning = f"{statistic.removeprefix('freeman:')} {feature} is {'more' if more else 'less'} segregated"
    elif (statistic, feature) in _FEATURES:
        what, *meanings = _FEATURES[statistic, feature]
        meaning, digits = meanings[not more], 0 if feature in ("closed", "total") else 2
    else:
        what = _VALUES.get(statistic, f"the number of people with {statistic.replace('_', '-')} {{}}").format(
            feature
        )
        meaning, digits = f"{_name(statistic)} {'has' if statistic == 'triads' else 'have'} another shape", 0
    share = feature == "share_none" and statistic in _NAMES
    observed, mean = (
        f"{row[key]:.1%}" if share else number(row[key], digits) for key in ("observed", "mean")
    )
    return what, observed, mean, meaning


def _failure(rows: pd.DataFrame) -> pd.Series | None:
    """The verdict that shows a statistic's failure: in all networks together, or in more than chance allows."""
    failed, single = rows[rows["p_value"] <= LEVEL], (rows["network"] != ALL).sum()
    if (failed["network"] == ALL).any() or len(failed) == len(rows):
        return failed.iloc[-1]
    if failed.empty or bdtrc(len(failed) - 1, single, LEVEL) > LEVEL:
        return None
    gaps = (failed["observed"] - failed["mean"]).abs() / (failed["upper"] - failed["lower"])
    return failed.iloc[int(gaps.fillna(0).argmax())]


def _failures(verdicts: pd.DataFrame) -> dict[str, pd.Series]:
    judged = {str(name): _failure(rows) for name, rows in verdicts.groupby("statistic", sort=False)}
    return {name: row for name, row in judged.items() if row is not None}


def _by_importance(failures: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """A wrong number of links and a lack of clustering come first, since they most often explain the others."""
    return dict(sorted(failures.items(), key=lambda item: (item[0] != "links", item[0] != "shared_partners")))


def check_record(results: Results, fit: str) -> str:
    """A sentence on which checks a fit fails, for the sections that rest on it."""
    asked = results.config["fits"][fit]["assessment"]["checks"]
    if not asked or (rows := _table(results, fit, "verdicts")).empty or rows["p_value"].isna().all():
        return "Its goodness of fit was not checked."
    rows = rows.dropna(subset="p_value")
    if failures := _failures(rows):
        return f"It fails the goodness-of-fit checks of {joined(map(_name, failures))}."
    return "It passes its goodness-of-fit checks."


def _finding(fit: str, verdicts: pd.DataFrame, failures: Mapping[str, pd.Series]) -> str:
    passed = joined(_name(name) for name in verdicts["statistic"].unique() if name not in failures)
    if not failures:
        stray = verdicts.loc[verdicts["p_value"] <= LEVEL]
        apart = joined(
            f"{_name(s)} in {n}" for s, n in zip(stray["statistic"], stray["network"], strict=True)
        )
        return f"The fit {fit} reproduces {passed}." + f" Only this stands out: {apart}." * bool(apart)
    examples = []
    for row in list(_by_importance(failures).values())[:_MOST_EXAMPLES]:
        what, observed, mean, meaning = _measure(row)
        where = f"in network {row['network']}, " * (
            row["network"] != ALL and verdicts["network"].nunique() > 1
        )
        examples.append(f"{meaning} ({where}{what} is {observed}, and {mean} in the model)")
    text = f"The fit {fit} fails to reproduce {joined(map(_name, failures))}. In the data, {'; '.join(examples)}."
    return text + f" It does reproduce {passed}." * bool(passed)


def _score(verdicts: pd.DataFrame) -> str:
    """Among many networks, a statistic that fails in all of them together may yet hold in most."""
    single = verdicts[verdicts["network"] != ALL]
    if (count := single["network"].nunique()) <= _FEW_NETWORKS:
        return ""
    passed = (single["p_value"] > LEVEL).sum()
    return f"Taking the {count} networks one by one, {passed:,} of {len(single):,} checks pass."


def _cell(rows: pd.DataFrame) -> str:
    failed, single = rows["p_value"] <= LEVEL, rows["network"] != ALL
    if not failed.any():
        return "reproduced" if len(rows) else MISSING
    if len(rows) == 1:
        return "fails"
    where = [f"in {(failed & single).sum()} of {single.sum()}"] * bool((failed & single).any())
    return "fails " + " and ".join(where + ["in total"] * bool((failed & ~single).any()))


def _details(fit: str, verdicts: pd.DataFrame) -> Folded:
    rows = [
        (row["network"], _name(row["statistic"]), row["p_value"], *_measure(row)[:3])
        for _, row in verdicts.iterrows()
    ]
    table = pd.DataFrame(rows, columns=["Network", "Statistic", "p", "Furthest off", "Observed", "Simulated"])
    caption = f"Goodness of fit of {fit}. A marked row is not reproduced."
    return Folded(
        f"{fit}, network by network", [Table(f"checks-{fit}", table, caption, 3, list(table["p"] <= LEVEL))]
    )


def _figures(results: Results, verdicts: Mapping[str, pd.DataFrame]) -> Iterator[Figure]:
    """Fits of the same networks share a figure."""
    alike: dict[tuple[str, ...], dict[str, pd.DataFrame]] = {}
    for fit in verdicts:
        checks = _table(results, fit, "checks")
        networks = tuple(checks["network"].unique())
        alike.setdefault(networks, {})[fit] = checks[checks["network"] == networks[-1]]
    pages = [
        (networks, dict(list(fits.items())[start : start + _MOST_FITS_DRAWN]))
        for networks, fits in alike.items()
        for start in range(0, len(fits), _MOST_FITS_DRAWN)
    ]
    for networks, fits in pages[:_MOST_FIGURES]:
        where = f"{len(networks) - 1} networks together" if networks[-1] == ALL else f"network {networks[-1]}"
        caption = f"The data against the mean and the central 95% of the simulated networks, for {where}."
        yield Figure("checks", goodness_of_fit(fits), caption)


def _goodness_of_fit(results: Results, dataset: str) -> Iterator[Block]:
    verdicts, to_try = {}, []
    for fit in results.fits_to(dataset):
        if (runs := _table(results, fit, "runs")).empty or not results.config["fits"][fit]["assessment"][
            "checks"
        ]:
            continue
        for _, run in runs[runs["status"] != "ok"].iterrows():
            lead = (
                f"Do not rely on the goodness-of-fit checks of {fit}."
                if run["simulated"]
                else f"{fit} has no goodness-of-fit checks."
            )
            yield Notice(f"{lead} {run['message']}", networks=[run["network"]])
        if len(rows := _table(results, fit, "verdicts").dropna(subset="p_value")):
            verdicts[fit], failures = rows, _failures(rows)
            tested = rows[~rows["statistic"].isin(fixed_checks(results.model_of(fit)))]
            sentences = [_finding(fit, tested, failures), _score(tested)]
            if failures:
                names = {statistic: _name(statistic) for statistic in failures}
                to_try.append(advice.Advice(results, fit, _by_importance(failures), names))
                sentences.append(to_try[-1].sentence)
            yield Finding(" ".join(filter(None, sentences)))
    if not verdicts:
        return
    yield Heading("Does the model reproduce the data?")
    masked = any(network.has_unknown_links for network in results.dataset(dataset).networks)
    yield Paragraph(
        "Networks are simulated among the same people from draws of each fit's coefficients. A statistic fails "
        f"if the observed network is among the most unusual {LEVEL:.0%} of them, over all of its values."
        + " Pairs whose link is unknown are masked in the simulated networks too."
        * masked
    )
    statistics = dict.fromkeys(name for rows in verdicts.values() for name in rows["statistic"])
    fixed = {fit: fixed_checks(results.model_of(fit)) for fit in verdicts}

    def cell(fit: str, statistic: str) -> str:
        rows = verdicts[fit]
        return "held fixed" if statistic in fixed[fit] else _cell(rows[rows["statistic"] == statistic])

    cells = [[_name(statistic), *(cell(fit, statistic) for fit in verdicts)] for statistic in statistics]
    yield Table(
        "verdicts", pd.DataFrame(cells, columns=["Statistic", *verdicts]), "What each fit reproduces."
    )
    yield from _figures(results, verdicts)
    yield from (_details(fit, rows) for fit, rows in verdicts.items())
    yield from advice.blocks(to_try)


def _preferred(rows: pd.DataFrame) -> str:
    """Which of the fits of the same networks the data prefer, by the best criterion that all of them have."""
    by_marginal = rows["log_marginal"].notna().all()
    score = rows["log_marginal"] if by_marginal else -rows["bic"] / 2
    errors = rows["log_marginal_error" if by_marginal else "log_likelihood_error"]
    first, second = score.sort_values(ascending=False, kind="stable").index[:2]
    lead, error = score[first] - score[second], np.hypot(errors[first], errors[second])
    best, other = rows.at[first, "fit"], rows.at[second, "fit"]
    size = (
        f"a log Bayes factor of {number(lead, 1)}" if by_marginal else f"a BIC lower by {number(2 * lead, 1)}"
    )
    if lead < _CLEAR + 2 * error:
        return f"The data do not clearly choose between {best} and {other} ({size})."
    by_aic = rows.at[rows["aic"].idxmin(), "fit"]
    dissent = f" AIC, which charges less for a parameter, prefers {by_aic}." * (by_aic != best)
    return f"The data prefer {best} to {other}{', the next best' * (len(rows) > 2)}, with {size}.{dissent}"


def _with_error(value: float, error: float) -> str:
    return number(value, 1) + (f" ± {number(error, 2 if error < 0.1 else 1)}" if error > 0 else "")


def _comparison(results: Results, dataset: str) -> Iterator[Block]:
    wanted = any(
        results.config["fits"][k].get("assessment", {}).get("likelihood") for k in results.fits_to(dataset)
    )
    if not wanted or (table := results.table("comparisons", dataset, "comparison")).empty:
        return
    for _, rows in table[table["status"].isin(SOUND) & table["bic"].notna()].groupby("sample"):
        if len(rows) > 1:
            yield Finding(_preferred(rows))
    yield Heading("Which fit do the data prefer?" if len(table) > 1 else "Likelihood")
    table = table.sort_values("sample", kind="stable")
    shown = pd.DataFrame(
        {
            "Fit": table["fit"],
            "Model": table["model"],
            **({"Sample": table["sample"]} if table["sample"].nunique() > 1 else {}),
            "Parameters": table["parameters"].astype(float),
            "Log-likelihood": list(map(_with_error, table["log_likelihood"], table["log_likelihood_error"])),
            "AIC": table["aic"],
            "BIC": table["bic"],
            "Log marginal likelihood": list(
                map(_with_error, table["log_marginal"], table["log_marginal_error"])
            ),
            "Log Bayes factor": table["log_bayes_factor"],
        }
    )
    samples = table.drop_duplicates("sample")
    sizes = listing(
        f"{s} has {counted(n, 'network')}"
        for s, n in zip(samples["sample"], samples["networks"], strict=True)
    )
    notes = [
        "Lower is better for AIC and BIC, and higher for the others. ± is a Monte Carlo standard error; that of AIC "
        "and BIC is twice the log-likelihood's. The Bayes factor is against the best fit, and depends on the prior.",
        *[f"Compare only within a sample, which is a set of networks: {sizes}."] * (len(samples) > 1),
        *(f"{row['fit']}: {row['note']}" for _, row in table.dropna(subset="note").iterrows()),
    ]
    digits = {"Parameters": 0, "AIC": 1, "BIC": 1, "Log Bayes factor": 1}
    caption = "The log-likelihood at each estimate, and the criteria that follow from it."
    yield Table("comparison", shown, caption, digits, list(~table["status"].isin(SOUND)), " ".join(notes))


def blocks(results: Results, name: str) -> list[Block]:
    """The goodness of fit of the fits to the dataset `name`, and their comparison."""
    return [*_goodness_of_fit(results, name), *_comparison(results, name)]
