"""Indirect terms as sums of tallies, which make a link's externality a few look-ups and not a walk."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netform.families.potential.blocks import joint_codes
from netform.terms.values import BoundCovariate

# Each person holds two counts a level, so a term with more levels than this walks the neighbours instead.
_MOST_LEVELS = 48
_MOST_DIFFERS = 2


@dataclass(frozen=True, eq=False)
class Tallies:
    """The terms that are tallied, and the arrays of that name in `kernels.potential.layout.Terms`."""

    terms: list[int]
    slots: np.ndarray
    first_slot: np.ndarray
    weight: np.ndarray


def _signed_slots(covariate: BoundCovariate, size: int) -> list[tuple[int, np.ndarray]] | None:
    """The tallies whose signed sum is the covariate, each as slots shaped (person, 2); None if there are none."""
    columns = {
        name: [c for operation, c in covariate.factors if operation == name]
        for name in ("same", "differ", "from", "to")
    }
    indicators = all(np.isin(column, (0, 1)).all() for column in columns["from"] + columns["to"])
    if (
        sum(map(len, columns.values())) < len(covariate.factors)
        or not indicators
        or len(columns["differ"]) > _MOST_DIFFERS
    ):
        return None
    starts, ends = (np.all([np.ones(size), *columns[name]], axis=0) for name in ("from", "to"))
    tallies = []
    # differ = 1 - same, multiplied out.
    for count in range(len(columns["differ"]) + 1):
        for chosen in combinations(columns["differ"], count):
            level = joint_codes([*columns["same"], *chosen], size)
            if (levels := level.max(initial=0) + 1) > _MOST_LEVELS:
                return None
            slots = np.column_stack([np.where(starts, level, levels), np.where(ends, level, levels + 1)])
            tallies.append(((-1) ** count, slots))
    return tallies


def make_tallies(indirect: Mapping[int, BoundCovariate], terms: int, size: int) -> Tallies:
    """Tallies for those of the `indirect` terms, given by position, that are such sums."""
    tallied, slots, weights, first_slot = [], [], [], [0]
    for term, covariate in indirect.items():
        if (tallies := _signed_slots(covariate, size)) is None:
            continue
        tallied.append(term)
        for sign, own in tallies:
            slots.append(own + first_slot[-1])
            weights.append(sign * covariate.scale * np.eye(terms)[term])
            first_slot.append(first_slot[-1] + own.max(initial=0) + 3)
    stacked = np.array(slots, np.uint32).reshape(len(slots), size, 2).transpose(1, 0, 2)
    weight = np.array(weights).reshape(len(slots), terms)
    return Tallies(tallied, stacked.copy(order="C"), np.array(first_slot, np.int64), weight)
