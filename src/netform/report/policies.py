"""A policy's section: what each scenario does to surplus, to whom, and to segregation."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from netform.data.network import Network
from netform.descriptives.segregation import freeman_by_group, mixing_counts
from netform.descriptives.tables import group_codes
from netform.errors import listing
from netform.families import gives_posterior
from netform.plots.policies import MOST_COLOURS, changes_by_cohort, sweep_curves
from netform.policy.checks import ALL, BASELINE, SOUND
from netform.policy.district import District
from netform.report import policy_words as words
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Notice, Paragraph, Table
from netform.report.fit_findings import held_terms
from netform.report.meanings import STATUSES
from netform.report.policy_details import Policy, by_school, how_sure, shape_measures
from netform.report.policy_size import size_blocks
from netform.report.policy_welfare import first_only, measure_in_brief, surplus_blocks, welfare_blocks
from netform.report.policy_words import change_text
from netform.report.results import Results
from netform.report.words import counted, number

_MOST_FINDINGS, _MOST_CURVES, _MOST_COLUMNS = 6, 3, 3


def _by_move(outcomes: Sequence[str]) -> dict[str, str]:
    return {":movers": "Movers", ":stayers": "Stayers"} if "nodes:movers" in set(outcomes) else {}


def _fit_notices(results: Results, policy: Policy) -> Iterator[Notice]:
    fit, runs = policy.options["fit"], policy.runs
    pooled, estimates = results.config["fits"][fit]["pool"], results.estimates(fit)
    if not pooled and runs["arrived"].sum() > 0:
        yield Notice(
            "Each school has its own fit, so people who move take on the preferences of the receiving school.",
            "note",
        )
    if pooled and (varying := results.model_of(fit).get("random_coefficients")):
        yield Notice(
            f"Each school has its own random coefficient of {words.joined(varying)}, as estimated from its links. "
            "These stay with the school, so people who move take on those of the receiving school.",
            "note",
        )
    simulated = runs.loc[runs["nodes"].notna()]
    for _, row in results.table("fits", fit, "runs").iterrows():
        school = row["network"]
        own = simulated if pooled else simulated[simulated["network"] == school]
        if len(own) and row["status"] not in SOUND:
            yield Notice(
                f"The fit is {STATUSES[row['status']]}, so do not rely on these results.", networks=[school]
            )
        rows = estimates[(estimates["network"] == school) & (estimates["status"] == "not_identified")]
        if rows.empty or not own["changed"].any():
            continue
        # Without a move, a level that the school lacks stays absent, and its pairs stay those that were fitted.
        moved = own["arrived"].sum() > 0
        held = held_terms(results.fit(fit, school)) if (rows["note"] == "does not exist").any() else []
        if held and moved:
            yield Notice(
                f"The fit saw no link that counts in {listing(held)}, and so rules such links out for those who "
                "arrive too.",
                networks=[school],
            )
        rows = rows[~rows["term"].isin(held) & (moved | ~rows["note"].isin(["absent", "constant"]))]
        if len(rows):
            yield Notice(
                f"The fit could not estimate {listing(rows['term'])}. A term that it left out counts as zero, which "
                "the data do not support once the school's people change.",
                networks=[school],
            )


def _setup(results: Results, policy: Policy) -> Iterator[Block]:
    options, fit = policy.options, results.config["fits"][policy.options["fit"]]
    schools, people = policy.schools, round(policy.row(BASELINE, "nodes")["mean"])
    source = "its posterior" if gives_posterior(fit) else "the normal approximation of its estimate"
    yield Paragraph(
        f"Each scenario lets friendships form anew, until they reach the stationary equilibrium of the fit "
        f"{options['fit']}, for {options['draws']:,} draws of the preferences from {source}. The baseline is the "
        f"model's equilibrium with nothing changed, not the observed network. Totals cover "
        f"{counted(people, 'person', 'people')} in {counted(len(schools), 'school')} "
        f"({listing(schools)}). Brackets hold 95% intervals for what is expected in equilibrium."
    )
    whole = policy.runs[policy.runs["share"].isna()].groupby("scenario")["arrived"].sum(min_count=1)
    rows = [(name, words.described(steps), whole[name]) for name, steps in options["scenarios"].items()]
    table = pd.DataFrame(rows, columns=["Scenario", "What it does", "People moved"])
    yield Table("scenarios", table, "The scenarios.", digits=0)


def _winners(policy: Policy) -> Iterator[Block]:
    by_move = _by_move(policy.outcomes["outcome"])
    by_level = {
        group: {f":{group}={level}": f"{group} {level}" for level in policy.levels(group)}
        for group in policy.options["groups"]
    }
    if not policy.scenarios or not (by_move or by_level):
        return
    yield Heading("Who gains and who loses")
    cohorts = {"": "Everyone", **by_move, **dict(list(by_level.get(policy.group, {}).items())[:8])}
    yield Figure(
        "winners",
        changes_by_cohort(policy.overall, cohorts, policy.scenarios[:MOST_COLOURS], policy.measure),
        "Expected changes with 95% intervals, over all the schools. Every row compares the same people with and "
        "without the policy, wherever they then go to school." + first_only(policy),
    )
    cohorts |= {suffix: label for labels in by_level.values() for suffix, label in labels.items()}
    rows, names = [], []
    for name in policy.scenarios:
        for suffix, label in cohorts.items():
            if (people := policy.row(name, f"nodes{suffix}")["mean"]) > 0:
                worth, friends = (
                    policy.row(name, outcome + suffix) for outcome in (policy.measure, "friends")
                )
                rows.append((name, label, round(people), *_pair(worth), *_pair(friends)))
                names.append(name)
    headers = [
        "Scenario",
        "Who",
        "People",
        f"{policy.measure.capitalize()} per head",
        "Its change",
        "Friends per head",
        "Their change",
    ]
    table = pd.DataFrame(rows, columns=headers)
    yield Folded(
        "The numbers",
        [
            Table(
                "winners",
                table,
                f"{policy.measure.capitalize()} and friends by group.",
                2,
                policy.doubtful(names),
            )
        ],
    )


def _pair(row: pd.Series) -> tuple[float, str]:
    return row["mean"], change_text(row)


def _observed(schools: Sequence[Network], policy: Policy) -> dict[str, float]:
    """The outcomes of `shape_measures` in the data, which show how far the baseline can be trusted."""
    everyone = District(schools).everyone
    found = {"links": len(everyone.edges), "isolates": float(everyone.size - len(np.unique(everyone.edges)))}
    for group in policy.options["groups"]:
        levels = policy.levels(group)
        mixing = mixing_counts(
            everyone.edges, group_codes(everyone, group, levels), len(levels), everyone.directed
        )
        found[f"cross_group:{group}"] = 1 - mixing.trace() / mixing.sum() if mixing.any() else np.nan
        found |= {
            f"freeman:{group}={k}": index for k, index in zip(levels, freeman_by_group(mixing), strict=True)
        }
    return found


def _segregation(policy: Policy, schools: Sequence[Network]) -> Iterator[Block]:
    if not policy.scenarios:
        return
    yield Heading("Friendships and segregation")
    if policy.group:
        yield Paragraph(
            "A group's Freeman index is 0 when it has as many links with others as random mixing would give, and 1 "
            "when it has none. Over all the schools it counts segregation between schools as well as within them. "
            "So a policy can lower it overall and still raise it in the receiving school: see each school below."
        )
    observed = _observed(schools, policy)
    note = "In the observed column, an unknown link counts as absent." * any(
        s.has_unknown_links for s in schools
    )
    for start in range(0, len(policy.scenarios), _MOST_COLUMNS):
        names, rows = policy.scenarios[start : start + _MOST_COLUMNS], []
        for outcome, (label, digits, unit) in shape_measures(policy, policy.options["groups"]).items():
            levels = (observed[outcome], policy.row(BASELINE, outcome)["mean"])
            changes = (change_text(policy.row(name, outcome), digits, unit) for name in names)
            rows.append((label, *(number(unit * level, digits) for level in levels), *changes))
        marked = (
            f"Change: {k}" + " (doubtful)" * bad for k, bad in zip(names, policy.doubtful(names), strict=True)
        )
        table = pd.DataFrame(rows, columns=["Outcome", "Observed", "Baseline", *marked])
        yield Table("segregation", table, "Changes from the baseline, over all the schools.", note=note)


def _sweeps(policy: Policy, sweep: pd.DataFrame) -> Iterator[Block]:
    curves = sweep[(sweep["network"] == ALL) & sweep["mean"].notna()]
    for k, (name, rows) in enumerate(curves.groupby("scenario", sort=False)):
        if k == 0:
            yield Heading("From none to all")
        if k == _MOST_CURVES:
            yield Paragraph("The other sweeps are in sweep.csv.")
            return
        outside = policy.ranges.loc[policy.ranges["scenario"] == name, "share"].dropna().unique()
        cohorts = {"": "Everyone", **_by_move(rows["outcome"])}
        whole = [{**step, "share": 1} for step in policy.options["scenarios"][name]]
        if text := words.curve_text(rows, policy.group):
            yield Paragraph(f"{name}: {text}")
        yield Figure(
            f"sweep-{name}",
            sweep_curves(
                rows,
                outside,
                cohorts,
                policy.group,
                policy.levels(policy.group)[:MOST_COLOURS],
                policy.measure,
            ),
            f"{words.described(whole)} ({name}), for a share from none to all, with 95% bands, over all the schools."
            + " Hollow points lie outside the sizes or compositions that the fit saw." * bool(len(outside)),
        )


def blocks(results: Results, name: str) -> list[Block]:
    """The section of the policy `name`."""
    outcomes, runs, ranges, welfare, sweep = (
        results.table("policies", name, table) for table in ("outcomes", "runs", "ranges", "welfare", "sweep")
    )
    overall = outcomes[outcomes["network"] == ALL].set_index(["scenario", "outcome"])
    policy = Policy(results.config["policies"][name], outcomes, overall, runs, ranges)
    notices = [*words.run_notices(runs), *_fit_notices(results, policy), *words.range_notices(ranges)]
    if np.isnan(policy.row(BASELINE, "welfare")["mean"]):
        return [Finding("There is no result: the fit gives no equilibrium to start from."), *notices]
    findings = [
        Finding(words.finding(scenario, steps, overall.loc[scenario], policy.group, policy.measure))
        for scenario, steps in list(policy.options["scenarios"].items())[:_MOST_FINDINGS]
    ]
    papers = list(welfare_blocks(policy, welfare, results.model_of(policy.options["fit"])))
    leading, later = (list(surplus_blocks(policy)), papers) if policy.measure == "surplus" else (papers, [])
    return [
        *findings,
        *measure_in_brief(policy),
        *notices,
        *_setup(results, policy),
        *leading,
        *_winners(policy),
        *size_blocks(results, policy, results.table("policies", name, "size")),
        *_segregation(policy, [results.dataset_of(policy.options["fit"]).network(k) for k in policy.schools]),
        *_sweeps(policy, sweep),
        *by_school(policy),
        *later,
        *how_sure(policy),
    ]
