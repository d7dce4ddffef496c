"""The search over plans on a surrogate: integer programmes in a shrinking trust region, and then exchanges."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from netform.assignment.goal import shortfall
from netform.assignment.rules import incidence
from netform.assignment.surrogate import Surrogate

_SHRINKAGE, _MOST_A_CELL = 0.7, 8
# The exchanges of a plan that are worked out in full.
_EXCHANGES = 48
# Exchanges end after a number of plans that bring no gain: many where plans are cheap, and few where they are dear.
_PATIENCE, _WORK = (4, 40), 4e6
# In an integer programme, missing a bound by one move's worth costs as much as this many moves can gain.
_PENALTY = 100.0


class Candidate(NamedTuple):
    """A plan. The first three fields rank it, lowest first."""

    shortfall: float
    loss: float
    moved: int
    counts: np.ndarray


class Search:
    """Keeps every plan that it has looked at, with the surrogate's opinion of it. A plan is counts of `Types`."""

    def __init__(self, surrogate: Surrogate) -> None:
        self.surrogate, self.types, self.rules = surrogate, surrogate.types, surrogate.types.rules
        self._baseline = surrogate.values(self.types.now[None])[0]
        self._pool: dict[bytes, Candidate] = {}
        self._patience = int(np.clip(_WORK / len(self.types) ** 3 / len(self.types.now), *_PATIENCE))
        if self.rules.hold_now:
            self.add([self.types.now])

    def _merits(self, totals: np.ndarray) -> np.ndarray:
        return self.surrogate.goal.merits(self.surrogate.sums.values(totals), self._baseline)

    def add(self, plans: Sequence[np.ndarray]) -> None:
        """Look at plans that keep the rules."""
        if new := [plan for plan in plans if plan.tobytes() not in self._pool]:
            merits = self._merits(self.surrogate.totals(np.array(new)))
            for plan, missed, gain in zip(new, shortfall(merits).tolist(), merits[:, 0], strict=True):
                # Rounding lets the fewer moves win where two plans are as good.
                self._pool[plan.tobytes()] = Candidate(
                    missed, -float(f"{gain:.11g}"), self.types.moved(plan), plan
                )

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
            sparse.eye_array(count, 3 * cells + bounds, k=k * cells, format="csr")
            for k, count in enumerate([cells, cells, cells, bounds])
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

    def exchange(self, limit: int) -> None:
        """Best-first search: try the exchanges of the best plan that has not had them tried, until none gains."""
        tried: set[bytes] = set()
        best, idle = self.ranked(limit)[0], 0
        while idle < self._patience:
            ranked = self.ranked(limit)
            best, idle = ranked[0], 0 if ranked[0][:2] < best[:2] else idle + 1
            plan = next((own.counts for own in ranked if own.counts.tobytes() not in tried), None)
            if plan is None:
                return
            tried.add(plan.tobytes())
            self.add(self._exchanges(plan, limit))

    def _exchanges(self, plan: np.ndarray, limit: int) -> list[np.ndarray]:
        """The most promising new plans that move one person, or swap two."""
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
        plans = []
        for first, second, a, b in np.concatenate(swaps)[np.lexsort([-merits[:, 0], shortfall(merits)])]:
            changed = plan.copy()
            changed[first] += steps[b] - steps[a]
            changed[second] -= steps[b] - steps[a]
            if changed.tobytes() not in self._pool:
                plans.append(changed)
            if len(plans) == _EXCHANGES:
                break
        return plans
