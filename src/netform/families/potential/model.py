"""A model's terms, and what they ask of the data."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from netform.data.network import Network
from netform.data.pair_matrices import asymmetry
from netform.errors import InputError, listing, suggestion
from netform.families import Options
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.kinds import OTP, Kind
from netform.families.potential.terms.term import FORBIDDEN, Term, listed_terms
from netform.terms.grammar import Covariate, Factor
from netform.terms.values import check_covariates

Value = TypeVar("Value")


def model_terms(model: Options, networks: Sequence[Network] = ()) -> list[Term]:
    """The terms of a model's entry in the configuration, component by component."""
    terms = [term for name in COMPONENTS for item in model.get(name, ()) for term in listed_terms(name, item)]
    if not terms:
        raise InputError("The model has no term. Start with `direct: [constant]`.")
    for position, term in enumerate(terms):
        if str(term).casefold() in (str(earlier).casefold() for earlier in terms[:position]):
            raise InputError(f"{term} stands twice. Remove one.")
    offsets = by_position(model.get("offsets", {}), terms)
    return [replace(term, offset=offsets.get(position)) for position, term in enumerate(terms)]


def fit_terms(model: Options, networks: Sequence[Network]) -> list[Term]:
    """The model's terms, and with `fixed_effects` a shift of the direct constant for all but the first network."""
    shifted = networks[1:] if model.get("fixed_effects") else ()
    effects = (Covariate((Factor("network", "name", network.name),)) for network in shifted)
    return model_terms(model, networks) + [Term("direct", effect) for effect in effects]


def term_position(name: str, terms: Sequence[Term]) -> int:
    """Where the term that a user names stands, whatever its spacing and letter case."""
    component, _, item = name.partition(":")
    wanted = (
        str(listed_terms(component.strip(), item)[0]) if component.strip() in COMPONENTS and item else name
    )
    for position, term in enumerate(terms):
        if str(term).casefold() == wanted.casefold():
            return position
    raise InputError(f"The model has no term '{name}'. {suggestion(name, terms)}")


def random_coefficients(model: Options) -> list[Term]:
    """The terms whose coefficient varies from network to network."""
    terms = model_terms(model)
    return [
        terms[k]
        for k in sorted({term_position(name, terms) for name in model.get("random_coefficients", ())})
    ]


def by_position(values: Mapping[str, Value], terms: Sequence[Term]) -> dict[int, Value]:
    """Values that a user gave by the names of terms."""
    return {term_position(name, terms): value for name, value in values.items()}


def coefficients(values: Mapping[str, float], terms: Sequence[Term]) -> np.ndarray:
    """θ from a value for every term but the offsets."""
    given = {place: term.offset for place, term in enumerate(terms) if term.offset is not None}
    given = by_position(values, terms) | {place: max(offset, FORBIDDEN) for place, offset in given.items()}
    if missing := [term for position, term in enumerate(terms) if position not in given]:
        raise InputError(f"Add a coefficient for {listing(missing)}.")
    return np.array([given[position] for position in range(len(terms))], float)


def require_kinds(terms: Sequence[Term], kinds: Collection[Kind], method: str, cure: str) -> None:
    """Refuse, by name, the terms of any kind that a method was not written for."""
    if others := [term for term in terms if term.kind not in kinds]:
        raise InputError(f"{method} cannot take {listing(others)}. {cure}")


def _check_term(term: Term, directed: bool) -> None:
    if term.entry.directed not in (None, directed):
        others = listing(name for name, entry in COMPONENTS.items() if entry.directed in (None, directed))
        raise InputError(
            f"{term} needs an undirected network, and this one is directed. Use {others}; or set `directed: false`."
            if directed
            else f"{term} needs a directed network, and this one is undirected. "
            f"Use {others}; or set `directed: true` if links have a sender."
        )
    if term.arguments and not directed and (term.arguments.type != OTP or term.arguments.state):
        raise InputError(
            f"{term}: an undirected network has one type of shared partner and no state. Remove it."
        )
    of_pair = [factor for factor in term.covariate.factors if factor.function not in ("share", "network")]
    if of_pair and not term.entry.takes_pair_covariates:
        raise InputError(f"{term}: {term.component} takes `constant` and network-level covariates only.")
    if not term.covariate.symmetric and (term.entry.per_mutual or not directed):
        subject = "a mutual link" if directed else "an undirected link"
        raise InputError(
            f"{term}: {subject} has no sender, so its covariate must be symmetric. "
            "Use same, differ, both, absdiff or sum in place of from, to and diff."
        )


def check_terms(terms: Sequence[Term], networks: Sequence[Network], others: Sequence[Network] = ()) -> None:
    """Refuse terms that make no sense for the networks, or that name what the data does not have."""
    for directed in {network.directed for network in networks}:
        for term in terms:
            _check_term(term, directed)
    check_covariates((term.covariate for term in terms), networks, others)
    for network in networks:
        check_caps(network)
        for term in terms:
            if term.entry.per_mutual:
                _check_symmetric_pairs(term, network)


def _check_symmetric_pairs(term: Term, network: Network) -> None:
    for name in (factor.attribute for factor in term.covariate.factors if factor.function == "pair"):
        if example := asymmetry(network.pair_covariate(name), network.nodes["id"]):
            raise InputError(
                f"{term} needs a symmetric covariate, but in network '{network.name}', '{name}' is {example}. "
                f"If each pair is listed once, give the dataset `symmetric_pairs: {{{name}: true}}`; "
                "or use it under `direct`."
            )


def check_caps(network: Network) -> None:
    """Refuse a network that lies outside its own sample space."""
    if not network.directed and (network.max_out_degree is not None or network.group_cap):
        raise InputError(
            f"Network '{network.name}' is undirected, so it has no out-degree to cap. Remove the cap."
        )
    senders, receivers = network.edges.T
    caps = [] if network.max_out_degree is None else [(senders, network.max_out_degree)]
    if network.group_cap:
        groups = network.attribute(network.group_cap[0]).factorize()[0]
        caps.append((senders.astype(np.int64) * network.size + groups[receivers], network.group_cap[1]))
    for keys, cap in caps:
        if (most := np.unique(keys, return_counts=True)[1].max(initial=0)) > cap:
            raise InputError(
                f"Someone in network '{network.name}' sends {most} links, over the cap of {cap}. Raise it."
            )
