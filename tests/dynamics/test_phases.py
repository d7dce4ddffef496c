import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import expit, logit

from dynamics.cases import CASES, two_modes
from netform import seeds
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.phases.block_field import BlockField
from netform.families.potential.phases.fixed_points import assess_phase, is_low_temperature
from netform.families.potential.sampling.simulation import equilibrium
from potential.enumeration import adjacency, exact, people, statistics


def drawn(network, terms, theta):
    return Game(equilibrium(network, terms, np.array(theta), seeds.generator(1)).network(), terms)


@given(st.floats(-12, 2), st.floats(0, 14))
def test_the_low_region_of_the_linear_equation_lies_between_its_two_tangencies(alpha, beta):
    touching = (1 + np.array([1, -1]) * np.sqrt(max(1 - 4 / max(beta, 1e-9), 0))) / 2
    lowest, highest = logit(touching) - beta * touching
    if min(abs(alpha - lowest), abs(alpha - highest)) > 0.01:
        assert is_low_temperature(alpha, beta, 0) == (lowest < alpha < highest)


@given(st.sampled_from(["directed", "undirected"]), st.integers(0, 1000))
def test_the_field_is_the_change_in_the_potential_and_its_weight_a_lower_bound(case, seed):
    network, terms, theta = CASES[case]
    random = seeds.generator(seed)
    theta = random.normal(0, 1, len(theta))
    # Ages differ, so each person is a block.
    field = BlockField.of(Game(network, terms), theta)
    links = np.triu(random.random((network.size,) * 2) < 0.5, 1) * 1.0
    links += np.tril(random.random(links.shape) < 0.5, -1) if network.directed else links.T
    links[0, 1] = links[1, 0] = 0
    added = links + adjacency(network.with_edges([[0, 1]]))
    density = links[np.ix_(field.blocks.members, field.blocks.members)]
    gain = (field.direct + sum(field.externalities(density)))[*field.blocks.block[:2]]
    assert gain == pytest.approx(
        (statistics(added, network, terms) - statistics(links, network, terms)) @ theta
    )
    assert field.log_weight(density) <= exact(network, terms, theta)[3] + 1e-9


def test_the_complete_network_outweighs_a_sparse_one_unless_there_is_a_cap():
    terms, theta = model_terms({"direct": ["constant"], "indirect": ["constant"]}), np.array([-4.5, 0.03])
    details, message = assess_phase([drawn(people(300), terms, theta)], theta, 0)
    density = brentq(lambda mu: expit(-4.5 + 0.06 * 298 * mu) - mu, 0, 0.05)
    sparse = -300 * 299 * (np.log1p(-density) + 0.03 * 298 * density**2)
    assert details["temperature_region"] == "low"
    assert details["denser_phase_log_odds"] == pytest.approx(
        300 * 299 * (-4.5 + 0.03 * 298) - sparse, rel=1e-4
    )
    assert details["mean_field_slope"] == pytest.approx(0.06 * 298 * density * (1 - density), rel=0.02)
    assert "the complete network outweighs" in message
    assert "max_out_degree" in message
    details, message = assess_phase([drawn(people(300, max_out_degree=10), terms, theta)], theta, 0)
    assert (details["temperature_region"], message) == ("high", "")


def test_a_clique_in_a_minority_is_found_and_named():
    terms = model_terms({"direct": ["constant", "same(sex)"], "indirect": ["constant", "both(race=black)"]})
    theta = np.array([-5.0, 0.2, -0.03, 0.16])
    details, message = assess_phase([drawn(people(300), terms, theta)], theta, 0)
    assert details["denser_phase_log_odds"] > 0
    assert "outweighs" in message


@pytest.mark.parametrize(("tilt", "warned"), [(-0.05, False), (0.05, True)])
def test_the_warning_begins_where_the_two_modes_weigh_the_same(tilt, warned):
    network, terms, theta = two_modes(60, tilt=tilt)
    details, message = assess_phase([drawn(network, terms, theta)], theta, 0)
    assert details["temperature_region"] == "low"
    assert bool(message) == warned


def test_strong_mutual_utility_is_low_temperature_as_published_only():
    terms, theta = model_terms({"direct": ["constant"], "mutual": ["constant"]}), np.array([-4.0, 8.0])
    details, message = assess_phase([Game(people(30), terms)], theta, 0)
    assert (details["temperature_region"], details["temperature_region_as_published"]) == ("high", "low")
    assert message == ""


def test_strong_negative_externalities_have_one_phase():
    terms, theta = model_terms({"direct": ["constant", "same(sex)"], "two_stars": ["constant"]}), [3, 1, -0.8]
    details, message = assess_phase([drawn(people(80, directed=False), terms, theta)], np.array(theta), 0)
    assert (details["temperature_region"], message) == ("high", "")


def test_an_estimate_that_runs_away_from_the_data_is_reported():
    terms = model_terms({"direct": ["constant"], "indirect": ["constant"]})
    games = [drawn(people(100), terms, [-3.0, 0.0])] * 2
    details, message = assess_phase(games, np.array([-3.0, 0.3]), 0)
    assert details["denser_phase"] == "the complete network"
    assert "no stable phase" in message
    assert "in 1 more" in message
    assert assess_phase(games, np.array([np.nan, 0]), 0) == ({}, "")
