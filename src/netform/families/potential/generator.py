"""Simulated data from the potential game."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.errors import InputError, within
from netform.families import Options
from netform.families.potential.dynamics.samplers import sampler_options, simulate_network
from netform.families.potential.model import (
    by_position,
    check_levels,
    check_terms,
    coefficients,
    fit_terms,
    fixed_effects,
    model_terms,
    random_coefficients,
)
from netform.families.potential.sampling.simulation import equilibrium
from netform.families.potential.terms.constraints import (
    check_bound,
    check_swaps,
    constrained,
    refuse_if_fixed,
)
from netform.families.potential.terms.forbidden import check_links, check_signs
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.parameters import at_decays
from netform.families.potential.terms.term import FORBIDDEN, Term
from netform.terms.values import bind, pair_values


def _split(truth: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
    """The coefficients, and the random effects' standard deviations."""
    spreads = {name.removeprefix("spread:"): own for name, own in truth.items() if name.startswith("spread:")}
    return {name: own for name, own in truth.items() if not name.startswith("spread:")}, spreads


def for_new_people(
    model: Options,
    people: Sequence[Network],
    declared: Mapping[str, Sequence[str]],
    truth: Mapping[str, float],
) -> Options:
    """The model of a simulated dataset, checked as for a fit. A level that is `declared` needs nobody to have it."""
    refuse_if_fixed(
        constrained(people[0], model), "a simulated dataset, which has no links to keep", "Use observed data"
    )
    model = with_levels(
        {**model, "levels": {name: [] for name in declared} | model["levels"]}, people, declared
    )
    terms = fit_terms(model, people)
    check_terms(terms, people)
    check_levels(terms, people, model["levels"])
    with within("truth"):
        coefficients(_split(truth)[0], terms)
    return model


def _terms(networks: Sequence[Network], model: Options, names: Sequence[str]) -> list[Term]:
    """The terms that the coefficients are for. These people may be few of those whom they were fitted to."""
    doubts: list[str] = []
    terms = model_terms(model, networks, doubt=doubts.append, names=names)
    effects = [term for term in fixed_effects(model, networks, names) if term not in terms]
    check_terms(terms + effects, networks)
    check_levels([term for term in terms if not term.expanded], networks, model["levels"], doubts.append)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=4)
    return terms + effects


def _varies(term: Term, network: Network) -> bool:
    """Whether a term's covariate tells any two pairs apart."""
    covariate = bind(term.covariate, network)
    if not any(part.any() for part in pair_values(covariate, network.size)):
        return False
    return not (term.expanded and all(np.ptp(column) == 0 for _, column in covariate.factors))


def _theta(
    values: Mapping[str, float], terms: Sequence[Term], networks: Sequence[Network]
) -> tuple[list[Term], np.ndarray]:
    """The terms, with an offset where -∞ is given, and their coefficients.

    A school's own fit has no estimate for a level that nobody there has, or everybody, and needs none.
    """
    theta, terms = coefficients(values, terms), list(terms)
    for place in np.flatnonzero(~np.isfinite(theta)).tolist():
        term = terms[place]
        if theta[place] == -np.inf and term.kind == Kind.DYAD:
            terms[place], theta[place] = replace(term, offset=-np.inf), FORBIDDEN
        elif any(_varies(term, network) for network in networks):
            rules_out = ", and -inf rules its links out" * (term.kind == Kind.DYAD)
            raise InputError(f"{term} is {theta[place]}. Give a number; 0 leaves the term out{rules_out}.")
        else:
            theta[place] = 0
    return terms, theta


def _spreads(given: Mapping[str, float], terms: Sequence[Term], model: Options) -> dict[str, float]:
    spreads = {name: own for name, own in given.items() if name == "appeal"}
    of_terms = by_position({name: own for name, own in given.items() if name != "appeal"}, terms)
    spreads |= {str(terms[place]): own for place, own in of_terms.items()}
    wanted = [*map(str, random_coefficients(model, terms)), *["appeal"] * model["random_effects"]]
    for name in [*wanted, *spreads]:
        if name not in wanted:
            raise InputError(f"The model has no random effect for `spread:{name}`. Remove it.")
        if not spreads.get(name, -1) >= 0:
            raise InputError(f"Add `spread:{name}`, a standard deviation of 0 or more.")
    return spreads


def _start(network: Network, terms: Sequence[Term], model: Options) -> Network:
    """The network in the model's sample space. Links that lie outside it are no start, unless they must be kept."""
    network = constrained(network, model)
    check_signs(terms, network)
    check_swaps(network, terms, model)
    try:
        check_bound(network, model)
        check_links(terms, network)
    except InputError:
        if network.fixed:
            raise
        return network.with_edges(network.edges[:0])
    return network


def simulate(
    networks: Sequence[Network],
    model: Options,
    truth: Mapping[str, float],
    seed: int,
    checkpoint: Checkpoint = NOWHERE,
) -> list[Network]:
    """Give the networks' people links, drawn by the model's `sampler`.

    `truth` has a coefficient for every term and, for each random effect, its standard deviation under
    `spread:appeal` or `spread:{term}`. Its names decide which levels an expanded attribute has.
    """
    values, spreads = _split(truth)
    terms = _terms(networks, model, list(values))
    with within("sampler"):
        by_sweeps = sampler_options(model["sampler"])["name"] == "sweep"
    if model["random_effects"] and not by_sweeps:
        raise InputError("Only the sampler `sweep` knows `random_effects`. Remove `sampler`.")
    with within("truth"):
        spreads = _spreads(spreads, terms, model)
        terms, theta = _theta(values, terms, networks)

    def links(network: Network) -> np.ndarray:
        random, network = seeds.generator(seed, network.name), _start(network, terms, model)
        own = theta + np.array(
            [random.normal(0, spreads[name]) if name in spreads else 0 for name in map(str, terms)]
        )
        fixed, own = at_decays(terms, own)
        if not by_sweeps:
            # Their levels were checked above, among all the networks.
            fixed = [replace(term, expanded=True) for term in fixed]
            return simulate_network(network, fixed, own, model["sampler"], random).edges
        appeal = random.normal(0, spreads["appeal"], network.size) if model["random_effects"] else None
        return equilibrium(network, fixed, own, random, appeal).network().edges

    def simulated(network: Network) -> Network:
        shared = [*map(str, terms), model, dict(truth), seed]
        return network.with_edges(
            checkpoint.part(lambda: [fingerprint(network), shared], lambda: links(network))
        )

    return [simulated(network) for network in networks]
