"""Every network of a few people, with its statistics straight from their definitions. It shares no kernel."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import comb, logsumexp

from netform.data.network import Network
from netform.mcmc.chains import mean_mcse
from netform.terms.values import bind

FAIL_ONE_IN_MILLION = 1e-6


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
    observed = adjacency(network)
    for fixed in network.fixed:
        axis = {"edges": (-1, -2), "odegrees": -1, "idegrees": -2}[fixed]
        kept = matrices.sum(axis=axis) == observed.sum(axis=axis)
        matrices = matrices[kept.reshape(len(matrices), -1).all(axis=1)]
    if network.group_cap:
        groups = pd.get_dummies(network.nodes[network.group_cap[0]]).to_numpy(float)
        matrices = matrices[(matrices @ groups).max(axis=(1, 2)) <= network.group_cap[1]]
    return matrices


def _weight(name, counts, value):
    if name.startswith("gw"):
        return sum((counts > k) * (1 - np.exp(-value)) ** k for k in range(int(counts.max(initial=0)) + 1))
    return comb(counts, value) if name.endswith("star") else counts == value


def _counted(g, term):
    """A statistic of degrees or of shared partners, by its name and `ergm`'s manual."""
    name, arguments, sent, received = term.component, term.arguments, g.sum(axis=-1), g.sum(axis=-2)
    if name in ("isolates", "concurrent"):
        return (sent + received == 0 if name == "isolates" else sent >= 2).sum(axis=-1)
    if not name.endswith("sp"):
        return _weight(name, received if name.removeprefix("gw")[0] == "i" else sent, arguments.value).sum(
            axis=-1
        )
    paths = ["...ik,...kj", "...jk,...ki", "...ik,...jk", "...ki,...kj"][arguments.type]
    links = g + np.swapaxes(g, -1, -2)
    chosen = {"e": g, "n": 1 - g, "d": 1}[name[-3]] * (1 - np.eye(g.shape[-1]))
    chosen = (
        chosen * {"": 1, "null": links == 0, "asymmetric": links == 1, "mutual": links == 2}[arguments.state]
    )
    return (chosen * _weight(name, np.einsum(paths + "->...ij", g, g), arguments.value)).sum(axis=(-1, -2))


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
        "ttriple": lambda: (g @ g) * g,
        "asymmetric": lambda: (either == 1) / 2,
        "two_stars": lambda: (g @ g) / 2,
        "triangles": lambda: (g @ g) * g / 6,
    }
    columns = []
    for term in terms:
        h = bind(term.covariate, network)(position[:, None], position[None, :]) * (1 - np.eye(network.size))
        if term.component in weights:
            columns.append((weights[term.component]() * h).sum(axis=(-1, -2)))
        else:
            halved = term.component.endswith("sp") and not network.directed
            columns.append(_counted(g, term) * h[0, 1] / (1 + halved))
    return np.stack(columns, axis=-1)


def exact(network, terms, theta):
    """All networks, their statistics, their probabilities, and the log of the normalising constant."""
    matrices = all_networks(network)
    values = statistics(matrices, network, terms)
    log_constant = logsumexp(values @ theta)
    return matrices, values, np.exp(values @ theta - log_constant), log_constant


def assert_distribution(draws, values, chances, random):
    """Nearly independent draws of t(g) follow the distribution of `exact`."""
    error = mean_mcse(draws[None])
    varying = np.isfinite(error)
    assert (np.abs(draws.mean(axis=0) - chances @ values)[varying] < 5 * error[varying]).all()
    # The whole distribution of t(g), with rare values merged so that the chi-square approximation holds.
    key = random.normal(size=values.shape[1])
    kinds, kind = np.unique((values @ key).round(6), return_inverse=True)
    seen = np.bincount(np.searchsorted(kinds, draws @ key - 2e-6), minlength=len(kinds))
    expected = np.bincount(kind, chances) * len(draws)
    merged = np.unique(np.cumsum(expected) // 40, return_inverse=True)[1]
    assert (
        stats.chisquare(np.bincount(merged, seen), np.bincount(merged, expected)).pvalue > FAIL_ONE_IN_MILLION
    )
