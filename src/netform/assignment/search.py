"""The search over plans on a surrogate: integer programmes in a shrinking trust region, and then exchanges."""

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from netform.assignment.goal import shortfall
from netform.assignment.rules import incidence
from netform.assignment.surrogate import SchoolSurrogate, Surrogate

_SHRINKAGE, _MOST_A_CELL = 0.7, 8
# The exchanges of a plan that are worked out in full.
_EXCHANGES = 64
# Exchanges end after a number of plans that bring no gain: many among few people, where one person matters most.
_PATIENCE, _PATIENCE_TIMES_PEOPLE, _LEAST_GAIN = (3, 40), 600, 1e-4
# In an integer programme, missing a bound by one move's worth costs as much as this many moves can gain.
_PENALTY = 100.0


class Candidate(NamedTuple):
    """A plan. The first three fields rank it, lowest first."""

    shortfall: float
    loss: float
    moved: int
    counts: np.ndarray


class Search:
    """Keeps every plan that it has looked at, with the surrogate's opinion of it. A plan is counts of `Types`.

    Args:
        known: The plans to begin with.
        cautious: Whether to pass over any further plan with a school unlike those that were simulated.
    """

    def __init__(self, surrogate: Surrogate, known: Sequence[np.ndarray], cautious: bool = False) -> None:
        self.surrogate, self.types, self.rules = surrogate, surrogate.types, surrogate.types.rules
        self._baseline = surrogate.values(self.types.now[None])[0]
        self._pool: dict[bytes, Candidate] = {}
        self._patience = np.clip(_PATIENCE_TIMES_PEOPLE // len(self.types.of), *_PATIENCE)
        self._cautious = False
        self.add([*known, *[self.types.now] * self.rules.hold_now])
        self._cautious = cautious

    def _merits(self, totals: np.ndarray) -> np.ndarray:
        return self.surrogate.goal.merits(self.surrogate.sums.values(totals), self._baseline)

    def add(self, plans: Sequence[np.ndarray]) -> list[Candidate]:
        """Look at plans that keep the rules, and return those that are new."""
        new, schools = [plan for plan in plans if plan.tobytes() not in self._pool], self.surrogate.schools
        if self._cautious:
            new = [plan for plan in new if all(map(SchoolSurrogate.tested, schools, plan))]
        if new:
            merits = self._merits(self.surrogate.totals(np.array(new)))
            for plan, missed, gain in zip(new, shortfall(merits).tolist(), merits[:, 0], strict=True):
                # Rounding lets the fewer moves win where two plans are as good.
                self._pool[plan.tobytes()] = Candidate(
                    missed, -float(f"{gain:.11g}"), self.types.moved(plan), plan
                )
        return [self._pool[plan.tobytes()] for plan in new]

    def ranked(self, limit: int) -> list[Candidate]:
        """The plans within a limit on moves: those that meet the bounds by their objective, and then the nearest."""
        return sorted((own for own in self._pool.values() if own.moved <= limit), key=lambda own: own[:3])

    def climb(self, plan: np.ndarray, limit: int, reach: float) -> None:
        """Follow the slopes from a plan, in steps that start at `reach` moves and shrink."""
        self.add([plan])
        while reach >= 2:
            following = self._step(plan, limit, round(reach))
            if following is None or (following == plan).all():
                return
            self.add([plan := following])
            reach *= _SHRINKAGE

    def _step(self, plan: np.ndarray, limit: int, reach: int) -> np.ndarray | None:
        """The best plan within `reach` moves, if every outcome were linear in the counts."""
        types, cells, bounds = self.types, plan.size, len(self.surrogate.goal.bounds)
        totals, (more, fewer) = self.surrogate.totals(plan[None])[0], self.surrogate.margins(plan)
        merits = self._merits(totals)
        slopes = self._merits(totals + (more - fewer) / np.where(plan > 0, 2, 1)[..., None]) - merits
        # A person who joins one school leaves another, so only differences between schools count.
        slopes = (slopes - slopes.mean(axis=0)).reshape(cells, -1)
        units = np.abs(slopes).max(axis=0) + 1e-12
        slopes, merits = slopes / units, merits / units
        # The variables: for each cell those who join it, who leave it, and who are gone from it; and each shortfall.
        join, leave, gone, missed = (
            sparse.eye_array(rows, 3 * cells + bounds, k=k * cells, format="csr")
            for k, rows in enumerate([cells, cells, cells, bounds])
        )
        change, (school, kind) = join - leave, np.divmod(np.arange(cells), len(types))
        strata = incidence(school * self.rules.held.shape[1] + types.stratum[kind], self.rules.held.size)
        constraints = [
            *self.rules.constraints(strata @ change, types.by_stratum(plan)),
            LinearConstraint(incidence(kind, len(types)) @ change, 0, 0),
            LinearConstraint(gone + change, (types.now - plan).ravel()),
            LinearConstraint(gone.sum(axis=0), ub=limit),
            LinearConstraint(join.sum(axis=0), ub=reach),
        ]
        if bounds:
            constraints.append(LinearConstraint(slopes[:, 1:].T @ change + missed, -merits[1:]))
        most = math.ceil(reach / _MOST_A_CELL)
        ends = [
            np.full(cells, most),
            np.minimum(plan - types.fixed, most).ravel(),
            np.full(cells + bounds, np.inf),
        ]
        costs = -slopes[:, 0] @ change + 1e-5 * (gone + join).sum(axis=0) + _PENALTY * missed.sum(axis=0)
        upper, whole = np.concatenate(ends), np.arange(len(costs)) < 2 * cells
        # Whole numbers are sought only among the few cells that the linear programme uses, which is far quicker.
        if (relaxed := milp(costs, bounds=Bounds(0, upper), constraints=constraints).x) is None:
            return None
        if np.abs(relaxed - relaxed.round())[whole].max() > 1e-6:
            upper[whole] = np.ceil(relaxed[whole] - 1e-6)
            lower = np.maximum(upper - 2, 0, where=whole, out=np.zeros(len(costs)))
            within = {"bounds": Bounds(lower, upper), "constraints": constraints}
            relaxed = milp(
                costs, integrality=whole, **within, options={"mip_rel_gap": 0.2, "node_limit": 1}
            ).x
        return None if relaxed is None else plan + (change @ relaxed.round()).astype(int).reshape(plan.shape)

    def exchange(self, limit: int, first: np.ndarray | None = None) -> None:
        """Best-first search: try the exchanges of the best plan that has not had them tried, until none gains."""
        if first is not None:
            self.add(self._exchanges(first, limit))
        waiting = [(*own[:3], k, own.counts) for k, own in enumerate(self.ranked(limit))]
        (missed, loss), idle, order = waiting[0][:2], 0, count(len(waiting))
        while waiting and idle < self._patience:
            idle += 1
            for own in self.add(self._exchanges(heappop(waiting)[-1], limit)):
                heappush(waiting, (*own[:3], next(order), own.counts))
                if own[:2] < (missed, loss - _LEAST_GAIN * abs(loss)):
                    (missed, loss), idle = own[:2], 0

    def _exchanges(self, plan: np.ndarray, limit: int) -> list[np.ndarray]:
        """The most promising new plans that move one person or swap two, or do the same many times over."""
        types, rules, nobody = self.types, self.rules, len(self.types)
        totals, (more, fewer) = self.surrogate.totals(plan[None])[0], self.surrogate.margins(plan)
        held, sizes, spare = types.by_stratum(plan), plan.sum(axis=1), limit - types.moved(plan)
        fits_more, fits_fewer = (
            fits[:, types.stratum] for fits in (held < rules.stratum_most, held > rules.stratum_least)
        )
        # The last row and column stand for nobody, so that a single move is a swap too.
        stratum = np.append(types.stratum, -1)
        same_stratum, differ = stratum[:, None] == stratum, ~np.eye(nobody + 1, dtype=bool)

        def one_way(source: int, target: int) -> list[np.ndarray]:
            """For each type: whether one may go, has room in their stratum and school, the moves and sums added."""
            room = sizes[source] > rules.least[source] and sizes[target] < rules.most[target]
            return [
                np.append(plan[source] > types.fixed[source], True),
                np.append(fits_fewer[source] & fits_more[target], True),
                np.append(np.ones(nobody, bool), room),
                np.append(1 * (plan[source] <= types.now[source]) - (plan[target] < types.now[target]), 0),
                np.vstack([fewer[source] + more[target], 0 * totals]),
            ]

        swaps, guesses = [], []
        for first, second in combinations(range(len(plan)), 2):
            may, fits, returns, moves, sums = one_way(first, second)
            may_back, fits_back, goes, moves_back, sums_back = one_way(second, first)
            allowed = np.outer(may & goes, may_back & returns) & (same_stratum | np.outer(fits, fits_back))
            there, back = np.nonzero(allowed & differ & (moves[:, None] + moves_back <= spare))
            swaps.append(np.column_stack([np.full((len(there), 2), [first, second]), there, back]))
            guesses.append(totals + sums[there] + sums_back[back])
        merits, steps = self._merits(np.concatenate(guesses)), np.eye(nobody + 1, nobody, dtype=int)
        plans: dict[bytes, np.ndarray] = {}
        for first, second, a, b in np.concatenate(swaps)[np.lexsort([-merits[:, 0], shortfall(merits)])]:
            change = np.zeros_like(plan)
            change[first], change[second] = steps[b] - steps[a], steps[a] - steps[b]
            for changed in (plan + change, self._furthest(plan, change, limit)):
                if changed.tobytes() not in self._pool:
                    plans[changed.tobytes()] = changed
            if len(plans) >= _EXCHANGES:
                break
        return list(plans.values())

    def _furthest(self, plan: np.ndarray, change: np.ndarray, limit: int) -> np.ndarray:
        """An exchange repeated as often as the rules allow. Under homophily, a group may gain where one would lose."""
        types = self.types
        for times in range((plan - types.fixed)[change < 0].min(), 1, -1):
            changed = plan + times * change
            if types.moved(changed) <= limit and self.rules.hold(types.by_stratum(changed)):
                return changed
        return plan
