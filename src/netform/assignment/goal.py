"""What an assignment aims at: an objective, and bounds on other outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netform.data.levels import check_level, label, levels, matches
from netform.data.network import Network
from netform.errors import InputError, suggestion, within
from netform.families import Options

#: The assignments that the results compare with the baseline.
BEST, LOTTERY = "best", "lottery"
#: The outcomes of everyone, or of those with one level of an attribute; and those of links across an attribute.
OF_PEOPLE, ACROSS = ("friends", "surplus", "isolates"), ("cross_links", "cross_group")
# A shortfall below this share of its bound is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outcome:
    """Named as in a policy's results, such as `friends`, `surplus:race=black` or `cross_group:race`."""

    kind: str
    attribute: str = ""
    level: str = ""

    def __str__(self) -> str:
        return self.kind + f":{self.attribute}" * bool(self.attribute) + f"={self.level}" * bool(self.level)

    @classmethod
    def split(cls, name: str) -> "Outcome":
        kind, _, group = name.partition(":")
        attribute, _, level = group.partition("=")
        return cls(kind.strip(), attribute.strip(), level.strip())

    @property
    def sign(self) -> int:
        """Whether more of it is better, or less."""
        return -1 if self.kind == "isolates" else 1


def read_outcome(name: str, schools: Sequence[Network]) -> Outcome:
    """The outcome of that name, with its attribute and level spelt as in the data."""
    given = Outcome.split(name)
    kind, kinds = given.kind.lower(), ("links", *OF_PEOPLE, *ACROSS)
    if kind not in kinds:
        raise InputError(
            f"'{given.kind}' is no outcome that the search can aim at. {suggestion(kind, kinds)}"
        )
    if kind in ACROSS and (given.level or not given.attribute):
        raise InputError(f"'{name}' needs an attribute and no level, as in {kind}:race.")
    if kind == "links" and (given.attribute or given.level):
        raise InputError(f"'{name}' takes no group. Write links, or for a group friends:race=black.")
    if kind in OF_PEOPLE and bool(given.attribute) != bool(given.level):
        raise InputError(f"'{name}' needs an attribute and a level, as in {kind}:race=black, or neither.")
    if not given.attribute:
        return Outcome(kind)
    columns = [school.attribute(given.attribute, complete=False) for school in schools]
    attribute = str(columns[0].name)
    if kind in ACROSS:
        if len(levels(schools, attribute)) < 2:
            raise InputError(
                f"'{attribute}' has one level in these schools, so no link can cross it. Name another."
            )
        return Outcome(kind, attribute)
    check_level(schools, attribute, given.level)
    found = (value for column in columns for value in column[matches(column, given.level)].tolist())
    return Outcome(kind, attribute, label(next(found)))


@dataclass(frozen=True)
class Bound:
    """A floor (`sign` 1) or a ceiling (-1) at `ratio` times the baseline, plus `shift`."""

    outcome: Outcome
    sign: int
    ratio: float
    shift: float

    @property
    def side(self) -> str:
        return "floor" if self.sign > 0 else "ceiling"

    def threshold(self, baseline: np.ndarray) -> np.ndarray:
        return self.ratio * baseline + self.shift


class Goal:
    """An entry's objective and bounds. Arrays of values have `outcomes` along their last axis."""

    def __init__(self, options: Options, schools: Sequence[Network]) -> None:
        with within("objective"):
            self.objective = read_outcome(options["objective"], schools)
        self.bounds: list[Bound] = []
        for key, sign in (("floors", 1), ("ceilings", -1)):
            for name, given in options[key].items():
                with within(key):
                    outcome = read_outcome(name, schools)
                ratio, shift = (
                    given.get("ratio", "change" in given),
                    given.get("level", given.get("change", 0)),
                )
                self.bounds.append(Bound(outcome, sign, float(ratio), float(shift)))
        self.outcomes = [self.objective, *(bound.outcome for bound in self.bounds)]
        self.attributes = list(dict.fromkeys(own.attribute for own in self.outcomes if own.attribute))

    def merits(self, values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
        """The objective, signed so that more is better; then each bound's margin, as a share of its size."""
        columns = [self.objective.sign * values[..., 0]]
        for k, bound in enumerate(self.bounds, 1):
            threshold = bound.threshold(baseline[k])
            columns.append(
                bound.sign * (values[..., k] - threshold) / (max(abs(threshold), baseline[k]) or 1)
            )
        return np.stack(columns, axis=-1)


def shortfall(merits: np.ndarray) -> np.ndarray:
    """By how much `Goal.merits` miss the bounds in all; 0 if they meet them."""
    return np.maximum(-merits[..., 1:] - _ROUNDING, 0).sum(axis=-1)
