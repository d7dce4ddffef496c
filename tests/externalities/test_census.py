from collections import Counter
from itertools import combinations
from math import comb

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from externalities.tools import model_of, people, random_adjacency, random_networks
from netform.families.externalities.census import pair_census, tetrad_census
from netform.families.externalities.design import Design
from netform.families.externalities.games import TETRAD_CLASSES
from netform.families.externalities.tables import descriptive_tables
from netform.families.externalities.tetrads import by_class


def by_brute_force(adjacency):
    classes = {degrees: [] for degrees in TETRAD_CLASSES.values()}
    for four in combinations(range(len(adjacency)), 4):
        classes[tuple(sorted(adjacency[np.ix_(four, four)].sum(axis=0).tolist()))].append(four)
    return list(classes.values())


@given(st.integers(0, 12), st.floats(0, 1), st.integers(0, 10**6))
def test_census_equals_brute_force(size, density, seed):
    adjacency = random_adjacency(size, density, seed)
    assert tetrad_census(adjacency).tolist() == [len(found) for found in by_brute_force(adjacency)]


def test_pair_census():
    assert pair_census(np.array([[0, 1, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]], bool)).tolist() == [
        3,
        2,
        1,
    ]


def test_village_1_has_the_reference_counts(shared):
    matrix = np.loadtxt(shared / "data/karnataka/adj_allVillageRelationships_vilno_1.csv", delimiter=",")
    village = people([len(matrix)])[0].with_edges(np.argwhere(np.triu(matrix, 1)))
    tables = descriptive_tables(Design([village], model_of()))
    row, census = tables["network_statistics"].iloc[0], tables["census"].set_index("class")["count"]
    assert (row["nodes"], row["links"], row["components"]) == (843, 3398, 8)
    assert row["transitivity"] == pytest.approx(0.305707, abs=1e-6)
    assert census["clique"] == 3649 and census.sum() == comb(843, 4)
    assert census[["triangle", "tailed_triangle", "chordal_cycle", "clique"]] @ [1, 1, 2, 4] == 4028 * 840


def test_tables_of_pooled_networks_equal_networkx():
    networks = random_networks([200, 70, 9, 30], 0.03)
    graphs = [nx.empty_graph(one.size) for one in networks]
    for graph, network in zip(graphs, networks, strict=True):
        graph.add_edges_from(network.edges.tolist())
    union = nx.disjoint_union_all(graphs)
    tables = descriptive_tables(Design(networks, model_of()))
    row = tables["network_statistics"].iloc[0]
    distances = [d for _, found in nx.all_pairs_shortest_path_length(union) for d in found.values() if d]
    assert row["average_distance"] == pytest.approx(np.mean(distances))
    assert row["transitivity"] == pytest.approx(nx.transitivity(union))
    assert row["components"] == nx.number_connected_components(union)
    shared = Counter(len(nx.common_neighbors(g, i, j)) for g in graphs for i, j in combinations(g, 2))
    assert tables["common_friends"]["pairs"].tolist() == [shared[k] for k in range(max(shared) + 1)]


@pytest.mark.parametrize("size", [9, 21])
def test_a_large_enough_sample_is_every_tetrad(size):
    adjacency = random_adjacency(size, 0.4, 1)
    expected = by_brute_force(adjacency)
    found = dict(by_class(adjacency, tetrad_census(adjacency), 10**6, np.random.default_rng(0)))
    assert [sorted(map(tuple, found.get(k, []))) for k in range(11)] == expected


def test_tetrads_of_a_class_are_equally_likely():
    adjacency, random = random_adjacency(21, 0.4, 1), np.random.default_rng(0)
    census, seen = tetrad_census(adjacency), [Counter() for _ in range(11)]
    for _ in range(250):
        for shape, tetrads in by_class(adjacency, census, 20, random):
            seen[shape].update(map(tuple, tetrads.tolist()))
    for counts, tetrads in zip(seen, by_brute_force(adjacency), strict=True):
        assert stats.chisquare([counts[four] for four in tetrads]).pvalue > 0.001


def test_rare_tetrads_beside_a_large_clique_are_all_found():
    adjacency = np.zeros((300, 300), bool)
    adjacency[:180, :180] = ~np.eye(180, dtype=bool)
    adjacency[299, :2] = adjacency[:2, 299] = True
    found = dict(by_class(adjacency, tetrad_census(adjacency), 200, np.random.default_rng(0)))
    chordal = found[list(TETRAD_CLASSES).index("chordal_cycle")]
    assert sorted(chordal.tolist()) == [[0, 1, k, 299] for k in range(2, 180)]
