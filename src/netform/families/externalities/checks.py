"""What the family refuses, and which terms a network cannot identify."""

from collections.abc import Collection, Sequence

import numpy as np

from netform.data.levels import check_level
from netform.data.network import Network
from netform.errors import InputError, suggestion, within
from netform.families import Options
from netform.families.externalities.design import Design, split_effect, term_names, traits
from netform.terms.grammar import parse
from netform.terms.values import check_covariates

#: A fit takes about 150 bytes for each possible link.
_MOST_LINKS = 50_000_000


def check_model(networks: Sequence[Network], model: Options, chosen: Collection[str] = ()) -> None:
    """Refuse a model that does not go with these people, or with their kind of link.

    If some networks are `chosen` by name, only they need values of the covariates.
    """
    directed = networks[0].directed
    if any(network.directed != directed for network in networks):
        raise InputError("Some networks are directed and some are not. Fit the two kinds apart.")
    if model["externality"] == "common_friends" and directed:
        raise InputError(
            "The externality `common_friends` needs undirected links, and these are directed. Give the dataset "
            "`directed: false`, or the model `externality: reciprocity`."
        )
    if model["externality"] == "reciprocity" and not directed:
        raise InputError(
            "The externality `reciprocity` needs directed links. Use `common_friends` or `none`."
        )
    covariates = [parse(text) for text in model["homophily"]]
    for covariate in covariates:
        if not directed and not covariate.symmetric:
            raise InputError(
                f"{covariate} depends on who sends the link, and these links are undirected. Use same, differ, "
                "both, absdiff or sum, or put the attribute under `effects`."
            )
        if covariates.count(covariate) > 1:
            raise InputError(f"{covariate} stands twice in `homophily`. Remove one.")
    check_covariates(covariates, [one for one in networks if not chosen or one.name in chosen], networks)
    with within("effects"):
        traits(networks, model["effects"])
        for name, level in (split_effect(entry, networks[0]) for entry in model["effects"]):
            if level:
                check_level(networks, name, level)


def check_size(networks: Sequence[Network]) -> None:
    """Refuse networks whose possible links would not fit in an ordinary machine's memory."""
    links = sum(one.size * (one.size - 1) // (1 if one.directed else 2) for one in networks)
    if links > _MOST_LINKS:
        raise InputError(
            f"There are {links:,} possible links to handle at once, and this family's limit is {_MOST_LINKS:,}. "
            "Use smaller networks, or pool fewer."
        )


def check_fit(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Refuse data and options that the sampler cannot use."""
    check_model(networks, model, options.get("networks", ()))
    for network in networks:
        check_size([network])
        if network.has_unknown_links:
            raise InputError(
                f"Network '{network.name}' has links that are unknown, as those of people who did not respond are. "
                "This family needs every link to be known: leave those people out of the data."
            )
    if options["pool"]:
        check_size(networks)
    coefficients, _, selection = term_names(
        model, list(traits(networks, model["effects"])), networks[0].directed
    )
    keys = ["homophily", "effects", "selection", "effects_variance", "externality", *coefficients, *selection]
    for key in options["priors"]:
        if key not in keys:
            raise InputError(f"priors: '{key}' is not a term of the model. {suggestion(key, keys)}")
    if selection and options["sampler"] == "latent_shocks":
        raise InputError(
            "`selection: estimated` needs `sampler: combined`: the latent shocks give no step for it."
        )


def unidentified(design: Design) -> dict[str, str]:
    """The coefficients that only the prior pins down, each with the reason."""
    square = design.gram[0]
    norms = np.sqrt(np.where(np.diag(square) > 0, np.diag(square), 1))
    roots, vectors = np.linalg.eigh(square / np.outer(norms, norms))
    tangled = (vectors[:, roots < 1e-11] ** 2).sum(axis=1) > 1e-6
    linked = design.links[:, 3] == 1
    reasons = {}
    for place, unit in enumerate(np.eye(len(square))):
        term, column = design.coefficient_terms[place], design.index(design.values(unit))
        one_sign = column.min() >= 0 or column.max() <= 0
        if not column.any():
            reasons[term] = "It is zero for every pair."
        elif tangled[place]:
            reasons[term] = "It is a combination of other terms."
        elif one_sign and not column[linked].any():
            reasons[term] = "No pair that it applies to is linked."
        elif one_sign and not column[~linked].any():
            reasons[term] = "Every pair that it applies to is linked."
    return reasons
