"""What a policy's scenarios are worth: by surplus, and by the paper's measure of welfare."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netform.families import Options
from netform.families.potential.terms.entry import sketch
from netform.families.potential.terms.kinds import Kind
from netform.plots.policies import MOST_COLOURS, welfare_distributions
from netform.policy.checks import BASELINE
from netform.report import policy_words as words
from netform.report.blocks import Block, Figure, Finding, Heading, Notice, Paragraph, Table
from netform.report.policy_details import Policy
from netform.report.policy_words import change_text
from netform.report.words import MISSING, interval

_SURPLUS = (
    "Surplus is what people's friendships are worth to them. For each friend whom a person names, it is how much "
    "they would lose by dropping that link alone: its utility in the model, and the random shock that helped to make "
    "it worthwhile. Its unit is the scale of those shocks, not money. A friendship that needed luck to form is worth "
    "about 1, and one that the model expects is worth more, so surplus is never below the number of links per head."
)
_WELFARE = (
    "Welfare is the sum of people's utilities, as in Mele (2010), in units of the scale of their random shocks. "
    "It leaves those shocks out, so a friendship that a good shock made worthwhile counts as a loss. That is why "
    "welfare is usually negative, and why it can rise when people lose friends."
)
_OF_PATTERNS = (
    " From a term of closure or of degrees, a person gets what the potential would lose without the links that "
    "they send."
)


def first_only(policy: Policy) -> str:
    return f" The first {MOST_COLOURS} scenarios are drawn." * (len(policy.scenarios) > MOST_COLOURS)


def _other_yardstick(policy: Policy, measure: str) -> str:
    changed = any(map(words.changes_preferences, policy.options["scenarios"].values()))
    return (
        f" Where preferences change, {measure} is measured by the new ones, and so on another yardstick."
        * changed
    )


def measure_in_brief(policy: Policy) -> Iterator[Block]:
    """For the page's opening: what the findings measure, and why, if it is not surplus."""
    if policy.measure == "surplus":
        yield Finding(
            "Surplus is what people's friendships are worth to them, their random shocks included. A friendship that "
            "needed luck to form is worth about 1, and a likelier one more."
        )
        return
    yield Finding("Welfare leaves out people's random shocks, so it can rise when they lose friends.")
    if "note" not in policy.runs:
        yield Notice("These results were stored without surplus. Run the policy again to get it.", "note")
        return
    for reason in policy.runs["note"].dropna().unique():
        yield Notice(f"{reason} The results give the paper's welfare in its place.", "note")


def surplus_blocks(policy: Policy) -> Iterator[Block]:
    yield Heading("Surplus")
    yield Paragraph(_SURPLUS + _other_yardstick(policy, "surplus"))
    names, rows = [BASELINE, *policy.options["scenarios"]], []
    for name in names:
        row, friends = policy.row(name, "surplus"), policy.row(name, "friends")
        change, gained = (MISSING if name == BASELINE else change_text(own) for own in (row, friends))
        rows.append(
            (name, row["mean"], interval(row["lower"], row["upper"]), change, friends["mean"], gained)
        )
    headers = [
        "Scenario",
        "Surplus per head",
        "95% interval",
        "Its change",
        "Friends per head",
        "Their change",
    ]
    yield Table(
        "surplus",
        pd.DataFrame(rows, columns=headers),
        "Surplus in the stationary equilibrium, over all the schools.",
        2,
        policy.doubtful(names),
        "A change is often surer than either level, since both use the same draws of the preferences.",
    )


def welfare_blocks(policy: Policy, welfare: pd.DataFrame, model: Options) -> Iterator[Block]:
    """The paper's Table 9 and Figure 2."""
    yield Heading("Welfare as the paper measures it")
    patterns = any(term.kind in (Kind.DEGREE, Kind.SHARED_PARTNERS) for term in sketch(model)[0])
    advice = (
        " To judge a policy, use surplus."
        if policy.measure == "surplus"
        else " Read it beside the number of friends."
    )
    yield Paragraph(_WELFARE + advice + _OF_PATTERNS * patterns + _other_yardstick(policy, "welfare"))
    names, variances = [BASELINE, *policy.options["scenarios"]], welfare.groupby("scenario")["welfare"].var()
    rows = []
    for name in names:
        row, friends = policy.row(name, "welfare"), policy.row(name, "friends")
        changes = [change_text(row) + " **" * words.is_clear(row), change_text(friends)]
        changes = [MISSING] * 2 if name == BASELINE else changes
        level = row["mean"], interval(row["lower"], row["upper"]), variances.get(name, np.nan)
        rows.append((name, *level, changes[0], friends["mean"], changes[1]))
    headers = [
        "Scenario",
        "Welfare per head",
        "95% interval",
        "Variance",
        "Difference",
        "Friends per head",
        "Change",
    ]
    yield Table(
        "welfare",
        pd.DataFrame(rows, columns=headers),
        "Welfare in the stationary equilibrium, after Table 9 of Mele (2010).",
        digits={"Welfare per head": 2, "Variance": 3, "Friends per head": 2},
        doubtful=policy.doubtful(names),
        note="The variance is that of welfare per head across networks at the estimate. ** marks a difference "
        "whose interval leaves out zero. A difference is often surer than either level, since both use the same "
        "draws of the preferences.",
    )
    if shown := policy.scenarios[:MOST_COLOURS]:
        yield Figure(
            "welfare",
            welfare_distributions(welfare, policy.overall.xs("welfare", level="outcome"), shown),
            "After Figure 2 of Mele (2010). Left: how welfare varies by chance from one network to the next, with "
            "the preferences known. Right: how sure the expected change is, with the preferences uncertain."
            + first_only(policy),
        )
