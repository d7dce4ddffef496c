"""Drawing links and outcomes from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.errors import InputError, listing, suggestion
from netform.families import Options
from netform.families.peer_effects.design import Design, arcs, candidate_dimensions, numbered
from netform.seeds import generator

#: The terms that a truth may leave out.
USUAL = {"intercept": 0.0, "error_variance": 1.0, "group_variance": 0.0}


def _dimensions(model: Options, truth: Mapping[str, float]) -> int:
    """The model's number of latent dimensions; from a list, the one nearest to what the truth names."""
    named = sum(term.startswith("distance:") for term in truth)
    return min(candidate_dimensions(model), key=lambda count: abs(count - named))


def _checked(truth: Mapping[str, float], terms: Sequence[str]) -> dict[str, float]:
    for term in truth:
        if term not in terms:
            raise InputError(f"truth: the model has no term '{term}'. {suggestion(term, terms)}")
    values = USUAL | dict(truth)
    if absent := [term for term in terms if term not in values]:
        raise InputError(f"truth: add a value for {listing(absent, most=30)}.")
    if values["error_variance"] <= 0 or values["group_variance"] < 0:
        raise InputError("truth: error_variance must be above 0, and group_variance at least 0.")
    return values


def _capped(pairs: np.ndarray, network: Network, draw: np.random.Generator) -> np.ndarray:
    """The links that the survey records: of too many, a random choice."""
    if network.max_out_degree is None and network.group_cap is None:
        return pairs
    levels, level_cap = np.zeros(network.size, int), network.size
    if network.group_cap is not None:
        levels, level_cap = network.attribute(network.group_cap[0]).factorize()[0], network.group_cap[1]
    cap = network.size if network.max_out_degree is None else network.max_out_degree
    named, kept = np.zeros((network.size, levels.max() + 1), int), []
    for pair in draw.permutation(pairs):
        senders, receivers = arcs(network, pair[None]).T
        if named[senders].sum(axis=1).max() < cap and named[senders, levels[receivers]].max() < level_cap:
            named[senders, levels[receivers]] += 1
            kept.append(pair)
    return np.array(kept, int).reshape(-1, 2)


def _draw(network: Network, design: Design, dimensions: int, truth: dict[str, float], seed: int) -> Network:
    def values(terms: Sequence[str]) -> np.ndarray:
        return np.array([truth[term] for term in terms])

    draw, size = generator(seed, "peer_effects", network.name), network.size
    positions, people = draw.standard_normal((size, dimensions)), np.arange(size)
    index = design.pair_covariates(network, people[:, None], people) @ values(design.link_terms(0))
    index += np.abs(positions[:, None] - positions) @ values(numbered("distance", dimensions))
    possible = people[:, None] != people if network.directed else people[:, None] < people
    edges = _capped(np.argwhere(possible & (draw.random((size, size)) < expit(index))), network, draw)

    weights = design.weights(size, arcs(network, edges))
    largest = min(weights.sum(axis=0).max(), weights.sum(axis=1).max())
    if abs(truth["peer_effect"]) * largest >= 1:
        raise InputError(
            f"truth: peer_effect must lie within ±{1 / largest:.3g} for the links drawn in network "
            f"'{network.name}'. Bring it nearer to 0."
        )
    own = values(["intercept", *design.covariate_terms]) @ design.regressors(network, weights)
    own += positions @ values(numbered("selection", dimensions))
    own += np.sqrt(truth["group_variance"]) * draw.standard_normal()
    own += np.sqrt(truth["error_variance"]) * draw.standard_normal(size)
    outcome = np.linalg.solve(np.eye(size) - truth["peer_effect"] * weights.toarray(), own)
    return replace(
        network.with_edges(edges), nodes=network.nodes.assign(**{design.outcome.attribute: outcome})
    )


def simulate(
    networks: Sequence[Network],
    model: Options,
    truth: Mapping[str, float],
    seed: int,
    checkpoint: Checkpoint = NOWHERE,
) -> list[Network]:
    """Give the people of `networks` links and an outcome, drawn from the model at `truth`."""
    outcome = model["outcome"]
    if "=" in outcome or outcome.casefold() in ("id", *map(str.casefold, networks[0].attributes)):
        raise InputError(
            f"outcome: '{outcome}' is to be simulated, so it needs a plain name that no attribute has."
        )
    design, dimensions = Design.of(networks, model), _dimensions(model, truth)
    design.check_levels(networks)
    terms = [
        *design.slope_terms(dimensions),
        *design.link_terms(dimensions),
        "error_variance",
        "group_variance",
    ]
    values = _checked(truth, terms)
    return [_draw(network, design, dimensions, values, seed) for network in networks]
