"""The potential family, as the workflow sees it."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.errors import listing
from netform.families import Options, Progress, gives_posterior, silent
from netform.families.potential import estimators
from netform.families.potential.checks import check
from netform.families.potential.fitting.identification import Identification, identify, on_boundary
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.generator import for_new_people, simulate
from netform.families.potential.model import by_position, fit_details, fit_terms, model_terms
from netform.families.potential.phases.fixed_points import assess_phase
from netform.families.potential.posterior.methods import no_posterior, sample_posterior
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.potential.sampling.unknown import CompletingEnsemble
from netform.families.potential.tempering.sampler import tempered, tempering_summary
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.term import Term
from netform.families.result import Fit, blank_estimates

__all__ = ["check", "compile_kernels", "fit", "for_new_people", "simulate"]


def _problem(games: Sequence[Game], kept: list[int], options: Options, threads: int) -> Problem:
    """The problem of estimating the terms at the positions `kept`."""
    terms = games[0].terms
    prior, start = Prior.of(options["prior"], terms), by_position(options["start"], terms)
    if len(kept) < len(terms):
        games = [Game(game.network, [terms[position] for position in kept]) for game in games]
    given_start = np.array([start.get(position, np.nan) for position in kept])
    unknown = any(game.network.has_unknown_links for game in games)
    ensemble = CompletingEnsemble(games, options["chains"], threads) if unknown else Ensemble(games, threads)
    return Problem(ensemble, Prior(prior.mean[kept], prior.variance[kept]), given_start, threads)


def _estimate(
    problem: Problem, model: Options, options: Options, seed: int, progress: Progress, checkpoint: Checkpoint
) -> Fit:
    boundary = on_boundary(problem.games)
    problem = tempered(problem, options, seed)
    if gives_posterior(options):
        fit = sample_posterior(problem, model, options, seed, progress, bool(boundary), checkpoint)
        note, sequel = "rests on the prior", "the posterior there rests on the prior."
    elif boundary:
        fit = Fit(options["method"], "not_identified", blank_estimates(problem.names, "not_identified"))
        note, sequel = (
            "does not exist",
            "the estimate does not exist. Remove a term, or use `method: exchange`.",
        )
    else:
        fit = estimators.estimate(problem, options, seed, progress, checkpoint)
    findings: list[tuple[Options, str]] = [tempering_summary(problem)]
    if boundary:
        fit.estimates.loc[[term for term in boundary if not fit.estimates["note"][term]], "note"] = note
        cause = (
            f"The network is as extreme as it can be in {listing(problem.names[term] for term in boundary)} "
            "(as when no pair of some kind is linked, every link lies within a group, or everyone is at the cap)"
        )
        findings.append(({}, f"{cause}, so {sequel}"))
    if np.isfinite(theta := fit.estimates["estimate"].to_numpy(float)[: len(problem.terms)]).all():
        findings.append(assess_phase(problem.games, theta, seed))
    for details, sentence in findings:
        fit.details |= details
        fit.message = f"{fit.message} {sentence}".strip()
    return fit


def _with_all_terms(fit: Fit, terms: Sequence[Term], kept: list[int], found: Identification) -> Fit:
    """A fit of the terms `kept`, and of any further parameters after them, laid out over all the terms."""
    further = len(fit.estimates) - len(kept)
    places, count = [*kept, *range(len(terms), len(terms) + further)], len(terms) + further
    if fit.draws is not None:
        draws = np.full((*fit.draws.shape[:2], count), np.nan)
        draws[:, :, places] = fit.draws
        fit.draws = draws
    elif fit.covariance is not None and fit.estimates["estimate"].notna().all():
        covariance, values = np.full((count, count), np.nan), np.zeros(count)
        covariance[np.ix_(places, places)], values[places] = fit.covariance, fit.estimates["estimate"]
        fit.covariance, fit.details["coefficients"] = covariance, values.tolist()
    else:
        fit.covariance = None
    marked = list(found.notes)
    blank = blank_estimates([str(terms[term]) for term in marked], "not_identified").assign(
        note=found.notes.values()
    )
    estimated = fit.estimates.set_axis(places).drop(marked, errors="ignore")
    parts = [part for part in (estimated, blank.set_axis(marked)) if len(part)]
    fit.estimates = pd.concat(parts).sort_index().reset_index(drop=True)
    if marked:
        fit.status = "not_identified" if fit.status == "ok" else fit.status
        fit.message = " ".join([fit.message, *found.sentences]).strip()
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
    # Loading code is no part of the fit's time.
    compile_kernels()
    elapsed = checkpoint.start_clock()
    model, networks = with_levels(model, networks), [constrained(network, model) for network in networks]
    terms = fit_terms(model, networks)
    games = [Game(network, terms) for network in networks]
    found = identify(games)
    kept = [position for position in range(len(terms)) if position not in found.dropped]
    if "proposal_covariance" in options:
        options = {
            **options,
            "proposal_covariance": np.array(options["proposal_covariance"])[np.ix_(kept, kept)],
        }
    if kept:
        result = _estimate(
            _problem(games, kept, options, threads), model, options, seed, progress, checkpoint
        )
    elif gives_posterior(options):
        result = no_posterior([], options, "not_identified", "")
    else:
        result = Fit(options["method"], "not_identified", blank_estimates([], "not_identified"))
    result = _with_all_terms(result, terms, kept, found)
    result.estimates.loc[: len(terms) - 1, "observed"] = np.sum([game.observed for game in games], axis=0)
    result.details |= fit_details(model, terms)
    result.cpu_seconds = elapsed()
    return result


@cache
def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache, by running them on three people."""
    network = Network("", pd.DataFrame({"id": ["1", "2", "3"]}), nonrespondents=np.zeros(1, np.int32))
    game = Game(network, model_terms({"direct": ["constant"]}))
    CompletingEnsemble([game], chains=1).chain(np.zeros(1), 1, 1, seeds.generator(0))
    estimators.compile_kernels()
