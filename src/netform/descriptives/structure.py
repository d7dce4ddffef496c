"""Size, reciprocity, transitivity and components of a network."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from netform.data.network import Network


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def _adjacency(edges: np.ndarray, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(edges), np.int64), (edges[:, 0], edges[:, 1])), shape=(size, size))


def _closed(steps: sparse.csr_array, shortcuts: sparse.csr_array) -> int:
    """The paths of two `steps` whose ends a shortcut joins."""
    return int((steps @ steps).multiply(shortcuts).sum())


def structure(network: Network) -> dict[str, float]:
    """The columns of `networks.csv`. A ratio of nothing is NaN, and an unknown link counts as absent."""
    size, edges, directed = network.size, network.edges, network.directed
    sent, received = (np.bincount(ends, minlength=size) for ends in edges.T)
    # With links pointing from low degree to high, a hub starts no paths, and the products below stay small.
    ranked = np.argsort(np.argsort(sent + received, kind="stable"))[edges]
    rising = ranked[:, 0] < ranked[:, 1]
    up, down = _adjacency(ranked[rising], size), _adjacency(ranked[~rising, ::-1], size)
    either = up.maximum(down)
    returned = 2 * (len(edges) - either.nnz)
    friends = either.sum(axis=0) + either.sum(axis=1)
    clustering = _ratio(6 * _closed(either, either), friends @ (friends - 1))
    transitivity = clustering
    if directed:
        # Three links among three people are either transitive or a cycle.
        transitive = _closed(up + down, up + down) - _closed(up, down) - _closed(down, up)
        transitivity = _ratio(transitive, sent @ received - returned)
    components, membership = connected_components(either, directed=False)
    out_degrees = sent if directed else sent + received
    cap = network.max_out_degree
    return {
        "nodes": size,
        "links": len(edges),
        "density": _ratio(out_degrees.sum(), size * (size - 1)),
        "mean_degree": _ratio(out_degrees.sum(), size),
        "isolates": int((friends == 0).sum()),
        "reciprocity": _ratio(returned, len(edges)) if directed else np.nan,
        "transitivity": transitivity,
        "clustering": clustering,
        "components": components,
        "largest_component": int(np.bincount(membership).max(initial=0)),
        "share_at_cap": np.nan if cap is None else _ratio((out_degrees >= cap).sum(), size),
        "nonrespondents": len(network.nonrespondents),
    }
