"""A model's terms, and what they ask of the data."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import Any, TypeVar

import numpy as np

from netform.data.network import Network
from netform.data.pair_matrices import asymmetry
from netform.errors import InputError, ignore, listing, refuse, within
from netform.families import Options
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.constraints import undirected_cap
from netform.families.potential.terms.entry import entry_terms
from netform.families.potential.terms.expansion import Scope
from netform.families.potential.terms.kinds import OTP, Kind
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.names import as_offset, listed_term, term_position, without_offset
from netform.families.potential.terms.term import FORBIDDEN, Term
from netform.terms.grammar import OF_NETWORK, Covariate, Factor
from netform.terms.values import bind, check_named_level

Value = TypeVar("Value")


def model_terms(
    model: Options,
    networks: Sequence[Network] = (),
    *,
    doubt: Callable[[str], None] = refuse,
    names: Collection[str] | None = None,
) -> list[Term]:
    """The terms of a model's entry: those of its formula, and then of its lists, component by component.

    Args:
        networks: Needed if the model expands levels, or has a term of `ergm` that depends on direction.
        doubt, names: As in `Scope`. With `names`, levels are expanded as those names have them.
    """
    levels = with_levels(model, networks, doubt=doubt if names is None else ignore).get("levels", {})
    levels = {attribute.casefold(): own for attribute, own in levels.items()}
    given = {attribute.casefold(): len(own) for attribute, own in model.get("levels", {}).items()}
    declared = [attribute for attribute, count in given.items() if count == len(levels[attribute])]
    if names is not None and isinstance(offsets := model.get("offsets"), Mapping):
        names = [
            *names,
            *(name if listed_term(name) else as_offset(without_offset(name)) for name in offsets),
        ]
    directions = frozenset(bool(network.directed) for network in networks)
    return entry_terms(model, Scope(levels, directions, declared, doubt, names))


def fixed_effects(model: Options, networks: Sequence[Network], names: Collection[str] = ()) -> list[Term]:
    """A shift of the direct constant for all but the first network, and for any other that `names` have one for."""
    if not model.get("fixed_effects"):
        return []
    named = [term for name in names if (term := listed_term(name))]
    others = [factor.level for term in named for factor in term.covariate.factors]

    def effect(name: str | None) -> Term:
        return Term("direct", Covariate((Factor("network", "name", name),)))

    effects = [effect(network.name) for network in networks[1:]]
    return list(dict.fromkeys(effects + [effect(name) for name in others if effect(name) in named]))


def fit_terms(model: Options, networks: Sequence[Network]) -> list[Term]:
    """The model's terms, and then its fixed effects."""
    return model_terms(model, networks) + fixed_effects(model, networks)


def fit_details(model: Options, terms: Sequence[Term]) -> dict[str, Any]:
    """What a stored fit needs beside its model: the levels in their order, and what a formula's names stand for."""
    listed = {term.label: term.listed_name for term in terms if term.label and not listed_term(term.label)}
    return {key: own for key, own in (("levels", model.get("levels")), ("listed_names", listed)) if own}


def random_coefficients(model: Options, terms: Sequence[Term]) -> list[Term]:
    """Those of the model's terms whose coefficient varies from network to network."""
    names = dict.fromkeys(model.get("random_coefficients", ()))
    return [terms[position] for position in sorted(of_estimated(names, terms))]


def by_position(values: Mapping[str, Value], terms: Sequence[Term]) -> dict[int, Value]:
    """Values that a user gave by the names of terms."""
    positions = [term_position(name, terms) for name in values]
    if len(set(positions)) < len(positions):
        raise InputError(f"{terms[max(positions, key=positions.count)]} is named twice. Remove one.")
    return dict(zip(positions, values.values(), strict=True))


def of_estimated(values: Mapping[str, Value], terms: Sequence[Term]) -> dict[int, Value]:
    """`by_position`, for values that mean nothing for an offset."""
    found = by_position(values, terms)
    if given := [terms[position] for position in found if terms[position].offset is not None]:
        raise InputError(f"{given[0]} is an offset, so it is not estimated. Remove it here.")
    return found


def coefficients(values: Mapping[str, float], terms: Sequence[Term]) -> np.ndarray:
    """θ from a value for every term. An offset needs none, and may have its own, as in a fit's estimates."""
    given = by_position(values, terms)
    for place, term in enumerate(terms):
        if term.offset is not None:
            value, given[place] = given.get(place, math.nan), max(term.offset, FORBIDDEN)
            if not (math.isnan(value) or math.isclose(max(value, FORBIDDEN), given[place])):
                raise InputError(f"{term} is an offset of {term.offset:g}. Change it in the model, not here.")
    if missing := [term for position, term in enumerate(terms) if position not in given]:
        raise InputError(f"Add a coefficient for {listing(missing)}.")
    return np.array([given[position] for position in range(len(terms))], float)


def require_kinds(terms: Sequence[Term], kinds: Collection[Kind], method: str, cure: str) -> None:
    """Refuse, by name, the terms of any kind that a method was not written for."""
    if others := [term for term in terms if term.kind not in kinds]:
        raise InputError(f"{method} cannot take {listing(others)}. {cure}")


def _check_term(term: Term, directed: bool) -> None:
    suits = term.entry.directed in (None, directed) and (directed or term.covariate.symmetric)
    if term.label and not listed_term(term.label) and not suits:
        raise InputError(
            f"{term} needs an undirected network, and this one is directed. Use its kind for links sent or "
            "received, such as odegree or gwidegree; or set `directed: false`."
            if directed
            else f"{term} needs a directed network, and this one is undirected. "
            "Remove it, or set `directed: true` if links have a sender."
        )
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
    of_pair = [factor for factor in term.covariate.factors if factor.function not in OF_NETWORK]
    if of_pair and not term.entry.takes_pair_covariates:
        raise InputError(f"{term}: {term.component} takes `constant` and network-level covariates only.")
    if not term.covariate.symmetric and (term.entry.per_mutual or not directed):
        subject = "a mutual link" if directed else "an undirected link"
        raise InputError(
            f"{term}: {subject} has no sender, so its covariate must be symmetric. "
            "Use same, differ, both, absdiff or sum in place of from, to and diff, "
            "and multiply a share of the sender's level by `same`, as in same(race)*own_share(race)."
        )


def check_levels(
    terms: Sequence[Term],
    networks: Sequence[Network],
    declared: Mapping[str, Sequence[object]] | None = None,
    doubt: Callable[[str], None] = refuse,
) -> None:
    """Doubt each level that a term names, if no network has it and a model's `levels` do not list it."""
    known = {
        (name.casefold(), str(level).casefold()) for name, own in (declared or {}).items() for level in own
    }
    for term in terms:
        named = [(factor, level) for factor in term.covariate.factors for level in factor.levels]
        for factor, level in named:
            try:
                if (factor.attribute.casefold(), level.casefold()) not in known:
                    check_named_level(factor, level, networks)
            except InputError as error:
                doubt(f"{term.label or term.covariate}: {error}")


def check_terms(terms: Sequence[Term], networks: Sequence[Network]) -> None:
    """Refuse terms that make no sense for the networks, or whose attributes are unknown or incomplete."""
    for directed in {network.directed for network in networks}:
        for term in terms:
            _check_term(term, directed)
    for term, network in product(terms, networks):
        with within(str(term.label or term.covariate)):
            bind(term.covariate, network)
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
        raise undirected_cap(network)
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
