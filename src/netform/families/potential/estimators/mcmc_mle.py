"""Maximum likelihood by simulation: three phases of Robbins-Monro (Mele 2010, appendix E), then importance sampling.

A round runs the three phases. If its last sample lies too far from the observed statistics for importance
sampling, or fails the convergence test, that sample serves as the first phase of another round.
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
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.fitting.replay import ReplayLog
from netform.families.result import Fit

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
_TEST_LEVEL = 0.001


class _DepartedError(Exception):
    """The chain left the observed network's phase."""


class _SpentError(Exception):
    """The budget of sweeps is used up."""


class Search:
    """One chain of networks, and the θ that it steers.

    Attributes:
        sweeps: Between two draws. It grows until successive draws are nearly independent.
        steady: The last θ at which a whole sample stayed in the observed phase.
        slow: The terms whose statistics forget their past too slowly even at a wide spacing.
    """

    def __init__(
        self, problem: Problem, start: Start, options: Options, seed: int, checkpoint: Checkpoint = NOWHERE
    ) -> None:
        self.problem, self.options, self.start = problem, options, start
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

    def gaps(self, draws: int, theta: np.ndarray | None = None) -> np.ndarray:
        """Further draws of the statistics, less the observed ones."""
        if self.sweeps_done + draws * self.sweeps > self.options["max_sweeps"]:
            raise _SpentError
        theta = self.theta if theta is None else theta
        parts = []
        # In pieces, since sweeps of a network that has turned dense are dear.
        for first in range(0, draws, 32):
            piece = partial(
                self.problem.ensemble.advance, theta, self.sweeps, min(32, draws - first), self.random
            )
            parts.append(self.replay.simulated(piece) - self.problem.observed)
            if not np.linalg.norm(parts[-1] @ self._yardstick, axis=1).max() < self._reach:
                raise _DepartedError
        return np.concatenate(parts)

    def sample(self, draws: int, theta: np.ndarray | None = None) -> np.ndarray:
        """`gaps` after a burn-in."""
        return self.gaps(_BURN_IN + draws, theta)[_BURN_IN:]

    def retreat(self) -> None:
        """Go back to the observed network, and halfway to a θ that is known to keep it."""
        self.problem.ensemble.reset()
        if self.steady is None:
            self.theta = self.steady = replace(self.problem, given_start=self.theta * np.nan).start()
        else:
            self.theta = (self.theta + self.steady) / 2

    def thin(self, gaps: np.ndarray) -> bool:
        """Space the draws out if `gaps` shows that they are far from independent. Return whether it did."""
        times, most = autocorrelation_times(gaps), self.options["max_auxiliary_sweeps"]
        if times.max() <= _LONGEST_MEMORY:
            return False
        if 4 * self.sweeps >= most and (slow := times * self.sweeps > max(2 * most, _LONGEST_MEMORY)).any():
            externalities = slow & self.problem.games[0].externalities
            self.slow = np.flatnonzero(externalities if externalities.any() else slow).tolist()
        # Gradually, since a chain also drifts at a θ that is merely far from the estimate.
        last, self.sweeps = self.sweeps, min(most, self.sweeps * min(4, math.ceil(times.max() / 2)))
        return self.sweeps > last

    def robbins_monro(self, gaps: np.ndarray) -> None:
        """The second phase: θ ← θ - a D⁻¹ (t(g) - t_observed), with D from `gaps`, averaged in each subphase."""
        count = len(self.theta)
        # A few draws' worth of the pseudo-likelihood's curvature keeps D invertible, whatever the sample.
        spread = np.atleast_2d(np.cov(gaps.T)) + self.start.information * 2 * count / len(gaps)
        root = whitener(spread)
        theta = self.theta
        for gain, multiple in _SUBPHASES:
            path = np.empty((multiple * (8 + count), count))
            for iteration in range(len(path)):
                move = gain * self.gaps(1, theta)[0] @ root
                theta = path[iteration] = theta - root @ move / max(1, np.linalg.norm(move) / _LONGEST_MOVE)
            theta = path[len(path) // 2 if multiple == 1 else 0 :].mean(axis=0)
            self.theta = theta

    def third_phase(self) -> tuple[np.ndarray, Step | None]:
        """A sample at θ, lengthened until the importance step from it is as precise as was asked."""
        target = self.options["monte_carlo_error"]
        gaps = self.sample(100 + 8 * len(self.theta))
        while not self.thin(gaps) and not self.slow and (step := geyer_thompson(gaps)):
            if (shortfall := (step.relative_errors.max() / target) ** 2) <= 1:
                return gaps, step
            gaps = np.concatenate([gaps, self.gaps(math.ceil(len(gaps) * min(1.1 * shortfall - 1, 3)))])
        return gaps, None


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
    fit = estimated(problem, "mcmc_mle", search.theta + step.move, step.covariance, details)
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


def _no_estimate(problem: Problem, terms: list[int]) -> Fit:
    message = (
        "The estimate does not exist: no network was found that is more extreme than this one in "
        f"{named(problem, terms)}, alone or combined. Remove one of these terms, or use `method: exchange`."
    )
    return failed(problem, "mcmc_mle", "not_identified", message, terms, "does not exist")


def _failure(search: Search, departures: int, budget: str) -> Fit:
    problem = search.problem
    if search.start.unbounded and departures < _MOST_DEPARTURES and budget == "max_rounds":
        return _no_estimate(problem, search.start.unbounded)
    cure = "Remove or change the externalities, or set the survey's `max_out_degree`."
    if departures > 1:
        message = (
            "The model is degenerate: on the way to the estimate, simulated networks keep leaving the observed "
            f"one for a far denser phase. {cure}"
        )
        return failed(problem, "mcmc_mle", "degenerate", message, stopped_at=search.theta)
    if search.slow:
        message = (
            f"The model is nearly degenerate: simulated networks take too long to forget {named(problem, search.slow)}"
            f", as they do at a phase transition. {cure} Or raise `max_auxiliary_sweeps`."
        )
        return failed(problem, "mcmc_mle", "degenerate", message, search.slow, "mixes slowly", search.theta)
    message = f"The search did not converge within `{budget}`. Raise it, or give a better `start`."
    return failed(problem, "mcmc_mle", "not_converged", message, stopped_at=search.theta)


def _rounds(search: Search, progress: Progress) -> Fit:
    gaps, departures = None, 0
    for rounds in range(1, search.options["max_rounds"] + 1):
        try:
            if gaps is None:
                gaps = search.sample(24 + 4 * len(search.theta))
            search.steady = search.theta
            search.robbins_monro(gaps)
            gaps, step = search.third_phase()
            progress(f"round {rounds}: {search.sweeps_done} sweeps, {search.sweeps} between draws")
            if step:
                fresh = search.sample(max(64, len(gaps) // 6), search.theta + step.move)
                if (p_value := convergence_test(step, fresh)) > _TEST_LEVEL:
                    return _fit(search, step, fresh, p_value, rounds)
            if search.slow:
                break
        except _DepartedError:
            gaps, departures = None, departures + 1
            if departures == _MOST_DEPARTURES:
                break
            search.retreat()
        except _SpentError:
            return _failure(search, departures, "max_sweeps")
    return _failure(search, departures, "max_rounds")


def estimate(
    problem: Problem, options: Options, seed: int, progress: Progress, checkpoint: Checkpoint = NOWHERE
) -> Fit:
    start = starting_point(problem)
    if independent_links(problem):
        if start.unbounded:
            return _no_estimate(problem, start.unbounded)
        details = {"sweeps": 0, "largest_monte_carlo_error": 0.0}
        return estimated(problem, "mcmc_mle", start.pseudo, inverse(start.information), details)
    search = Search(problem, start, options, seed, checkpoint)
    fit = _rounds(search, progress)
    search.replay.save()
    return fit
