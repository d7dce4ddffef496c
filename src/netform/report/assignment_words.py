"""An assignment's stored tables, and its outcomes, rules and findings in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netform.assignment.goal import BEST, LOTTERY, Goal, Outcome
from netform.data.levels import label
from netform.data.network import Network
from netform.families import Options
from netform.policy.checks import BASELINE, SOUND, wanted_levels
from netform.report.policy_words import change_text, joined
from netform.report.words import counted, number

#: Each kind of outcome's title, decimals and unit.
_MEASURES = {
    "cross_links": ("Friendships across {}", 1, 1),
    "cross_group": ("Share of friendships across {}, %", 1, 100),
    "links": ("Friendships", 1, 1),
    "friends": ("Friends per head", 2, 1),
    "surplus": ("Surplus per head", 2, 1),
    "isolates": ("People without a link", 1, 1),
}


@dataclass(frozen=True)
class Measure:
    """How an outcome is written."""

    title: str
    digits: int
    unit: int

    @classmethod
    def of(cls, outcome: Outcome) -> "Measure":
        title, digits, unit = _MEASURES[outcome.kind]
        group = f", {outcome.attribute} {outcome.level}" * bool(outcome.level)
        return cls(title.format(outcome.attribute) + group, digits, unit)

    def level(self, value: float) -> str:
        return number(self.unit * value, self.digits)

    def change(self, row: pd.Series, column: str = "change") -> str:
        """The `change`, `gain` or `margin` of a row, with its interval."""
        ends = {f"change{end}": row[column + end] for end in ("", "_lower", "_upper")}
        return change_text(pd.Series(ends), self.digits, self.unit)


def named(outcome: Outcome) -> str:
    """An outcome within a sentence."""
    match outcome.kind:
        case "cross_links":
            return f"the number of friendships across {outcome.attribute}"
        case "cross_group":
            return f"the percentage of friendships across {outcome.attribute}"
    counts = outcome.kind in ("links", "isolates")
    group = f" among those with {outcome.attribute} {outcome.level}" * bool(outcome.level)
    return (
        "the number of " * (counts or outcome.kind == "friends") + _MEASURES[outcome.kind][0].lower() + group
    )


@dataclass(frozen=True, eq=False)
class Assignment:
    """An entry, its schools and its stored tables."""

    options: Options
    schools: list[Network]
    goal: Goal
    frontier: pd.DataFrame
    plan: pd.DataFrame
    bounds: pd.DataFrame
    runs: pd.DataFrame
    ranges: pd.DataFrame

    @property
    def limits(self) -> list[int]:
        return self.frontier.loc[self.frontier["assignment"] == BEST, "limit"].unique().tolist()

    def row(self, limit: int, assignment: str, outcome: Outcome | str) -> pd.Series:
        """A row of the frontier; all missing if there is none."""
        table = self.frontier
        chosen = (
            (table["limit"] == limit)
            & (table["assignment"] == assignment)
            & (table["outcome"] == str(outcome))
        )
        return table[chosen].iloc[0] if chosen.any() else pd.Series(np.nan, table.columns)

    def bounds_of(self, limit: int, assignment: str) -> Iterator[tuple[Outcome, pd.Series]]:
        rows = self.bounds[(self.bounds["limit"] == limit) & (self.bounds["assignment"] == assignment)]
        return zip(
            (bound.outcome for bound in self.goal.bounds), (row for _, row in rows.iterrows()), strict=True
        )


def request(assignment: Assignment) -> str:
    """What was asked for."""
    options, goal = assignment.options, assignment.goal
    aim = f"The search makes {named(goal.objective)} as {'high' if goal.objective.sign > 0 else 'low'} as it can"
    bounds = [
        f"{named(outcome)} at {Measure.of(outcome).level(row['bound'])} or "
        f"{'more' if row['side'] == 'floor' else 'less'}"
        for outcome, row in assignment.bounds_of(0, BASELINE)
    ]
    traits = [f"{name} {' or '.join(map(label, wanted_levels(own)))}" for name, own in options["who"].items()]
    sizes = [
        f"school {name} holds {own['least']:,} to {own['most']:,} people"
        for name, own in options["capacities"].items()
    ]
    if len(sizes) < len(assignment.schools):
        change = (
            f"may grow or shrink by {100 * options['slack']:.3g}%" if options["slack"] else "keeps its size"
        )
        sizes.append(f"each {'other ' * bool(sizes)}school {change}")
    sentences = [
        aim + f", and keeps {joined(bounds)}" * bool(bounds),
        f"Only people with {' and '.join(traits)} may move" if traits else "Anyone may move",
        joined(sizes)[0].upper() + joined(sizes)[1:],
    ]
    if options["within"]:
        sentences.append(f"A school's places are divided by {joined(options['within'])} as its people are")
    return ". ".join(sentences) + "."


def finding(assignment: Assignment) -> str:
    """The plan at the highest limit, beside its lottery."""
    objective, limit = assignment.goal.objective, assignment.limits[-1]
    best, lottery = (assignment.row(limit, name, objective) for name in (BEST, LOTTERY))
    measure, before = Measure.of(objective), assignment.row(0, BASELINE, objective)["mean"]
    if np.isnan(best["change"]) or best["status"] not in SOUND:
        return f"There is no result to rely on for {named(objective)}."
    missed = [(own, row) for own, row in assignment.bounds_of(limit, BEST) if row["verdict"] == "unreachable"]
    if missed:
        nearest = [
            f"{named(own)} is {Measure.of(own).level(row['mean'])}, against a {row['side']} of "
            f"{Measure.of(own).level(row['bound'])}"
            for own, row in missed
        ]
        return (
            f"The request cannot be met: the search found no plan of at most {counted(limit, 'move')} that keeps the "
            f"bounds. In the nearest, {joined(nearest)}."
        )
    if not best["moved"]:
        return f"No plan of at most {counted(limit, 'move')} was found to improve {named(objective)} under these rules."
    low, high = sorted(objective.sign * best[["gain_lower", "gain_upper"]])
    verdict = "does better than" if low > 0 else "does worse than" if high < 0 else "cannot be told from"
    parts = [
        f"The best plan moves {counted(best['moved'], 'person', 'people')}, and takes {named(objective)} from "
        f"{measure.level(before)} to {measure.level(best['mean'])}: {measure.change(best)}. A lottery that moves as "
        f"many reaches {measure.level(lottery['mean'])}, and the plan {verdict} it: {measure.change(best, 'gain')}."
    ]
    if any(row["verdict"] == "failed" for _, row in assignment.bounds_of(limit, LOTTERY)):
        parts.append("The lottery breaks a bound that the plan was held to.")
    for own, row in assignment.bounds_of(limit, BEST):
        if row["verdict"] == "failed":
            parts.append(f"In the fresh simulations the plan breaks the {row['side']} on {named(own)}.")
    friends = Measure.of(Outcome("friends"))
    everyone, movers = (
        friends.change(assignment.row(limit, BEST, name)) for name in ("friends", "friends:movers")
    )
    return " ".join([*parts, f"Friends per head change by {everyone}, and by {movers} for those who move."])
