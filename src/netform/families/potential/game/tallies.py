"""Indirect terms as sums of tallies, which make a link's externality a few look-ups and not a walk."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from netform.families.potential.game.blocks import joint_codes
from netform.kernels.lanes import WIDTH
from netform.terms.values import BoundCovariate

# Each person holds two counts a tally, so a term that needs more than this walks the neighbours instead.
_MOST_TALLIES = 64
_MOST_DIFFERS = 2


@dataclass(frozen=True, eq=False)
class Tallies:
    """The terms that are tallied, and their arrays in `kernels.layout.Terms`."""

    terms: list[int]
    starts: np.ndarray
    ends: np.ndarray
    weight: np.ndarray


def _signed_tallies(covariate: BoundCovariate, size: int) -> list[tuple[int, np.ndarray, np.ndarray]] | None:
    """The sign, starters and enders of each tally in the covariate; None if it is no such sum."""
    same, differ, senders, receivers = (
        [column for operation, column in covariate.factors if operation == name]
        for name in ("same", "differ", "from", "to")
    )
    indicators = [column for column in senders + receivers if np.isin(column, (0, 1)).all()]
    if (
        covariate.pairs
        or len(same + differ + indicators) < len(covariate.factors)
        or len(differ) > _MOST_DIFFERS
    ):
        return None
    starts, ends = (np.all([np.ones(size), *columns], axis=0) for columns in (senders, receivers))
    tallies: list[tuple[int, np.ndarray, np.ndarray]] = []
    # differ = 1 - same, multiplied out; and a match is a sum over the levels.
    for count in range(len(differ) + 1):
        for chosen in combinations(differ, count):
            level = joint_codes([*same, *chosen], size)
            levels = np.intersect1d(level[starts], level[ends])
            if len(tallies) + len(levels) > _MOST_TALLIES:
                return None
            tallies += [((-1) ** count, starts & (level == own), ends & (level == own)) for own in levels]
    return tallies


def make_tallies(indirect: Mapping[int, BoundCovariate], terms: int, size: int) -> Tallies:
    """Tallies for those of the `indirect` terms, given by position, that are such sums."""
    found = {term: own for term, h in indirect.items() if (own := _signed_tallies(h, size)) is not None}
    # Terms share the tallies that they have in common, as `constant` and `differ(sex)` do.
    places: dict[bytes, int] = {}
    for own in found.values():
        for _, starts, ends in own:
            places.setdefault(starts.tobytes() + ends.tobytes(), len(places))
    width = -(-len(places) // WIDTH) * WIDTH
    tallies = Tallies(
        list(found),
        np.zeros((size, width), np.int8),
        np.zeros((size, width), np.int8),
        np.zeros((terms, width)),
    )
    for term, own in found.items():
        for sign, starts, ends in own:
            place = places[starts.tobytes() + ends.tobytes()]
            tallies.starts[:, place], tallies.ends[:, place] = starts, ends
            tallies.weight[term, place] += sign * indirect[term].scale
    return tallies
