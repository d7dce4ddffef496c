"""How well a fit predicts networks that it did not see: its own section, and its record beside each policy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr

from netform.errors import listing
from netform.plots.validation import predicted_against_observed
from netform.policy.checks import SOUND
from netform.report.assessment import check_record
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.results import Results
from netform.report.words import MISSING, counted, interval, number

_NO_PROOF = "Predicting other schools is no proof of what moving people would cause."
_WHY_NO_PROOF = (
    "Schools of another size or make-up may differ in ways that a move would not bring along, such as their "
    "neighbourhoods, their tracking, or who chose them. A good record shows only that the model describes the kinds "
    "of school that a policy would create."
)
_FEW_NETWORKS, _MOST_NAMED = 10, 3
# Honest intervals hold so few networks less often than this.
_LEVEL = 0.01


class _Measure(NamedTuple):
    label: str
    digits: int
    unit: float = 1
    #: What follows an error in a sentence.
    suffix: str = ""


def _measure(outcome: str) -> _Measure:
    name, _, of = outcome.partition(":")
    among = f", {of.replace('=', ' ', 1)}" * bool(of)
    return {
        "friends": _Measure(f"Friends per head{among}", 2),
        "links": _Measure("Links", 0),
        "isolates": _Measure(f"People without a link{among}", 1),
        "cross_group": _Measure(f"Links across {of}, %", 1, 100, " points"),
        "freeman": _Measure(f"Freeman index{among}", 2),
    }[name]


def _in_words(outcome: str) -> str:
    """An outcome within a sentence."""
    name, _, of = outcome.partition(":")
    if name == "cross_group":
        return f"the share of links across {of}"
    words = {
        "friends": "friends per head",
        "links": "the number of links",
        "isolates": "people without a link",
        "freeman": "the Freeman index",
    }
    return words[name] + f" for {of.replace('=', ' ', 1)}" * bool(of)


def _rank(outcome: str, missed: pd.Index) -> int:
    """Everyone's outcomes come first. A group's comes last if everyone's of its kind is missed too."""
    if "=" not in outcome:
        return 0
    return 2 if outcome.partition(":")[0] in missed else 1


def _headline(summary: pd.DataFrame) -> pd.DataFrame:
    """Friends per head, and the first group's share of links that cross it."""
    across = [name for name in summary.index if name.startswith("cross_group:")]
    return summary.loc[[name for name in ("friends", *across[:1]) if name in summary.index]]


def _summary(results: Results, fit: str) -> pd.DataFrame:
    return results.table("validation", fit, "summary").set_index("outcome")


def _held(share: float, count: int) -> str:
    if np.isnan(share):
        return MISSING
    return f"{round(share * count)} of {count}" if count < _FEW_NETWORKS else f"{share:.0%}"


def _record(summary: pd.DataFrame) -> str:
    """What the predictions came to, to follow "The fit"."""
    if summary.empty:
        return "gave no prediction for the schools that were held out."
    parts = []
    for outcome, row in _headline(summary).iterrows():
        _, digits, unit, suffix = _measure(str(outcome))
        what = _in_words(str(outcome))
        error, beside = (number(unit * row[key], digits) for key in ("rmse", "regression_rmse"))
        beside = f"a regression's is {beside}, and " * (beside != MISSING)
        held = _held(row["coverage"], int(row["networks"]))
        parts.append(f"{error}{suffix} in {what} ({beside}the fit's 95% intervals hold {held})")
    count = int(summary["networks"].max())
    return f"predicts {counted(count, 'school')} that it did not see with a typical error of {' and '.join(parts)}."


def _overconfidence(results: Results, fit: str, summary: pd.DataFrame) -> Iterator[Notice]:
    """Names the outcomes whose intervals hold too few schools."""
    counts, leading = summary["networks"].astype(int), summary.index.isin(_headline(summary).index)
    chances = bdtr((summary["coverage"] * counts).round().astype(int), counts, 0.95)
    missed = summary[chances * np.where(leading, 1, len(summary)) < _LEVEL]
    if missed.empty:
        return
    named = [
        f"{_in_words(outcome)} ({_held(missed.at[outcome, 'coverage'], counts[outcome])})"
        for outcome in sorted(missed.index, key=lambda own: _rank(own, missed.index))
    ]
    if not results.model_of(fit)["random_coefficients"]:
        cure = (
            "Schools differ by more than chance: give the model `random_coefficients`, and covariates of size and "
            "make-up."
        )
    else:
        cure = "Give further terms a random coefficient, or add covariates of size and make-up."
    if "isolates" in missed.index:
        cure += " The number of people without a link also needs terms of degrees, such as `isolates`."
    yield Notice(
        f"Do not rely on {fit} for {listing(named, _MOST_NAMED)}. The brackets say how many of the schools that it "
        f"did not see lie in its 95% intervals. {cure}"
    )


