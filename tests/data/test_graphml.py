import networkx as nx
import pytest

from data.datasets import column, dropped, links, load
from netform.errors import InputError

KEY = '<key id="k" for="node" attr.name="sex"><default>male</default></key>'
NODES = '<node id="b"><data key="k">female</data></node><node id="a"/><node id="c"/>'


def graphml(folder, inside, start=""):
    path = folder / "g.graphml"
    path.write_text(f'{start}<graphml>{KEY}<graph edgedefault="directed">{inside}</graph></graphml>')
    return load(format="graphml", path=path)


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_what_networkx_writes(tmp_path, kind):
    graph = kind([(2, 1), (2, 1), (1, 1), (1, 3)], fee=2.5)
    graph.add_node(4, age=13.5, town="<Köln>")
    nx.write_graphml(graph, tmp_path / "north.graphml")
    nx.write_graphml(kind([(1, 2)]), tmp_path / "south.graphml")
    dataset = load(format="graphml", path=tmp_path)
    north, south = dataset.networks
    assert (north.name, north.directed, north.variables) == ("north", graph.is_directed(), {"fee": 2.5})
    assert links(north) == {("2", "1") if north.directed else ("1", "2"), ("1", "3")}
    assert (column(north, "age")[3], column(north, "town")[3], column(south, "age")) == (
        13.5,
        "<Köln>",
        [None] * 2,
    )
    assert dropped(dataset) == {"self-link": 1, "repeated link": 1}


def test_defaults_and_edges_of_both_kinds(tmp_path):
    edges = '<edge source="a" target="b"/><edge source="c" target="a" directed="false"/>'
    (network,) = graphml(tmp_path, NODES + edges).networks
    assert column(network, "sex") == ["male", "female", "male"]
    assert links(network) == {("a", "b"), ("a", "c"), ("c", "a")}


@pytest.mark.parametrize(
    ("inside", "start", "message"),
    [
        (NODES + '<edge source="a" target="z"/>', "", "edge 1: 'z' is not among"),
        (NODES + '<node id="a"/>', "", "node 4: the id 'a' is repeated from node 2"),
        (NODES + "<hyperedge/>", "", "hyperedges"),
        (NODES + "<node>", "", "not well-formed XML .*line 1"),
        (NODES, '<!DOCTYPE graphml [<!ENTITY a "b">]>', "defines XML entities"),
    ],
)
def test_mistakes_are_named(tmp_path, inside, start, message):
    with pytest.raises(InputError, match=message):
        graphml(tmp_path, inside, start)
