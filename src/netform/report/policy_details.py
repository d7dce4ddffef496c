"""A policy's stored tables, and the end of its section: each school, and how sure the numbers are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netform.families import Options
from netform.policy.checks import BASELINE, SOUND
from netform.report import policy_words as words
from netform.report.blocks import Block, Folded, Heading, Paragraph, Table
from netform.report.policy_words import change_text
from netform.report.words import counted, interval, number

_MOST_SCHOOLS = 12


@dataclass(frozen=True, eq=False)
class Policy:
    """A policy's entry and its stored tables. `overall` has the rows of `all`, by scenario and outcome."""

    options: Options
    outcomes: pd.DataFrame
    overall: pd.DataFrame
    runs: pd.DataFrame
    ranges: pd.DataFrame

    @property
    def scenarios(self) -> list[str]:
        """Those that have numbers, the baseline aside."""
        return [
            name for name in self.options["scenarios"] if np.isfinite(self.row(name, "welfare")["change"])
        ]

    @property
    def measure(self) -> str:
        """The outcome that the section leads with: `surplus`, or `welfare` where the results have none."""
        return "surplus" if np.isfinite(self.row(BASELINE, "surplus")["mean"]) else "welfare"

    @property
    def schools(self) -> list[str]:
        """Those that the totals cover."""
        return list(self.runs.loc[self.runs["nodes"].notna(), "network"].unique())

    @property
    def group(self) -> str | None:
        return next(iter(self.options["groups"]), None)

    def row(self, scenario: str, outcome: str) -> pd.Series:
        """A row of `overall`; all missing if there is none."""
        if (scenario, outcome) in self.overall.index:
            return self.overall.loc[scenario, outcome]
        return pd.Series(np.nan, self.overall.columns)

    def levels(self, group: str | None) -> list[str]:
        """The largest first."""
        sizes, prefix = self.overall.loc[BASELINE, "mean"], f"nodes:{group}="
        sizes = sizes[sizes.index.str.startswith(prefix)].sort_values(ascending=False, kind="stable")
        return [name.removeprefix(prefix) for name in sizes.index]

    def doubtful(self, scenarios: Sequence[str]) -> list[bool]:
        return [self.row(name, "welfare")["status"] not in SOUND for name in scenarios]


def shape_measures(policy: Policy, groups: Sequence[str]) -> dict[str, tuple[str, int, float]]:
    """Outcomes of a network's shape, each with its label, decimals and unit."""
    measures = {"links": ("Links", 0, 1.0), "isolates": ("People without a link", 1, 1.0)}
    for group in groups:
        measures[f"cross_group:{group}"] = (f"Links across {group}, %", 1, 100)
        measures |= {
            f"freeman:{group}={k}": (f"Freeman index, {group} {k}", 2, 1) for k in policy.levels(group)
        }
    return measures


def by_school(policy: Policy) -> Iterator[Block]:
    whole = policy.runs[policy.runs["share"].isna() & policy.runs["changed"]]
    if whole.empty:
        return
    yield Heading("School by school")
    worth, title = policy.measure, policy.measure.capitalize()
    measures = {
        "nodes": ("People", 0, 1.0),
        "friends": ("Friends per head", 2, 1),
        worth: (f"{title} per head", 2, 1),
        f"{worth}:movers": (f"{title} of those who arrive", 2, 1),
        f"{worth}:stayers": (f"{title} of those who stay", 2, 1),
        **shape_measures(policy, policy.options["groups"][:1]),
    }
    for name, changed in whole.groupby("scenario", sort=False):
        own = policy.outcomes[policy.outcomes["scenario"] == name].set_index(["network", "outcome"])
        rows, doubtful = [], []
        for school in changed["network"].head(_MOST_SCHOOLS):
            for outcome, (label, digits, unit) in measures.items():
                if (school, outcome) in own.index and np.isfinite((row := own.loc[school, outcome])["mean"]):
                    before, after = (
                        number(unit * k, digits) for k in (row["mean"] - row["change"], row["mean"])
                    )
                    ends = interval(unit * row["lower"], unit * row["upper"], digits)
                    rows.append((school, label, before, after, ends, change_text(row, digits, unit)))
                    doubtful.append(row["status"] not in SOUND)
        table = pd.DataFrame(
            rows, columns=["School", "Outcome", "Baseline", "Scenario", "95% interval", "Change"]
        )
        note = (
            "A school's own change includes the change in who goes there. Those who arrive and those who stay are "
            "compared with themselves."
            + " Further schools are in outcomes.csv."
            * (len(changed) > _MOST_SCHOOLS)
        )
        yield Folded(
            str(name),
            [Table(f"schools-{name}", table, f"The schools that {name} changes.", 2, doubtful, note)],
        )


def how_sure(policy: Policy) -> Iterator[Block]:
    yield Heading("How sure this is")
    yield Paragraph(
        "Three things vary, and they are kept apart. The preferences are estimated, which is what the intervals "
        "show. One network differs from the next by chance, even with the preferences known. And the simulation "
        "is finite, which more draws would cure."
    )
    columns = {
        "parameter_sd": "Level: preferences",
        "network_sd": "Level: chance",
        "simulation_error": "Level: simulation",
        "change_parameter_sd": "Change: preferences",
        "change_simulation_error": "Change: simulation",
    }
    names = [BASELINE, *policy.scenarios]
    rows = [(name, *policy.row(name, policy.measure)[list(columns)]) for name in names]
    table = pd.DataFrame(rows, columns=["Scenario", *columns.values()])
    yield Table(
        "uncertainty",
        table,
        f"Standard deviations of {policy.measure} per head, by source.",
        3,
        policy.doubtful(names),
        "A 0 under preferences means too small to tell from simulation noise. The intervals allow for that.",
    )
    runs = policy.runs[
        policy.runs["nodes"].notna() & (policy.runs["changed"] | (policy.runs["scenario"] == BASELINE))
    ]
    passed = runs[runs["status"] == "ok"]
    sweeps = " to ".join(dict.fromkeys(number(passed["burn_in"].agg(end), 0) for end in ("min", "max")))
    yield Paragraph(
        "Every draw has two runs, which go back to different starts: the observed friendships among those who stay "
        f"together, and none. The two agreed in {len(passed)} of {counted(len(runs), 'case')}"
        + (f", after a burn-in of {sweeps} sweeps." if len(passed) else ".")
    )
    if len(policy.ranges):
        rows = [
            (words.case_name(row["scenario"], row["share"]), row["network"], *words.range_texts(row))
            for _, row in policy.ranges.iterrows()
        ]
        table = pd.DataFrame(rows, columns=["Scenario", "School", "Measure", "Value", "The fit saw"])
        yield Folded(
            "Outside the fit's range",
            [Table("ranges", table, "Where a school is unlike any that was fitted.")],
        )
