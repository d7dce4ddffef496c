import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dynamics.cases import CASES, assert_matches_enumeration, two_modes
from netform import seeds
from netform.errors import InputError
from netform.families.potential.dynamics.best_response import best_response, meeting_chances, nash_network
from netform.families.potential.dynamics.inversion import inversion_moments, with_inversion
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.model import model_terms
from potential.enumeration import adjacency, all_networks, exact, people, statistics

CHAINS = {
    "metropolis": SingleLink,
    "inversion": lambda network, terms: with_inversion(network, terms, 0.1),
    "uniform_meetings": best_response,
    "biased_meetings": lambda network, terms: best_response(
        network, terms, {"same(sex)": 1.5, "to(age)": 0.5}
    ),
}


def some_network(case, number):
    network, terms, theta = CASES[case]
    matrices = all_networks(network)
    matrix = matrices[number % len(matrices)]
    return network.with_edges(np.argwhere(matrix if network.directed else np.triu(matrix))), terms, theta


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", CHAINS)
def test_chains_match_enumeration(name, case):
    network, terms, theta = CASES[case]
    chain = CHAINS[name](network, terms)
    draws = chain.advance(theta, chain.sweep, 40_100, seeds.stream(1, name, case))[100:]
    assert_matches_enumeration(draws, network, terms, theta)


@given(st.sampled_from(list(CASES)), st.integers(0, 4095))
def test_statistics_stay_in_step_with_the_network(case, number):
    network, terms, theta = some_network(case, number)
    chain = with_inversion(network, terms, 0.2)
    assert chain.observed == pytest.approx(statistics(adjacency(network), network, terms))
    last = chain.advance(theta, 30, 1, seeds.stream(number))[0]
    assert last == pytest.approx(statistics(adjacency(chain.network()), network, terms), abs=1e-9)
    chain.reset()
    assert np.array_equal(chain.network().edges, network.edges)


@given(st.sampled_from(list(CASES)), st.integers(0, 4095))
def test_the_inverse_has_statistics_only_within_the_caps(case, number):
    network, terms, _ = some_network(case, number)
    inverse = 1 - adjacency(network) - np.eye(network.size)
    allowed = (all_networks(network) == inverse).all(axis=(1, 2)).any()
    expected = statistics(inverse, network, terms) if allowed else np.full(len(terms), np.nan)
    assert SingleLink(network, terms).inverse_statistics() == pytest.approx(expected, abs=1e-9, nan_ok=True)


def test_people_meet_as_often_as_the_technology_says():
    # Every link is worth having, so the first meeting shows in the one link that it leaves.
    network, terms = people(4), model_terms({"direct": ["constant", "same(sex)"]})
    play, state = best_response(network, terms, {"same(sex)": np.log(6)}, shocks=False), seeds.stream(2)
    alike = 0
    for _ in range(4000):
        play.reset()
        alike += play.advance(np.array([1.0, 0.0]), 1, 1, state)[0, 1]
    share = 4 * 6 / (4 * 6 + 8)
    assert alike / 4000 == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 4000))


@given(st.sampled_from(list(CASES)), st.integers(0, 4095))
def test_play_without_shocks_climbs_to_a_local_maximum_of_the_potential(case, number):
    network, terms, theta = some_network(case, number)
    theta = theta + seeds.generator(number).normal(0, 0.5, len(theta))
    path = best_response(network, terms, shocks=False).advance(theta, 1, 50, seeds.stream(number))
    assert (np.diff(path, axis=0) @ theta >= 0).all()
    end = adjacency(nash_network(network, terms, theta, seeds.stream(number), {"same(sex)": 1}))
    matrices = all_networks(network)
    flips = np.abs(matrices - end).sum(axis=(1, 2)) / (1 if network.directed else 2)
    assert (flips == 0).any()
    assert (
        statistics(matrices[flips == 1], network, terms) @ theta < statistics(end, network, terms) @ theta
    ).all()


def test_a_tie_keeps_the_status_quo():
    network, terms, theta = some_network("directed", 1234)
    assert np.array_equal(nash_network(network, terms, 0 * theta, seeds.stream(3)).edges, network.edges)


def test_inversion_crosses_between_modes_and_the_plain_chain_does_not():
    network, terms, theta = two_modes(24)
    plain, inverting = (
        chain.advance(theta, chain.sweep, 1000, seeds.stream(4))[:, 0] > chain.sweep / 2
        for chain in (SingleLink(network, terms), with_inversion(network, terms))
    )
    assert not plain.any()
    assert inverting.mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("case", ["two_modes", "cap"])
def test_sharing_draws_with_their_inverses_is_unbiased_and_less_noisy(case):
    network, terms, theta = two_modes(5, 2.5, 0.05) if case == "two_modes" else CASES[case]
    _, values, chances, _ = exact(network, terms, theta)
    chain, state = with_inversion(network, terms), seeds.stream(5, case)
    chain.advance(theta, 1000, 1, state)
    means, covariances = map(
        np.array, zip(*(inversion_moments(chain, theta, 20, 50, state) for _ in range(100)), strict=True)
    )
    squares = covariances.diagonal(axis1=1, axis2=2) + means**2
    for estimates, truth in ((means, chances @ values), (squares, chances @ values**2)):
        assert (np.abs(estimates.mean(axis=0) - truth) < 4 * estimates.std(axis=0) / 10).all()
    if case == "two_modes":
        plain = chain.advance(theta, 20, 5000, state).reshape(100, 50, -1).mean(axis=1)
        assert means[:, 0].var() < plain[:, 0].var() / 10


@pytest.mark.parametrize(
    ("bias", "words"),
    [({"same(sex)": 30}, "nearer to 0"), ({"same(sx)": 1}, "Did you mean 'sex'"), ({"alike": 1}, "meeting")],
)
def test_a_wrong_meeting_technology_is_refused(bias, words):
    with pytest.raises(InputError, match=words):
        meeting_chances(people(6), bias)
