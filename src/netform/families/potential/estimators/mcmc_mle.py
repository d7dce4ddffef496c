"""Maximum likelihood by simulation: three phases of Robbins-Monro (Mele 2010, appendix E), then importance sampling.

A round runs the three phases. If its last sample lies too far from the observed statistics for importance
sampling, or fails the convergence test, that sample serves as the first phase of another round. With the prior,
the same search finds the posterior's mode.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress
from netform.families.potential.estimators.importance import (
    Step,
    autocorrelation_times,
    convergence_test,
    geyer_thompson,
    mean_errors,
)
from netform.families.potential.estimators.linear import inverse, whitener
from netform.families.potential.estimators.results import estimated, failed, named
from netform.families.potential.estimators.start import Start, independent_links, starting_point
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.fitting.replay import ReplayLog
from netform.families.result import Fit

METHODS = ("mcmc_mle", "posterior_mode")
_BURN_IN = 12
#: The gain of each subphase of the second phase, and its iterations as a multiple of the first one's.
_SUBPHASES = ((0.4, 1), (0.2, 1), (0.1, 4))
# No iteration moves θ further than this many standard errors.
_LONGEST_MOVE = 2.0
# A network this many times further from the observed one than the empty network is belongs to another phase.
_FURTHEST = 8.0
_MOST_DEPARTURES = 6
# Draws are spaced out when it takes more than this many to make an independent one.
_LONGEST_MEMORY = 5
# The last sample spans at least so many autocorrelation times of the slowest statistic, and the test's a third.
_LEAST_TIMES = 20
_TEST_LEVEL = 0.001


class _DepartedError(Exception):
    """The chain left the observed network's phase."""


class _SpentError(Exception):
    """The budget of sweeps is used up."""


