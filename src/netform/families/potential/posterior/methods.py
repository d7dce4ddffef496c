"""A posterior by the method that a fit asks for, with every way that it can fail turned into a status."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress
from netform.families.potential.estimators.mcmc_mle import keeps_departing
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.model import model_terms, random_coefficients
from netform.families.potential.posterior.exchange import Target
from netform.families.potential.posterior.exchange_fit import fit_by_exchange
from netform.families.potential.posterior.hierarchy import Hierarchy
from netform.families.potential.posterior.langevin import NotNormal, fit_by_langevin
from netform.families.potential.posterior.laplace.expanding import NotSettled
from netform.families.potential.posterior.laplace.fit import fit_by_laplace
from netform.families.potential.posterior.resumable import Store
from netform.families.potential.posterior.tuning import Degenerate, OutOfBudget, Tuning, tune
from netform.families.result import Fit, Status, blank_estimates


def no_posterior(names: Sequence[str], options: Options, status: Status, message: str) -> Fit:
    """A fit with no estimate. Its draws are NaN, so that its posterior.nc exists and misleads nobody."""
    draws = np.full((options["chains"], 2, len(names)), np.nan)
    return Fit(options["method"], status, blank_estimates(names, status), message, draws=draws)


def _langevin_obstacle(problem: Problem, model: Options, options: Options, on_boundary: bool) -> str:
    """What rules the Langevin sampler out from the start, if anything does."""
    obstacles = {
        "the model has random effects": model["random_effects"] or model["random_coefficients"],
        "some links are unknown": problem.has_unknown_links,
        "the fit uses tempering": options["tempering"] != "none",
        "a statistic is on its boundary, where the posterior is far from normal": on_boundary,
    }
    return next((reason for reason, holds in obstacles.items() if holds), "")


def _varying(problem: Problem, model: Options) -> list[int]:
    """The positions of the terms with a random coefficient."""
    terms = model_terms(model, [game.network for game in problem.games])
    random_terms = {str(term) for term in random_coefficients(model, terms)}
    return [position for position, name in enumerate(problem.names) if name in random_terms]


def _target(
    problem: Problem, tuning: Tuning, model: Options, options: Options, seed: int, progress: Progress
) -> Target:
    if (varying := _varying(problem, model)) or model["random_effects"]:
        return Hierarchy(problem, tuning, varying, model["random_effects"], options, seed, progress)
    return Target(problem, tuning)


def _tune(
    problem: Problem, options: Options, seed: int, progress: Progress, checkpoint: Checkpoint
) -> Tuning:
    # Whoever sets the chain's length, or tempers it, has chosen how to treat other phases.
    tuned_here = "auxiliary_sweeps" not in options and options["tempering"] == "none"
    can_fill = any(game.network.max_out_degree is None for game in problem.games)
    return tune(
        problem,
        seeds.generator(seed, "tuning"),
        progress,
        options["max_auxiliary_sweeps"],
        options["max_sweeps"],
        options.get("auxiliary_sweeps"),
        checkpoint,
        partial(keeps_departing, problem, options, seed) if tuned_here and can_fill else None,
    )


def sample_posterior(
    problem: Problem,
    model: Options,
    options: Options,
    seed: int,
    progress: Progress,
    on_boundary: bool = False,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """Tune, then sample. Langevin falls back on exchange where it cannot be trusted, and the message says so."""
    fit, obstacle = None, ""
    try:
        if options["method"] == "laplace" and (varying := _varying(problem, model)):
            fit = fit_by_laplace(problem, varying, options, seed, progress, checkpoint)
        else:
            obstacle = "no term with a random coefficient has an estimate" * (options["method"] == "laplace")
            tuning = _tune(problem, options, seed, progress, checkpoint)
            tuned, store = problem.ensemble.sweeps_done, Store(checkpoint, problem, options)
        if options["method"] == "langevin" and not (
            obstacle := _langevin_obstacle(problem, model, options, on_boundary)
        ):
            try:
                fit = fit_by_langevin(tuning, store, seed, progress)
            except NotNormal as symptom:
                obstacle = f"the posterior is far from normal ({symptom})"
                # Exchange has a budget of its own, so that its chains do not depend on when Langevin stopped.
                problem.ensemble.sweeps_done = tuned
                progress(f"going on by exchange, since {obstacle}")
        if fit is None:
            new_target = partial(_target, problem, tuning, model, options, seed, progress)
            fit = fit_by_exchange(new_target, tuning, store, seed, progress)
    except Degenerate as trouble:
        fit = no_posterior(problem.names, options, "degenerate", str(trouble))
        fit.estimates.loc[trouble.terms, "note"] = "near a phase transition"
    except NotSettled as shortfall:
        fit = no_posterior(problem.names, options, "not_converged", str(shortfall))
    except OutOfBudget:
        message = f"The budget `max_sweeps` = {options['max_sweeps']} ran out during tuning; raise it."
        fit = no_posterior(problem.names, options, "not_converged", message)
    if obstacle:
        fit.method = "exchange"
        asked = options["method"].capitalize()
        fit.message = f"{fit.message} Exchange was used in place of {asked}, since {obstacle}.".strip()
    moments = zip(problem.prior.mean.tolist(), np.sqrt(problem.prior.variance).tolist(), strict=True)
    fit.priors = dict(zip(problem.names, moments, strict=True))
    fit.details["sweeps"] = problem.ensemble.sweeps_done
    return fit
