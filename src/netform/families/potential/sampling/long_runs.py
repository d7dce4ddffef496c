"""Networks from the equilibrium at many values of θ, along one long run on each side.

With closure, groups of friends form and part over tens of sweeps, and a run from no links needs hundreds to
build them. So a run is not started afresh for each θ: it goes on from the last one's network, for an
autocorrelation time. Slow statistics then lag a little behind θ, and spread a little less than they should.
"""

import math

import numpy as np

from netform import seeds
from netform.families.potential.estimators.importance import autocorrelation_times
from netform.families.potential.sampling.equilibrium import (
    SPACINGS_IN_A_BURN_IN,
    Control,
    Equilibrium,
    Record,
    advanced,
    off_zero,
)
from netform.families.potential.sampling.sampler import Sampler

_LEAST_SPACING = 4
_PILOT_PIECE, _PILOT_TIMES = 100, 15
_STRETCHES = 10


class LongRuns(Equilibrium):
    """For one start, and one network for each θ and side."""

    @property
    def _plain(self) -> np.ndarray:
        """The terms without a covariate, which describe the whole network; or all, if there is none."""
        plain = np.array([not term.covariate.factors for term in self.terms])
        return plain if plain.any() else ~plain

    def _pilot(self, capacity: float, most: int) -> int:
        """The burn-in whose spacing is the autocorrelation time of the slowest term without a covariate."""
        sampler, origins = self._sampler(0, capacity)
        sampler.origin = origins[0]
        sampler.set_receiver_effects(self.receiver_effects(0, 0))
        theta, state = self.thetas.mean(axis=0), seeds.stream(self.seed, "pilot")
        path = advanced(sampler, theta, 1, 3 * _PILOT_PIECE, state)
        while True:
            path = np.concatenate([path, advanced(sampler, theta, 1, _PILOT_PIECE, state)])
            time = autocorrelation_times(path)[self._plain].max()
            burn_in = SPACINGS_IN_A_BURN_IN * max(_LEAST_SPACING, math.ceil(time))
            if len(path) >= _PILOT_TIMES * time or burn_in >= most:
                return min(burn_in, most)

    def _catch_up(self, sampler: Sampler, others: np.ndarray, spacing: int, state: np.ndarray) -> None:
        """Run until each statistic has reached the middle half of `others`, but no longer than they took."""
        sampler.set_receiver_effects(self.receiver_effects(0, 0))
        low, high = np.quantile(others, [0.25, 0.75], axis=0)
        risen = fallen = ~self._plain
        for _ in others:
            path = advanced(sampler, self.thetas.mean(axis=0), 1, spacing, state)
            risen, fallen = risen | (path.max(axis=0) >= low), fallen | (path.min(axis=0) <= high)
            if (risen & fallen).all():
                return

    def _runs(self, record: Record, burn_in: int, capacity: float) -> tuple[np.ndarray, np.ndarray]:
        rows, spacing = len(self.thetas), max(1, burn_in // SPACINGS_IN_A_BURN_IN)
        statistics, pairs = np.empty((rows, 2, 1, len(self.terms))), np.empty((rows, 2))
        sampler, origins = self._sampler(0, capacity)
        for side, sampler.origin in enumerate(origins):
            sampler.reset()
            state = seeds.stream(self.seed, "runs", burn_in, side)
            if side:
                self._catch_up(sampler, statistics[:, 0, 0], spacing, state)
            for row, theta in enumerate(self.thetas):
                sampler.set_receiver_effects(self.receiver_effects(row, 0))
                statistics[row, side] = advanced(sampler, theta, spacing if row else burn_in, 1, state)
                record(row, side, 0, sampler)
                pairs[row, side] = sampler.graph.used[0]
        return statistics, pairs

    def _unsettled(self, statistics: np.ndarray, control: Control) -> np.ndarray:
        first, second = statistics[:, 0, 0], statistics[:, 1, 0]
        gaps = np.array([stretch.mean(axis=0) for stretch in np.array_split(first - second, _STRETCHES)])
        # A run that arrives late spreads the gaps out, and so would pass the test of their mean.
        early = second[: max(4, len(second) // _STRETCHES)]
        behind = (early.max(axis=0) < first.min(axis=0)) | (early.min(axis=0) > first.max(axis=0))
        return off_zero(gaps) | (behind & self._plain)

    def _usual_pairs(self, pairs: np.ndarray) -> float:
        """A run that tips stays dense, so the median of all would hide it."""
        return min(float(np.median(pairs)), float(np.median(pairs[:2])))
