"""Refusing, before anything is sampled, a fit of the potential game that cannot run."""

from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, listing, within
from netform.families import Options, gives_posterior
from netform.families.potential import estimators
from netform.families.potential.model import (
    by_position,
    check_terms,
    fit_terms,
    model_terms,
    random_coefficients,
)
from netform.families.potential.terms.term import Term

# Each step factorises a matrix with a row for each person, and the effects move a little at a time.
MOST_PEOPLE_WITH_EFFECTS = 1500


def _check_extensions(networks: Sequence[Network], model: Options, options: Options) -> None:
    with within("random_coefficients"):
        varying = random_coefficients(model)
    for key in ("fixed_effects", "random_coefficients"):
        if model[key] and not options["pool"]:
            raise InputError(f"`{key}` compares networks, so the fit needs `pool: true`.")
    if varying and len(networks) < 2:
        raise InputError("`random_coefficients` vary across networks, and there is only one. Remove the key.")
    effects = bool(varying) or model["random_effects"]
    if effects or any(network.has_unknown_links for network in networks):
        subject = "Random effects" if effects else "Unknown links"
        if not gives_posterior(options):
            raise InputError(
                f"{subject} need a posterior, which {options['method']} is not. Use `method: exchange`."
            )
        if options["tempering"] != "none":
            raise InputError(f"{subject} cannot be combined with tempering. Remove `tempering`.")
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
    check_terms(model_terms(model), chosen, [network for network in networks if network not in chosen])
    _check_extensions(chosen, model, options)
    terms = fit_terms(model, chosen)
    with within("prior.terms"):
        by_position(options["prior"]["terms"], terms)
    with within("start"):
        by_position(options["start"], terms)
    if "proposal_covariance" in options:
        _check_covariance(options["proposal_covariance"], terms)
    if not gives_posterior(options):
        estimators.check(chosen, terms, options)
