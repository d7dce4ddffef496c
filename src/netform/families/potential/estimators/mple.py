"""Maximum pseudo-likelihood, with standard errors that allow for the dependence among links."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from netform import seeds
from netform.families import Options, Progress
from netform.families.potential.estimators.choices import Choices
from netform.families.potential.estimators.endings import estimated, failed, independent_links, named
from netform.families.potential.estimators.linear import inverse, whitener
from netform.families.potential.estimators.pseudolikelihood import Maximum, maximise
from netform.families.potential.game import pair_states
from netform.families.potential.problem import Problem
from netform.families.potential.sampler import Sampler, new_states
from netform.families.result import Fit
from netform.kernels.potential.layout import MUTUAL

_BURN_IN_SWEEPS, _SWEEPS_BETWEEN_DRAWS = 100, 20
# The bootstrap's spread means little once more than this share of its networks has no estimate.
_MOST_LOST = 0.1


def score_covariance(choices: Choices, theta: np.ndarray) -> np.ndarray:
    """The covariance of one network's pseudo-score, over the terms that are present.

    No statistic involves links of four people, so the scores of two links are uncorrelated unless the links share
    a person. That leaves the dyadic-robust sum of Fafchamps and Gubert, which one network can estimate.
    """
    size, count = choices.game.network.size, len(theta)
    by_person = np.zeros((count, size))
    own = np.zeros((count, count))
    for chunk in choices.chunks():
        scores = chunk.rows.T * (chunk.linked - expit(chunk.rows @ theta))
        own += scores @ scores.T
        for term, score in enumerate(scores):
            by_person[term] += np.bincount(chunk.senders, score, size) + np.bincount(
                chunk.receivers, score, size
            )
    return by_person @ by_person.T - own - _within_pairs(choices, theta)


def _within_pairs(choices: Choices, theta: np.ndarray) -> np.ndarray:
    """The products of a pair's two scores, which the sum over people holds twice.

    Where neither link exists, the product is that of two small probabilities. It is left in.
    """
    game = choices.game
    if not game.network.directed:
        return np.zeros((len(theta), len(theta)))
    senders, receivers = game.network.edges.T
    returned = pair_states(game.network, senders, receivers) >> 1
    mutual = game.arrays.component[choices.present] == MUTUAL
    there = game.changes(senders, receivers)[:, choices.present] * np.where(mutual, returned[:, None], 1)
    back = game.changes(receivers, senders)[:, choices.present]
    free = (returned == 1) | choices.has_room(receivers, senders)
    # A mutual pair is met from both of its links.
    weight = expit(-there @ theta) * (returned - expit(back @ theta)) * free / (1 + returned)
    products = there.T * weight @ back
    return products + products.T


def sandwich(choices: Sequence[Choices], maximum: Maximum) -> np.ndarray:
    """H⁻¹ J H⁻¹, and in no direction less than the logit's H⁻¹, since J is noisy and need not be positive."""
    meat = np.zeros_like(maximum.information)
    for network in choices:
        meat[np.ix_(network.present, network.present)] += score_covariance(
            network, maximum.theta[network.present]
        )
    root = whitener(maximum.information)
    ratios, directions = np.linalg.eigh(root.T @ meat @ root)
    root = root @ directions * np.sqrt(np.maximum(ratios, 1))
    return root @ root.T


def bootstrap(problem: Problem, theta: np.ndarray, draws: int, seed: int, progress: Progress) -> np.ndarray:
    """The MPLEs of `draws` sets of networks simulated at θ, with NaN where there is none."""
    samplers = [Sampler(game) for game in problem.games]
    states = new_states(seeds.generator(seed, "bootstrap"), len(samplers))
    estimates = np.full((draws, len(theta)), np.nan)
    for draw in range(draws):
        sweeps = _SWEEPS_BETWEEN_DRAWS if draw else _BURN_IN_SWEEPS
        if any(
            np.isnan(s.advance(theta, sweeps, 1, state)).any()
            for s, state in zip(samplers, states, strict=True)
        ):
            return np.full_like(estimates, np.nan)
        maximum = maximise([Choices(sampler.game, sampler.graph, sampler.edges()) for sampler in samplers])
        if not maximum.unbounded:
            estimates[draw] = maximum.theta
        if (draw + 1) % 50 == 0:
            progress(f"bootstrap: {draw + 1} of {draws} networks")
    return estimates


def estimate(problem: Problem, options: Options, seed: int, progress: Progress) -> Fit:
    choices = [Choices(game) for game in problem.games]
    maximum = maximise(choices)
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
    return estimated(problem, "mple", maximum.theta, sandwich(choices, maximum), details, message=message)
