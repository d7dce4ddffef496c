"""A posterior by the method that a fit asks for, with every way that it can fail turned into a status."""

from collections.abc import Sequence

import numpy as np

from netform import seeds
from netform.families import Options, Progress
from netform.families.potential.exchange import Target, exchange
from netform.families.potential.problem import Problem
from netform.families.potential.tuning import Degenerate, OutOfBudget, tune
from netform.families.result import Fit, Status, blank_estimates


def no_posterior(names: Sequence[str], options: Options, status: Status, message: str) -> Fit:
    """A fit with no estimate. Its draws are NaN, so that its posterior.nc exists and misleads nobody."""
    draws = np.full((options["chains"], 2, len(names)), np.nan)
    return Fit(options["method"], status, blank_estimates(names, status), message, draws=draws)


def sample_posterior(
    problem: Problem, model: Options, options: Options, seed: int, progress: Progress
) -> Fit:
    """Tune, then sample."""
    try:
        tuning = tune(
            problem,
            seeds.generator(seed, "tuning"),
            progress,
            options["max_auxiliary_sweeps"],
            options["max_sweeps"],
            options.get("auxiliary_sweeps"),
        )
        fit = exchange(Target(problem, tuning), tuning, options, seed, progress)
    except Degenerate as trouble:
        fit = no_posterior(problem.names, options, "degenerate", str(trouble))
        fit.estimates.loc[trouble.terms, "note"] = "near a phase transition"
    except OutOfBudget:
        message = f"The budget `max_sweeps` = {options['max_sweeps']} ran out during tuning; raise it."
        fit = no_posterior(problem.names, options, "not_converged", message)
    deviations = np.sqrt(problem.prior.variance)
    fit.priors = dict(
        zip(problem.names, zip(problem.prior.mean.tolist(), deviations.tolist(), strict=True), strict=True)
    )
    fit.details["sweeps"] = problem.ensemble.sweeps_done
    return fit
