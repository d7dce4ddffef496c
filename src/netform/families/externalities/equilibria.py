"""The least and the greatest stable network for given shocks."""

from typing import Literal

import numpy as np
from scipy import sparse

Extreme = Literal["least", "greatest"]


def common_friends(adjacency: np.ndarray) -> np.ndarray:
    """The number of common friends of each pair. The diagonal holds the degrees."""
    if len(adjacency) > 300 and np.count_nonzero(adjacency) < 0.03 * adjacency.size:
        links = sparse.csr_array(adjacency).astype(np.float32)
        return (links @ links).toarray()
    # Single precision is exact for counts, and goes through BLAS.
    matrix = adjacency.astype(np.float32)
    return matrix @ matrix


def stable_network(
    surplus: np.ndarray, externality: float, which: Extreme = "least", directed: bool = False
) -> np.ndarray:
    """The adjacency matrix of an extreme equilibrium, by best responses from the empty or the complete network.

    Args:
        surplus: Each link's payoff less its shock, before the externality. Symmetric unless `directed`.
        externality: γ ≥ 0: what a common friend adds, or in a directed network the link back.
    """
    if externality < 0:
        raise ValueError("With a negative externality, a stable network need not exist.")
    possible = ~np.eye(len(surplus), dtype=bool)
    network = possible & (which == "greatest")
    while True:
        support = network.T if directed else common_friends(network)
        response = possible & (surplus + np.float64(externality) * support >= 0)
        if np.array_equal(response, network):
            return network
        network = response
