from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from dynamics.cases import CASES, assert_matches_enumeration, two_modes
from netform import seeds
from netform.config.schema import checked
from netform.errors import InputError
from netform.families.potential import family
from netform.families.potential.dynamics.samplers import sampler_options, simulate_network
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.sampling.sampler import Ensemble, Sampler
from netform.families.potential.tempering import sampler as tempering
from netform.families.potential.tempering.sampler import (
    TemperedSampler,
    tempered,
    tempering_summary,
    with_full_capacity,
)
from potential.enumeration import adjacency, exact, people, statistics

OPTIONS = sampler_options("tempering")


def problem_of(networks, terms, threads=1):
    ones = np.ones(len(terms))
    ensemble = Ensemble([Game(network, terms) for network in networks], threads)
    return Problem(ensemble, Prior(0 * ones, 3 * ones), np.nan * ones, threads)


@pytest.mark.parametrize("case", ["directed", "both_caps", "undirected"])
@pytest.mark.parametrize("heat", ["all", "externalities"])
def test_tempering_matches_enumeration(heat, case):
    network, terms, theta = CASES[case]
    sampler = TemperedSampler(Game(network, terms, closing=True), OPTIONS | {"tempering": heat}, 1)
    assert_matches_enumeration(
        sampler.advance(theta, 1, 3050, seeds.stream(1, case))[50:], network, terms, theta
    )
    assert sampler.round_trips > 100


def test_wrong_pseudo_priors_and_undone_excursions_change_no_distribution(monkeypatch):
    network, terms, theta = CASES["directed"]
    monkeypatch.setattr(tempering, "_LONGEST_EXCURSION", 1)
    sampler = TemperedSampler(Game(network, terms), OPTIONS, 2)
    sampler.advance(theta, 1, 1, seeds.stream(2))
    sampler.ladder = replace(
        sampler.ladder, log_weights=sampler.ladder.log_weights + 2 * sampler.ladder.statistics @ theta
    )
    assert_matches_enumeration(sampler.advance(theta, 1, 5000, seeds.stream(3)), network, terms, theta)


def test_the_learnt_pseudo_priors_are_the_levels_constants_at_and_near_theta():
    network, terms, _ = CASES["undirected"]
    sampler, theta = TemperedSampler(Game(network, terms), OPTIONS, 3), np.array([0.5, 2, 0.5, -0.3, 0.7])
    sampler.advance(theta, 1, 1, seeds.stream(3))
    for at in (theta, theta + 0.05):
        constants = [exact(network, terms, level)[3] for level in sampler.ladder.thetas(at)]
        assert np.ptp(constants) > 2
        assert np.ptp(sampler.ladder.log_priors(at) + constants) < 0.5


def test_tempering_crosses_between_two_modes_where_the_local_sampler_does_not():
    network, terms, theta = two_modes(20, 3.0)
    game, half = with_full_capacity(Game(network, terms)), 20 * 19 / 4
    sampler = TemperedSampler(game, OPTIONS, 4)
    dense = sampler.advance(theta, 1, 5000, seeds.stream(4))[:, 0] > half
    crossings = np.count_nonzero(np.diff(dense))
    assert crossings > 30
    # By symmetry the dense mode has half the weight.
    assert dense.mean() == pytest.approx(0.5, abs=2 / np.sqrt(crossings))
    # The local sampler gets as many sweeps as tempering took at all its levels.
    assert Sampler(game).advance(theta, 1, sampler.sweeps_done, seeds.stream(4))[:, 0].max() < half


def test_a_tempered_problem_samples_the_sum_of_its_networks_whatever_the_threads():
    network, terms, theta = CASES["cap"]
    networks = [network, replace(people(3), name="other")]
    options = OPTIONS | {"tempering": "externalities", "learning_sweeps": 30}
    problems = [tempered(problem_of(networks, terms, threads), options, 5) for threads in (1, 4)]
    one, four = (
        p.ensemble.restarts(np.tile(theta, (100, 1)), 5, 1, seeds.generator(5))[:, 0] for p in problems
    )
    assert np.array_equal(one, four)
    mean = sum(chances @ values for _, values, chances, _ in (exact(n, terms, theta) for n in networks))
    assert (np.abs(one.mean(axis=0) - mean) < 4 * one.std(axis=0) / 10).all()
    assert problems[0].ensemble.sweeps_done > 2 * 500
    details, message = tempering_summary(problems[0])
    assert details["tempering_round_trips"] > 0
    assert message == ""


