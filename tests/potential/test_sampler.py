"""The kernels against the definitions of the statistics, and against exact enumeration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform import seeds
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Ensemble, Sampler, new_states
from netform.mcmc.chains import mean_mcse
from potential.enumeration import adjacency, assert_distribution, exact, people, statistics

PLAIN = {
    "direct": ["constant", "same(sex)", "from(race=white)*to(race=black)"],
    "mutual": ["constant", "same(race)"],
    "indirect": ["constant", "same(sex)", "differ(race)", "from(sex=male)"],
}
EVERYTHING = {
    "direct": [
        "constant",
        "differ(sex)",
        "absdiff(age)",
        "diff(grade)",
        "to(age)",
        "share(sex=male)*from(age)",
    ],
    "mutual": ["constant", "both(race=white)", "sum(age)"],
    "indirect": ["same(race)", "absdiff(age)", "diff(age)", "differ(sex)*differ(race)*to(race=white)"],
    "cycles": ["constant"],
    "common_friends": ["constant"],
}
UNDIRECTED = {
    "direct": ["constant", "same(sex)", "absdiff(age)"],
    "two_stars": ["constant"],
    "triangles": ["constant"],
}


def random_network(size, density, seed, directed=True):
    links = np.random.default_rng(seed).random((size, size)) < density
    links &= ~np.eye(size, dtype=bool) if directed else np.triu(np.ones_like(links), 1)
    return people(size, directed=directed, edges=np.argwhere(links))


@given(
    size=st.integers(2, 70),
    density=st.floats(0, 1),
    seed=st.integers(0, 1000),
    model=st.sampled_from([PLAIN, EVERYTHING, UNDIRECTED]),
    bits=st.booleans(),
    most_blocks=st.sampled_from([1, 5, None]),
)
def test_statistics_and_changes_equal_their_definitions(size, density, seed, model, bits, most_blocks):
    network, terms = random_network(size, density, seed, model is not UNDIRECTED), model_terms(model)
    game = Game(network, terms, bits=bits, most_blocks=most_blocks)
    matrix = adjacency(network)
    np.testing.assert_allclose(game.observed, statistics(matrix, network, terms), atol=1e-7)

    i, j = np.random.default_rng(seed).permutation(size)[:2]
    both_ways = np.stack([matrix, matrix])
    both_ways[:, i, j] = 0, 1
    if not network.directed:
        both_ways[:, j, i] = 0, 1
    without, with_link = statistics(both_ways, network, terms)
    np.testing.assert_allclose(game.changes(np.array([i]), np.array([j]))[0], with_link - without, atol=1e-7)


@given(seed=st.integers(0, 1000), model=st.sampled_from([PLAIN, EVERYTHING, UNDIRECTED]), bits=st.booleans())
def test_a_sampled_graph_stays_in_step_with_its_links(seed, model, bits):
    terms, random = model_terms(model), np.random.default_rng(seed)
    network = people(30, directed=model is not UNDIRECTED, max_out_degree=None if model is UNDIRECTED else 4)
    sampler = Sampler(Game(network, terms, room=30, bits=bits))
    last = sampler.advance(random.normal(-0.2, 0.5, len(terms)), 3, 2, new_states(random))[-1]
    matrix = adjacency(sampler.network())
    np.testing.assert_allclose(last, statistics(matrix, network, terms), atol=1e-7)
    assert matrix.sum(axis=1).max() <= (network.max_out_degree or 29)


@pytest.mark.parametrize(
    ("model", "space", "settings"),
    [
        (PLAIN, {}, {}),
        (PLAIN, {"max_out_degree": 1}, {}),
        (PLAIN, {"max_out_degree": 2}, {"most_blocks": 2}),
        (PLAIN, {"group_cap": ("sex", 1)}, {}),
        (EVERYTHING, {}, {"closing": False}),
        (EVERYTHING, {}, {"closing": True, "bits": False, "most_blocks": 1}),
        (EVERYTHING, {"max_out_degree": 2}, {"closing": True, "most_blocks": 3}),
        (UNDIRECTED, {"directed": False}, {"closing": False}),
        (UNDIRECTED, {"directed": False}, {"closing": True, "bits": False, "most_blocks": 2}),
    ],
)
def test_the_sampler_matches_exact_enumeration(model, space, settings):
    network, terms = people(5 if model is UNDIRECTED else 4, **space), model_terms(model)
    random = seeds.generator(1, model, space, settings)
    theta = random.normal(0, 0.4, len(terms))
    _, values, chances, _ = exact(network, terms, theta)
    draws = Ensemble([Game(network, terms, **settings)]).chain(theta, 20, 20_000, random)

    assert_distribution(draws, values, chances, random)


def test_a_tight_cap_by_group_does_not_jam_the_sampler():
    # 7 boys and 6 girls may each name one of either sex, and at this constant nearly all do.
    game = Game(people(13, group_cap=("sex", 1)), model_terms({"direct": ["constant"]}))
    links = Ensemble([game]).restarts(np.full((40, 1), 8.0), 30_000, 1, seeds.generator(6))
    assert links.mean() > 25.9


def test_appeal_acts_as_a_receiver_effect():
    network, terms = people(4), model_terms(PLAIN)
    theta = np.linspace(-0.5, 0.5, len(terms))
    wider = [*terms, *model_terms({"direct": ["to(age)"]})]
    _, values, chances, _ = exact(network, wider, np.append(theta, 1.5))
    sampler = Sampler(Game(network, terms))
    sampler.set_receiver_effects(1.5 * network.nodes["age"].to_numpy())
    draws = sampler.advance(theta, 5, 20_000, seeds.stream(2))
    assert (np.abs(draws.mean(axis=0) - chances @ values[:, :-1]) < 5 * mean_mcse(draws[None])).all()


def test_many_blocks_of_many_people_match_the_closed_form():
    network, terms = (
        people(400),
        model_terms({"direct": ["constant", "same(race)", "absdiff(age)", "to(grade)"]}),
    )
    theta, position = np.array([-6, 1.5, -1, 0.2]), np.arange(400)
    game = Game(network, terms, room=30)
    h = np.stack([covariate(position[:, None], position) for covariate in game.covariates], axis=-1)
    h = h[~np.eye(400, dtype=bool)]
    draws = Ensemble([game]).chain(theta, 2, 1000, seeds.generator(3))[20:]
    expected = 1 / (1 + np.exp(-h @ theta)) @ h
    assert (np.abs(draws.mean(axis=0) - expected) < 5 * mean_mcse(draws[None])).all()


def test_a_network_that_outgrows_its_room_gives_nan_and_the_next_run_is_sound():
    ensemble = Ensemble([Game(people(300), model_terms({"direct": ["constant"]}))])
    runs = ensemble.restarts(np.array([[5.0], [-6.0]]), 2, 1, seeds.generator(4))[:, 0, 0]
    expected = 300 * 299 / (1 + np.exp(6))
    assert np.isnan(runs[0])
    assert abs(runs[1] - expected) < 5 * np.sqrt(expected)


@pytest.mark.parametrize("networks", [1, 3])
def test_threads_change_no_number(networks):
    terms = model_terms(PLAIN)
    games = [Game(random_network(20 + 5 * k, 0.1, k), terms) for k in range(networks)]
    thetas = np.random.default_rng(0).normal(-0.3, 0.1, (5, len(terms)))

    def numbers(threads):
        ensemble, random = Ensemble(games, threads), seeds.generator(5)
        return ensemble.restarts(thetas, 2, 2, random), ensemble.advance(thetas[0], 1, 3, random)

    for threads in (2, 7):
        np.testing.assert_equal(numbers(threads), numbers(1))
