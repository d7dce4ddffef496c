"""What a reader must know before trusting a plan: an optimiser makes the most of a model's flaws."""

from collections.abc import Iterator

import pandas as pd

from netform.assignment.goal import BEST
from netform.data.levels import levels
from netform.errors import listing
from netform.families.potential.terms.entry import sketch
from netform.policy.checks import BASELINE, SOUND
from netform.policy.size import size_terms
from netform.report.assignment_words import Assignment, Measure, named
from netform.report.blocks import Notice
from netform.report.meanings import STATUSES
from netform.report.policy_words import joined, range_texts
from netform.report.results import Results

_MOST_EXAMPLES = 3


def _limits(limits: list[int]) -> str:
    return f"limit{'s' * (len(limits) > 1)} of {joined(f'{limit:,}' for limit in limits)} moves"


def _of_the_fit(results: Results, assignment: Assignment) -> Iterator[Notice]:
    fit, names = assignment.options["fit"], [school.name for school in assignment.schools]
    entry, estimates, runs = results.config["fits"][fit], results.estimates(fit), assignment.runs
    if not entry["pool"]:
        yield Notice(
            "Each school has its own fit, so people who move take on the preferences of the receiving school. The "
            "search then gains by sending people to the school whose fit suits its aim. A pooled fit avoids that."
        )
    for _, row in results.table("fits", fit, "runs").iterrows():
        if not entry["pool"] and row["network"] not in names:
            continue
        school = [row["network"]]
        if row["status"] not in SOUND:
            yield Notice(
                f"The fit is {STATUSES[row['status']]}, so do not rely on these results.", networks=school
            )
        unknown = estimates[
            (estimates["network"] == row["network"]) & (estimates["status"] == "not_identified")
        ]
        if len(unknown):
            yield Notice(
                f"The fit could not estimate {listing(unknown['term'])}. Such a term counts as zero, or rules its "
                "links out, and the search takes that for a fact.",
                networks=school,
            )
    fitted = [n for n in results.dataset_of(fit).networks if n.name in entry.get("networks", [n.name])]
    resized = ((runs["assignment"] == BEST) & ((runs["arrived"] - runs["left"]).abs() > 0.5)).any()
    aware = size_terms(sketch(results.model_of(fit))[0], fitted if entry["pool"] else fitted[:1])
    if resized and not aware and not assignment.options["size_correction"]:
        yield Notice(
            "The plans change the schools' sizes, and the model ignores size. It gives everyone more friends in a "
            "larger school, so the search gains by filling one, and that gain is not real. Add network(log_size) "
            "to a pooled model, or set `size_correction: true`, or keep the sizes."
        )


def _of_the_bounds(assignment: Assignment) -> Iterator[Notice]:
    table = assignment.bounds[assignment.bounds["assignment"] == BEST]
    for bound in assignment.goal.bounds:
        own = table[(table["outcome"] == str(bound.outcome)) & (table["side"] == bound.side)]
        subject, measure = f"the {bound.side} on {named(bound.outcome)}", Measure.of(bound.outcome)
        for verdict, rows in own.groupby("verdict"):
            where, last = _limits(rows["limit"].tolist()), rows.iloc[-1]
            if verdict == "unreachable":
                yield Notice(
                    f"At the {where}, the search found no plan that meets {subject}, {measure.level(last['bound'])}. "
                    f"It gives the plan that comes nearest, with {measure.level(last['mean'])}. Loosen the "
                    f"{bound.side} or the rules."
                )
            elif verdict == "failed":
                yield Notice(
                    f"At the {where}, the plan breaks {subject} in the fresh simulations, though the search expected "
                    f"it to hold. Raise `search_draws` and `rounds`, or ask for a stricter {bound.side}."
                )


def _of_the_ranges(assignment: Assignment) -> Iterator[Notice]:
    rows = assignment.ranges[assignment.ranges["assignment"] == BEST]
    if rows.empty:
        return
    last = rows[rows["limit"] == rows["limit"].max()]
    gaps = (last["value"] - last["value"].clip(last["lowest"], last["highest"])).abs()
    gaps = gaps / last["highest"].where(last["measure"] == "size", 1)
    examples = [
        "in school {} the {} is {}, where the fit saw {}".format(row["network"], *range_texts(row))
        for _, row in last.loc[gaps.nlargest(_MOST_EXAMPLES).index].iterrows()
    ]
    yield Notice(
        f"At the {_limits(rows['limit'].unique().tolist())}, the plan takes a school outside the sizes or "
        f"compositions that the fit saw, so its gain rests on the model's form and not on data. Furthest out: "
        f"{'; '.join(examples)}. Fit more schools, or hold such an attribute with `within`."
    )


def _of_newcomers(assignment: Assignment) -> Iterator[Notice]:
    """Levels that a plan brings to a school that has none, such as a grade; those of the goal are meant to mix."""
    found = []
    for school in assignment.schools:
        kinds = [f", {kind}, " for kind in assignment.plan.loc[assignment.plan["to"] == school.name, "type"]]
        for name in school.attributes:
            if name in assignment.goal.attributes or not any(f", {name}=" in kind for kind in kinds):
                continue
            own = set(levels([school], name))
            new = [k for k in levels(assignment.schools, name) if k not in own]
            if new := [k for k in new if any(f", {name}={k}, " in kind for kind in kinds)]:
                found.append(f"{name} {listing(new, 4)} to school {school.name}")
    if found:
        yield Notice(
            f"The plans send people to a school that has nobody like them: {'; '.join(found[:_MOST_EXAMPLES])}. If "
            "it cannot take them, as when it lacks their grade, add the attribute to `within`."
        )


def run_notices(runs: pd.DataFrame) -> Iterator[Notice]:
    for (message, network), rows in runs[runs["status"] != "ok"].groupby(["message", "network"], sort=False):
        cases = (
            "the baseline"
            if name == BASELINE
            else f"the {'plan' if name == BEST else name} for {limit:,} moves"
            for limit, name in zip(rows["limit"], rows["assignment"], strict=True)
        )
        yield Notice(f"Do not rely on {listing(cases)}. {message}", networks=[str(network)])


def plan_notices(results: Results, assignment: Assignment) -> Iterator[Notice]:
    yield from _of_the_bounds(assignment)
    yield from _of_the_fit(results, assignment)
    yield from _of_the_ranges(assignment)
    yield from _of_newcomers(assignment)
