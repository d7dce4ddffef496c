"""Small simulated groups, and the model written out with dense matrices, to test the sampler against."""

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal

from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.families.peer_effects import family
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.problem import Problem

TRUTH = {
    "peer_effect": 0.3,
    "intercept": 1.0,
    "own:x": 1.0,
    "friends:x": 0.5,
    "links:constant": -0.6,
    "links:same(sex)": 0.7,
    "distance:1": -2.0,
    "selection:1": 1.0,
    "error_variance": 1.0,
    "group_variance": 0.25,
}
PLAIN = {term: value for term, value in TRUTH.items() if not term.endswith(":1")} | {"links:constant": -2.7}


def model(**keys):
    usual = {
        "family": "peer_effects",
        "outcome": "y",
        "covariates": ["x"],
        "links": ["constant", "same(sex)"],
    }
    return checked_model(usual | keys)


def options(**keys):
    return checked_fit(keys, "peer_effects")


def people(sizes, seed=0, **keys):
    draw = np.random.default_rng(seed)
    return [
        Network(
            f"g{group}",
            pd.DataFrame(
                {
                    "id": [f"p{k}" for k in range(size)],
                    "x": draw.normal(size=size),
                    "sex": draw.choice(["f", "m"], size),
                }
            ),
            **keys,
        )
        for group, size in enumerate(sizes)
    ]


def simulated(sizes, truth=TRUTH, seed=0, **keys):
    dimensions = sum(term.startswith("distance:") for term in truth)
    return family.simulate(people(sizes, seed), model(latent_dimensions=dimensions, **keys), truth, seed)


def problem_of(networks, entry):
    design = Design.of(networks, entry)
    return Problem.of([Group.of(network, design) for network in networks], design, entry, {})


def adjacency(network):
    links = np.zeros((network.size, network.size))
    links[*network.edges.T] = 1
    return links if network.directed else links + links.T


def weights_of(links, row_normalize):
    return links / np.maximum(links.sum(axis=1, keepdims=True), 1) if row_normalize else links


def held_links(chain, group):
    """A group's adjacency matrix, with unknown links as the chain has them."""
    data, state = chain.data, chain.state
    first, last = data.first[group : group + 2]
    links = np.zeros((last - first, last - first))
    for person in range(first, last):
        start = data.first_friend[person]
        links[person - first, state.friends[start : start + state.degree[person]] - first] = 1
    return links


def link_terms(links, covariates, positions, coefficients):
    """Each link's log-probability. `positions` has a row a person."""
    index = np.concatenate([covariates, np.abs(positions[:, None] - positions)], axis=-1) @ coefficients
    return links * index - np.logaddexp(0, index)


def outcome_density(weights, peer, mean, variance, outcome):
    """The log-density of the outcomes that are not NaN, from the reduced form."""
    inverse, seen = np.linalg.inv(np.eye(len(mean)) - peer * weights), ~np.isnan(outcome)
    if not seen.any():
        return 0.0
    covariance = variance * inverse[seen] @ inverse[seen].T
    return multivariate_normal.logpdf(outcome[seen], inverse[seen] @ mean, covariance)
