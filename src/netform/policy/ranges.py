"""Where a scenario takes a school outside the sizes and compositions that its fit saw."""

from collections.abc import Iterator, Sequence

import numpy as np

from netform.data.levels import levels
from netform.data.network import Network
from netform.descriptives.tables import group_codes
from netform.families.potential.terms.term import Term
from netform.policy.checks import MOST_LEVELS

RANGE_COLUMNS = ["network", "measure", "value", "lowest", "highest"]
#: A size may pass the range by this part of it before it counts as outside.
SIZE_SLACK = 0.02


def model_attributes(terms: Sequence[Term]) -> list[str]:
    """The attributes of people that the terms use."""
    factors = (factor for term in terms for factor in term.covariate.factors)
    return [factor.attribute for factor in factors if factor.function not in ("network", "pair")]


class Ranges:
    """The size of each fitted network, and its share of each level of the attributes that have few."""

    def __init__(self, fitted: Sequence[Network], everyone: Network, attributes: Sequence[str]) -> None:
        names = dict.fromkeys(str(everyone.attribute(name, complete=False).name) for name in attributes)
        found = {name: levels(fitted, name) for name in names}
        self._levels = {name: known for name, known in found.items() if len(known) <= MOST_LEVELS}
        self._codes = self._coded(everyone)
        self.measures = ["size", *(f"{name}={k}" for name, known in self._levels.items() for k in known)]
        self._seen = {n.name: self._measured(self._coded(n), np.arange(n.size)) for n in fitted}

    def _coded(self, network: Network) -> dict[str, np.ndarray]:
        return {name: group_codes(network, name, known) for name, known in self._levels.items()}

    def _measured(self, codes: dict[str, np.ndarray], members: np.ndarray) -> np.ndarray:
        shares = [
            np.bincount(codes[name][members] + 1, minlength=len(known) + 1)[1:] / max(len(members), 1)
            for name, known in self._levels.items()
        ]
        return np.concatenate([[len(members)], *shares])

    def left(self, school: str, rolls: Sequence[np.ndarray], pooled: bool) -> Iterator[tuple]:
        """Rows in `RANGE_COLUMNS` for a school's mean over lotteries. An unpooled fit saw only that school."""
        if not any(map(len, rolls)):
            return
        values = np.mean([self._measured(self._codes, members) for members in rolls], axis=0)
        seen = np.array(list(self._seen.values()) if pooled else [self._seen[school]])
        for k, (value, lowest, highest) in enumerate(zip(values, seen.min(0), seen.max(0), strict=True)):
            ends = np.array([lowest, highest])
            # A share may pass it by a standard deviation of the share in a random school of this size.
            below, above = SIZE_SLACK * ends if k == 0 else np.sqrt(ends * (1 - ends) / values[0])
            if not lowest - below <= value <= highest + above:
                yield school, self.measures[k], value, lowest, highest
