"""The mean-field approximation of log Z and its gradient, for a batch of θ at once.

Pairs are independent. With x_ij a pair's links, one if undirected and else (g_ij, g_ji), every potential is

    Σ_pairs (u·x + κ g_ij g_ji)  +  1/2 Σ_ijk Ω_ik[p,q] x_ij[p] x_jk[q]  +  1/6 Σ_ijk Γ[p,q,r] x_ij[p] x_jk[q] x_ki[r]

over distinct people. The first order is its mean plus the entropy, at a maximum over the pairs' distributions.
The second order is half the variance of what the pairs' own fields leave unexplained.

Arrays run (batch, links..., type, type). In `einsum`, z is the batch, p, q, r and their capitals are links, and
i, k are types.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netform.families.potential.estimators.mean_field.types import Types

_MOST_UPDATES = 300
#: A pair's states by the number of its links, as (state, link).
_STATES = {1: np.array([[0.0], [1.0]]), 2: np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])}


@dataclass(frozen=True, eq=False)
class Solution:
    """A local maximum of the mean-field problem for each θ of a batch.

    Attributes:
        bound: The first-order value, which decides between maxima.
        value, gradient: The approximate log Z, and its gradient: the approximate mean of the statistics.
        means: The link probabilities μ.
        settled: Whether the iteration reached its fixed point.
    """

    bound: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    means: np.ndarray
    settled: np.ndarray


class Field:
    """The mean-field problem of one game at each row of `thetas`, which holds the present terms only.

    Args:
        corrected: Add the second order. Without it, a link also forms a two-star with itself at the rate μ², not
            μ, as in equation 2.9 of Mele and Zhu.
    """

    def __init__(self, types: Types, thetas: np.ndarray, corrected: bool) -> None:
        self.types, self.thetas, self.corrected = types, thetas, corrected
        self.states = _STATES[types.links]
        self.direct = types.both_ways(types.utility(thetas, types.per_link))
        self.mutual = types.utility(thetas, types.per_mutual)
        paths = types.both_ways(types.utility(thetas, types.paths))
        self.wedge = paths[:, :, None] * np.eye(types.links)[:, :, None, None]
        self.triad = np.einsum("zt,tpqr->zpqr", thetas * types.scale, types.patterns)
        self.own_star = (thetas @ types.stars * (not corrected))[:, None, None, None]

    def _closing(self, means: np.ndarray) -> np.ndarray:
        """Γ·μ_ki: what the pair (k, i) adds to the utility of a wedge from i to k."""
        return np.einsum("zpqr,zrki->zpqik", self.triad, means)

    def _pull(self, wedge: np.ndarray, means: np.ndarray) -> np.ndarray:
        """What the wedges at both ends of a pair add to the utility of its links."""
        one_end = self.types.through(wedge, means.mT[:, None]).sum(axis=2)
        return one_end + one_end[:, ::-1].mT

    def _logits(self, means: np.ndarray) -> np.ndarray:
        """The right side of equation 4.1."""
        pull = self._pull(self.wedge + self._closing(means) / 2, means)
        return self.direct + pull + self.own_star * (2 * means - 1)

    def _chances(self, logits: np.ndarray) -> np.ndarray:
        weights = np.einsum("sp,zpik->zsik", self.states, logits)
        weights[:, -1] += self.mutual
        weights = np.exp(weights - weights.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    def _means(self, chances: np.ndarray) -> np.ndarray:
        return np.einsum("sp,zsik->zpik", self.states, chances)

    def _settle(
        self,
        respond: Callable[[np.ndarray], np.ndarray],
        induce: Callable[[np.ndarray], np.ndarray],
        start: np.ndarray,
        tolerance: float,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Logits with logits = induce(respond(logits)), and whether each row has reached them.

        Updating all entries in full can cycle. So each update is damped by the curvature that the last one met,
        as Barzilai and Borwein do, and always points uphill.
        """
        total, logits = self.types.total, start
        means = respond(logits)
        gap = induce(means) - logits
        real = self.types.pairs > 0
        length = np.ones(len(start))
        for _ in range(_MOST_UPDATES):
            largest = np.abs(gap * real).max(axis=(1, 2, 3))
            if not (largest > tolerance).any():
                break
            # A long stride could land in another phase.
            length = np.minimum(length, np.maximum(1, 0.5 / np.maximum(largest, 1e-9)))
            move = (length * (largest > tolerance))[:, None, None, None] * gap
            logits = logits + move
            last_means, last_gap = means, gap
            means = respond(logits)
            gap = induce(means) - logits
            change = means - last_means
            moved, closed = total(move * change), total((last_gap - gap) * change)
            length = np.where(moved > 0, moved / np.maximum(closed, moved / 1000 + 1e-300), 1.0)
        return logits, np.abs(gap * real).max(axis=(1, 2, 3)) <= tolerance

    def _statistics(
        self, links: np.ndarray, mutual: np.ndarray, wedges: np.ndarray, triads: np.ndarray
    ) -> np.ndarray:
        """Derivatives in θ, from those in each ordered pair's u, κ and Ω, and in Γ."""
        types = self.types
        # A directed link, or path, stands in the arrays twice: once from each end.
        return (
            types.totals(types.links * links[:, 0], types.per_link)
            + types.totals(mutual, types.per_mutual)
            + types.totals(types.links * wedges[:, 0, 0], types.paths)
            + np.einsum("zpqr,tpqr->zt", triads, types.patterns) * types.scale
        )

    def _triads(self, wedges: np.ndarray, means: np.ndarray) -> np.ndarray:
        return np.einsum("zpqik,zrki->zpqr", wedges * self.types.pairs, means)

    def solve(self, start: np.ndarray, tolerance: float = 1e-10) -> Solution:
        """Climb from the link probabilities `start` (Algorithm 1, damped)."""
        types = self.types
        start = np.broadcast_to(start, self.direct.shape)
        logits, settled = self._settle(
            lambda logits: self._means(self._chances(logits)), self._logits, self._logits(start), tolerance
        )
        chances = self._chances(logits)
        means = self._means(chances)
        wedges = types.through(means[:, :, None], means[:, None])
        expected = self._statistics(
            means / 2, chances[:, -1] / 2, wedges / 2, self._triads(wedges, means) / 6
        )
        if not self.corrected:
            expected -= np.outer(types.total(means * (1 - means)) / 2, types.stars)
        entropy = -types.total(chances * np.log(np.maximum(chances, 1e-300))) / 2
        bound = (self.thetas * expected).sum(axis=1) + entropy
        if not self.corrected:
            return Solution(bound, bound, expected, means, settled)
        value, gradient, solved = self._second_order(chances, means, wedges, tolerance)
        return Solution(bound, bound + value, expected + gradient, means, settled & solved)

    def strength(self, means: np.ndarray) -> np.ndarray:
        """What the expansion needs to be small: the utility of a triad, and the feedback among a person's links.

        For two-stars that feedback is the coefficient times the variance of a degree, and at 1 it runs away.
        """
        variances = means * (1 - means)
        wedges = self.types.through(variances[:, :, None], variances[:, None])
        squares = self.types.total((self.wedge + self._closing(means)) ** 2 * wedges)
        feedback = np.sqrt(np.maximum(squares, 0) / max(self.types.sizes.sum(), 1))
        return np.maximum(feedback, np.abs(self.triad).max(axis=(1, 2, 3)))

    def _second_order(
        self, chances: np.ndarray, means: np.ndarray, wedges: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The correction, its gradient, and whether the adjoint equation of that gradient was solved."""
        types, triad = self.types, self.triad
        centred = self.states[:, :, None, None] - means[:, None]
        spread = np.einsum("zsik,zspik,zsPik->zpPik", chances, centred, centred)
        wedge = self.wedge + self._closing(means)
        spreads = types.through(spread[:, :, :, None, None], spread[:, None, None])
        by_wedge = np.einsum("zpPqQik,zPQik->zpqik", spreads, wedge) / 2
        around = np.einsum("zpPqQik,zrRki->zpPqQrR", spreads * types.pairs, spread)
        by_triad = np.einsum("zpPqQrR,zPQR->zpqr", around, triad) / 6
        value = (types.total(by_wedge * wedge) + (by_triad * triad).sum(axis=(1, 2, 3))) / 2

        # How the correction answers to a pair's chance of each state, through its means and its covariance.
        weight = np.einsum("zpqik,zPQik->zpPqQik", wedge, wedge / 2)
        weight += np.einsum(
            "zpqrPQR,zrRki->zpPqQik", np.einsum("zpqr,zPQR->zpqrPQR", triad, triad / 4), spread
        )
        by_spread = types.through(weight, spread.mT[:, None, None]).sum(axis=(3, 4))
        by_spread += by_spread[:, ::-1, ::-1].mT.copy()
        by_mean = np.einsum("zpqki,zpqr->zrik", by_wedge, triad)
        by_mean += by_mean[:, ::-1].mT.copy()
        by_state = np.einsum("zpPik,zspik,zsPik->zsik", by_spread, centred, centred)

        def tilt(logits: np.ndarray) -> np.ndarray:
            utility = by_state + np.einsum("zpik,zspik->zsik", by_mean + logits, centred)
            return chances * (utility - (chances * utility).sum(axis=1, keepdims=True))

        # μ moves with θ. One adjoint equation covers all the terms: its solution is a shift of μ.
        logits, solved = self._settle(
            lambda logits: self._means(tilt(logits)),
            lambda shift: self._pull(wedge, shift),
            np.zeros_like(means),
            tolerance,
        )
        tilted = tilt(logits)
        shift = self._means(tilted)
        shifted = types.through(shift[:, :, None], means[:, None]) + types.through(
            means[:, :, None], shift[:, None]
        )
        triads = by_triad + self._triads(by_wedge, means) + self._triads(wedges, shift) / 2
        return value, self._statistics(shift / 2, tilted[:, -1] / 2, by_wedge + shifted / 2, triads), solved
