"""Sums over a school's people in each simulated network, and the outcomes that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from netform.data.levels import levels
from netform.data.network import Network
from netform.descriptives.segregation import freeman_by_group, mixing_counts
from netform.descriptives.tables import group_codes

#: What is summed for each person: 1, the links they send, whether they have no link at all, their utility
#: without the shocks, and their surplus.
SUMMED = HEADS, FRIENDS, ISOLATES, WELFARE, SURPLUS = range(5)
#: The last two cohorts, which a scenario defines.
BY_MOVE = ("movers", "stayers")


class Cohorts:
    """The sets of people that outcomes are given for: everyone, each level of each group, movers and stayers.

    Attributes:
        suffixes: What each cohort adds to an outcome's name, such as ":race=black".
    """

    def __init__(self, everyone: Network, groups: Sequence[str]) -> None:
        self.levels = {attribute: levels([everyone], attribute) for attribute in groups}
        self.codes = {name: group_codes(everyone, name, found) for name, found in self.levels.items()}
        by_level = [f":{name}={level}" for name, found in self.levels.items() for level in found]
        self.suffixes = ["", *by_level, *(f":{cohort}" for cohort in BY_MOVE)]

    def membership(self, members: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """Shaped (cohort, member)."""
        by_level = [
            self.codes[name][members] == k for name, found in self.levels.items() for k in range(len(found))
        ]
        return np.array([np.ones(len(members)), *by_level, moved, ~moved], float)

    def mixing(self, members: np.ndarray, links: np.ndarray, directed: bool) -> dict[str, np.ndarray]:
        return {
            name: mixing_counts(links, self.codes[name][members], len(found), directed)
            for name, found in self.levels.items()
        }


def personal_values(
    links: np.ndarray, utilities: np.ndarray, directed: bool, surplus: np.ndarray | None = None
) -> np.ndarray:
    """What is summed, shaped (person, `SUMMED`). Without `surplus`, the last column is left out."""
    sent, received = (np.bincount(ends, minlength=len(utilities)) for ends in links.T)
    friends = sent if directed else sent + received
    columns = [np.ones(len(utilities)), friends, sent + received == 0, utilities]
    return np.array(columns if surplus is None else [*columns, surplus]).T


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def cohort_outcomes(sums: np.ndarray, suffixes: Sequence[str]) -> dict[str, np.ndarray]:
    """The outcomes of sums shaped (..., cohort, `SUMMED`). A mean over nobody is NaN."""
    heads = sums[..., HEADS]
    columns = {
        "nodes": heads,
        "isolates": sums[..., ISOLATES],
        "friends": _ratio(sums[..., FRIENDS], heads),
        "welfare": _ratio(sums[..., WELFARE], heads),
    }
    if sums.shape[-1] > SURPLUS:
        columns["surplus"] = _ratio(sums[..., SURPLUS], heads)
    return {name + end: column[..., k] for name, column in columns.items() for k, end in enumerate(suffixes)}


@dataclass(frozen=True, eq=False)
class Totals:
    """What adds up across schools. Arrays start with the axes (row of θ, side, network).

    Attributes:
        sums: Then (cohort, `SUMMED`).
        mixing: For each group, then the links from each of its levels to each.
        before: The movers' and stayers' sums in the baseline, wherever they were: (draw, side, 1, 2, `SUMMED`).
    """

    sums: np.ndarray
    mixing: Mapping[str, np.ndarray]
    before: np.ndarray

    def __add__(self, other: Self) -> "Totals":
        mixing = {name: counts + other.mixing[name] for name, counts in self.mixing.items()}
        return Totals(self.sums + other.sums, mixing, self.before + other.before)

    def outcomes(self, cohorts: Cohorts, draws: int, directed: bool) -> dict[str, np.ndarray]:
        """Each outcome in the first `draws` rows, shaped (draw, side, network); NaN where it is undefined."""
        sums = self.sums[:draws]
        by_cohort = cohort_outcomes(sums, cohorts.suffixes)
        outcomes = {"nodes": by_cohort["nodes"], "links": sums[..., 0, FRIENDS] / (1 if directed else 2)}
        outcomes |= by_cohort
        for name, found in cohorts.levels.items():
            mixing = self.mixing[name][:draws]
            flat = mixing.reshape(sums[..., 0, 0].size, len(found), len(found))
            indices = np.array([freeman_by_group(counts) for counts in flat]).reshape(mixing.shape[:-1])
            outcomes |= {f"freeman:{name}={level}": indices[..., k] for k, level in enumerate(found)}
            total = mixing.sum(axis=(-1, -2))
            outcomes[f"cross_group:{name}"] = 1 - _ratio(np.trace(mixing, axis1=-2, axis2=-1), total)
        return outcomes
