"""Maximum likelihood by simulation: three phases of Robbins-Monro (Mele 2010, appendix E), then importance sampling.

A round runs the three phases. If its last sample lies too far from the observed statistics for importance
sampling, or fails the convergence test, that sample serves as the first phase of another round. With the prior,
the same search finds the posterior's mode.
"""

import numpy as np
import pandas as pd

from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress, silent
from netform.families.potential.estimators.importance import (
    Step,
    convergence_test,
    mean_errors,
)
from netform.families.potential.estimators.linear import inverse
from netform.families.potential.estimators.results import (
    below_zero,
    cure_for_degeneracy,
    estimated,
    failed,
    named,
)
from netform.families.potential.estimators.search import DepartedError, Search, SpentError
from netform.families.potential.estimators.start import independent_links, starting_point
from netform.families.potential.fitting.problem import Problem
from netform.families.result import Fit

METHODS = ("mcmc_mle", "posterior_mode")
_MOST_DEPARTURES = 6
_TEST_LEVEL = 0.001
# In sweeps.
_SHORT_SEARCH = 3000


def _fit(search: Search, step: Step, fresh: np.ndarray, p_value: float, rounds: int) -> Fit:
    problem = search.problem
    ratios = fresh.mean(axis=0) / np.maximum(fresh.std(axis=0), 1e-300)
    details = {
        "rounds": rounds,
        "sweeps": search.sweeps_done,
        "sweeps_between_draws": search.spacing,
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


def _failure(search: Search, budget: str) -> Fit:
    problem, method, departures = search.problem, search.options["method"], search.departures
    if search.start.unbounded and departures < _MOST_DEPARTURES and budget == "max_rounds":
        return _no_estimate(problem, method, search.start.unbounded)
    cure = cure_for_degeneracy(problem)
    if departures > 1:
        message = (
            "The model is degenerate: on the way to the estimate, simulated networks keep leaving the observed "
            f"one for a far denser phase. {cure}"
        )
        return failed(problem, method, "degenerate", message, stopped_at=search.theta)
    if refusal := below_zero(problem, method, search.theta):
        return refusal
    if search.slow:
        message = (
            f"The model is nearly degenerate: simulated networks take too long to forget {named(problem, search.slow)}"
            f", as they do at a phase transition. {cure} A higher `max_auxiliary_sweeps` waits longer."
        )
        return failed(problem, method, "degenerate", message, search.slow, "mixes slowly", search.theta)
    message = f"The search did not converge within `{budget}`. Raise it, or give a better `start`."
    return failed(problem, method, "not_converged", message, stopped_at=search.theta)


def _rounds(search: Search, progress: Progress) -> Fit:
    sample = None
    for rounds in range(1, search.options["max_rounds"] + 1):
        try:
            if sample is None and (sample := search.first_phase()) is not None:
                search.steady = search.theta
            search.robbins_monro(sample)
            sample, step, tested = search.third_phase()
            progress(f"round {rounds}: {search.sweeps_done} sweeps, {search.spacing} between draws")
            if step and tested:
                fresh = search.gaps(sample, search.theta)
                if (p_value := convergence_test(tested, fresh)) > _TEST_LEVEL:
                    return _fit(search, step, fresh, p_value, rounds)
            if search.slow:
                break
        except DepartedError:
            sample, search.departures = None, search.departures + 1
            if search.departures == _MOST_DEPARTURES:
                break
            search.retreat()
        except SpentError:
            return _failure(search, "max_sweeps")
    return _failure(search, "max_rounds")


def keeps_departing(problem: Problem, options: Options, seed: int) -> bool:
    """Whether a short search for the posterior's mode is carried into a far denser phase again and again."""
    rough = {
        "method": "posterior_mode",
        "monte_carlo_error": 0.5,
        "max_rounds": 12,
        "max_sweeps": _SHORT_SEARCH,
    }
    search = Search(
        problem, starting_point(problem, problem.prior), problem.prior, {**options, **rough}, seed
    )
    status = _rounds(search, silent).status
    problem.ensemble.sweeps_done -= search.sweeps_done
    problem.ensemble.reset()
    return status == "degenerate" and search.departures > 1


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
