"""The log-likelihood at a fit's estimate, and the criteria that follow from it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.errors import listing
from netform.families import Options
from netform.families.potential.constant.closed_forms import has_closed_form, possible_links
from netform.families.potential.constant.path_sampling import log_constant, path_integral
from netform.families.potential.estimators.mcmc_mle import METHODS as SIMULATED
from netform.families.potential.fitting.problem import Prior
from netform.families.potential.game import Game
from netform.families.potential.sampling.predictive import Predictive, can_simulate
from netform.families.potential.terms.parameters import at_decays
from netform.families.potential.terms.term import FORBIDDEN
from netform.families.result import Fit

_BLOCKS = 12


def _log_normal(gap: np.ndarray, covariance: np.ndarray) -> float:
    """The log density of a normal at `gap` from its mean; NaN unless the covariance is positive definite."""
    values, vectors = np.linalg.eigh(covariance)
    if (values <= 0).any():
        return np.nan
    return float(-0.5 * np.sum(np.log(2 * np.pi * values) + (gap @ vectors) ** 2 / values))


def _log_peak(draws: np.ndarray) -> tuple[float, float]:
    """The log density at the mean of the normal that fits the draws, and its error.

    A jackknife over stretches of the chains gives the error, and removes the bias of a sample's determinant.
    """

    def peak(sample: np.ndarray) -> float:
        return _log_normal(np.zeros(sample.shape[1]), np.atleast_2d(np.cov(sample.T)))

    blocks = np.array_split(np.arange(len(draws)), _BLOCKS)
    partial = np.array([peak(np.delete(draws, block, axis=0)) for block in blocks])
    return _BLOCKS * peak(draws) - (_BLOCKS - 1) * partial.mean(), np.sqrt(_BLOCKS - 1) * partial.std()


def occam_factor(fit: Fit, theta: np.ndarray, free: np.ndarray, prior: Prior) -> tuple[float, float]:
    """The log marginal likelihood less the log-likelihood at `theta`, with its Monte Carlo error.

    For a posterior or its mode, this is the prior density over the posterior's there (Chib's identity), with the
    latter from a normal. For a maximum, it is the prior integrated against the normal likelihood.
    """
    gap, variance = (theta - prior.mean)[free], np.diag(prior.variance[free])
    if not free.any():
        return 0.0, 0.0
    if fit.draws is not None:
        peak, error = _log_peak(fit.draws.reshape(-1, len(theta))[:, free])
        return _log_normal(gap, variance) - peak, error
    if fit.method not in SIMULATED or fit.covariance is None:
        return np.nan, np.nan
    covariance = fit.covariance[np.ix_(free, free)]
    if fit.method == "posterior_mode":
        return _log_normal(gap, variance) - _log_normal(0 * gap, covariance), 0.0
    return _log_normal(gap, variance + covariance) - _log_normal(0 * gap, covariance), 0.0


def likelihood_row(
    fit: Fit,
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    mapped: Callable[[Callable[[Network], Any], Sequence[Network]], Iterable[Any]] = map,
    checkpoint: Checkpoint = NOWHERE,
) -> dict[str, Any]:
    """A row of `likelihood.csv` for a fit of one network, or of several pooled. Where there is no number, why."""
    row: dict[str, Any] = {"status": fit.status, "note": ""}
    if not can_simulate(fit):
        return row | {"note": "The fit has no estimate."}
    predictive = Predictive(fit, model, networks, 1, seed)
    terms, theta = predictive.terms, predictive.centre
    if len(fit.estimates) > len(terms) or predictive.receiver_effects(networks[0]) is not None:
        return row | {
            "note": "Not computed: the likelihood would have to be integrated over the random effects."
        }
    if any(network.has_unknown_links for network in networks):
        return row | {"note": "Not computed: the likelihood would have to be summed over the unknown links."}

    fixed, coefficients = at_decays(terms, theta)

    def of_network(network: Network) -> tuple[float, float, int, bool]:
        game, sweeps = Game(network, fixed), options["assessment"]["likelihood_sweeps"]
        own_seed, absolute = seeds.derive(seed, "constant", network.name), has_closed_form(game)
        constant, error = checkpoint.part(
            lambda: [fingerprint(network), *map(str, terms), theta, own_seed, sweeps],
            lambda: (
                tuple(log_constant(game, coefficients, own_seed, sweeps))
                if absolute
                else path_integral(game, FORBIDDEN * game.forbidding, coefficients, own_seed, sweeps)
            ),
        )
        return coefficients @ game.observed - constant, error, possible_links(game), absolute

    values, errors, pairs, absolute = np.array(list(mapped(of_network, networks))).T
    if np.isnan(values).any() and any(term.offset == -np.inf and term.entry.per_mutual for term in terms):
        return row | {"note": "Not computed: under a cap, no closed form rules out the same returned links."}
    if lost := [network.name for network, value in zip(networks, values, strict=True) if np.isnan(value)]:
        note = f"Not computed: on the path to the estimate, simulated networks run away (in {listing(lost)})."
        return row | {"status": "degenerate", "note": note}
    if not absolute.all():
        return row | {
            "note": f"Under constraints only a difference is known: the log-likelihood is {values.sum():,.1f} "
            f"(error {np.linalg.norm(errors):.1f}) above that of a uniform draw from the sample space."
        }
    by_term = fit.draws[0, 0] if fit.draws is not None else np.diag(np.asarray(fit.covariance))
    free = np.isfinite(by_term)
    value, error, count = values.sum(), np.linalg.norm(errors), int(free.sum())
    occam, occam_error = occam_factor(fit, theta, free, Prior.of(options["prior"], terms))
    if fit.draws is None and fit.method not in SIMULATED:
        row["note"] = "At an estimate that need not maximise the likelihood, so no marginal likelihood."
    elif (fit.estimates["note"] == "does not exist").any():
        row["note"] = "A term that is held at -∞ is not charged for, so the criteria flatter this fit."
    return row | {
        "parameters": count,
        "log_likelihood": value,
        "log_likelihood_error": error,
        "aic": 2 * count - 2 * value,
        "bic": count * np.log(max(pairs.sum(), 1)) - 2 * value,
        "log_marginal": value + occam,
        "log_marginal_error": np.hypot(error, occam_error),
    }
