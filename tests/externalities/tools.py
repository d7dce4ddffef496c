"""Small networks and short fits for the tests of the externalities family."""

import numpy as np
import pandas as pd

from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.families.externalities import family
from netform.families.externalities.design import Design
from netform.families.externalities.posterior import Posterior


def model_of(**keys):
    return checked_model({"family": "externalities", "homophily": ["constant", "differ(group)"], **keys})


def options_of(**keys):
    short = {"chains": 2, "warmup": 40, "min_ess": 50, "max_r_hat": 1.1, "tetrads": 40, "simulations": 0}
    return checked_fit(short | keys, "externalities")


def people(sizes, directed=False):
    random = np.random.default_rng(0)
    return [
        Network(
            str(k),
            pd.DataFrame(
                {
                    "id": np.arange(size).astype(str),
                    "group": random.permutation(np.resize(["a", "b"], size)),
                    "age": random.normal(size=size),
                }
            ),
            directed=directed,
        )
        for k, size in enumerate(sizes)
    ]


def random_adjacency(size, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((size, size)) < density, 1)
    return upper | upper.T


def random_networks(sizes, density, directed=False, seed=0):
    random = np.random.default_rng(seed)
    networks = []
    for network in people(sizes, directed):
        links = (random.random((network.size,) * 2) < density) & ~np.eye(network.size, dtype=bool)
        networks.append(network.with_edges(np.argwhere(links if directed else np.triu(links))))
    return networks


def posterior_of(networks, model, **options):
    return Posterior(Design(networks, model), model, options_of(**options), 1)


def fitted(networks, model, seed=1, **options):
    family.check(networks, model, options_of(**options))
    return family.fit(networks, model, options_of(**options), seed)
