"""The yardstick: a linear regression of each outcome on a school's log size and its fragmentation."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from netform.data.levels import levels
from netform.data.network import Network
from netform.descriptives.segregation import fragmentation
from netform.descriptives.tables import group_codes

Prediction = tuple[float, float, float]


def least_squares(rows: np.ndarray, values: np.ndarray, new: np.ndarray) -> Prediction:
    """The prediction at `new`, with the 95% interval for one observation. It is NaN without a residual to go by."""
    inverse = np.linalg.pinv(rows, 1e-10)
    if (freedom := len(rows) - round(np.trace(inverse @ rows))) < 1:
        return np.nan, np.nan, np.nan
    weights, residuals = new @ inverse, values - rows @ (inverse @ values)
    reach = stdtrit(freedom, 0.975) * np.sqrt(residuals @ residuals / freedom * (1 + weights @ weights))
    return weights @ values, weights @ values - reach, weights @ values + reach


class Regression:
    """Fragmentation is that of the outcome's own attribute, or else of the first group. Counts are regressed per head.

    Args:
        observed: Each network's outcomes, by its name.
    """

    def __init__(
        self, networks: Sequence[Network], groups: Sequence[str], observed: Mapping[str, Mapping[str, float]]
    ) -> None:
        self._groups, self._observed = list(groups), observed
        self._sizes = {network.name: network.size for network in networks}
        self._fragmentation: dict[tuple[str, str], float] = {}
        #: The people whom each count is of.
        self._heads: dict[tuple[str, str], float] = {}
        for network in networks:
            self._heads |= {(network.name, count): network.size for count in ("links", "isolates")}
            for group in groups:
                found = levels([network], group)
                heads = np.bincount(group_codes(network, group, found) + 1, minlength=len(found) + 1)[1:]
                self._fragmentation[network.name, group] = np.nan_to_num(fragmentation(heads))
                for level, count in zip(found, heads, strict=True):
                    self._heads[network.name, f"isolates:{group}={level}"] = count

    def _row(self, name: str, outcome: str) -> list[float]:
        own = [group for group in self._groups if f"{outcome.partition(':')[2]}=".startswith(f"{group}=")]
        groups = (own or self._groups)[:1]
        return [1, np.log(self._sizes[name]), *(self._fragmentation[name, group] for group in groups)]

    def predict(self, name: str, fitted: Sequence[str]) -> Iterator[tuple[str, float, float, float]]:
        """Each outcome of one network, from the networks `fitted`."""
        for outcome in self._observed[name]:
            known = [other for other in fitted if outcome in self._observed[other]]
            new = np.array(self._row(name, outcome))
            rows = np.array([self._row(other, outcome) for other in known]).reshape(-1, len(new))
            values = [self._observed[k][outcome] / self._heads.get((k, outcome), 1) for k in known]
            found = least_squares(rows, np.array(values), new)
            highest = 1 if outcome.startswith(("freeman", "cross_group", "isolates")) else np.inf
            mean, lower, upper = np.clip(found, 0, highest) * self._heads.get((name, outcome), 1)
            yield outcome, mean, lower, upper
