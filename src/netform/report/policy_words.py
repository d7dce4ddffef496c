"""A policy's scenarios, results and caveats in plain words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from netform.data.levels import label
from netform.errors import listing
from netform.families import Options
from netform.policy.checks import ALL, BASELINE, SOUND, step_kind, wanted_levels
from netform.report.blocks import Notice
from netform.report.words import counted, interval, number

_MOST_MEASURES, _MOST_NAMES = 3, 12


def joined(names: Iterable[str]) -> str:
    """Names as in "a, b and c"."""
    *first, last = list(names) or [""]
    return (
        listing([*first, last]) if len(first) >= _MOST_NAMES or not first else f"{listing(first)} and {last}"
    )


def school_name(name: str) -> str:
    """A bare number would read as a count."""
    return f"school {name}" if name[:1].isdigit() else name


def _people(who: Options) -> str:
    traits = [f"{name} {' or '.join(map(label, wanted_levels(wanted)))}" for name, wanted in who.items()]
    return "the people" + (f" with {' and '.join(traits)}" if traits else "")


def _step(step: Options) -> str:
    part = "" if step["share"] == 1 else f"{100 * step['share']:.3g}% of "
    if step_kind(step) == "preference":
        changes = [f"multiply {term} by {by:g}" for term, by in step.get("scale", {}).items()]
        changes += [f"add {by:g} to {term}" for term, by in step.get("shift", {}).items()]
        changes += [f"set {term} to {value:g}" for term, value in step.get("set", {}).items()]
        where = f" in {joined(map(school_name, step['in']))}" if "in" in step else ""
        return ", ".join(changes) + where + (f" ({part}the way)" if part else "")
    people = part + _people(step.get("who", {}))
    if step_kind(step) == "reassign":
        where = "all schools" if step["reassign"] == ALL else joined(map(school_name, step["reassign"]))
        strata = f", within {' and '.join(step['within'])}" if step.get("within") else ""
        return f"reassign {people} of {where} at random{strata}"
    source, target = school_name(step["from"]), school_name(step["to"])
    if "swap_with" in step:
        return f"swap {people} in {source}, one for one, with {_people(step['swap_with'])} in {target}"
    return f"move {people} from {source} to {target}"


def described(steps: Sequence[Options]) -> str:
    """What a scenario does, as in "Move the people with race black from 9 to 19"."""
    text = "; ".join(map(_step, steps)) or "change nothing"
    return text[0].upper() + text[1:]


def changes_preferences(steps: Sequence[Options]) -> bool:
    return any(step_kind(step) == "preference" for step in steps)


def signed(change: float, digits: int = 2) -> str:
    return "+" * bool(round(change, digits) > 0) + number(change, digits)


def is_clear(row: pd.Series) -> bool:
    """Whether the interval of a row's change leaves out zero."""
    return bool(row["change_lower"] > 0 or row["change_upper"] < 0)


def change_text(row: pd.Series, digits: int = 2, unit: float = 1) -> str:
    """A change with its sign and interval."""
    if np.isnan(row["change"]) or row["change_lower"] == row["change_upper"]:
        return number(unit * row["change"], digits)
    ends = interval(unit * row["change_lower"], unit * row["change_upper"], digits)
    return f"{signed(unit * row['change'], digits)} {ends}"


def _moves(row: pd.Series, digits: int = 2, unit: float = 1, sign: str = "") -> str:
    """How an outcome moves, as in "rises from 21% to 30%"."""
    before, after = (
        number(unit * value, digits) + sign for value in (row["mean"] - row["change"], row["mean"])
    )
    if not is_clear(row):
        return f"shows no clear change from {before}"
    return f"{'rises' if row['change'] > 0 else 'falls'} from {before} to {after}"


