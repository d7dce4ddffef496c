"""Maximum pseudo-likelihood, with standard errors that allow for the dependence among links."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from netform import seeds
from netform.families import Options, Progress
from netform.families.potential.estimators.design_matrix import (
    Chunk,
    DesignMatrix,
    memory_shares,
    observed_designs,
)
from netform.families.potential.estimators.linear import inverse, whitener
from netform.families.potential.estimators.pseudolikelihood import Maximum, maximise
from netform.families.potential.estimators.results import below_zero, estimated, failed, named
from netform.families.potential.estimators.start import independent_links
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.terms.parameters import Parameters
from netform.families.result import Fit

_BURN_IN_SWEEPS, _SWEEPS_BETWEEN_DRAWS = 100, 20
# The bootstrap's spread means little once more than this share of its networks has no estimate.
_MOST_LOST = 0.1
_LEAST_RATIO = 0.1


def _scores(chunk: Chunk, theta: np.ndarray) -> np.ndarray:
    """Shaped (term, choice)."""
    return np.multiply(chunk.rows.T, chunk.linked - expit(chunk.rows @ theta), order="C")


def score_covariance(designs: DesignMatrix, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of one network's pseudo-score, and the part of it between a pair's two links.

    The scores of two links are uncorrelated unless the links share a person. That leaves the dyadic-robust sum of
    Fafchamps and Gubert, which one network can estimate. Terms of shared partners also tie some links of four
    different people together, and the sum misses that.
    """
    network = designs.game.network
    by_person = np.zeros((len(theta), network.size))
    squares, replies = np.zeros((2, len(theta), len(theta)))
    for chunk in designs.chunks():
        scores = _scores(chunk, theta)
        for people in (chunk.senders, chunk.receivers):
            by_person += [np.bincount(people, score, network.size) for score in scores]
        squares += scores @ scores.T
        if network.directed:
            rows, back = designs.replies(chunk)
            products = scores[:, rows] @ _scores(back, theta).T
            replies += products + products.T
    # Links of one pair share two people, so the sum over people holds their products twice.
    return by_person @ by_person.T - squares - replies, replies


def sandwich(designs: Sequence[DesignMatrix], maximum: Maximum, parameters: Parameters) -> np.ndarray:
    """H⁻¹ J H⁻¹.

    J is noisy, and need not be positive. So in no direction is it taken for less than H, but as far as a
    pair's two scores offset each other.
    """
    coefficients, jacobian = parameters.coefficients(maximum.theta), parameters.jacobian(maximum.theta)
    parts = np.zeros((2, len(coefficients), len(coefficients)))
    for network in designs:
        if len(own := network.present):
            parts[:, own[:, None], own] += score_covariance(network, coefficients[own])
    root = whitener(maximum.information)
    meat, replies = root.T @ jacobian.T @ parts @ jacobian @ root
    ratios, directions = np.linalg.eigh(meat)
    least = np.clip(1 + np.diag(directions.T @ replies @ directions), _LEAST_RATIO, 1)
    root = root @ directions * np.sqrt(np.maximum(ratios, least))
    return root @ root.T


def bootstrap(problem: Problem, theta: np.ndarray, draws: int, seed: int, progress: Progress) -> np.ndarray:
    """The MPLEs of `draws` sets of networks simulated at θ, with NaN where there is none."""
    samplers = [Sampler(game) for game in problem.games]
    states = new_states(seeds.generator(seed, "bootstrap"), len(samplers))
    shares = memory_shares(problem.games)
    estimates = np.full((draws, len(theta)), np.nan)
    for draw in range(draws):
        sweeps = _SWEEPS_BETWEEN_DRAWS if draw else _BURN_IN_SWEEPS
        if any(
            np.isnan(s.advance(problem.parameters.coefficients(theta), sweeps, 1, state)).any()
            for s, state in zip(samplers, states, strict=True)
        ):
            return np.full_like(estimates, np.nan)
        designs = [
            DesignMatrix(s.game, s.graph, s.edges(), share) for s, share in zip(samplers, shares, strict=True)
        ]
        maximum = maximise(designs, problem.parameters)
        if not maximum.unbounded:
            estimates[draw] = maximum.theta
        if (draw + 1) % 50 == 0:
            progress(f"bootstrap: {draw + 1} of {draws} networks")
    return estimates


def estimate(problem: Problem, options: Options, seed: int, progress: Progress) -> Fit:
    designs = observed_designs(problem.games)
    maximum = maximise(designs, problem.parameters)
    if refusal := below_zero(problem, "mple", maximum.theta):
        return refusal
    if maximum.unbounded:
        message = (
            f"The pseudo-likelihood has no single maximum in {named(problem, maximum.unbounded)}: given the rest "
            "of the network, these terms predict some links perfectly, or do not vary apart. Remove one, or use "
            "`method: exchange`."
        )
        return failed(problem, "mple", "not_identified", message, maximum.unbounded, "does not exist")
    details = {"log_pseudolikelihood": maximum.value, "standard_errors": "logit"}
    if independent_links(problem):
        return estimated(problem, "mple", maximum.theta, inverse(maximum.information), details)
    message = ""
    if options["standard_errors"] == "bootstrap":
        draws = bootstrap(problem, maximum.theta, options["bootstrap_draws"], seed, progress)
        kept = draws[~np.isnan(draws[:, 0])]
        details["bootstrap_without_estimate"] = lost = len(draws) - len(kept)
        if lost <= _MOST_LOST * len(draws):
            details["standard_errors"] = "bootstrap"
            message = f"{lost} of the bootstrap's {len(draws)} networks have no estimate." if lost else ""
            covariance = np.atleast_2d(np.cov(kept.T))
            return estimated(problem, "mple", maximum.theta, covariance, details, message=message)
        message = (
            "Networks simulated at this estimate are unlike the observed one, or have no estimate themselves, so "
            "the bootstrap failed. The standard errors are the sandwich's, and the model may be degenerate."
        )
    details["standard_errors"] = "sandwich"
    return estimated(
        problem,
        "mple",
        maximum.theta,
        sandwich(designs, maximum, problem.parameters),
        details,
        message=message,
    )
