"""A Langevin sampler with a persistent network: several times quicker than exchange, and approximate.

    θ ← θ + h Σ (t_observed - t(g) + ∇ log prior) + noise,    Var(noise) = (2h - h²) Σ - h² Σ I Σ

Here g is advanced a few sweeps at each θ, I is the covariance of t(g), and Σ is the posterior's. The noise leaves
out what t(g) already brings, which makes the step exact for a normal posterior at any h. So the sampler checks
that the posterior is near normal, and that chains with half the step agree with the others.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from netform import seeds
from netform.errors import listing
from netform.families import Options, Progress
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.posterior.resumable import Store
from netform.families.potential.posterior.tuning import Tuning
from netform.families.potential.sampling.mapped import mapped
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.result import Fit, Status, posterior_estimates
from netform.mcmc.chains import Convergence, bulk_ess
from netform.mcmc.driver import StoppingRule, run_chains
from netform.mcmc.schedule import Schedule

# Tolerances beyond Monte Carlo error: of a mean in standard deviations, a log standard deviation, and skewness.
_SHIFT_TOLERANCE, _WIDTH_TOLERANCE, _SKEW_TOLERANCE = 0.1, 0.1, 0.3
# How far the posterior's standard deviations may be from those that the step was built for.
_LARGEST_MISMATCH = 1.3
# No draw of a normal posterior lies this many standard deviations from its mode.
_FARTHEST = 8.0
# The draws that a chain makes before the next one has its turn, and a checkpoint its chance.
_STRIDE = 8


class NotNormal(Exception):
    """The posterior is too far from normal for this sampler. The message says how that showed."""


class _Chain:
    """One θ and its networks. With `substeps` = 2, a draw takes two steps of half the size."""

    def __init__(
        self, problem: Problem, tuning: Tuning, options: Options, substeps: int, random: np.random.Generator
    ) -> None:
        self.problem, self.tuning, self.substeps, self.random = problem, tuning, substeps, random
        self.ensemble = self._new_ensemble()
        # A network gets the sweeps that it needs, and no more than the total needs.
        needed = np.ceil(np.minimum(tuning.network_times, tuning.autocorrelation_time))
        self.sweeps = np.full(len(problem.games), options.get("langevin_sweeps", needed), np.int64)
        self.step = options["langevin_step"] / substeps
        h, covariance = self.step, tuning.covariance
        self.noise = np.linalg.cholesky(
            (2 * h - h * h) * covariance - h * h * covariance @ tuning.information @ covariance
        )
        start = np.linalg.cholesky(covariance) @ random.standard_normal(len(covariance))
        self.theta = tuning.mode + options["dispersion"] * start
        self.draws: list[np.ndarray] = []

    def _new_ensemble(self) -> Ensemble:
        problem = self.problem
        return mapped(Ensemble(problem.games, min(problem.threads, len(problem.games))), problem.parameters)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"ensemble": self.ensemble.memory()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.ensemble = self._new_ensemble()
        self.ensemble.recall(state["ensemble"])

    @property
    def sweeps_a_draw(self) -> int:
        return self.substeps * self.ensemble.mean_sweeps(self.sweeps)

    def run(self, count: int) -> None:
        problem, tuning = self.problem, self.tuning
        draws = np.empty((count, len(self.theta)))
        reach = _FARTHEST * np.sqrt(np.diag(tuning.covariance))
        for step in range(count * self.substeps):
            statistics = self.ensemble.advance(self.theta, self.sweeps, 1, self.random)[0]
            gradient = problem.observed - statistics + problem.prior.gradient(self.theta)
            noise = self.noise @ self.random.standard_normal(len(self.theta))
            self.theta = self.theta + self.step * tuning.covariance @ gradient + noise
            if not (near := np.abs(self.theta - tuning.mode) < reach).all():
                raise NotNormal(f"a chain ran away in {listing(np.array(problem.names)[~near])}")
            if (self.theta[problem.parameters.decays] < 0).any():
                raise NotNormal("a decay reaches zero")
            draws[step // self.substeps] = self.theta
        problem.ensemble.sweeps_done += count * self.sweeps_a_draw
        self.draws.extend(draws)


class _Chains:
    """The chain set. Its chains take turns, so that the first to run away does not depend on when they are saved."""

    label = "Langevin"

    def __init__(self, chains: list[_Chain], warm_up: int, schedule: Schedule) -> None:
        self.chains, self.warm_up, self.schedule, self.parts = chains, warm_up, schedule, [self]

    @property
    def length(self) -> int:
        return len(self.chains[0].draws) - self.warm_up

    def advance(self, most: int) -> None:
        for chain in self.chains:
            chain.run(min(most, _STRIDE))

    def draws(self) -> np.ndarray:
        return np.array([chain.draws[self.warm_up :] for chain in self.chains])


def _check(draws: np.ndarray, problem: Problem, tuning: Tuning, errors: float) -> dict[str, float]:
    """Raise `NotNormal`, or return the largest differences found. Odd chains have half the step."""
    whole, halved, pooled = (part.reshape(-1, draws.shape[2]) for part in (draws[::2], draws[1::2], draws))
    ess, sd = bulk_ess(draws), pooled.std(axis=0)
    error = np.sqrt((len(pooled) / len(whole) + len(pooled) / len(halved)) / ess)
    shift = np.abs(whole.mean(axis=0) - halved.mean(axis=0)) / sd
    width = np.abs(np.log(whole.std(axis=0) / halved.std(axis=0)))
    skew = np.abs((((pooled - pooled.mean(axis=0)) / sd) ** 3).mean(axis=0))
    mismatch = np.abs(np.log(sd / np.sqrt(np.diag(tuning.covariance))))
    # Squares and cubes of a normal chain decorrelate about two and three times as fast as it does.
    for symptom, failed in {
        "halving the step moves the mean of": shift > _SHIFT_TOLERANCE + errors * error,
        "halving the step changes the standard deviation of": width > _WIDTH_TOLERANCE + errors * error / 2,
        "it is skewed in": skew > _SKEW_TOLERANCE + errors * np.sqrt(3 / ess),
        "its curvature at the mode misses the standard deviation of": mismatch
        > math.log(_LARGEST_MISMATCH) + errors / 2 / np.sqrt(ess),
    }.items():
        if failed.any():
            raise NotNormal(f"{symptom} {listing(np.array(problem.names)[failed])}")
    return {
        "halving_shift": float(shift.max()),
        "halving_width": float(width.max()),
        "skewness": float(skew.max()),
    }


def fit_by_langevin(tuning: Tuning, store: Store, seed: int, progress: Progress) -> Fit:
    """Sample until the stopping rule holds or the budget ends. Raises `NotNormal` if a check fails."""
    problem, options = store.problem, store.options
    left, memory = options["max_sweeps"] - problem.ensemble.sweeps_done, 2 / options["langevin_step"]
    first = math.ceil(100 * memory / options["chains"])
    randoms = (seeds.generator(seed, "langevin", k) for k in range(options["chains"]))
    run: _Chains = store.load("langevin") or _Chains(
        [_Chain(problem, tuning, options, 1 + k % 2, random) for k, random in enumerate(randoms)],
        options.get("warmup", math.ceil(6 * memory)),
        Schedule(first),
    )
    affordable = left // sum(chain.sweeps_a_draw for chain in run.chains) - run.warm_up
    most = max(2, min(options["max_draws"], affordable))

    def give_up_early(draws: np.ndarray, convergence: Convergence) -> None:
        if draws.shape[1] >= 4 * first:  # This test is made at many checks, so it has a wider margin.
            _check(draws, problem, tuning, errors=4)

    rule, save = StoppingRule({**options, "max_draws": most}), partial(store.save, "langevin", run)
    convergence = run_chains(run, rule, give_up_early, store.checkpoint, save, progress)
    draws = run.draws()
    checks = _check(draws, problem, tuning, errors=3)
    status: Status = "ok" if convergence.reached else "not_converged"
    budget = "max_draws" if most == options["max_draws"] else "max_sweeps"
    message = (
        "" if convergence.reached else f"{convergence.shortfall(problem.names)} Raise the budget `{budget}`."
    )
    details = {
        "langevin_sweeps": int(run.chains[0].sweeps.max()),
        "autocorrelation_sweeps": tuning.autocorrelation_time,
        "draws_per_chain": draws.shape[1],
        **checks,
    }
    estimates = posterior_estimates(problem.names, draws, status)
    return Fit("langevin", status, estimates, message, draws=draws, details=details)
