"""Those of a policy's outcomes that a survey shows, in one school's observed or simulated networks."""

from collections.abc import Sequence

import numpy as np

from netform.assessment.census import observable
from netform.data.network import Network
from netform.policy.totals import Cohorts, Totals, personal_values

_OBSERVABLE = ("links", "isolates", "friends", "freeman", "cross_group")


class Outcomes:
    """Collects networks of one school's people. Links that its survey could not have recorded are left out of each.

    Args:
        shape: The rows and the sides that will be added.
    """

    def __init__(self, network: Network, groups: Sequence[str], shape: tuple[int, int] = (1, 1)) -> None:
        self.network, self._cohorts, self._people = network, Cohorts(network, groups), np.arange(network.size)
        self._members = self._cohorts.membership(self._people, np.zeros(network.size, bool))
        sums, mixing = self._counted(network.edges[:0])
        self._sums = np.zeros((*shape, 1, *sums.shape))
        self._mixing = {name: np.zeros((*shape, 1, *counts.shape)) for name, counts in mixing.items()}

    def _counted(self, links: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        directed = self.network.directed
        values = personal_values(links, np.zeros(len(self._people)), directed)
        return self._members @ values, self._cohorts.mixing(self._people, links, directed)

    def add(self, row: int, side: int, links: np.ndarray) -> None:
        self._sums[row, side, 0], mixing = self._counted(observable(links, self.network))
        for name, counts in mixing.items():
            self._mixing[name][row, side, 0] = counts

    def values(self) -> dict[str, np.ndarray]:
        """Each outcome in every network; NaN where it is undefined."""
        totals = Totals(self._sums, self._mixing, np.empty(0))
        return {
            name: values.ravel()
            for name, values in totals.outcomes(self._cohorts, len(self._sums), self.network.directed).items()
            if name.partition(":")[0] in _OBSERVABLE and name.partition(":")[2] not in ("movers", "stayers")
        }


def observed(network: Network, groups: Sequence[str]) -> dict[str, float]:
    """The outcomes that are defined in the network itself."""
    outcomes = Outcomes(network, groups)
    outcomes.add(0, 0, network.edges)
    return {name: float(value) for name, (value,) in outcomes.values().items() if np.isfinite(value)}
