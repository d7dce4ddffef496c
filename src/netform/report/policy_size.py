"""What a policy's answer owes to a fit that ignores the size of a school."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from netform.families.potential.model import model_terms
from netform.policy.checks import ALL, SOUND
from netform.policy.size import size_terms
from netform.report.blocks import Block, Heading, Notice, Paragraph, Table
from netform.report.policy_details import Policy
from netform.report.policy_words import change_text, school_name, signed
from netform.report.results import Results
from netform.report.words import number

_MOST_SCENARIOS, _MOST_SCHOOLS = 3, 4
_CORRECTION = (
    "In this fit a link is as likely in a large school as in a small one, so people gain friends where a school "
    "grows, and lose them where it shrinks. The usual correction assumes instead that the number of friends, and the "
    "share that are returned, do not depend on size. When a school goes from n to n′ people, it takes log(n′/n) "
    "from the direct constant and adds it to the mutual one (Krivitsky, Handcock and Morris 2011; Krivitsky and "
    "Kolaczyk 2015). What change remains comes from the school's new make-up. Both treatments are assumptions. A "
    "pooled fit with the covariate network(log_size) estimates the effect of size."
)


def _ignores_size(results: Results, fit: str) -> bool:
    entry, networks = results.config["fits"][fit], results.dataset_of(fit).networks
    fitted = [network for network in networks if network.name in entry.get("networks", [network.name])]
    return not size_terms(
        model_terms(results.model_of(fit), networks), fitted if entry["pool"] else fitted[:1]
    )


def _resized(policy: Policy, scenario: str) -> pd.DataFrame:
    """The schools whose size the scenario changes, with `before` and `nodes`; the largest relative change first."""
    runs = policy.runs[policy.runs["share"].isna() & (policy.runs["scenario"] == scenario)]
    runs = runs.assign(before=runs["nodes"] - runs["arrived"] + runs["left"])
    runs = runs[((runs["nodes"] - runs["before"]).abs() > 1e-6) & (runs["nodes"] > 0)]
    return runs.iloc[np.argsort(-np.abs(np.log(runs["nodes"] / runs["before"])).to_numpy(), kind="stable")]


def _example(policy: Policy, both: pd.DataFrame, scenario: str) -> str:
    """One scenario's answer, beside the other treatment's if that was simulated."""
    school, corrected = _resized(policy, scenario).iloc[0], policy.options["size_correction"]
    lead = (
        f"Under {scenario}, {school_name(school['network'])} goes from {number(school['before'], 0)} to "
        f"{number(school['nodes'], 0)} people"
    )
    used = policy.outcomes[policy.outcomes["scenario"] == scenario].set_index(["network", "outcome"])
    there = (school["network"], "friends:stayers")
    other = both.loc[scenario, not corrected] if scenario in both.index else None
    if other is None or not other["status"].isin(SOUND).all():
        return f"{lead}, and the friends per head of those who stay change by {signed(used.at[there, 'change'])}."
    parts = {
        "the friends per head of those who stay would change by": there,
        "everyone's by": (ALL, "friends"),
        f"and the movers' {policy.measure} by": (ALL, f"{policy.measure}:movers"),
    }
    changes = "; ".join(
        f"{words} {signed(other.at[key, 'change'])}, not {signed(used.at[key, 'change'])}"
        for words, key in parts.items()
    )
    return f"{lead}. {'Without' if corrected else 'With'} the correction, {changes}."


def _table(policy: Policy, both: pd.DataFrame, scenarios: list[str]) -> Table:
    rows, doubtful = [], []
    for scenario in scenarios:
        cases = {"Everyone": (ALL, ""), "Movers": (ALL, ":movers")}
        for _, school in _resized(policy, scenario).head(_MOST_SCHOOLS).iterrows():
            sizes = f"{number(school['before'], 0)} to {number(school['nodes'], 0)}"
            cases[f"Stayers in {school_name(school['network'])} ({sizes})"] = (school["network"], ":stayers")
        for label, (network, suffix) in cases.items():
            cells = [
                both.loc[scenario, corrected, network, outcome + suffix]
                for outcome in ("friends", policy.measure)
                for corrected in (False, True)
            ]
            rows.append((scenario, label, *map(change_text, cells)))
            doubtful.append(any(cell["status"] not in SOUND for cell in cells))
    headers = [name + end for name in ("Friends", policy.measure.capitalize()) for end in ("", ", corrected")]
    used = "with" if policy.options["size_correction"] else "without"
    return Table(
        "size",
        pd.DataFrame(rows, columns=["Scenario", "Who", *headers]),
        "Changes per head from the baseline, without and with the correction for size.",
        doubtful=doubtful,
        note=f"The rest of this section is {used} the correction.",
    )


def size_blocks(results: Results, policy: Policy, table: pd.DataFrame) -> Iterator[Block]:
    """Nothing, unless the policy changes sizes under a fit that ignores them. `table` is `size.csv`, or empty."""
    runs = policy.runs
    if not ((runs["arrived"] - runs["left"]).abs() > 1e-6).any() or not _ignores_size(
        results, policy.options["fit"]
    ):
        return
    keys = ["scenario", "size_correction", "network", "outcome"]
    both = table.set_index(keys).sort_index() if len(table) else table
    scenarios = [name for name in policy.scenarios if len(_resized(policy, name))]
    sound = [name for name, bad in zip(scenarios, policy.doubtful(scenarios), strict=True) if not bad]
    examples = [_example(policy, both, name) for name in sound[:_MOST_SCENARIOS]]
    if policy.options["size_correction"]:
        lead = "The fit ignores the size of a school, so these results assume the usual correction for it."
        yield Notice(" ".join([lead, *examples]), "note")
    else:
        lead = (
            "The fit ignores the size of a school, so part of its answer is that people gain friends where a school "
            "grows, and lose them where it shrinks. The usual correction, `size_correction: true`, takes that out."
        )
        yield Notice(" ".join([lead, *examples]))
    yield Heading("The effect of size")
    yield Paragraph(_CORRECTION)
    if compared := [name for name in scenarios if name in both.index]:
        yield _table(policy, both, compared)