def _scores(summary: pd.DataFrame, name: str, caption: str) -> Table:
    rows = []
    for outcome, row in summary.iterrows():
        label, digits, unit, _ = _measure(str(outcome))
        errors = (number(unit * row[key], digits) for key in ("bias", "rmse", "regression_rmse"))
        count = int(row["networks"])
        rows.append(
            (label, count, *errors, _held(row["coverage"], count), _held(row["regression_coverage"], count))
        )
    headers = [
        "Outcome",
        "Schools",
        "Bias",
        "Error",
        "Regression's error",
        "Coverage",
        "Regression's coverage",
    ]
    note = (
        "Bias is the mean of predicted less observed, and error its root mean square. Coverage is how many of the "
        "schools lie within their 95% interval. A dash means too few schools for a regression."
    )
    return Table(name, pd.DataFrame(rows, columns=headers), caption, note=note)


def _by_school(predictions: pd.DataFrame, runs: pd.DataFrame) -> Table:
    rows = []
    for _, row in predictions.iterrows():
        label, digits, unit, _ = _measure(row["outcome"])
        observed, mean = (number(unit * row[key], digits) for key in ("observed", "mean"))
        rows.append(
            (
                row["network"],
                label,
                observed,
                mean,
                interval(unit * row["lower"], unit * row["upper"], digits),
            )
        )
    table = pd.DataFrame(rows, columns=["School", "Outcome", "Observed", "Predicted", "95% interval"])
    doubtful = predictions["network"].isin(runs.loc[~runs["status"].isin(SOUND), "network"])
    return Table("predictions", table, "Each school that was held out.", doubtful=list(doubtful))


def blocks(results: Results, fit: str) -> list[Block]:
    """The section of a fit's validation; nothing if it has none."""
    if (settings := results.config["fits"][fit].get("validation")) is None:
        return []
    predictions, regression, runs = (
        results.table("validation", fit, k) for k in ("predictions", "regression", "runs")
    )
    summary = _summary(results, fit)
    found: list[Block] = [Finding(f"The fit {fit} {_record(summary)}")]
    for _, run in runs[runs["status"] != "ok"].iterrows():
        lead = "Do not rely on its prediction. " * (run["status"] not in SOUND)
        found.append(Notice(lead + run["message"], networks=[run["network"]]))
    if summary.empty:
        return found
    how = (
        f"The schools were split into {settings['folds']} folds, and each fold was predicted from a fit of the others."
        if "folds" in settings
        else "The model was fitted again without the schools that are predicted here."
    )
    model = results.model_of(fit)
    varies = (
        "Its interval is for one real school: it draws that school's random effects anew, and its network too."
        if model["random_coefficients"] or model["random_effects"]
        else "Its interval allows for uncertain coefficients and for chance in one network. This model gives all "
        "schools the same coefficients, so it allows for no other difference between them."
    )
    shown = [name for name in [*_headline(summary).index, "isolates"] if name in summary.index]
    overall = summary[~summary.index.str.contains("=") | summary.index.isin(shown)]
    outcomes = {name: (_measure(name).label, _measure(name).unit) for name in shown}
    found += [
        *_overconfidence(results, fit, summary),
        Paragraph(
            f"A policy changes a school's size and make-up, so the nearest test of it is to predict other schools. "
            f"{how} A prediction uses who is in the school, and none of its links. {varies} The yardstick is a "
            "linear regression of each outcome on log size and fragmentation, fitted to the same schools."
        ),
        Figure(
            "predicted",
            predicted_against_observed(predictions, regression, outcomes),
            "Predicted against observed, with a point for each school that was held out. A perfect prediction lies on "
            "the line.",
        ),
        _scores(overall, "errors", "Errors and coverage in the schools that were held out."),
    ]
    if len(by_group := summary.drop(overall.index).sort_index()):
        found.append(Folded("By group", [_scores(by_group, "errors-by-group", "The same for each group.")]))
    return [
        *found,
        Folded("School by school", [_by_school(predictions[predictions["outcome"].isin(shown)], runs)]),
        Paragraph(f"{_NO_PROOF} {_WHY_NO_PROOF}"),
    ]


def track_record(results: Results, fit: str) -> list[Block]:
    """What stands beside each policy or assignment that rests on a fit."""
    options, checks = results.config["fits"][fit], check_record(results, fit)
    if "validation" in options:
        summary = _summary(results, fit)
        text = f"This rests on the fit {fit}, which {_record(summary)} {checks} {_NO_PROOF}"
        found: list[Block] = [*_overconfidence(results, fit, summary), Paragraph(f"{text} {_WHY_NO_PROOF}")]
    else:
        text = f"This rests on the fit {fit}, which was not tested on schools that it did not see. {checks}"
        cure = (
            "To test it, give the fit `validation`."
            if options["pool"] and not results.model_of(fit)["fixed_effects"]
            else "To test a fit, pool it, leave out fixed effects, and give it `validation`."
        )
        found = [Paragraph(f"{text} {cure} {_NO_PROOF}")]
    return [Finding(text), Heading("How far to trust this"), *found]
