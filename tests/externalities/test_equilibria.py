from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from externalities.tools import random_adjacency
from netform.families.externalities.equilibria import common_friends, stable_network
from netform.families.externalities.games import pair_game, rank_condition, tetrad_game


def symmetric(values, size):
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, 1)] = values
    return matrix + matrix.T


def all_stable(surplus, externality):
    size = len(surplus)
    above = np.triu_indices(size, 1)
    networks = (symmetric(links, size) for links in product([0, 1], repeat=len(above[0])))
    return [one for one in networks if ((surplus + externality * one @ one >= 0) == one)[above].all()]


@given(st.integers(0, 10**6), st.floats(0, 2))
def test_extremes_bound_every_stable_network(seed, externality):
    surplus = symmetric(np.random.default_rng(seed).normal(-0.7, 1, 10), 5)
    stable = all_stable(surplus, externality)
    assert (stable_network(surplus, externality) == np.min(stable, axis=0)).all()
    assert (stable_network(surplus, externality, "greatest") == np.max(stable, axis=0)).all()


def test_directed_extremes_differ_where_each_link_needs_the_other():
    surplus = np.array([[0, -0.5, 0.1], [-0.5, 0, -0.5], [-0.5, -2, 0]])
    assert np.argwhere(stable_network(surplus, 1, directed=True)).tolist() == [[0, 2], [2, 0]]
    assert np.argwhere(stable_network(surplus, 1, "greatest", True)).tolist() == [
        [0, 1],
        [0, 2],
        [1, 0],
        [2, 0],
    ]


def test_sparse_common_friends_equal_the_matrix_product():
    adjacency = random_adjacency(320, 0.02, 0)
    assert (common_friends(adjacency) == adjacency.astype(float) @ adjacency).all()


@given(st.integers(0, 10**6))
def test_a_bucket_lists_the_stable_networks_of_its_shocks(seed):
    game, shocks = tetrad_game(), np.random.default_rng(seed).uniform(-0.5, 2.3, 6)
    listed = game.wirings[game.equilibria[game.bucket_of(shocks[None])[0]]]
    expected = [one[np.triu_indices(4, 1)] for one in all_stable(symmetric(-shocks, 4), 1)]
    assert sorted(listed.tolist()) == sorted(np.array(expected, bool).tolist())


def test_regions_partition_the_4096_buckets_by_their_equilibria():
    game = tetrad_game()
    assert game.equilibria.shape == (4096, 64) and game.equilibria.any(axis=1).all()
    sets = [row.tobytes() for row in game.equilibria]
    assert len(set(zip(sets, game.regions, strict=True))) == len(set(sets)) == len(set(game.regions))
    assert np.bincount(game.class_of).tolist() == [1, 6, 3, 12, 4, 12, 4, 3, 12, 6, 1]


def test_a_directed_pair_has_its_closed_form():
    first, second, externality, share = -0.4, 0.2, 0.7, 0.8
    either = (ndtr(first + externality) - ndtr(first)) * (ndtr(second + externality) - ndtr(second))
    expected = [
        ndtr(-first) * ndtr(-second) - share * either,
        ndtr(first) * ndtr(-second - externality),
        ndtr(second) * ndtr(-first - externality),
        ndtr(first + externality) * ndtr(second + externality) - (1 - share) * either,
    ]
    assert pair_game().probabilities([first, second], externality, np.log([1, 9, 4])) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("game", "needed"), [(tetrad_game(), 10), (pair_game(), 2)])
def test_the_rank_condition_holds_unless_there_is_no_multiplicity(game, needed):
    random = np.random.default_rng(0)
    indices, log_weights = random.normal(size=(3, game.links)), random.normal(size=len(game.classes))
    assert rank_condition(game, indices, 0.5, log_weights) == (needed, needed)
    assert rank_condition(game, indices, 0.0, log_weights) == (1, needed)


def test_the_weight_of_an_uncontested_class_changes_nothing():
    game = tetrad_game()
    even = game.probabilities(np.zeros(6), 0.5, np.zeros(11))
    idle = [k for k in range(11) if np.allclose(game.probabilities(np.zeros(6), 0.5, np.eye(11)[k]), even)]
    assert idle == sorted(set(range(1, 11)) - set(game.contested)) == [game.classes.index("four_cycle")]
