"""The phases of one round of MCMC-MLE: a chain of networks, and the θ that it steers."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options
from netform.families.potential.estimators.importance import (
    Step,
    autocorrelation_times,
    geyer_thompson,
)
from netform.families.potential.estimators.linear import whitener
from netform.families.potential.estimators.start import Start
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.fitting.replay import ReplayLog

_BURN_IN = 12
#: The gain of each subphase of the second phase, and its iterations as a multiple of the first one's.
_SUBPHASES = ((0.4, 1), (0.2, 1), (0.1, 4))
# No iteration moves θ further than this many standard errors.
_LONGEST_MOVE = 2.0
# A network this many times further from the observed one than the empty network is belongs to another phase.
_FURTHEST = 8.0
# Draws are spaced out when it takes more than this many to make an independent one.
_LONGEST_MEMORY = 5
# The third phase draws so many times as often as the second.
_CLOSER = 4
# The third phase spans at least so many autocorrelation times of the slowest statistic, and its last batch a third.
_LEAST_TIMES = 20
# An estimate needs importance weights that leave this share of the draws.
_TRUSTED_SHARE = 0.4


class DepartedError(Exception):
    """The chain left the observed network's phase."""


class SpentError(Exception):
    """The budget of sweeps is used up."""


@dataclass(eq=False)
class _Batch:
    theta: np.ndarray
    sample: np.ndarray


