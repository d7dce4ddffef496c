"""Pairs of people packed in one word, as the kernels take them, and graphs made of those."""

import numpy as np

from netform.data.network import Network, sorted_links
from netform.families.potential.kernels.layout import Graph


def pack_pairs(senders: np.ndarray, receivers: np.ndarray, states: np.ndarray) -> np.ndarray:
    return senders.astype(np.int64) << 34 | receivers.astype(np.int64) << 4 | states


def unpack_pairs(packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the second person of each packed pair."""
    return packed >> 34, packed >> 4 & 0x3FFFFFFF


def pair_states(network: Network, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
    """The state of each ordered pair: 1 for the sender's link, plus 2 for a directed link back."""
    keys = np.append(
        network.edges[:, 0].astype(np.int64) * network.size + network.edges[:, 1], np.iinfo(np.int64).max
    )

    def present(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        wanted = first.astype(np.int64) * network.size + second
        return (keys[np.searchsorted(keys, wanted)] == wanted).astype(np.int64)

    return present(senders, receivers) | present(receivers, senders) << int(network.directed)


def graph_edges(graph: Graph, directed: bool) -> np.ndarray:
    """A graph's links, as `Network.edges` holds them."""
    packed = graph.pairs[: graph.used[0]]
    pairs = np.column_stack(unpack_pairs(packed))
    return sorted_links(np.concatenate([pairs[packed & 1 > 0], pairs[packed & 2 > 0, ::-1]]), directed)


def trimmed(graph: Graph) -> Graph:
    """The graph without its spare capacity."""
    return graph._replace(pairs=graph.pairs[: graph.used[0]])


def copy_graph(source: Graph, target: Graph) -> None:
    for own, other in zip(trimmed(source), target, strict=True):
        other[: len(own)] = own
