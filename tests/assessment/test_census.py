"""The counts against networkx."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.assessment import census as module
from netform.assessment.census import TRIADS, UNDIRECTED_TRIADS, census, observable
from potential.enumeration import adjacency, people


def random_network(size, degree, directed, seed):
    linked = np.random.default_rng(seed).random((size, size)) * size < degree
    np.fill_diagonal(linked, False)
    return people(size, edges=np.argwhere(linked if directed else np.triu(linked)), directed=directed)


def nonzero(counts):
    return {value: count for value, count in enumerate(counts) if count}


@given(st.integers(1, 24) | st.just(70), st.floats(0, 9), st.booleans(), st.integers(0, 99))
def test_every_count_is_networkx_s(size, degree, directed, seed):
    network = random_network(size, degree, directed, seed)
    matrix, counts = adjacency(network), census(network.edges, network)
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    triads = nx.triadic_census(graph)
    assert counts["triads"].tolist() == [triads[name] for name in (TRIADS if directed else UNDIRECTED_TRIADS)]
    lengths = Counter(d for _, row in nx.all_pairs_shortest_path_length(graph) for d in row.values() if d)
    lengths[0] = size * (size - 1) - lengths.total()
    assert nonzero(counts["distance"] * (1 if directed else 2)) == +lengths
    assert nonzero(counts["shared_partners"]) == Counter((matrix @ matrix)[tuple(network.edges.T)])
    assert nonzero(counts["out_degree" if directed else "degree"]) == Counter(matrix.sum(axis=1))
    assert nonzero(counts["in_degree" if directed else "degree"]) == Counter(matrix.sum(axis=0))


def test_distances_from_some_sources_stand_for_all(monkeypatch):
    ring = people(90, edges=np.column_stack([np.arange(90), np.roll(np.arange(90), 1)]))
    monkeypatch.setattr(module, "MOST_SOURCES", 7)
    assert census(ring.edges, ring)["distance"] == pytest.approx([0] + [90] * 89)


def test_unknown_pairs_and_silent_people_are_masked():
    edges = np.array([[0, 1], [1, 0], [1, 2], [2, 1], [2, 3]])
    network = people(4, nonrespondents=np.array([0]), unknown=np.array([[2, 1]]))
    assert observable(edges, network).tolist() == [[1, 0], [1, 2], [2, 3]]
    assert census(observable(edges, network), network)["out_degree"].tolist() == [1, 1, 1]
    # Person 0 is known only through being named by 1, which says nothing of a simulated pair (0, 1).
    undirected = replace(
        people(5, directed=False), edges=edges[:1], unknown=np.array([[0, 2], [0, 3], [0, 4]])
    )
    assert observable(np.array([[0, 1], [0, 2], [2, 3]]), undirected).tolist() == [[2, 3]]
