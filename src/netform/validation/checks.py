"""Checking a fit's `validation` entry, before anything is sampled."""

from collections.abc import Sequence

from netform.data.levels import levels
from netform.data.network import Network
from netform.errors import InputError, suggestion, within
from netform.families import Options
from netform.families.potential.terms.constraints import constrained, refuse_if_fixed
from netform.families.potential.terms.entry import sketch
from netform.policy.checks import MOST_LEVELS
from netform.validation.folds import folds


def _check_split(names: Sequence[str], settings: Options) -> None:
    if ("held_out" in settings) == ("folds" in settings):
        raise InputError("give either `held_out`, with the networks to predict, or `folds`, with a number.")
    for name in settings.get("held_out", ()):
        if name not in names:
            raise InputError(f"held_out: the fit has no network '{name}'. {suggestion(name, names)}")
    if settings.get("folds", 0) > len(names):
        raise InputError(
            f"folds: there are {settings['folds']} folds for {len(names)} networks. Ask for fewer."
        )


def _check_model(model: Options) -> None:
    factors = (factor for term in sketch(model)[0] for factor in term.covariate.factors)
    by_name = any(
        factor.function == "network" and factor.attribute.casefold() == "name" for factor in factors
    )
    if model["fixed_effects"] or by_name:
        raise InputError(
            "a network that was not fitted has no fixed effect of its own, so it cannot be predicted. In place of "
            f"{'`fixed_effects`' if model['fixed_effects'] else 'network(name)'}, give the model "
            "`random_coefficients: [direct:constant]`, and the fit `method: laplace`."
        )


def check_validation(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` unless the fit can be made without the networks of each fold, and then predict them."""
    if (settings := options.get("validation")) is None:
        return
    chosen = [network for network in networks if network.name in options.get("networks", [network.name])]
    with within("validation"):
        if not options["pool"]:
            raise InputError("only a pooled fit can predict other networks. Give the fit `pool: true`.")
        _check_model(model)
        obstacle = "validation, whose predictions may not use a network's own links"
        refuse_if_fixed(constrained(chosen[0], model), obstacle, "Remove `validation`")
        _check_split([network.name for network in chosen], settings)
        held_out = folds({network.name: network.size for network in chosen}, settings, 0)
        left, least = len(chosen) - max(map(len, held_out.values())), 2 if model["random_coefficients"] else 1
        if left < least:
            raise InputError(
                f"this leaves {left} of {len(chosen)} networks to fit, and the model needs {least}. Hold fewer out."
            )
        for attribute in settings.get("groups", ()):
            with within("groups"):
                if (count := len(levels(chosen, attribute))) > MOST_LEVELS:
                    raise InputError(
                        f"'{attribute}' takes {count} values, and outcomes are given for at most {MOST_LEVELS} groups. "
                        "Take it out, or add a column that bins it."
                    )
