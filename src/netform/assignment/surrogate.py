"""A quick prediction of a goal's outcomes under any plan: independent pairs, corrected by simulations."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from netform.assignment.goal import Goal, Outcome
from netform.assignment.pairs import Expected, IndependentPairs
from netform.assignment.trials import Trial
from netform.assignment.types import Types
from netform.data.levels import levels
from netform.descriptives.tables import group_codes
from netform.families.potential.terms.term import Term

# The standard deviations that the correction chooses among: of its slopes, and of what belongs to one plan alone.
_SLOPES, _NUGGETS = (0, 0.1, 0.3, 1), (0, 0.01, 0.03, 0.1, 0.3)
# A simulation speaks for a school that differs from it by this share of its people.
_NEAR = 0.1
_CELLS_AT_ONCE = 2**16


class Sums:
    """Each outcome as a numerator and a denominator, which both add up across schools."""

    def __init__(self, outcomes: Sequence[Outcome], types: Types) -> None:
        people, heads, count = types.people, types.now.sum(axis=0), len(types)
        self.kinds = {outcome.kind for outcome in outcomes}
        self._is_ratio = np.array([outcome.kind == "cross_group" for outcome in outcomes])
        links = np.zeros((count, count, 2, len(outcomes)))
        self._isolates, self._surplus = np.zeros((2, count, 2 * len(outcomes)))
        for k, outcome in enumerate(outcomes):
            names = levels([people], outcome.attribute) if outcome.attribute else []
            codes = group_codes(people, outcome.attribute, names) if names else np.zeros(count)
            members = codes == (names.index(outcome.level) if outcome.level else 0)
            known, once = np.outer(codes >= 0, codes >= 0), 1 if people.directed else 0.5
            match outcome.kind:
                case "friends":
                    links[..., 0, k] = members[:, None] / (heads @ members)
                case "surplus":
                    self._surplus[:, k] = members / (heads @ members)
                case "isolates":
                    self._isolates[:, k] = members
                case "links":
                    links[..., 0, k] = once
                case _:
                    links[..., 0, k] = once * known * (codes[:, None] != codes)
                    links[..., 1, k] = once * known * self._is_ratio[k]
        self._links = links.reshape(count**2, -1)

    def of(self, expected: Expected) -> np.ndarray:
        """Shaped (case, sum): the numerators, and then the denominators."""
        links = expected.links.reshape(len(expected.links), -1)
        sums = links @ self._links + expected.isolates @ self._isolates
        # Some models have no surplus, and then it is NaN.
        return sums + expected.surplus @ self._surplus if "surplus" in self.kinds else sums

    def values(self, sums: np.ndarray) -> np.ndarray:
        """The outcomes, from the sums over all schools."""
        above, below = np.split(sums, 2, axis=-1)
        return above / np.where(self._is_ratio, np.maximum(below, 1e-12), 1)


def correction(
    features: np.ndarray, predicted: np.ndarray, simulated: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Simulated over predicted as a ridge regression, plus a term for each plan alone. Gives both's coefficients.

    The marginal likelihood decides how far each is shrunk, so that nothing is learnt from noise. The first
    feature is the constant.
    """
    level = simulated.sum() / predicted.sum() if predicted.sum() > 0 else 1.0
    design, residuals = level * predicted[:, None] * features, simulated - level * predicted
    noise = noise + (1e-6 * simulated.max()) ** 2 + 1e-30

    def fitted(slope: float, nugget: float) -> tuple[float, np.ndarray, np.ndarray]:
        prior = np.r_[1, np.full(features.shape[1] - 1, slope**2)]
        covariance = design * prior @ design.T + np.diag(noise + (nugget * design[:, 0]) ** 2)
        weights = np.linalg.solve(covariance, residuals)
        deviance = residuals @ weights + np.linalg.slogdet(covariance)[1]
        return deviance, prior * (weights @ design), nugget**2 * design[:, 0] * weights

    _, slopes, own = min((fitted(*pair) for pair in product(_SLOPES, _NUGGETS)), key=lambda found: found[0])
    slopes[0] += 1
    return level * slopes, level * own


