"""Every network of a few people, with its statistics straight from their definitions. It shares no kernel."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from netform.data.network import Network
from netform.terms.values import bind


def people(size, **options):
    """A network without links whose people have a discrete, an ordered and a continuous attribute."""
    position = np.arange(size)
    nodes = pd.DataFrame(
        {
            "id": position.astype(str),
            "sex": np.where(position % 2, "female", "male"),
            "race": np.array(["white", "white", "black", "white", "hispanic"])[position % 5],
            "grade": 7.0 + position // 2 % 3,
            "age": np.sin(1.0 + 3 * position),
        }
    )
    return Network("toy", nodes, **options)


def adjacency(network):
    matrix = np.zeros((network.size, network.size))
    matrix[tuple(network.edges.T)] = 1
    return matrix if network.directed else matrix + matrix.T


def all_networks(network):
    """The adjacency matrices of the sample space, shaped (network, person, person)."""
    size = network.size
    cells = list((itertools.permutations if network.directed else itertools.combinations)(range(size), 2))
    matrices = np.zeros((2 ** len(cells), size, size))
    for bit, (i, j) in enumerate(cells):
        matrices[:, i, j] = np.arange(len(matrices)) >> bit & 1
    if not network.directed:
        matrices += matrices.transpose(0, 2, 1)
    if network.max_out_degree is not None:
        matrices = matrices[matrices.sum(axis=2).max(axis=1) <= network.max_out_degree]
    if network.group_cap:
        groups = pd.get_dummies(network.nodes[network.group_cap[0]]).to_numpy(float)
        matrices = matrices[(matrices @ groups).max(axis=(1, 2)) <= network.group_cap[1]]
    return matrices


def statistics(matrices, network, terms):
    """t(g) of adjacency matrices shaped (..., person, person)."""
    g, position = matrices, np.arange(network.size)
    back = np.swapaxes(g, -1, -2)
    either = g + back
    # The weight with which each ordered pair's covariate enters.
    weights = {
        "direct": lambda: g if network.directed else g / 2,
        "mutual": lambda: g * back / 2,
        "indirect": lambda: g @ g,
        "cycles": lambda: (g @ g) * back / 3,
        "common_friends": lambda: (either @ either) * either / 6,
        "two_stars": lambda: (g @ g) / 2,
        "triangles": lambda: (g @ g) * g / 6,
    }
    columns = []
    for term in terms:
        h = bind(term.covariate, network)(position[:, None], position[None, :]) * (1 - np.eye(network.size))
        columns.append((weights[term.component]() * h).sum(axis=(-1, -2)))
    return np.stack(columns, axis=-1)


def exact(network, terms, theta):
    """All networks, their statistics, their probabilities, and the log of the normalising constant."""
    matrices = all_networks(network)
    values = statistics(matrices, network, terms)
    log_constant = logsumexp(values @ theta)
    return matrices, values, np.exp(values @ theta - log_constant), log_constant