def test_a_tempered_exchange_fit_has_the_exact_posterior():
    network, terms, _ = two_modes(6)
    network = network.with_edges([[0, 1], [1, 2], [2, 3], [0, 2], [4, 5], [1, 4]])
    entry = {"dataset": "d", "model": "m", "tempering": "externalities", "min_ess": 150, "max_r_hat": 1.05}
    options = checked("fits/potential", entry | {"learning_sweeps": 20, "chains": 2, "auxiliary_sweeps": 4})
    model = checked("models/potential", {"direct": ["constant"], "two_stars": ["constant"]})
    fit, problem = family.fit([network], model, options, 11), problem_of([network], terms)
    found = fit.estimates
    values, counts = np.unique(exact(network, terms, np.zeros(2))[1], axis=0, return_counts=True)
    grid = np.stack(np.meshgrid(np.linspace(-8, 8, 81), np.linspace(-5, 3, 81)), axis=-1).reshape(-1, 2)
    constants = logsumexp(grid @ values.T, b=counts, axis=1)
    chances = softmax(grid @ problem.observed - constants + problem.prior.log_density(grid))
    mean = chances @ grid
    deviation = np.sqrt(chances @ (grid - mean) ** 2)
    assert fit.details["tempering_round_trips"] > 0
    assert (np.abs(found["estimate"] - mean) < 4 * deviation / np.sqrt(found["ess"])).all()
    assert (np.abs(found["std_error"] / deviation - 1) < 4 / np.sqrt(2 * found["ess"])).all()


def test_a_problem_is_left_alone_by_default_and_a_short_ladder_is_reported():
    network, terms, theta = two_modes(20)
    problem = problem_of([network], terms)
    assert tempered(problem, OPTIONS | {"tempering": "none"}, 6) is problem
    assert tempering_summary(problem) == ({}, "")
    short = tempered(problem, OPTIONS | {"max_levels": 2}, 6)
    short.ensemble.advance(theta, 1, 5, seeds.generator(6))
    assert "max_levels" in tempering_summary(short)[1]
    with pytest.raises(InputError, match="max_levels"):
        simulate_network(network, terms, theta, {"name": "tempering", "max_levels": 2}, seeds.generator(6))


def test_a_network_that_outgrows_its_room_has_no_statistics():
    network, terms, _ = two_modes(200)
    sampler = TemperedSampler(Game(network, terms), OPTIONS | {"tempering": "externalities"}, 7)
    assert np.isnan(sampler.advance(np.array([-2.0, 0.5]), 1, 3, seeds.stream(7))).all()
    assert np.isfinite(sampler.advance(np.array([-6.0, 0.01]), 1, 3, seeds.stream(7))).all()


@pytest.mark.parametrize(
    ("sampler", "count"),
    [
        ("single_link", 150),
        ("inversion", 150),
        ({"name": "best_response", "meeting": {"same(sex)": 1}}, 150),
        ({"name": "tempering", "learning_sweeps": 10, "sweeps": 5}, 50),
    ],
)
def test_simulated_networks_are_draws_from_the_model(sampler, count):
    network, terms, theta = CASES["cap"]
    random = seeds.generator(8, sampler)
    drawn = np.array(
        [adjacency(simulate_network(network, terms, theta, sampler, random)) for _ in range(count)]
    )
    _, values, chances, _ = exact(network, terms, theta)
    error = np.sqrt((chances @ values**2 - (chances @ values) ** 2) / count)
    assert (np.abs(statistics(drawn, network, terms).mean(axis=0) - chances @ values) < 4 * error).all()


def test_simulation_by_tempering_finds_the_mode_that_outweighs_the_start():
    network, terms, theta = two_modes(20, 3.0, tilt=0.06)
    links = {
        name: len(simulate_network(network, terms, theta, name, seeds.generator(9)).edges)
        for name in ("sweep", "tempering")
    }
    assert links["sweep"] < 95 < links["tempering"]


def test_nash_play_starts_where_it_is_told():
    network, terms, _ = two_modes(20)
    # The empty network is Nash, and so is the complete one, to which a stationary draw leads.
    theta, random = np.array([-0.5, 0.2]), seeds.generator(10)
    assert len(simulate_network(network, terms, theta, {"name": "nash", "start": "given"}, random).edges) == 0
    assert len(simulate_network(network, terms, theta, "nash", random).edges) == 190


@pytest.mark.parametrize(
    ("sampler", "words"),
    [
        ("tempring", "Did you mean 'tempering'"),
        ({"name": "sweep", "meeting": {}}, "best_response, nash"),
        ({}, "name"),
    ],
)
def test_a_wrong_sampler_is_refused(sampler, words):
    with pytest.raises(InputError, match=words):
        sampler_options(sampler)