class Search:
    """One chain of networks, and the θ that it steers.

    A sample is shaped (draw, 2, term). It holds the statistics of the chain's network, and those of the observed one
    with its unknown links redrawn, each less the observed statistics.

    Attributes:
        prior: The one to maximise with; None for the likelihood alone.
        sweeps: Between two draws. It grows while successive draws are far from independent.
        steady: The last θ at which a whole sample stayed in the observed phase.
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
        self.sweeps = 1
        self.slow: list[int] = []
        self._yardstick = whitener(start.information)
        self._reach = _FURTHEST * (np.linalg.norm(problem.observed @ self._yardstick) + 10)
        self._began = problem.ensemble.sweeps_done
        problem.ensemble.reset()
        self.replay = ReplayLog(checkpoint, "mcmc_mle", problem, self.random)

    @property
    def sweeps_done(self) -> int:
        return self.problem.ensemble.sweeps_done - self._began

    def _draw(self, theta: np.ndarray, draws: int) -> np.ndarray:
        ensemble = self.problem.ensemble
        free = ensemble.advance(theta, self.sweeps, draws, self.random)
        return (
            np.stack([free, ensemble.completed(theta, 1, draws, self.random)], axis=1) - self.problem.observed
        )

    def sample(self, draws: int, theta: np.ndarray | None = None, burn_in: int = _BURN_IN) -> np.ndarray:
        """Further draws, after a burn-in."""
        if self.sweeps_done + (burn_in + draws) * self.sweeps > self.options["max_sweeps"]:
            raise _SpentError
        theta = self.theta if theta is None else theta
        parts = []
        # In pieces, since sweeps of a network that has turned dense are dear.
        for first in range(-burn_in, draws, 32):
            parts.append(self.replay.simulated(partial(self._draw, theta, min(32, draws - first))))
            if not np.linalg.norm(parts[-1][:, 0] @ self._yardstick, axis=1).max() < self._reach:
                raise _DepartedError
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
        if (
            slow := times * self.sweeps > max(2 * self.options["max_auxiliary_sweeps"], _LONGEST_MEMORY)
        ).any():
            externalities = slow & self.problem.externalities
            self.slow = np.flatnonzero(externalities if externalities.any() else slow).tolist()

    def thin(self, times: np.ndarray) -> None:
        """Space the draws out if their autocorrelation `times` show that they are far from independent."""
        most = self.options["max_auxiliary_sweeps"]
        if times.max() > _LONGEST_MEMORY:
            if 4 * self.sweeps >= most:
                self._note_slow(times)
            # Gradually, since a chain also drifts at a θ that is merely far from the estimate.
            self.sweeps = min(most, self.sweeps * min(4, math.ceil(times.max() / _LONGEST_MEMORY)))

    def first_phase(self) -> np.ndarray | None:
        """A sample for D. A model with closure drifts at a rough θ, so there the pseudo-likelihood gives the first."""
        if self.steady is None and any(game.counts for game in self.problem.games):
            return None
        return self.sample(24 + 4 * len(self.theta))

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
                move = gain * self.gaps(self.sample(1, theta, 0), theta)[0] @ root
                theta = path[iteration] = theta - root @ move / max(1, np.linalg.norm(move) / _LONGEST_MOVE)
            theta = path[len(path) // 2 if multiple == 1 else 0 :].mean(axis=0)
            self.theta = theta

    def third_phase(self) -> tuple[np.ndarray, Step | None, float]:
        """A sample at θ, lengthened until the importance step from it is as precise as was asked.

        Returns it, that step if it can be trusted, and the slowest statistic's autocorrelation time in draws.
        """
        target, sample = self.options["monte_carlo_error"], self.sample(100 + 8 * len(self.theta))
        prior = self.prior and Prior(self.prior.mean - self.theta, self.prior.variance)
        while True:
            times = autocorrelation_times(sample[:, 0])
            step = geyer_thompson(
                sample[:, 0], sample[:, 1] if self.problem.has_unknown_links else None, prior
            )
            if step is None:
                self.thin(times)
                return sample, None, times.max()
            shortfall = max(
                (step.relative_errors.max() / target) ** 2, _LEAST_TIMES * times.max() / len(sample)
            )
            self._note_slow(times)
            if shortfall <= 1 or self.slow:
                return sample, None if self.slow else step, times.max()
            further = self.sample(math.ceil(len(sample) * min(1.05 * shortfall - 1, 3)), burn_in=0)
            sample = np.concatenate([sample, further])


def _fit(search: Search, step: Step, fresh: np.ndarray, p_value: float, rounds: int) -> Fit:
    problem = search.problem
    ratios = fresh.mean(axis=0) / np.maximum(fresh.std(axis=0), 1e-300)
    details = {
        "rounds": rounds,
        "sweeps": search.sweeps_done,
        "sweeps_between_draws": search.sweeps,
        "importance_draws": len(step.residuals),
        "importance_share": step.share,
        "largest_monte_carlo_error": float(step.relative_errors.max()),
        "convergence_p_value": p_value,
    }
    fit = estimated(problem, search.options["method"], search.theta + step.move, step.covariance, details)
    fit.tables["monte_carlo"] = pd.DataFrame(
        {
            "term": problem.names,
            "monte_carlo_error": step.errors,
            "in_standard_errors": step.relative_errors,
            "t_ratio": ratios,
            "t_ratio_error": mean_errors(fresh) / np.maximum(fresh.std(axis=0), 1e-300),
        }
    )
    return fit


def _no_estimate(problem: Problem, method: str, terms: list[int]) -> Fit:
    message = (
        "The estimate does not exist: no network was found that is more extreme than this one in "
        f"{named(problem, terms)}, alone or combined. Remove one of these terms, or use `method: exchange`."
    )
    return failed(problem, method, "not_identified", message, terms, "does not exist")


def _failure(search: Search, departures: int, budget: str) -> Fit:
    problem, method = search.problem, search.options["method"]
    if search.start.unbounded and departures < _MOST_DEPARTURES and budget == "max_rounds":
        return _no_estimate(problem, method, search.start.unbounded)
    cure = "Remove or change the externalities, or set the survey's `max_out_degree`."
    if departures > 1:
        message = (
            "The model is degenerate: on the way to the estimate, simulated networks keep leaving the observed "
            f"one for a far denser phase. {cure}"
        )
        return failed(problem, method, "degenerate", message, stopped_at=search.theta)
    if search.slow:
        message = (
            f"The model is nearly degenerate: simulated networks take too long to forget {named(problem, search.slow)}"
            f", as they do at a phase transition. {cure} Or raise `max_auxiliary_sweeps`."
        )
        return failed(problem, method, "degenerate", message, search.slow, "mixes slowly", search.theta)
    message = f"The search did not converge within `{budget}`. Raise it, or give a better `start`."
    return failed(problem, method, "not_converged", message, stopped_at=search.theta)


def _rounds(search: Search, progress: Progress) -> Fit:
    sample, departures = None, 0
    for rounds in range(1, search.options["max_rounds"] + 1):
        try:
            if sample is None and (sample := search.first_phase()) is not None:
                search.steady = search.theta
            search.robbins_monro(sample)
            sample, step, time = search.third_phase()
            search.steady = search.theta
            progress(f"round {rounds}: {search.sweeps_done} sweeps, {search.sweeps} between draws")
            if step:
                theta, draws = (
                    search.theta + step.move,
                    max(64, len(sample) // 8, round(_LEAST_TIMES * time / 3)),
                )
                fresh = search.gaps(search.sample(draws, theta, max(_BURN_IN, round(time))), theta)
                if (p_value := convergence_test(step, fresh)) > _TEST_LEVEL:
                    return _fit(search, step, fresh, p_value, rounds)
            if search.slow:
                break
        except _DepartedError:
            sample, departures = None, departures + 1
            if departures == _MOST_DEPARTURES:
                break
            search.retreat()
        except _SpentError:
            return _failure(search, departures, "max_sweeps")
    return _failure(search, departures, "max_rounds")


def estimate(
    problem: Problem, options: Options, seed: int, progress: Progress, checkpoint: Checkpoint = NOWHERE
) -> Fit:
    method = options["method"]
    prior = problem.prior if method == "posterior_mode" else None
    start = starting_point(problem, prior)
    if independent_links(problem):
        if start.unbounded:
            return _no_estimate(problem, method, start.unbounded)
        details = {"sweeps": 0, "largest_monte_carlo_error": 0.0}
        return estimated(problem, method, start.pseudo, inverse(start.information), details)
    search = Search(problem, start, prior, options, seed, checkpoint)
    fit = _rounds(search, progress)
    search.replay.save()
    return fit
