from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.config.study import checked_dataset
from netform.data.network import Network
from netform.data.readers import read
from netform.descriptives.layout import spring_layout
from netform.descriptives.segregation import freeman
from netform.descriptives.structure import structure
from netform.descriptives.tables import describe
from netform.errors import InputError


def network_of(size, edges, directed=True, cap=None, **attributes):
    nodes = pd.DataFrame({"id": [f"p{k}" for k in range(size)], **attributes})
    return Network("a", nodes, np.array(sorted(edges), int), directed, cap)


@st.composite
def networks(draw):
    size, directed = draw(st.integers(1, 9)), draw(st.booleans())
    pairs = [(i, j) for i, j in permutations(range(size), 2) if directed or i < j]
    edges = [pair for pair in pairs if draw(st.booleans())]
    member = draw(st.lists(st.sampled_from(["yes", "no"]), min_size=size, max_size=size))
    return network_of(size, edges, directed, member=member)


@given(networks())
def test_structure_agrees_with_networkx_and_with_counting(network):
    graph = nx.empty_graph(network.size, nx.DiGraph if network.directed else nx.Graph)
    graph.add_edges_from(network.edges.tolist())
    plain, found = graph.to_undirected(), structure(network)
    assert found["isolates"] == nx.number_of_isolates(graph)
    assert found["components"] == nx.number_connected_components(plain)
    assert found["largest_component"] == max(map(len, nx.connected_components(plain)))
    assert np.nan_to_num(found["density"]) == pytest.approx(nx.density(graph))
    assert np.nan_to_num(found["clustering"]) == pytest.approx(nx.transitivity(plain))
    if network.directed and len(network.edges):
        assert found["reciprocity"] == pytest.approx(nx.reciprocity(graph))
    linked = graph.has_edge
    closed = [linked(i, k) for i, j, k in permutations(graph, 3) if linked(i, j) and linked(j, k)]
    assert found["transitivity"] == pytest.approx(np.mean(closed) if closed else np.nan, nan_ok=True)


@given(networks())
def test_the_freeman_index_is_the_papers_formula(network):
    inside = (network.nodes["member"] == "yes").to_numpy()
    links = network.edges.tolist() + ([] if network.directed else network.edges[:, ::-1].tolist())
    aa, ab, ba, bb = (
        sum((inside[i], inside[j]) == ends for i, j in links) for ends in ((1, 1), (1, 0), (0, 1), (0, 0))
    )
    expected = ((aa + ab) * (ab + bb) + (ba + bb) * (aa + ba)) / max(len(links), 1)
    index = max(0, (expected - ab - ba) / expected) if expected else np.nan
    assert freeman(network.edges, inside, network.directed) == pytest.approx(index, nan_ok=True)
    table = describe([network], ["member"])["segregation"]
    assert list(table["freeman"]) == pytest.approx([index] * len(table), nan_ok=True)


def test_people_without_a_group_are_left_out_of_its_tables():
    network = network_of(5, [(0, 1), (1, 0), (2, 3), (0, 2), (4, 0)], cap=2, grade=[9, 9, 10, 10, np.nan])
    tables = describe([network], ["Grade"])
    assert tables["segregation"][["group", "share", "fragmentation"]].values.tolist() == [
        ["9", 0.5, 0.5],
        ["10", 0.5, 0.5],
    ]
    assert list(tables["mixing"]["links"]) == [2, 1, 0, 1]
    assert list(tables["mixing"]["expected"]) == [1.5, 1.5, 0.5, 0.5]
    assert tables["networks"].loc[0, ["links", "share_at_cap"]].tolist() == [5, 0.2]


def test_no_links_leave_the_ratios_undefined():
    tables = describe([network_of(2, [], sex=["f", "m"], blank=[np.nan] * 2)], ["sex", "blank"])
    assert tables["networks"].loc[0, ["reciprocity", "transitivity"]].isna().all()
    assert tables["segregation"]["freeman"].isna().tolist() == [True, True]


def test_wrong_groups_are_refused_by_name():
    network = network_of(300, [], income=np.arange(300.0))
    with pytest.raises(InputError, match="Did you mean 'income'"):
        describe([network], ["incom"])
    with pytest.raises(InputError, match="'income' takes 300 values"):
        describe([network], ["income"])


def test_the_layout_sets_two_cliques_apart():
    edges = np.array([(i, j) for i, j in permutations(range(20), 2) if i // 10 == j // 10] + [(0, 10)])
    first, second = spring_layout(edges, 20, np.random.default_rng(1)).reshape(2, 10, 2)
    assert np.linalg.norm(first.mean(axis=0) - second.mean(axis=0)) > 3 * first.std(axis=0).max()


def test_community_9_has_the_reference_indices(shared):
    entry = {"path": shared / "data/addhealth", "networks": [9], "require": ["sex", "race", "grade"]}
    tables = describe(
        read(checked_dataset({"format": "addhealth_public", **entry})).networks, ["race", "sex"]
    )
    groups = tables["segregation"].set_index("group")
    reference = {"white": 0.676203, "black": 0.800625, "hispanic": 0, "other": 0.023968}
    reference |= {"male": 0.183049, "female": 0.183049}
    assert groups["freeman"].to_dict() == pytest.approx(reference, abs=5e-7)
    assert groups.loc["white", "fragmentation"] == pytest.approx(0.578281, abs=5e-7)
    found = tables["networks"].loc[0, ["nodes", "links", "reciprocity", "clustering"]]
    assert list(found) == pytest.approx([249, 1204, 2 * 246 / 1204, 3 * 829 / 8373])
