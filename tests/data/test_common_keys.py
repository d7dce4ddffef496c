from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.datasets import dropped, links, table
from netform.data.common import apply_common_keys
from netform.data.network import Dataset, Network
from netform.errors import InputError

NODES = "id,sex,age,responded\na,m,,yes\nb,m,1,yes\nc,f,1,no\nd,f,2,yes\ne,f,2,yes\n"
EDGES = "source,target\na,b\nb,a\nb,c\nb,d\nb,e\ne,d\n"


def test_require_keeps_links_and_unknowns_with_their_people(tmp_path):
    (path := tmp_path / "unknown.csv").write_text("source,target\nd,e\na,e\nc,d\n")
    keys = {"require": ["AGE"], "nonrespondents": {"responded": False}, "unknown_links": path}
    dataset = table(tmp_path, NODES, EDGES, **keys)
    (network,) = dataset.networks
    assert links(network) == {("b", "c"), ("b", "d"), ("b", "e"), ("e", "d")}
    assert links(network, network.unknown) == {("d", "e")}
    assert network.nodes["id"][network.nonrespondents].tolist() == ["c"]
    assert dropped(dataset) == {"person without age": 1, "link of a dropped person": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_out_degree": 3}, "1 person is over the cap `max_out_degree: 3`.*'b'.*excess_links"),
        ({"max_out_degree_by": {"sex": 2}}, "over the cap .*by 1 link.*'b'"),
        ({"max_out_degree_by": {"age": 2}}, "max_out_degree_by: .*`require`"),
        ({"nonrespondents": {"sex": "m"}}, "'a' is marked .* yet sends links"),
        ({"nonrespondents": {"responded": "noo"}}, "Did you mean 'no'"),
        ({"symmetrize": "both"}, "directed: false"),
        ({"unknown_links": "edges.csv"}, "from 'a' to 'b' unknown, but it is among the links"),
    ],
)
def test_contradictions_are_refused(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        table(tmp_path, NODES, EDGES, **keys)


def test_caps_that_hold_are_kept(tmp_path):
    (network,) = table(tmp_path, NODES, EDGES, max_out_degree=4, max_out_degree_by={"SEX": 3}).networks
    assert (network.max_out_degree, network.group_cap, len(network.edges)) == (4, ("sex", 3), 6)


def test_excess_links_are_dropped_on_request(tmp_path):
    dataset = table(tmp_path, NODES, EDGES, max_out_degree_by={"sex": 1}, excess_links="drop")
    kept = links(dataset.networks[0])
    assert len(kept) == 4 and kept > {("a", "b"), ("b", "a"), ("e", "d")}
    assert dropped(dataset) == {"link over the cap by sex": 2}
    assert "1 person is over" in dataset.notices[0] and "'b'" not in dataset.notices[0]


@given(st.lists(st.sampled_from([0, 1, None]), min_size=12, max_size=12), st.sampled_from(["either", "both"]))
def test_undirected_links_follow_three_valued_logic(answers, rule):
    answer = dict(zip(permutations(range(4), 2), answers, strict=True))
    answer |= {(0, other): None for other in (1, 2, 3)}
    network = Network(
        "n",
        pd.DataFrame({"id": list("abcd")}),
        np.array([pair for pair in answer if answer[pair] == 1]),
        unknown=np.array([pair for pair in answer if answer[pair] is None and pair[0]]),
        nonrespondents=np.array([0]),
    )
    (result,) = apply_common_keys(Dataset([network]), {"directed": False, "symmetrize": rule}).networks
    decisive = 1 if rule == "either" else 0
    for i, j in combinations(range(4), 2):
        two = (answer[i, j], answer[j, i])
        expected = decisive if decisive in two else None if None in two else 1 - decisive
        assert ([i, j] in result.edges.tolist()) == (expected == 1)
        assert ([i, j] in result.unknown.tolist()) == (expected is None)
    assert not result.directed
