"""The potential family, as the workflow sees it."""

from collections.abc import Sequence

import numpy as np

from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.errors import listing
from netform.families import Options, Progress, gives_posterior, silent, uses_prior
from netform.families.potential import estimators
from netform.families.potential.checks import check
from netform.families.potential.compiling import load_kernels
from netform.families.potential.fitting.boundary import everyone_at_cap
from netform.families.potential.fitting.layout import with_all_terms
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.fitting.reduction import Reduction
from netform.families.potential.game.counts import needs_closure_sampler
from netform.families.potential.generator import for_new_people, simulate
from netform.families.potential.model import fit_details, fit_terms
from netform.families.potential.phases.fixed_points import assess_phase, can_assess
from netform.families.potential.posterior.methods import no_posterior, sample_posterior
from netform.families.potential.tempering.sampler import tempered, tempering_summary
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.levels import with_levels
from netform.families.result import Fit, blank_estimates

__all__ = ["check", "compile_kernels", "fit", "for_new_people", "simulate"]


def _finding_on_boundary(problem: Problem, boundary: list[int], with_prior: bool) -> str:
    cure = (
        "Give the model `constraints: odegrees`"
        if everyone_at_cap(problem.games) and problem.games[0].network.directed
        else "Remove a term"
    )
    return (
        f"The network is as extreme as it can be in {listing(problem.names[term] for term in boundary)} "
        "(as when no pair of some kind is linked, every link lies within a group, or everyone is at the cap), so "
    ) + (
        "the posterior there rests on the prior."
        if with_prior
        else f"the estimate does not exist. {cure}, or use `method: exchange`."
    )


def _estimate(
    problem: Problem,
    boundary: list[int],
    model: Options,
    options: Options,
    seed: int,
    progress: Progress,
    checkpoint: Checkpoint,
) -> Fit:
    problem, with_prior = tempered(problem, options, seed), uses_prior(options)
    if gives_posterior(options):
        fit = sample_posterior(problem, model, options, seed, progress, bool(boundary), checkpoint)
    elif boundary and not with_prior:
        fit = Fit(options["method"], "not_identified", blank_estimates(problem.names, "not_identified"))
    else:
        fit = estimators.estimate(problem, options, seed, progress, checkpoint)
    findings: list[tuple[Options, str]] = [tempering_summary(problem)]
    if boundary:
        unmarked = [term for term in boundary if not fit.estimates["note"][term]]
        fit.estimates.loc[unmarked, "note"] = "rests on the prior" if with_prior else "does not exist"
        findings.append(({}, _finding_on_boundary(problem, boundary, with_prior)))
    theta = fit.estimates["estimate"].to_numpy(float)[: len(problem.terms)]
    if np.isfinite(theta).all() and all(map(can_assess, problem.games)):
        findings.append(assess_phase(problem.games, problem.parameters.coefficients(theta), seed))
    for details, sentence in findings:
        fit.details |= details
        fit.message = f"{fit.message} {sentence}".strip()
    return fit


def fit(
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """Fit one network, or several with one θ. Terms that the data cannot identify are left out and named."""
    model, networks = with_levels(model, networks), [constrained(network, model) for network in networks]
    terms = fit_terms(model, networks)
    # Loading code is no part of the fit's time.
    for closure in {needs_closure_sampler(network, terms) for network in networks}:
        load_kernels(closure)
    elapsed = checkpoint.start_clock()
    reduced = Reduction(networks, terms, hold_empty=options["method"] in ("mcmc_mle", "mple"))
    if "proposal_covariance" in options:
        free = [place for place, term in enumerate(terms) if term.offset is None]
        rows = [free.index(place) for place in reduced.kept]
        options = {
            **options,
            "proposal_covariance": np.array(options["proposal_covariance"])[np.ix_(rows, rows)],
        }
    if reduced.kept:
        problem = reduced.problem(options, threads)
        result = _estimate(problem, reduced.boundary, model, options, seed, progress, checkpoint)
    elif gives_posterior(options):
        result = no_posterior([], options, "not_identified", "")
    else:
        result = Fit(options["method"], "not_identified", blank_estimates([], "not_identified"))
    result = with_all_terms(result, reduced.terms, reduced.kept, reduced.found)
    estimates = result.estimates["estimate"].to_numpy(float)[: len(terms)]
    result.estimates.loc[: len(terms) - 1, "observed"] = reduced.observed(estimates)
    result.details |= fit_details(model, terms)
    result.cpu_seconds = elapsed()
    return result


def compile_kernels() -> None:
    """Those of the plain sampler. The module `compiling` compiles the others, for the studies that need them."""
    load_kernels(False)