class SchoolSurrogate:
    """One school's sums as a function of its counts, which are shaped (case, type)."""

    def __init__(
        self, types: Types, sums: Sums, school: int, terms: Sequence[Term], theta: np.ndarray
    ) -> None:
        self._pairs, self._sums, self._now = (
            IndependentPairs(types, school, terms, theta),
            sums,
            types.now[school],
        )
        self._levels = [np.eye(codes.max() + 1)[codes] for codes in types.codes.values()]
        self._slopes: np.ndarray | None = None
        self._own: dict[bytes, np.ndarray] = {}
        self._known: dict[bytes, np.ndarray] = {}
        self._trials: dict[bytes, list[tuple[np.ndarray, Expected, np.ndarray]]] = {}

    def _features(self, counts: np.ndarray) -> np.ndarray:
        """The constant, and the changes in log size, in each level's share, and in each fragmentation."""
        counts = np.vstack([self._now, counts])
        size = np.maximum(counts.sum(axis=1, keepdims=True), 1)
        shares = [counts @ members / size for members in self._levels]
        features = np.column_stack([np.log(size), *shares, *((own**2).sum(axis=1) for own in shares)])
        return np.column_stack([np.ones(len(counts) - 1), features[1:] - features[0]])

    def _uncorrected(self, counts: np.ndarray) -> np.ndarray:
        step = max(1, _CELLS_AT_ONCE // counts.shape[1] ** 2)
        parts = (
            self._pairs.expected(1.0 * counts[k : k + step], self._sums.kinds)
            for k in range(0, len(counts), step)
        )
        return np.concatenate([self._sums.of(part) for part in parts])

    def __call__(self, counts: np.ndarray) -> np.ndarray:
        keys = [row.tobytes() for row in counts]
        if new := {key: k for k, key in enumerate(keys) if key not in self._known}:
            rows = counts[list(new.values())]
            sums = self._uncorrected(rows)
            if self._slopes is not None:
                own = np.array([self._own.get(key, np.zeros(sums.shape[1])) for key in new])
                sums = sums * np.maximum(self._features(rows) @ self._slopes + own, 0)
            self._known |= zip(new, sums, strict=True)
        return np.array([self._known[key] for key in keys])

    def tested(self, counts: np.ndarray) -> bool:
        """Whether a simulation has had nearly these counts, shaped (type,); or there was nothing to simulate."""
        gaps = [np.abs(counts - repeats[0][0]).sum() for repeats in self._trials.values()]
        return bool(min(gaps, default=0) <= _NEAR * counts.sum() or not counts.any())

    def learn(self, trials: Sequence[Trial]) -> None:
        """Take further simulations into account."""
        if not trials:
            return
        for counts, batches in trials:
            mean = Expected(*(part.mean(axis=0) for part in batches))
            self._trials.setdefault(counts.tobytes(), []).append((counts, mean, self._sums.of(batches)))
        every = [trial for repeats in self._trials.values() for trial in repeats]
        means = Expected(*map(np.array, zip(*(mean for _, mean, _ in every), strict=True)))
        self._pairs.calibrate(np.array([counts for counts, *_ in every], float), means)
        counts = np.array([repeats[0][0] for repeats in self._trials.values()])
        by_plan = [np.concatenate([sums for *_, sums in repeats]) for repeats in self._trials.values()]
        simulated, predicted = np.array([sums.mean(axis=0) for sums in by_plan]), self._uncorrected(counts)
        # One plan's batches are too few to give its variance, which is taken to go with the mean.
        dispersion = sum(sums.var(axis=0, ddof=1) for sums in by_plan) / np.maximum(
            predicted.sum(axis=0), 1e-12
        )
        noise = dispersion * predicted / np.array([[len(sums)] for sums in by_plan])
        features = self._features(counts)
        found = [
            correction(features, *columns) for columns in zip(predicted.T, simulated.T, noise.T, strict=True)
        ]
        self._slopes, own = (np.column_stack(part) for part in zip(*found, strict=True))
        self._own, self._known = dict(zip(self._trials, own, strict=True)), {}


class Surrogate:
    """The schools together. `thetas` has each school's coefficients."""

    def __init__(self, types: Types, goal: Goal, terms: Sequence[Term], thetas: Sequence[np.ndarray]) -> None:
        self.types, self.goal, self.sums = types, goal, Sums(goal.outcomes, types)
        self.schools = [SchoolSurrogate(types, self.sums, k, terms, theta) for k, theta in enumerate(thetas)]

    def totals(self, plans: np.ndarray) -> np.ndarray:
        """The sums over all schools, for plans shaped (plan, school, type)."""
        return np.sum([school(plans[:, k]) for k, school in enumerate(self.schools)], axis=0)

    def values(self, plans: np.ndarray) -> np.ndarray:
        """Shaped (plan, outcome of the goal)."""
        return self.sums.values(self.totals(plans))

    def margins(self, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What one more person adds to the sums, and what one fewer does, each shaped (school, type, sum)."""
        steps = np.eye(plan.shape[1], dtype=int)
        more, fewer = (
            np.array(
                [
                    school(np.maximum(counts + sign * steps, 0)) - school(counts[None])
                    for school, counts in zip(self.schools, plan, strict=True)
                ]
            )
            for sign in (1, -1)
        )
        return more, fewer
