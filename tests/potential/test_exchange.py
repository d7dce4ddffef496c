"""The exchange and Langevin posteriors against exact ones, the reference estimates, and their own safeguards."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

import netform
from netform.families.potential.model import model_terms
from netform.mcmc.chains import mean_mcse
from potential.enumeration import adjacency, all_networks, people, statistics
from potential.posteriors import assert_moments, exact_moments, reciprocity_likelihood

RECIPROCITY = {"direct": ["constant"], "mutual": ["constant"]}
GRID = [np.linspace(-4, 0, 400), np.linspace(-2, 5, 400)]
HOMOPHILY = ["constant", "same(sex)", "same(grade)", "same(race)"]
SIX_TERMS = {"direct": HOMOPHILY, "mutual": ["constant"], "indirect": ["constant"]}
# R's ergm on community 9, with at most ten nominations. They carry a Monte Carlo error of 0.15 standard errors.
MLE = np.array([-6.249, 0.320, 2.077, 1.341, 2.803, 0.0213])
MLE_ERROR = np.array([0.125, 0.053, 0.066, 0.067, 0.117, 0.0102])


def reciprocal(size, seed=1):
    return netform.simulate(
        people(size), RECIPROCITY, {"direct:constant": -2.5, "mutual:constant": 1.5}, seed
    )


@pytest.fixture(scope="module")
def community_9(shared):
    keys = {"networks": [9], "require": ["sex", "race", "grade"], "max_out_degree": 10}
    return netform.read_dataset(format="addhealth_public", path=shared / "data/addhealth", **keys).networks[0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bridge_steps": 0},
        {"method": "langevin"},
        {"start": {"direct:constant": 3, "mutual:constant": -4}},
    ],
)
def test_the_posterior_equals_the_one_with_the_closed_form_constant(options):
    network = reciprocal(50)
    fit = netform.fit(network, RECIPROCITY, seed=2, min_ess=2000, **options)
    assert fit.method == options.get("method", "exchange")
    assert_moments(fit, *exact_moments(reciprocity_likelihood([network]), GRID))


def test_a_pooled_posterior_equals_the_exact_one_on_any_number_of_threads():
    networks = [replace(reciprocal(size, size), name=str(size)) for size in (12, 30, 20)]
    fit = netform.fit(networks, RECIPROCITY, seed=3, pool=True)
    assert_moments(fit, *exact_moments(reciprocity_likelihood(networks), GRID))
    np.testing.assert_equal(netform.fit(networks, RECIPROCITY, seed=3, pool=True, threads=2).draws, fit.draws)


def test_pooled_langevin_with_a_constant_for_each_network_equals_the_exact_posterior():
    networks = [replace(reciprocal(size, size), name=str(size)) for size in (40, 60)]
    model, keys = RECIPROCITY | {"fixed_effects": True}, {"pool": True, "method": "langevin", "min_ess": 2000}
    fit = netform.fit(networks, model, seed=3, **keys)
    assert (fit.method, fit.terms[2]) == ("langevin", "direct:network(name=60)")
    first, second = (reciprocity_likelihood([network]) for network in networks)

    def likelihood(points):
        return first(points[:, :2]) + second(points[:, :2] + points[:, 2:] * [1, 0])

    grid = [np.linspace(-3.2, -1.8, 70), np.linspace(0.3, 2.7, 70), np.linspace(-0.7, 0.7, 70)]
    assert_moments(fit, *exact_moments(likelihood, grid))


def test_with_an_externality_and_a_cap_the_posterior_equals_enumeration():
    model = {"direct": ["constant"], "indirect": ["same(sex)"]}
    network = people(4, max_out_degree=2, edges=[[0, 1], [1, 2], [2, 1], [3, 0], [3, 2]])
    terms = model_terms(model)
    values, counts = np.unique(statistics(all_networks(network), network, terms), axis=0, return_counts=True)
    observed = statistics(adjacency(network), network, terms)
    moments = exact_moments(
        lambda points: points @ observed - logsumexp(points @ values.T, b=counts, axis=1),
        [np.linspace(-8, 8, 160)] * 2,
    )
    assert_moments(netform.fit(network, model, seed=4, min_ess=1500, auxiliary_sweeps=40), *moments)


def test_community_9_has_the_reference_statistics(community_9):
    model = {
        "direct": [*HOMOPHILY, "absdiff(grade)", "sum(grade)"],
        "mutual": ["constant", "same(sex)"],
        "indirect": ["constant"],
        "cycles": ["constant"],
        "common_friends": ["constant"],
    }
    assert list(netform.statistics(community_9, model)) == [
        1204,
        712,
        856,
        950,
        580,
        22630,
        246,
        179,
        6154,
        395,
        2218,
    ]
    undirected = netform.Network(
        "9", community_9.nodes, np.unique(np.sort(community_9.edges), axis=0), directed=False
    )
    model = {"direct": ["constant", "same(grade)"], "two_stars": ["constant"], "triangles": ["constant"]}
    assert list(netform.statistics(undirected, model)) == [958, 652, 8373, 829]


@pytest.mark.parametrize("method", ["exchange", "langevin"])
def test_community_9_agrees_with_the_reference_mle(community_9, method):
    # The prior pulls the constant by 0.4 standard errors, so it is made flat for this comparison.
    fit = netform.fit(community_9, SIX_TERMS, seed=5, method=method, prior={"variance": 1000})
    assert (fit.status, fit.method) == ("ok", method)
    error = np.hypot(0.15 * MLE_ERROR, mean_mcse(fit.draws))
    assert (np.abs(fit.estimates["estimate"] - MLE) < 3 * error).all()
    # The reference's own standard errors differ by up to 10% between two runs.
    np.testing.assert_allclose(fit.estimates["std_error"], MLE_ERROR, rtol=0.1 + 3 / np.sqrt(2 * 400))


def test_a_model_near_a_phase_transition_is_flagged_and_gives_no_table(community_9):
    groups = [*HOMOPHILY[:3], "both(race=white)", "both(race=black)", "both(race=hispanic)"]
    fit = netform.fit(
        community_9, dict.fromkeys(["direct", "mutual", "indirect"], groups), max_auxiliary_sweeps=9
    )
    assert fit.status == "degenerate"
    assert "indirect:both(race=" in fit.message
    assert fit.estimates["estimate"].isna().all()
    assert fit.estimates["observed"][0] == 1204


@pytest.fixture(scope="module")
def sticky():
    """A network whose sampler needs many sweeps, since most people are at the cap."""
    return netform.simulate(
        people(40, max_out_degree=2),
        {"direct": ["constant", "same(sex)"]},
        {"direct:constant": -2, "direct:same(sex)": 1.5},
    )


def test_an_auxiliary_chain_that_is_too_short_is_caught(sticky, monkeypatch):
    monkeypatch.setattr("netform.families.potential.game.counts._CROWDED", 1)  # Swaps would unstick it.
    model = {"direct": ["constant", "same(sex)"]}
    short = netform.fit(sticky, model, seed=6, auxiliary_sweeps=1, bridge_steps=0)
    tuned = netform.fit(sticky, model, seed=6)
    assert (short.status, tuned.status) == ("not_converged", "ok")
    assert "too short" in short.message
    assert (short.estimates["std_error"] > 1.1 * tuned.estimates["std_error"]).all()


@pytest.mark.parametrize("method", ["exchange", "langevin"])
@pytest.mark.parametrize(("budget", "size"), [("max_draws", 30), ("max_draws", 4), ("max_sweeps", 10)])
def test_a_budget_that_ends_is_named(method, budget, size):
    fit = netform.fit(reciprocal(30), RECIPROCITY, method=method, **{budget: size})
    assert fit.status == "not_converged"
    assert set(fit.estimates["status"]) == {"not_converged"}
    assert budget in fit.message


def test_values_set_by_hand_are_used():
    network = reciprocal(30)
    prior = {"variance": 0.5, "terms": {"mutual: constant": {"variance": 0.01}}}
    by_hand = {"auxiliary_sweeps": 2, "bridge_steps": 3, "proposal_scale": 0.7, "chains": 3, "warmup": 60}
    fit = netform.fit(
        network, RECIPROCITY, prior=prior, proposal_covariance=[[0.03, 0], [0, 0.02]], **by_hand
    )
    assert [fit.details[key] for key in ("auxiliary_sweeps", "bridge_steps", "proposal_scale")] == [2, 3, 0.7]
    assert len(fit.draws) == 3
    assert_moments(fit, *exact_moments(reciprocity_likelihood([network]), GRID, np.array([0.5, 0.01])))


def test_langevin_falls_back_on_exchange_where_the_posterior_is_skewed():
    network = people(12, edges=[[0, 1]])
    fit = netform.fit(
        network, {"direct": ["constant"]}, method="langevin", prior={"variance": 100}, min_ess=2000
    )
    assert fit.method == "exchange"
    assert "far from normal" in fit.message
    moments = exact_moments(
        lambda p: p[:, 0] - 132 * np.logaddexp(0, p[:, 0]), [np.linspace(-25, 0, 999)], 100
    )
    assert_moments(fit, *moments)


def test_a_model_that_fills_up_with_links_is_found_within_a_small_budget():
    group = np.arange(120) // 30
    chances = np.where(group[:, None] == group, 0.6, 0.11)
    edges = np.argwhere(np.triu(np.random.default_rng(0).random(chances.shape) < chances, 1))
    fit = netform.fit(
        people(120, directed=False, edges=edges), {"formula": "edges + triangle"}, max_sweeps=5000
    )
    assert fit.status == "degenerate"
    assert "gwesp" in fit.message
