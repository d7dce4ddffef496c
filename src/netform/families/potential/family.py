"""The potential family, as the workflow sees it."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.network import Network
from netform.errors import InputError, listing, within
from netform.families import Options, Progress, gives_posterior, silent
from netform.families.chains import arviz
from netform.families.potential import estimators
from netform.families.potential.game import Game
from netform.families.potential.identification import Identification, identify, on_boundary
from netform.families.potential.model import (
    Term,
    by_position,
    check_terms,
    coefficients,
    fit_terms,
    model_terms,
)
from netform.families.potential.posterior import no_posterior, sample_posterior
from netform.families.potential.problem import Prior, Problem
from netform.families.potential.sampler import Ensemble
from netform.families.potential.simulation import equilibrium
from netform.families.result import Fit, blank_estimates


def check(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` if the model cannot be fitted to the networks."""
    check_terms(model_terms(model), networks)
    if model["fixed_effects"] and not options["pool"]:
        raise InputError("`fixed_effects` compares networks, so it needs `pool: true`.")
    terms = fit_terms(model, [n for n in networks if n.name in options.get("networks", [n.name])])
    with within("prior.terms"):
        by_position(options["prior"]["terms"], terms)
    with within("start"):
        by_position(options["start"], terms)
    if not gives_posterior(options):
        if any(network.has_unknown_links for network in networks):
            raise InputError(
                f"Some links are unknown, which {options['method']} cannot handle. Use `method: exchange`."
            )
        estimators.check(networks, terms, options)
    if "proposal_covariance" in options:
        rows = options["proposal_covariance"]
        square = [len(row) for row in rows] == [len(terms)] * len(terms)
        if not (square and np.allclose(rows, np.transpose(rows)) and np.linalg.eigvalsh(rows).min() > 0):
            raise InputError(
                f"proposal_covariance: give a symmetric, positive definite matrix of {len(terms)} rows, "
                f"in the order {listing(terms)}."
            )


def _problem(games: Sequence[Game], kept: list[int], options: Options, threads: int) -> Problem:
    """The problem of estimating the terms at the positions `kept`."""
    terms = games[0].terms
    prior, start = Prior.of(options["prior"], terms), by_position(options["start"], terms)
    if len(kept) < len(terms):
        games = [Game(game.network, [terms[position] for position in kept]) for game in games]
    given_start = np.array([start.get(position, np.nan) for position in kept])
    return Problem(
        Ensemble(games, threads), Prior(prior.mean[kept], prior.variance[kept]), given_start, threads
    )


def _estimate(problem: Problem, model: Options, options: Options, seed: int, progress: Progress) -> Fit:
    boundary = on_boundary(problem.games)
    cause = (
        f"The network is as extreme as it can be in {listing(problem.names[term] for term in boundary)} "
        "(as when no pair of some kind is linked, or every link lies within a group)"
    )
    if gives_posterior(options):
        fit = sample_posterior(problem, model, options, seed, progress)
        note, sentence = "rests on the prior", f"{cause}, so the posterior there rests on the prior."
    elif boundary:
        fit = Fit(options["method"], "not_identified", blank_estimates(problem.names, "not_identified"))
        note, sentence = (
            "does not exist",
            f"{cause}, so the estimate does not exist. Remove a term, or use `method: exchange`.",
        )
    else:
        return estimators.estimate(problem, options, seed, progress)
    if boundary:
        fit.estimates.loc[boundary, "note"] = note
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
) -> Fit:
    """Fit one network, or several with one θ. Terms that the data cannot identify are left out and named."""
    _load_kernels()
    if gives_posterior(options):
        arviz()
    began = time.process_time()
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
        result = _estimate(_problem(games, kept, options, threads), model, options, seed, progress)
    elif gives_posterior(options):
        result = no_posterior([], options, "not_identified", "")
    else:
        result = Fit(options["method"], "not_identified", blank_estimates([], "not_identified"))
    result = _with_all_terms(result, terms, kept, found)
    result.estimates.loc[: len(terms) - 1, "observed"] = np.sum([game.observed for game in games], axis=0)
    result.cpu_seconds = time.process_time() - began
    return result


def simulate(
    networks: Sequence[Network], model: Options, truth: Mapping[str, float], seed: int
) -> list[Network]:
    """Give the networks' people links drawn from the model's stationary distribution."""
    terms = fit_terms(model, networks)
    check_terms(terms, networks)
    with within("truth"):
        theta = coefficients(truth, terms)
    return [
        equilibrium(network, terms, theta, seeds.generator(seed, network.name)).network()
        for network in networks
    ]


def _load_kernels() -> None:
    """Compile the sampler, or load it from the cache, by running it on three people."""
    game = Game(Network("", pd.DataFrame({"id": ["1", "2", "3"]})), model_terms({"direct": ["constant"]}))
    Ensemble([game]).chain(np.zeros(1), 1, 1, seeds.generator(0))


def compile_kernels() -> None:
    _load_kernels()
    estimators.compile_kernels()
