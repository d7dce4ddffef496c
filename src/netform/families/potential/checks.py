"""Refusing, before anything is sampled, a fit of the potential game that cannot run."""

from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, listing, within
from netform.families import Options, gives_posterior
from netform.families.potential import estimators
from netform.families.potential.estimators.mcmc_mle import METHODS as SIMULATED
from netform.families.potential.model import (
    check_levels,
    check_terms,
    fit_terms,
    model_terms,
    of_estimated,
    random_coefficients,
)
from netform.families.potential.terms.constraints import (
    check_bound,
    check_swaps,
    constrained,
    refuse_if_fixed,
)
from netform.families.potential.terms.forbidden import check_links, check_signs
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.term import Term

# Each step factorises a matrix with a row for each person, and the effects move a little at a time.
MOST_PEOPLE_WITH_EFFECTS = 1500


def _check_method(network: Network, options: Options) -> None:
    if options["tempering"] != "none":
        refuse_if_fixed(network, "tempering", "Remove `tempering`")
    if not gives_posterior(options) and options["method"] not in SIMULATED:
        refuse_if_fixed(network, options["method"], "Use mcmc_mle or exchange")


def _check_laplace(networks: Sequence[Network], model: Options) -> None:
    if model["random_effects"] or any(network.has_unknown_links for network in networks):
        subject = "`random_effects`" if model["random_effects"] else "unknown links"
        raise InputError(f"laplace cannot take {subject}. Use `method: exchange`.")
    if not model["random_coefficients"]:
        raise InputError(
            "laplace is for a model with `random_coefficients`. List some, as in [direct:constant], or use "
            "`method: langevin`."
        )


def _check_extensions(
    networks: Sequence[Network], terms: Sequence[Term], model: Options, options: Options
) -> None:
    with within("random_coefficients"):
        varying = random_coefficients(model, terms)
    for key in ("fixed_effects", "random_coefficients"):
        if model[key] and not options["pool"]:
            raise InputError(f"`{key}` compares networks, so the fit needs `pool: true`.")
    if varying and len(networks) < 2:
        raise InputError("`random_coefficients` vary across networks, and there is only one. Remove the key.")
    effects = bool(varying) or model["random_effects"]
    if effects or any(network.has_unknown_links for network in networks):
        subject = "Random effects" if effects else "Unknown links"
        if effects and not gives_posterior(options):
            raise InputError(
                f"{subject} need a posterior, which {options['method']} is not. Use `method: exchange`"
                + (" or laplace." if not model["random_effects"] else ".")
            )
        if not gives_posterior(options) and options["method"] not in SIMULATED:
            raise InputError(
                f"{options['method']} cannot take unknown links. Use `method: exchange` or mcmc_mle."
            )
        if options["tempering"] != "none":
            raise InputError(f"{subject} cannot be combined with tempering. Remove `tempering`.")
    if options["method"] == "laplace":
        _check_laplace(networks, model)
    if effects and (curved := [term for term in terms if term.curved]):
        raise InputError(
            f"Random effects cannot be combined with the estimated decay of {curved[0]}. Fix the decay."
        )
    if effects and "proposal_covariance" in options:
        raise InputError("With random effects the proposal is always tuned. Remove `proposal_covariance`.")
    for network in networks if model["random_effects"] else ():
        if not network.directed:
            raise InputError(
                "`random_effects` act on the links that a person receives, so links need a direction."
            )
        if network.size > MOST_PEOPLE_WITH_EFFECTS:
            raise InputError(
                f"Network '{network.name}' has {network.size} people, and `random_effects` take at most "
                f"{MOST_PEOPLE_WITH_EFFECTS}. Leave it out with the fit's `networks`."
            )


def _check_covariance(rows: list[list[float]], terms: Sequence[Term]) -> None:
    square = [len(row) for row in rows] == [len(terms)] * len(terms)
    if not (square and np.allclose(rows, np.transpose(rows)) and np.linalg.eigvalsh(rows).min() > 0):
        raise InputError(
            f"proposal_covariance: give a symmetric, positive definite matrix of {len(terms)} rows, "
            f"in the order {listing(terms)}."
        )


def check(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` if the model cannot be fitted to those of the dataset's networks that `options` choose."""
    chosen = [network for network in networks if network.name in options.get("networks", [network.name])]
    model = with_levels(model, networks)
    terms = model_terms(model, chosen)
    check_terms(terms, chosen)
    # A level that only the dataset's other networks have is no misspelling.
    check_levels(terms, networks, model.get("levels"))
    chosen = [constrained(network, model) for network in chosen]
    for network in chosen:
        check_bound(network, model)
        check_signs(terms, network)
        check_links(terms, network)
        check_swaps(network, terms, model)
        _check_method(network, options)
    _check_extensions(chosen, terms, model, options)
    terms = fit_terms(model, chosen)
    with within("prior.terms"):
        of_estimated(options["prior"]["terms"], terms)
    with within("start"):
        of_estimated(options["start"], terms)
    if "proposal_covariance" in options:
        _check_covariance(options["proposal_covariance"], [term for term in terms if term.offset is None])
    if not gives_posterior(options):
        estimators.check(chosen, terms, options)
