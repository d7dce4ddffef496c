import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netform
from netform.descriptives.segregation import fragmentation
from netform.terms.grammar import parse


def school(races, links, directed=True, **more):
    nodes = pd.DataFrame({"id": [str(k) for k in range(len(races))], "race": races})
    return netform.Network("a", nodes, np.array(sorted(links), np.int32).reshape(-1, 2), directed, **more)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from("abc"), min_size=2, max_size=9), st.integers(0, 2**30))
def test_statistics_follow_their_definitions(races, seed):
    size = len(races)
    g = (np.random.default_rng(seed).random((size, size)) < 0.5) & ~np.eye(size, dtype=bool)
    same = np.equal.outer(races, races)
    own = same.mean(axis=1)[:, None]
    direct = {
        "network(log_size)": np.log(size),
        "own_share(race)": own,
        "log_own_share(race)": np.log(own),
        "fragmentation(race)": fragmentation(np.unique(races, return_counts=True)[1]),
    }
    model = {"direct": list(direct), "mutual": ["same(race)*log_own_share(race)"]}
    found = netform.statistics(school(races, map(tuple, np.argwhere(g))), model)
    wanted = [(g * h).sum() for h in direct.values()] + [(g * g.T * same * np.log(own)).sum() / 2]
    assert list(found) == pytest.approx(wanted)


def test_a_networks_own_variable_called_log_size_stands():
    network = school(list("aab"), [(0, 1)], variables={"log_size": 7.0})
    assert netform.statistics(network, {"direct": ["network(log_size)"]}).iloc[0] == 7


@pytest.mark.parametrize(
    ("text", "symmetric"),
    [
        ("own_share(race)", False),
        ("same(sex)*own_share(race)", False),
        ("same(race=a)*log_own_share(race)", False),
        ("same(Race)*log_own_share(race)", True),
        ("both(race=a)*own_share(race)", True),
        ("fragmentation(race)", True),
    ],
)
def test_a_share_of_the_senders_level_is_symmetric_only_within_a_level(text, symmetric):
    assert parse(text).symmetric == symmetric


def test_a_link_without_a_sender_refuses_the_senders_share():
    with pytest.raises(netform.InputError, match=r"same\(race\)\*own_share\(race\)"):
        netform.statistics(school(list("aab"), [(0, 1)], directed=False), {"direct": ["own_share(race)"]})
