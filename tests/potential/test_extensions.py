"""Pooling, and the extensions of Appendix C: against exact posteriors, and recovered from simulated data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

import netform
from netform import seeds
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.predictive import Predictive
from netform.families.potential.sampling.unknown import Completion
from netform.mcmc.chains import mean_mcse
from potential.enumeration import adjacency, all_networks, people, statistics
from potential.posteriors import assert_moments, exact_moments

MODEL = {"direct": ["constant", "same(sex)"], "mutual": ["constant"], "indirect": ["constant"]}
TRUTH = {"direct:constant": -3.2, "direct:same(sex)": 1.0, "mutual:constant": 2.0, "indirect:constant": -0.1}
ROUGH = {"min_ess": 100, "max_r_hat": 1.05}


def assert_recovers(fit, truth):
    assert fit.status == "ok", fit.message
    table = fit.estimates.set_index("term").loc[list(truth)]
    assert (np.abs(table["estimate"] - list(truth.values())) < 3.7 * table["std_error"]).all(), fit


def simulated(model, truth, sizes, **keys):
    attributes = {"sex": {"male": 0.5, "female": 0.5}}
    return netform.read_dataset(
        format="simulated", model=model, truth=truth, sizes=sizes, attributes=attributes, **keys
    )


def hiding(network, nonrespondents=(), unknown=()):
    known = [
        link for link in network.edges.tolist() if link[0] not in nonrespondents and link not in list(unknown)
    ]
    return replace(network, edges=known, nonrespondents=np.array(nonrespondents, np.int32), unknown=unknown)


def with_normal_effects(successes, trials):
    """The log-likelihood of binomial counts whose logits are normal, at points (mean, deviation), by quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)

    def log_likelihood(points):
        logits = points[:, :1] + points[:, 1:] * nodes
        return sum(
            logsumexp(k * logits - trials * np.logaddexp(0, logits), b=weights, axis=1) for k in successes
        )

    return log_likelihood


EFFECTS_GRID = [np.linspace(-4, 1, 120), np.linspace(0.01, 2.99, 150)]


def test_fixed_effects_and_school_covariates_are_recovered():
    model = {**MODEL, "direct": [*MODEL["direct"], "share(sex=male)*same(sex)"], "fixed_effects": True}
    truth = TRUTH | {
        "direct:share(sex=male)*same(sex)": -1.5,
        "direct:network(name=2)": 0.6,
        "direct:network(name=3)": -0.5,
    }
    shares = {
        name: {"sex": {"male": share, "female": 1 - share}} for name, share in [("1", 0.25), ("3", 0.75)]
    }
    data = simulated(model, truth, [70, 60, 80], attributes_by_network=shares)
    assert_recovers(netform.fit(data, model, pool=True, **ROUGH), truth)


def test_the_cap_of_each_sex_is_recovered_and_matters():
    model, truth = {"direct": ["constant", "same(sex)"]}, {"direct:constant": -3.5, "direct:same(sex)": 2.0}
    network = simulated(model, truth, [100], max_out_degree_by={"sex": 5}).networks[0]
    assert_recovers(netform.fit(network, model, **ROUGH), truth)
    blind = netform.fit(replace(network, group_cap=None), model, **ROUGH).estimates.iloc[1]
    assert blind["estimate"] < truth["direct:same(sex)"] - 4 * blind["std_error"]


@pytest.mark.parametrize("directed", [True, False])
def test_unknown_links_are_redrawn_from_their_exact_distribution(directed):
    model = (
        MODEL
        if directed
        else {"direct": ["constant", "absdiff(age)"], "two_stars": ["constant"], "triangles": ["constant"]}
    )
    terms, theta = model_terms(model), np.array([-0.4, 0.7, 0.9, -0.5])
    network = people(
        4, directed=directed, max_out_degree=2 if directed else None, edges=[[1, 2], [1, 3], [2, 3]]
    )
    if directed:
        network = hiding(network.with_edges([[1, 0], [1, 3], [2, 3]]), [0], [[3, 2], [3, 0]])
    else:
        network = hiding(network, [], [[0, 1], [0, 2], [0, 3]])
    free = adjacency(network.with_edges(network.unknown)) > 0
    free[network.nonrespondents] = True
    matrices = all_networks(network)
    values = statistics(matrices[(matrices == adjacency(network))[:, ~free].all(axis=1)], network, terms)
    chances = np.exp(values @ theta - logsumexp(values @ theta))

    completion, state, draws = Completion(Game(network, terms)), seeds.stream(1), []
    for _ in range(6000):
        completion.redraw(theta, 2, state)
        draws.append(completion.statistics)
    assert (np.abs(np.mean(draws, axis=0) - chances @ values) < 4.5 * mean_mcse(np.array([draws]))).all()


