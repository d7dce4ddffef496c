"""The public Add Health communities and the two models that the benchmarks share."""

import argparse

import netform
from netform.data.network import Network

ATTRIBUTES = ["sex", "grade", "race"]
HOMOPHILY = ["constant", *(f"same({name})" for name in ATTRIBUTES)]
SIX_TERMS = {"direct": HOMOPHILY, "mutual": ["constant"], "indirect": ["constant"]}
TWELVE_TERMS = {component: list(HOMOPHILY) for component in ("direct", "mutual", "indirect")}
#: The six-term model in ergm's words.
FORMULA = " + ".join(["edges", *(f"nodematch('{name}')" for name in ATTRIBUTES), "mutual", "twopath"])


def command_line(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("path", help="the folder of the public Add Health files")
    return parser


def community(path: str, number: int, **keys: object) -> Network:
    entry = {"format": "addhealth_public", "path": path, "networks": [number], "require": ATTRIBUTES}
    return netform.read_dataset(**entry, **keys).networks[0]


def as_graph(network: Network) -> object:
    """A network as ergmx takes it."""
    import networkx

    graph = networkx.DiGraph() if network.directed else networkx.Graph()
    graph.add_nodes_from(network.nodes.drop(columns="id").dropna(axis=1).to_dict("index").items())
    graph.add_edges_from(network.edges.tolist())
    return graph
