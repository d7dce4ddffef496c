"""Networks from the equilibrium at many values of θ, where a run goes on from the network of the one before.

With closure, a run from no links needs several autocorrelation times to build its groups of friends. Here only the
first run of each batch of rows pays for that, on each side. A later run has only to forget the previous θ. To
first order, the part of a change in θ that a statistic has not yet followed equals its autocorrelation (the
fluctuation-dissipation theorem). So a run waits for one integrated autocorrelation time, and takes a network every
half of one, which leaves about a twentieth. That too is verified. The batches stay independent of each other, as
the simulation errors of a policy require.
"""

import math

import numpy as np

from netform import seeds
from netform.families.potential.estimators.importance import autocorrelation_times
from netform.families.potential.sampling.equilibrium import (
    BATCHES,
    SPACINGS_IN_A_BURN_IN,
    Equilibrium,
    Record,
    Verdict,
    advanced,
    off_zero,
)
from netform.families.potential.sampling.sampler import Sampler

# With fewer rows, a batch has too few runs to gain from, or to test.
_FEWEST_ROWS = 3 * BATCHES
_PILOT_PIECE, _FEWEST_TIMES, _ARRIVALS = 64, 80, 3
# The highest correlation that a run's networks may have with the last network of the run before.
_MOST_MEMORY = 0.05


def remembering(statistics: np.ndarray, lotteries: int) -> np.ndarray:
    """For statistics shaped (row, side, network, term): whether each term still depends on the run before.

    The two sides share θ, so their gap is noise alone, and should not carry over to the batch's next row.
    """
    gaps = statistics[:, 0] - statistics[:, 1]
    gaps = gaps - gaps.mean(axis=(0, 1))
    earlier, later = gaps[:-BATCHES, -1], gaps[BATCHES:].mean(axis=1)
    if lotteries > 1:  # What a batch's two lotteries differ in lasts for good, and so shows a row later too.
        earlier, later = earlier[:-BATCHES], later[:-BATCHES] - later[BATCHES:]
    excess = earlier * (later - _MOST_MEMORY * earlier)
    return off_zero(excess) & (excess.mean(axis=0) > 0)


def _arrival(sampler: Sampler, theta: np.ndarray, usual: np.ndarray, most: int, state: np.ndarray) -> int:
    """The sweeps from the sampler's origin until every statistic has reached the middle half of `usual`."""
    low, high = np.quantile(usual, [0.25, 0.75], axis=0)
    risen = fallen = np.zeros(len(theta), bool)
    sampler.reset()
    for sweeps in range(1, most):
        (drawn,) = advanced(sampler, theta, 1, 1, state)
        risen, fallen = risen | (drawn >= low), fallen | (drawn <= high)
        if (risen & fallen).all():
            return sweeps
    return most


class ChainedRuns(Equilibrium):
    """As `Equilibrium`, whose fresh starts it keeps where they are as quick, or where a burn-in is given."""

    def _verified(self, record: Record, first: int | None, most: int, capacity: float) -> Verdict:
        if first or len(self.thetas) < _FEWEST_ROWS:
            return super()._verified(record, first, most, capacity)
        if first := next(self._pilots(capacity))[0]:
            quick = super()._verified(record, min(first, most), min(2 * first, most), capacity)
            if quick.status == "ok" or quick.burn_in == most:
                return quick
        arrival, time = self._long_pilot(capacity, most)
        if time < 2 * arrival:
            return self._chained(record, min(arrival + 2 * time, most), time, most, capacity)
        return super()._verified(record, min(2 * arrival, most), most, capacity)

    def _long_pilot(self, capacity: float, most: int) -> tuple[int, int]:
        """At the mean of θ: the latest of a few arrivals from each side, and the longest autocorrelation time."""
        sampler, origins = self._sampler(0, capacity)
        sampler.origin = origins[0]
        sampler.set_receiver_effects(self.receiver_effects(0, 0))
        theta, state = self.thetas.mean(axis=0), seeds.stream(self.seed, "long pilot")
        # A short pilot tends to understate the time. With many rows, this one is a tenth as long as their runs.
        times, path, time = max(_FEWEST_TIMES, len(self.thetas) // 2), np.empty((0, len(theta))), 1
        while len(path) < times * time:
            more = advanced(sampler, theta, 1, max(_PILOT_PIECE, len(path) // 4), state)
            path = np.concatenate([path, more])
            usual = path[len(path) // 8 :]
            time = min(math.ceil(autocorrelation_times(usual).max()), most)
        arrivals = [_arrival(sampler, theta, usual, most, state) for sampler.origin in origins * _ARRIVALS]
        return max(arrivals), time

    def _chained(self, record: Record, burn_in: int, settling: int, most: int, capacity: float) -> Verdict:
        while True:
            spacing = max(1, min(math.ceil(settling / 2), most // SPACINGS_IN_A_BURN_IN))
            statistics, pairs = self._spaced_runs(record, capacity, burn_in, spacing, settling)
            lagging = remembering(statistics, len(self.starts))
            # Among all the rows, the few that come straight from a start would hardly show.
            starting = off_zero((statistics[:BATCHES, 0] - statistics[:BATCHES, 1]).mean(axis=1))
            failing = (
                lagging | starting | self._unsettled(statistics, self._control(capacity, burn_in, spacing))
            )
            slow = lagging.any() or (burn_in == most and not starting.any())
            longer = min(2 * burn_in, most), min(2 * settling, most) if slow else settling
            if not failing.any() or longer == (burn_in, settling):
                return self._verdict(burn_in, failing, pairs)
            burn_in, settling = longer

    def _usual_pairs(self, pairs: np.ndarray) -> float:
        """A run that tips passes its network on, so the median of all could hide it."""
        return min(float(np.median(pairs)), float(np.median(pairs[:BATCHES])))