def test_with_nonrespondents_the_posterior_equals_the_exact_one():
    model = {"direct": ["constant"], "mutual": ["constant"]}
    full = netform.simulate(people(30), model, {"direct:constant": -2, "mutual:constant": 1.5})
    matrix, silent = adjacency(full), 10
    answered, half_seen = matrix[silent:, silent:], matrix[silent:, :silent]

    def log_likelihood(points):
        one, both = np.exp(points[:, 0]), np.exp(2 * points[:, 0] + points[:, 1])
        among = answered.sum() * points[:, 0] + (answered * answered.T).sum() / 2 * points[:, 1]
        towards = half_seen.sum() * np.log(one + both) + (1 - half_seen).sum() * np.log(1 + one)
        return among + towards - (20 * 19 / 2 + half_seen.size) * np.log(1 + 2 * one + both)

    fit = netform.fit(hiding(full, range(silent)), model, min_ess=1000)
    assert_moments(fit, *exact_moments(log_likelihood, [np.linspace(-4, 0, 200), np.linspace(-2, 5, 200)]))


def test_missing_links_are_recovered_where_taking_them_for_absent_is_not():
    full = simulated(MODEL, TRUTH, [200]).networks[0]
    network = hiding(full, range(80), [[90, k] for k in range(91, 130)])
    assert_recovers(netform.fit(network, MODEL, **ROUGH), TRUTH)
    blind = netform.fit(network.with_edges(network.edges), MODEL, **ROUGH).estimates.set_index("term")
    assert (np.abs(blind["estimate"] - list(TRUTH.values())) > 4 * blind["std_error"]).any()


def test_with_appeal_the_posterior_equals_the_exact_one():
    model = {"direct": ["constant"], "random_effects": True}
    network = netform.simulate(people(16), model, {"direct:constant": -1, "spread:appeal": 0.9})
    log_likelihood = with_normal_effects(np.bincount(network.edges[:, 1], minlength=16), 15)
    fit = netform.fit(network, model)
    assert_moments(fit, *exact_moments(log_likelihood, EFFECTS_GRID, np.array([3, 1])))


def test_with_random_coefficients_the_posterior_equals_the_exact_one():
    model = {"direct": ["constant"], "random_coefficients": ["direct:constant"]}
    data = simulated(model, {"direct:constant": -1.5, "spread:direct:constant": 0.6}, [7], copies=5)
    log_likelihood = with_normal_effects([len(network.edges) for network in data.networks], 42)
    fit = netform.fit(data, model, pool=True, min_ess=300, max_r_hat=1.02)
    assert_moments(fit, *exact_moments(log_likelihood, EFFECTS_GRID, np.array([3, 1])))


def test_appeal_is_recovered_beside_an_externality_and_a_nonrespondent():
    model, truth = {**MODEL, "random_effects": True}, TRUTH | {"direct:constant": -2.5, "spread:appeal": 0.8}
    network = hiding(simulated(model, truth, [40]).networks[0], [0])
    fit = netform.fit(network, model, **ROUGH)
    assert_recovers(fit, truth)
    assert fit.estimates["lower"].iloc[-1] > 0.2
    appeal = Predictive(fit, model, [network], 100, seed=0).receiver_effects(network).mean(axis=0)
    assert np.corrcoef(appeal, np.bincount(network.edges[:, 1], minlength=40))[0, 1] > 0.7


def test_random_coefficients_are_recovered_with_their_spread():
    model = {**MODEL, "random_coefficients": ["direct:constant"]}
    truth = TRUTH | {"direct:constant": -2.5, "spread:direct:constant": 0.5}
    data = simulated(model, truth, [30], copies=8)
    fit = netform.fit(data, model, pool=True, **ROUGH)
    assert_recovers(fit, truth)
    assert fit.estimates["lower"].iloc[-1] > 0.1
    own = [
        Predictive(fit, model, data.networks, 100, seed=0).thetas(network)[:, 0].mean()
        for network in data.networks
    ]
    assert np.corrcoef(own, np.log([len(network.edges) for network in data.networks]))[0, 1] > 0.9
