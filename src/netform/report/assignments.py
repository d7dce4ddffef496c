"""An assignment's section: the frontier beside a lottery, the plan, and who gains and who pays."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netform.assignment.goal import BEST, LOTTERY, OF_PEOPLE, Goal, Outcome
from netform.errors import listing
from netform.plots.assignments import frontier_curves
from netform.policy.checks import BASELINE, SOUND
from netform.report import assignment_words as words
from netform.report.assignment_notices import plan_notices, run_notices
from netform.report.assignment_words import Assignment, Measure
from netform.report.blocks import Block, Figure, Finding, Folded, Heading, Paragraph, Table
from netform.report.results import Results
from netform.report.words import MISSING, counted

_MOST_PANELS, _MOST_ROWS = 6, 40
_NAMES = {BEST: "Best plan", LOTTERY: "Lottery"}


def _setup(assignment: Assignment) -> Paragraph:
    options, schools = assignment.options, assignment.schools
    return Paragraph(
        f"{words.request(assignment)} Totals cover {counted(sum(s.size for s in schools), 'person', 'people')} in "
        f"{counted(len(schools), 'school')} ({listing(s.name for s in schools)}). Every number comes from fresh "
        f"simulations of the fit {options['fit']}, with {options['draws']:,} draws of the preferences that the "
        "search has not seen. The baseline is the model's equilibrium with nobody moved. Brackets hold 95% intervals "
        "for what is expected in equilibrium."
        + " The constants follow each school's size, by the usual correction."
        * options["size_correction"]
    )


def _frontier(assignment: Assignment) -> Iterator[Block]:
    goal, frontier = assignment.goal, assignment.frontier
    yield Heading("The frontier")
    outcomes = [
        own
        for own in (*goal.outcomes, *map(Outcome, OF_PEOPLE))
        if own in goal.outcomes or _known(assignment, own)
    ]
    measures = {str(own): Measure.of(own) for own in outcomes}
    shown = {name: (own.title, own.unit) for name, own in list(measures.items())[:_MOST_PANELS]}
    capacities = assignment.options["capacities"]
    fit_now = all(
        own["least"] <= s.size <= own["most"] for s in assignment.schools if (own := capacities.get(s.name))
    )
    yield Figure(
        "frontier",
        frontier_curves(frontier, assignment.bounds, assignment.ranges, shown, fit_now),
        "The best plan found for each limit on moves, and a lottery that moves as many under the same rules, with "
        "95% bands. The first panel is the objective."
        + " The lottery pays no heed to floors and ceilings." * bool(goal.bounds)
        + " Hollow points lie outside the sizes or compositions that the fit saw."
        * bool(len(assignment.ranges)),
    )
    measure, rows, doubtful = Measure.of(goal.objective), [], []
    for limit in assignment.limits:
        best, lottery = (assignment.row(limit, name, goal.objective) for name in _NAMES)
        changes = measure.change(best), measure.change(lottery), measure.change(best, "gain")
        rows.append((limit, best["moved"], measure.level(best["mean"]), *changes))
        missed = any(
            row["verdict"] in ("failed", "unreachable") for _, row in assignment.bounds_of(limit, BEST)
        )
        doubtful.append(missed or best["status"] not in SOUND)
    headers = ["Limit", "Moved", "Best plan", "Its change", "The lottery's change", "Plan less lottery"]
    before = measure.level(assignment.row(0, BASELINE, goal.objective)["mean"])
    yield Table(
        "frontier",
        pd.DataFrame(rows, columns=headers),
        f"{measure.title}. The baseline has {before}.",
        doubtful=doubtful,
        note="A plan moves fewer people than its limit where further moves gain nothing, or the rules allow none.",
    )


def _known(assignment: Assignment, outcome: Outcome) -> bool:
    return bool(np.isfinite(assignment.row(0, BASELINE, outcome)["mean"]))


def _bounds(assignment: Assignment) -> Iterator[Block]:
    rows = []
    for limit in assignment.limits:
        for (outcome, row), (_, lottery) in zip(
            *(assignment.bounds_of(limit, name) for name in _NAMES), strict=True
        ):
            measure = Measure.of(outcome)
            bound = f"{row['side']} of {measure.level(row['bound'])}"
            numbers = measure.level(row["mean"]), measure.change(row, "margin")
            rows.append((limit, measure.title, bound, *numbers, row["verdict"], lottery["verdict"]))
    if rows:
        headers = ["Limit", "Outcome", "Bound", "Best plan", "Its margin", "The plan", "The lottery"]
        yield Table(
            "bounds",
            pd.DataFrame(rows, columns=headers),
            "Whether the bounds hold in the fresh simulations.",
            doubtful=[row[5] in ("failed", "unreachable") for row in rows],
            note="A margin above 0 keeps the bound. Borderline means missed by no more than simulation noise. A plan "
            "sits on a bound that binds, so in truth it is about as likely to miss it slightly as to keep it.",
        )


def _plan(assignment: Assignment) -> Iterator[Block]:
    limit = assignment.limits[-1]
    plan, runs = (table[table["limit"] == limit] for table in (assignment.plan, assignment.runs))
    if plan.empty:
        return
    yield Heading(f"The plan for at most {counted(limit, 'move')}")
    own = (
        runs[runs["assignment"] == BEST]
        .set_index("network")[["left", "arrived", "nodes"]]
        .round()
        .astype(int)
    )
    rows = [(school.name, school.size, *own.loc[school.name]) for school in assignment.schools]
    yield Table(
        "schools",
        pd.DataFrame(rows, columns=["School", "People before", "Leave", "Arrive", "People after"]),
        "The schools under the plan.",
    )
    table = plan[["from", "to", "type", "people"]].rename(columns=str.capitalize)
    note = "Who goes is drawn by lot among those of a type who may move. The plans for all limits are in plan.csv."
    moves = Table("plan", table, "How many of each type go from where to where.", note=note)
    yield moves if len(table) <= _MOST_ROWS else Folded("The moves", [moves])


def _cohorts(assignment: Assignment) -> Iterator[Block]:
    limit, names = assignment.limits[-1], assignment.frontier["outcome"].unique()
    if not assignment.row(limit, BEST, "nodes")["moved"]:
        return
    groups = [name.removeprefix("nodes") for name in names if name.startswith("nodes:") and "=" in name]
    labels = {"": "Everyone", ":movers": "Movers", ":stayers": "Stayers"}
    rows = []
    for suffix, label in (labels | {own: own[1:].replace("=", " ", 1) for own in groups}).items():
        people = assignment.row(limit, BEST, f"nodes{suffix}")["mean"]
        changes = (Measure.of(Outcome(k)).change(assignment.row(limit, BEST, k + suffix)) for k in OF_PEOPLE)
        rows.append((label, round(people), *(changes if people else [MISSING] * len(OF_PEOPLE))))
    yield Table(
        "winners",
        pd.DataFrame(rows, columns=["Who", "People", *(Measure.of(Outcome(k)).title for k in OF_PEOPLE)]),
        "Who gains and who loses: the plan's changes from the baseline.",
        doubtful=[assignment.row(limit, BEST, "nodes")["status"] not in SOUND] * len(rows),
        note="Each row compares the same people with and without the plan. Friendships form anew, so the loss of "
        "particular friends, and the journey, cost nothing here.",
    )


def blocks(results: Results, name: str) -> list[Block]:
    """The section of the assignment `name`."""
    options = results.config["assignments"][name]
    tables = [results.table("assignments", name, k) for k in ("frontier", "plan", "bounds", "runs", "ranges")]
    schools = [results.dataset_of(options["fit"]).network(k) for k in tables[3]["network"].unique()]
    if tables[0].empty or tables[0].loc[tables[0]["outcome"] == "links", "mean"].isna().iloc[0]:
        return [
            Finding("There is no result: the fit gives no equilibrium to start from."),
            *run_notices(tables[3]),
        ]
    assignment = Assignment(options, schools, Goal(options, schools), *tables)
    return [
        Finding(words.finding(assignment)),
        *run_notices(assignment.runs),
        *plan_notices(results, assignment),
        _setup(assignment),
        *_frontier(assignment),
        *_bounds(assignment),
        *_plan(assignment),
        *_cohorts(assignment),
    ]