class Search:
    """The search for the θ at which simulated statistics match the observed ones.

    A sample is shaped (draw, 2, term). It holds the statistics of the chain's network, and those of the observed one
    with its unknown links redrawn, each less the observed statistics.

    Attributes:
        prior: The one to maximise with; None for the likelihood alone.
        sweeps: Between two steps of the second phase. It grows while successive draws are far from independent.
        steady: The last θ at which a whole sample stayed in the observed phase.
        departures: How often the chain has left the observed phase.
        slow: The terms whose statistics forget their past too slowly even at a wide spacing.
    """

    def __init__(
        self,
        problem: Problem,
        start: Start,
        prior: Prior | None,
        options: Options,
        seed: int,
        checkpoint: Checkpoint = NOWHERE,
    ) -> None:
        self.problem, self.options, self.start, self.prior = problem, options, start, prior
        self.random = seeds.generator(seed, "mcmc_mle")
        self.theta = start.theta
        self.steady: np.ndarray | None = None
        self.sweeps, self.departures = 1, 0
        self.slow: list[int] = []
        self._yardstick = whitener(start.information)
        self._reach = _FURTHEST * (np.linalg.norm(problem.observed @ self._yardstick) + 10)
        self._began = problem.ensemble.sweeps_done
        problem.ensemble.reset()
        self.replay = ReplayLog(checkpoint, "mcmc_mle", problem, self.random)

    @property
    def sweeps_done(self) -> int:
        return self.problem.ensemble.sweeps_done - self._began

    @property
    def spacing(self) -> int:
        """The sweeps between two draws of the third phase. Coefficients forget sooner than statistics do."""
        return -(-self.sweeps // _CLOSER)

    def _draw(self, theta: np.ndarray, sweeps: int, draws: int) -> np.ndarray:
        ensemble = self.problem.ensemble
        free = ensemble.advance(theta, sweeps, draws, self.random)
        return (
            np.stack([free, ensemble.completed(theta, 1, draws, self.random)], axis=1) - self.problem.observed
        )

    def sample(self, theta: np.ndarray, sweeps: int, draws: int, burn_in: int = 0) -> np.ndarray:
        """Further draws, after those of a burn-in."""
        if self.sweeps_done + (burn_in + draws) * sweeps > self.options["max_sweeps"]:
            raise SpentError
        # In pieces, since sweeps of a network that has turned dense are dear.
        parts, piece = [], max(32, draws // 8)
        for first in range(-burn_in, draws, piece):
            parts.append(self.replay.simulated(partial(self._draw, theta, sweeps, min(piece, draws - first))))
            if not np.linalg.norm(parts[-1][:, 0] @ self._yardstick, axis=1).max() < self._reach:
                raise DepartedError
        return np.concatenate(parts)[burn_in:]

    def gaps(self, sample: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """For each draw at θ, its estimate of the gradient that is to vanish, negated."""
        return sample[:, 0] - sample[:, 1] - (self.prior.gradient(theta) if self.prior else 0)

    def retreat(self) -> None:
        """Go back to the observed network, and halfway to a θ that is known to keep it."""
        self.problem.ensemble.reset()
        if self.steady is None:
            self.theta = self.steady = replace(self.problem, given_start=self.theta * np.nan).start()
        else:
            self.theta = (self.theta + self.steady) / 2

    def _note_slow(self, times: np.ndarray) -> None:
        """`times` are autocorrelation times, in sweeps."""
        if (slow := times > max(2 * self.options["max_auxiliary_sweeps"], _LONGEST_MEMORY)).any():
            externalities = slow & self.problem.externalities
            self.slow = np.flatnonzero(externalities if externalities.any() else slow).tolist()

    def _thin(self, times: np.ndarray) -> None:
        """Space the draws out if they are far from independent."""
        most, wanted = self.options["max_auxiliary_sweeps"], math.ceil(times.max() / _LONGEST_MEMORY)
        if wanted > self.sweeps:
            if 4 * self.sweeps >= most:
                self._note_slow(times)
            # Gradually, since a chain also drifts at a θ that is merely far from the estimate.
            self.sweeps = min(most, 4 * self.sweeps, wanted)

    def first_phase(self) -> np.ndarray | None:
        """A sample for D. A model with closure drifts at a rough θ, so there the pseudo-likelihood gives the first."""
        if self.steady is None and any(game.counts for game in self.problem.games):
            return None
        return self.sample(self.theta, self.sweeps, 24 + 4 * len(self.theta), _BURN_IN)

    def robbins_monro(self, sample: np.ndarray | None) -> None:
        """The second phase: θ ← θ - a D⁻¹ (t(g) - t_observed), with D from `sample`, averaged in each subphase."""
        count, covariance = len(self.theta), 2 * self.start.information
        if sample is not None:
            # A few draws' worth of the pseudo-likelihood's curvature keeps D invertible, whatever the sample.
            covariance = np.atleast_2d(np.cov(sample[:, 0].T)) + covariance * count / len(sample)
        root = whitener(covariance + (self.prior.precision if self.prior else 0))
        theta = self.theta
        for gain, multiple in _SUBPHASES:
            path = np.empty((multiple * (8 + count), count))
            for iteration in range(len(path)):
                move = gain * self.gaps(self.sample(theta, self.sweeps, 1), theta)[0] @ root
                theta = path[iteration] = theta - root @ move / max(1, np.linalg.norm(move) / _LONGEST_MOVE)
            theta = path[len(path) // 2 if multiple == 1 else 0 :].mean(axis=0)
            self.theta = theta

    def _step(self, batches: list[_Batch]) -> tuple[Step | None, np.ndarray]:
        """The importance step from all the batches, and the statistics' autocorrelation times in draws."""
        sample = np.concatenate([batch.sample for batch in batches])
        step = geyer_thompson(
            sample[:, 0],
            sample[:, 1] if self.problem.has_unknown_links else None,
            self.prior and Prior(self.prior.mean - self.theta, self.prior.variance),
            [(len(batch.sample), batch.theta - self.theta) for batch in batches[:-1]],
        )
        # The statistics' means follow θ, which is no autocorrelation.
        slopes = np.atleast_2d(np.cov(sample[:, 0].T))
        level = [batch.sample[:, 0] - (batch.theta - self.theta) @ slopes for batch in batches]
        return step, autocorrelation_times(np.concatenate(level))

    def third_phase(self) -> tuple[np.ndarray, Step | None, Step | None]:
        """Sample in batches, each at the estimate so far, until the importance step is as precise as was asked.

        Returns the last batch, that step if it can be trusted, and the estimate at which that batch was drawn.
        """
        closer, spacing, tested = self.sweeps // self.spacing, self.spacing, None
        first = self.sample(self.theta, spacing, closer * (100 + 8 * len(self.theta)), closer * _BURN_IN)
        batches, self.steady = [_Batch(self.theta, first)], self.theta
        while True:
            step, times = self._step(batches)
            drawn, time = sum(len(batch.sample) for batch in batches), float(times.max())
            (self._note_slow if step else self._thin)(spacing * times)
            if step is None or self.slow:
                return batches[-1].sample, None, None
            imprecision = (step.relative_errors.max() / self.options["monte_carlo_error"]) ** 2
            # Draws at the estimate lose nothing to their weights.
            wanted = max(step.share * (imprecision - 1) * drawn, _LEAST_TIMES * time - drawn)
            if tested and (wanted <= 0 or step.share < _TRUSTED_SHARE / 2):
                return batches[-1].sample, step if step.share >= _TRUSTED_SHARE else None, tested
            if step.share < _TRUSTED_SHARE:
                wanted = max(wanted, drawn)
            draws = math.ceil(min(wanted + drawn / 32, 3 * drawn))
            if 4 * drawn < _LEAST_TIMES * time or (tested and 2 * draws < drawn):
                further = self.sample(self.theta, spacing, draws)
                batches[-1].sample = np.concatenate([batches[-1].sample, further])
            else:
                self.theta, tested = self.theta + step.move, step
                draws = max(draws, 64, drawn // 8, round(_LEAST_TIMES * time / 3))
                fresh = self.sample(self.theta, spacing, draws, max(_BURN_IN, round(time)))
                batches.append(_Batch(self.theta, fresh))