def finding(
    name: str, steps: Sequence[Options], overall: pd.DataFrame, group: str | None, measure: str
) -> str:
    """What a scenario does to all the schools together. `overall` has its rows, indexed by outcome."""
    worth = overall.loc[measure]
    lead = f"{name}: {described(steps)}"
    if np.isnan(worth["change"]) or worth["status"] not in SOUND:
        return f"{lead}. There is no result to rely on."
    if not overall["change_simulation_error"].fillna(0).any() and not overall["change"].fillna(0).any():
        return f"{lead}. Nobody moves, and nothing changes."
    verb = ("rises" if worth["change"] > 0 else "falls") if is_clear(worth) else "shows no clear change"
    friends = _moves(overall.loc["friends"])
    yardstick = ", by the new preferences," * changes_preferences(steps)
    parts = [
        f"The number of friends per head {friends}, and {measure} per head{yardstick} {verb}: {change_text(worth)}."
    ]
    if group and np.isfinite((across := overall.loc[f"cross_group:{group}"])["change"]):
        parts.insert(0, f"The share of friendships across {group} {_moves(across, 1, 100, '%')}.")
    if "nodes:movers" in overall.index:
        movers = counted(round(overall.at["nodes:movers", "mean"]), "mover")
        parts.append(
            f"For the {movers}, the number of friends {_moves(overall.loc['friends:movers'], 1)}, and {measure} "
            f"changes by {change_text(overall.loc[measure + ':movers'])}."
        )
    return f"{lead}. {' '.join(parts)}"


def curve_text(rows: pd.DataFrame, group: str | None) -> str:
    """Where along a sweep the groups mix most; "" if that cannot be said."""
    across = rows[(rows["outcome"] == f"cross_group:{group}") & rows["change"].notna()]
    if across.empty or not across["status"].isin(SOUND).all():
        return ""
    peak = across.iloc[int(across["mean"].argmax())]
    if not is_clear(peak):
        return f"No share that was tried clearly raises the part of friendships that cross {group}."
    return (
        f"Of the shares tried, {peak['share']:.0%} mixes people most: the part of friendships that cross {group} "
        f"{_moves(peak, 1, 100, '%')}."
    )


def case_name(scenario: str, share: float) -> str:
    return scenario if np.isnan(share) else f"{scenario} at {share:.0%}"


def range_texts(row: pd.Series) -> tuple[str, str, str]:
    """A row of `ranges.csv`: the measure, its value, and what the fit saw."""
    if row["measure"] == "size":
        measure, texts = "size", [number(row[key], 0) for key in ("value", "lowest", "highest")]
    else:
        measure = f"share with {row['measure'].replace('=', ' ', 1)}"
        texts = [f"{row[key]:.0%}" for key in ("value", "lowest", "highest")]
    return measure, texts[0], " to ".join(dict.fromkeys(texts[1:]))


def range_notices(ranges: pd.DataFrame) -> Iterator[Notice]:
    """The scenarios that leave the fit's range, with the furthest departures. A sweep's figure marks its own."""
    if ranges.empty:
        return
    whole = ranges[ranges["share"].isna()]
    names = [*whole["scenario"].unique()]
    names += [f"part of the sweep of {name}" for name in ranges["scenario"].unique() if name not in names]
    gaps = np.maximum(ranges["lowest"] - ranges["value"], ranges["value"] - ranges["highest"])
    gaps = gaps / ranges["highest"].where(ranges["measure"] == "size", 1)
    furthest = ranges.assign(gap=gaps.round(9), swept=ranges["share"].notna()).sort_values(
        ["gap", "swept"], ascending=[False, True], kind="stable"
    )
    examples = []
    for _, row in furthest.drop_duplicates(["network", "measure"]).head(_MOST_MEASURES).iterrows():
        measure, value, seen = range_texts(row)
        case = case_name(row["scenario"], row["share"])
        examples.append(
            f"under {case}, the {measure} in {school_name(row['network'])} is {value} where the fit saw {seen}"
        )
    yield Notice(
        f"In {joined(names)}, a school leaves the range of sizes or compositions that the fit saw, so the "
        f"results rest on the model's form and not on data. Furthest out: {'; '.join(examples)}.",
        "warning" if len(whole) else "note",
    )


def run_notices(runs: pd.DataFrame) -> Iterator[Notice]:
    """A warning for each kind of trouble in the simulations, and a note for each scenario that moves nobody."""
    for (message, network), rows in runs[runs["status"] != "ok"].groupby(["message", "network"], sort=False):
        if rows["nodes"].isna().all():
            text = f"{message} It is left out of the totals, and a scenario that names it has no results."
        else:
            text = f"Do not rely on {listing(map(case_name, rows['scenario'], rows['share']))}. {message}"
        yield Notice(text, networks=[str(network)])
    for name, rows in runs[runs["share"].isna() & (runs["scenario"] != BASELINE)].groupby(
        "scenario", sort=False
    ):
        if rows["nodes"].notna().any() and not rows["changed"].any():
            yield Notice(f"The scenario {name} moves nobody and changes no preference.", "note")
