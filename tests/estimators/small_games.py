"""Small games, and their statistics and likelihoods by brute force on adjacency matrices."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax

from netform.config.schema import checked
from netform.data.network import Network
from netform.families.potential.estimators import estimate
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.potential.sampling.simulation import equilibrium

UNDIRECTED = {"direct": ["constant", "same(x)"], "two_stars": ["constant"], "triangles": ["constant"]}
DIRECTED = {
    "direct": ["constant", "from(x)"],
    "mutual": ["constant", "same(x)"],
    "indirect": ["constant", "diff(x)"],
    "cycles": ["constant"],
    "common_friends": ["constant"],
}


def random_network(size, directed, seed=0, density=0.3, x=None, name="made_up", **caps):
    random = np.random.default_rng(seed)
    x = np.arange(size) % 2 if x is None else x
    nodes = pd.DataFrame({"id": np.arange(size).astype(str), "x": np.asarray(x, float)})
    links = (random.random((size, size)) < density) & ~np.eye(size, dtype=bool)
    if cap := caps.get("max_out_degree"):
        links &= links.cumsum(axis=1) <= cap
    return Network(name, nodes, np.argwhere(links if directed else np.triu(links)), directed, **caps)


def game_of(network, model):
    return Game(network, model_terms(model))


def adjacency(network):
    matrix = np.zeros((network.size, network.size))
    matrix[tuple(network.edges.T)] = 1
    return matrix if network.directed else matrix + matrix.T


def statistics(game, g):
    """t for adjacency matrices along the last two axes, straight from the definitions."""
    people = np.arange(game.network.size)
    either, degrees = g + g.mT, g.sum(axis=-1)
    by_pair = {
        "direct": lambda: g if game.network.directed else g / 2,
        "mutual": lambda: g * g.mT / 2,
        "indirect": lambda: g @ g * (1 - np.eye(len(people))),
        "cycles": lambda: g @ g * g.mT / 3,
        "common_friends": lambda: either @ either * either / 6,
        "two_stars": lambda: g * (degrees[..., None] - 1) / 2,
        "triangles": lambda: g @ g * g / 6,
    }
    columns = [
        (by_pair[term.component]() * h(people[:, None], people)).sum(axis=(-2, -1))
        for term, h in zip(game.terms, game.covariates, strict=True)
    ]
    return np.stack(columns, axis=-1)


def all_statistics(game):
    """t of every network in the game's sample space."""
    network = game.network
    free = ~np.eye(network.size, dtype=bool)
    free = free if network.directed else np.triu(free)
    g = np.zeros((2 ** free.sum(), network.size, network.size))
    g[:, free] = list(product((0, 1), repeat=free.sum()))
    g = g if network.directed else g + g.mT
    return statistics(game, g[g.sum(axis=2).max(axis=1) <= (network.max_out_degree or network.size)])


def problem_of(networks, model, start=None):
    games = [game_of(network, model) for network in networks]
    count = len(games[0].terms)
    start = np.full(count, np.nan) if start is None else np.array(start, float)
    return Problem(Ensemble(games), Prior(np.zeros(count), np.full(count, 3.0)), start)


def fitted(networks, model, method, start=None, seed=1, **options):
    options = checked("fits/potential", {"method": method, **options})
    return estimate(problem_of(networks, model, start), options, seed)


def simulated(size, directed, model, theta, seed, **keys):
    empty = random_network(size, directed, density=0, **keys)
    return equilibrium(
        empty, model_terms(model), np.array(theta, float), np.random.default_rng(seed)
    ).network()


def exact_mle(networks, model):
    """The estimate and its covariance, for networks among the same people."""
    everything = all_statistics(game_of(networks[0], model))
    mean = np.mean([statistics(game_of(network, model), adjacency(network)) for network in networks], axis=0)
    theta = np.zeros(len(mean))
    for _ in range(200):
        chances = softmax(everything @ theta)
        information = np.cov(everything.T, aweights=chances, ddof=0)
        theta += np.linalg.solve(information, mean - chances @ everything) / 4
    return theta, np.linalg.inv(information) / len(networks)
