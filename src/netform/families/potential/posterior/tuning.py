"""Finding, by simulation, the posterior's mode and covariance, and how long the auxiliary chain must be."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from netform.checkpoints import NOWHERE, Checkpoint
from netform.errors import listing
from netform.families import Progress
from netform.families.potential.estimators.results import cure_for_degeneracy
from netform.families.potential.estimators.start import starting_point
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.fitting.replay import ReplayLog
from netform.mcmc.chains import bulk_ess

#: The correlation with its start that an auxiliary network may keep. It widens the posterior by half as much.
RESIDUAL_CORRELATION = 0.03
_FEWEST_SWEEPS = 3
_FEWEST_RUNS = 20
_MOST_NEWTON_STEPS = 30
# One Newton step changes no link's mean utility by more than this.
_LARGEST_UTILITY_STEP = 2.0
# A long chain whose mean is this many deviations from the data, its own or the short runs', is in another phase.
_ASTRAY = 10


class Degenerate(Exception):
    """The model has no stable phase near the observed network. `terms` are the positions to blame."""

    def __init__(self, problem: Problem, terms: list[int], symptom: str, slow: bool = True) -> None:
        names = listing(problem.names[term] for term in terms)
        message = (
            f"The model is at or near a phase transition in {names}: {symptom}. No estimate is given. "
            + cure_for_degeneracy(problem)
            + " A higher `max_auxiliary_sweeps` waits longer." * slow
        )
        super().__init__(message)
        self.terms = terms


class OutOfBudget(Exception):
    """`max_sweeps` ran out before sampling began."""


@dataclass(frozen=True, eq=False)
class Tuning:
    """A normal approximation of the posterior, and the sampler's speed at its mode.

    Attributes:
        information: The covariance of t(g) at the mode.
        covariance: The inverse of the information plus the prior's precision.
        autocorrelation_time: In sweeps, of the slowest combination of the statistics.
        mean_autocorrelation_time: Its mean over uncorrelated combinations.
        network_times: Each network's own `autocorrelation_time`.
    """

    mode: np.ndarray
    information: np.ndarray
    covariance: np.ndarray
    sweeps: int
    autocorrelation_time: float
    mean_autocorrelation_time: float
    network_times: np.ndarray | float = math.inf


@dataclass(frozen=True, eq=False)
class _Moments:
    """Of the total statistics in a sample of networks."""

    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, draws: np.ndarray) -> "_Moments":
        """From draws shaped (network, draw, term). Networks are independent, so their covariances add up.

        That leaves out the noise between networks, and many fixed effects then need no more draws than one.
        """
        return cls(draws.mean(axis=1).sum(axis=0), np.sum([covariance_of(own) for own in draws], axis=0))


@dataclass(frozen=True, eq=False)
class _LongChain:
    """What a long chain at one θ shows. The times are those of `autocorrelation_times`, and of `Tuning`."""

    moments: _Moments | None
    term_times: np.ndarray
    mode_times: np.ndarray
    network_times: np.ndarray


def covariance_of(draws: np.ndarray) -> np.ndarray:
    return np.atleast_2d(np.cov(draws, rowvar=False))


def inverse(precision: np.ndarray) -> np.ndarray:
    """The inverse of a positive definite matrix, whatever the scales of its rows."""
    scale = np.outer(*[np.sqrt(np.diag(precision))] * 2)
    return np.linalg.inv(precision / scale) / scale


def externalities(problem: Problem) -> np.ndarray:
    """The positions of the terms that make pairs depend on each other; of all terms if there is none."""
    beyond_pair = problem.externalities
    return np.flatnonzero(beyond_pair | ~beyond_pair.any())


def blamed(problem: Problem, badness: np.ndarray) -> list[int]:
    """The externalities that are at least half as bad as the worst."""
    candidates = externalities(problem)
    badness = np.nan_to_num(badness[candidates])
    return candidates[badness >= badness.max() / 2].tolist()


def _utility_change(problem: Problem, theta: np.ndarray, step: np.ndarray) -> float:
    step = problem.parameters.jacobian(theta) @ step
    arrays = problem.games[0].arrays
    parts = np.column_stack([step * arrays.per_mutual, step * arrays.per_link])
    largest = max(float(np.abs(game.arrays.mean_change.T @ parts).max()) for game in problem.games)
    # The mean pair has no shared partner, so the closure sampler's terms are judged on the links as well.
    return max(
        largest, *(abs(float(game.link_changes @ step)) if game.counts else 0 for game in problem.games)
    )


def _short_runs(
    problem: Problem, theta: np.ndarray, sweeps: int, runs: int, random: np.random.Generator
) -> _Moments | None:
    """None if over a tenth of the runs outgrow their capacity."""
    draws = problem.ensemble.follow_each(np.tile(theta, (runs, 1, 1)), np.array([sweeps]), random)[:, :, 0]
    within = np.isfinite(draws).all(axis=(0, 2))
    return _Moments.of(draws[:, within]) if within.mean() >= 0.9 else None


def find_mode(
    problem: Problem,
    theta: np.ndarray,
    sweeps: int,
    random: np.random.Generator,
    runs: int,
    replay: ReplayLog | None = None,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Newton's method on the moments of short runs from the observed network. Returns θ and the information.

    A short run cannot stray far, so this is stable where a long chain's moments are not, and its solution is
    the centre of the exchange posterior at that length. None if no θ keeps the runs within their capacity.
    """
    replay = replay or ReplayLog(NOWHERE, "", problem, random)
    last: tuple[np.ndarray, np.ndarray, np.ndarray, float] | None = None
    step = np.zeros(len(theta))
    for _ in range(_MOST_NEWTON_STEPS):
        far = last is None or last[3] > len(theta)
        # Far from the mode a rough gradient will do, and many networks give the information from few runs.
        taken = max(_FEWEST_RUNS, runs // len(problem.games)) if far else runs
        moments = replay.simulated(partial(_short_runs, problem, theta, sweeps, taken, random))
        if moments is None and last is None:
            theta = (theta + problem.independent_start()) / 2
            continue
        gradient = problem.observed - (moments.mean if moments else 0) + problem.prior.gradient(theta)
        noise = 3 * len(theta) / taken
        if last is not None and (
            moments is None or gradient @ last[2] @ gradient > 1.5 * last[3] + 1 + noise
        ):
            step /= 2
            theta = last[0] + step
            continue
        assert moments is not None
        covariance = inverse(moments.covariance + problem.prior.precision)
        step = covariance @ gradient
        last = theta, moments.covariance, covariance, float(gradient @ step)
        step *= min(1.0, _LARGEST_UTILITY_STEP / max(_utility_change(problem, theta, step), 1e-12))
        theta = theta + step
        if taken == runs and last[3] < 0.25 + noise:
            return theta, moments.covariance
    return None if last is None else last[:2]


def autocorrelation_times(chain: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """Integrated autocorrelation times: of each statistic, and of the combinations that mix apart at `lag`.

    `chain` is shaped (draw, term), or (network, draw, term) for the total of independent networks.
    """
    parts = chain.reshape(-1, *chain.shape[-2:])
    total, times = parts.sum(axis=0), np.ones(chain.shape[-1])
    varying = np.ptp(total, axis=0) > 0
    if not varying.any():
        return times, times
    scale = np.where(varying, total.std(axis=0), np.inf)
    variances, axes = np.linalg.eigh(_Moments.of(parts).covariance / np.outer(scale, scale))
    whitener = axes[:, variances > 1e-9] / np.sqrt(variances[variances > 1e-9]) / scale[:, None]
    centred = (own - own.mean(axis=0) for own in parts)
    lagged = whitener.T @ np.sum([own[:-lag].T @ own[lag:] for own in centred], axis=0) @ whitener
    modes = total @ whitener @ np.linalg.eigh(lagged + lagged.T)[1]
    times[varying] = len(total) / bulk_ess(total[None, :, varying])
    return times, np.maximum(len(total) / bulk_ess(modes[None]), 1.0)


def _long_chain(
    problem: Problem, theta: np.ndarray, length: int, lag: int, random: np.random.Generator
) -> _LongChain:
    chains = problem.ensemble.follow_each(np.tile(theta, (1, length, 1)), np.ones(length, int), random)[:, 0]
    if np.isnan(chains).any():
        return _LongChain(
            None, np.ones(len(theta)), np.full(len(theta), np.inf), np.full(len(chains), np.inf)
        )
    term_times, mode_times = autocorrelation_times(chains, lag)
    own = (
        [np.hstack(autocorrelation_times(chain, lag)).max() for chain in chains]
        if len(chains) > 1
        else [np.inf]
    )
    return _LongChain(_Moments.of(chains), term_times, mode_times, np.array(own))


def sweeps_to_forget(autocorrelation_time: float) -> int:
    """The sweeps after which a geometric autocorrelation with that time falls to `RESIDUAL_CORRELATION`."""
    per_sweep = max((autocorrelation_time - 1) / (autocorrelation_time + 1), 1e-9)
    return max(_FEWEST_SWEEPS, math.ceil(math.log(RESIDUAL_CORRELATION) / math.log(per_sweep)))


def _filling_up(problem: Problem) -> Degenerate:
    return Degenerate(
        problem, externalities(problem).tolist(), "simulated networks fill up with links", False
    )


def _is_astray(problem: Problem, chain: _LongChain, information: np.ndarray) -> bool:
    if chain.moments is None:
        return True
    gap = chain.moments.mean - problem.observed
    spreads = information, chain.moments.covariance
    return any(gap @ inverse(spread + problem.prior.precision) @ gap > _ASTRAY**2 for spread in spreads)


def tune(
    problem: Problem,
    random: np.random.Generator,
    progress: Progress,
    most_sweeps: int,
    budget: int,
    given_sweeps: int | None = None,
    checkpoint: Checkpoint = NOWHERE,
    hopeless: Callable[[], bool] | None = None,
) -> Tuning:
    """Lengthen the runs until, at the mode that they give, a long chain forgets its start within one run.

    `hopeless` is asked once, when a long chain first ends far from the data, whether any θ would keep it near.
    """
    # Without its closure, a model is too far from the data for Newton's method to find the way.
    closure = any(game.counts for game in problem.games) and problem.externalities.any()
    theta = starting_point(problem, problem.prior).theta if closure else problem.start()
    replay = ReplayLog(checkpoint, "tuning", problem, random)
    # The terms of one network: another's fixed effect is not among them.
    count = max(
        int(np.count_nonzero(game.arrays.scale @ (problem.parameters.reference != 0)))
        for game in problem.games
    )
    sweeps = min(_FEWEST_SWEEPS, given_sweeps or most_sweeps)
    while True:
        if problem.ensemble.sweeps_done > budget:
            raise OutOfBudget
        found = find_mode(problem, theta, sweeps, random, 60 + 6 * count, replay)
        if found is None:
            raise _filling_up(problem)
        theta, information = found
        length, lag = max(100 * sweeps, 600 + 60 * count), max(1, sweeps // 4)
        chain = replay.simulated(partial(_long_chain, problem, theta, length, lag, random))
        if hopeless and _is_astray(problem, chain, information):
            if replay.simulated(hopeless):
                raise _filling_up(problem)
            hopeless = None
        modes = np.where(np.isinf(chain.mode_times), 4.0 * most_sweeps, chain.mode_times)
        time = float(max(chain.term_times.max(), modes.max()))
        needed = sweeps_to_forget(time)
        progress(f"tuning: at {sweeps} sweeps a run, the autocorrelation time is {time:.1f} sweeps")
        if sweeps == given_sweeps or (given_sweeps is None and needed <= min(2 * sweeps, most_sweeps)):
            break
        if given_sweeps is None and sweeps == most_sweeps:
            symptom = f"a simulated network needs over {most_sweeps} sweeps to settle"
            raise Degenerate(problem, blamed(problem, chain.term_times), symptom)
        sweeps = min(3 * sweeps, given_sweeps or min(needed, most_sweeps))
    replay.save()
    sweeps = given_sweeps or needed
    if sweeps >= needed and chain.moments:
        # The long chain then describes the posterior, and more precisely than the runs did.
        information = chain.moments.covariance
        gradient = problem.observed - chain.moments.mean + problem.prior.gradient(theta)
        step = inverse(information + problem.prior.precision) @ gradient
        theta = theta + step / max(1.0, _utility_change(problem, theta, step) / _LARGEST_UTILITY_STEP)
    covariance = inverse(information + problem.prior.precision)
    mean_time = min(float(modes.mean()), sweeps)
    return Tuning(theta, information, covariance, sweeps, time, mean_time, chain.network_times)
