"""Fits with the closure sampler, offsets, estimated decays, constraints and unknown links, against exact answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import netform
from netform import seeds
from netform.assessment.assess import assess
from netform.families.potential.estimators.design_matrix import DesignMatrix
from netform.families.potential.estimators.pseudolikelihood import maximise
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.policy.simulate import simulate_policy
from potential.enumeration import adjacency, all_networks, exact, people, statistics
from potential.posteriors import assert_moments, exact_moments

CLOSURE = {"direct": ["constant"], "gwesp": [0.5]}


def drawn(model, theta, count, size=6, **options):
    """Exact draws of small networks."""
    network = people(size, **{"directed": False} | options)
    matrices, _, chances, _ = exact(network, model_terms(model), np.array(theta, float))
    chosen = matrices[seeds.generator(1, model, count).choice(len(chances), count, p=chances)]
    links = (np.argwhere(g if network.directed else np.triu(g)) for g in chosen)
    return [replace(network, name=str(name), edges=own) for name, own in enumerate(links)]


def exact_likelihood(networks, model, coefficients=lambda points: points):
    """The log-likelihood, summed over unknown links. It takes points shaped (point, parameter)."""
    terms, parts, spaces = model_terms(model), [], {}
    for network in networks:
        key = network.name if network.fixed else ""
        if key not in spaces:
            matrices = all_networks(network)
            values = statistics(matrices, network, terms)
            spaces[key] = matrices, values, np.unique(values.round(9), axis=0, return_counts=True)
        known = np.ones((network.size,) * 2, bool)
        known[*network.unknown.T] = known[*network.unknown.T[::-1]] = False
        matrices, values, _ = spaces[key]
        parts.append((key, values[((matrices == adjacency(network)) | ~known).all(axis=(1, 2))]))

    def log_likelihood(points):
        own = coefficients(np.atleast_2d(points))
        constants = {
            key: logsumexp(own @ space[2][0].T, axis=1, b=space[2][1]) for key, space in spaces.items()
        }
        return sum(logsumexp(own @ values.T, axis=1) - constants[key] for key, values in parts)

    return log_likelihood


def assert_maximum(fit, log_density):
    """The estimates and standard errors are those of the maximum, but for Monte Carlo error."""
    assert fit.status == "ok", fit.message
    rows = fit.estimates[fit.estimates["note"] == ""]
    theta = minimize(lambda point: -log_density(point[None])[0], rows["estimate"].to_numpy()).x
    steps = 1e-3 * np.eye(len(theta))
    corners = [
        [log_density(theta + a * first + b * steps) * a * b for a in (-1, 1) for b in (-1, 1)]
        for first in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.sum(corners, axis=1) / 4e-6)))
    noise = fit.tables["monte_carlo"]["monte_carlo_error"].to_numpy()
    assert (np.abs(rows["estimate"] - theta) < 4.5 * noise).all(), (fit, theta)
    return rows["std_error"].to_numpy() / errors


def by_count(points):
    """The coefficients of a constant and of esp 1 to 4, from those of a constant and gwesp, and its decay."""
    weights = np.cumsum((1 - np.exp(-points[:, 2:])) ** np.arange(4), axis=1)
    return np.hstack([points[:, :1], points[:, 1:2] * weights])


@pytest.mark.parametrize("method", ["exchange", "langevin"])
def test_a_pooled_posterior_with_closure_is_the_exact_one(method):
    networks = drawn(CLOSURE, [-1.2, 0.5], 12)
    fit = netform.fit(networks, CLOSURE, method=method, pool=True)
    assert fit.method == method
    axes = np.linspace(-3, 1, 90), np.linspace(-1, 2, 90)
    assert_moments(fit, *exact_moments(exact_likelihood(networks, CLOSURE), axes))


def test_a_posterior_with_an_offset_forbidden_pairs_and_unknown_links_is_the_exact_one():
    full = {"direct": ["constant", "same(sex)", "both(grade=7)"], "gwesp": [0.5]}
    networks = drawn(full, [-0.8, 0.4, -50, 0.3], 8)
    hidden = np.array([[2, 3], [2, 4]])
    networks = [
        replace(
            own, edges=[link for link in own.edges.tolist() if link not in hidden.tolist()], unknown=hidden
        )
        for own in networks
    ]
    model = CLOSURE | {
        "direct": full["direct"][:2],
        "offsets": {"direct:same(sex)": 0.4},
        "forbidden": ["both(grade=7)"],
    }
    fit = netform.fit(networks, model, pool=True)
    assert sorted(fit.estimates["note"]) == ["", "", "cannot be linked", "offset"]
    free = np.flatnonzero(fit.estimates["note"] == "")
    likelihood = exact_likelihood(
        networks, full, lambda points: np.insert(points, [1, 1], [0.4, -50], axis=1)
    )
    fit.estimates, fit.draws = fit.estimates.iloc[free], fit.draws[..., free]
    assert_moments(fit, *exact_moments(likelihood, (np.linspace(-3, 1.5, 90), np.linspace(-1.5, 2, 90))))
    point = netform.fit(networks, model, pool=True, method="mcmc_mle", monte_carlo_error=0.03)
    assert assert_maximum(point, likelihood) == pytest.approx(1, rel=0.12)


def test_random_coefficients_beside_a_given_closure_have_the_exact_posterior():
    networks = drawn(CLOSURE, [-1.8, 0.4], 3) + drawn(CLOSURE, [-0.6, 0.4], 2)
    networks = [replace(network, name=str(name)) for name, network in enumerate(networks)]
    model = CLOSURE | {"offsets": {"gwesp:0.5": 0.4}, "random_coefficients": ["direct:constant"]}
    constants = np.linspace(-12, 8, 800)
    points = np.column_stack([constants, np.full_like(constants, 0.4)])
    own = np.array([exact_likelihood([network], CLOSURE)(points) for network in networks])

    def likelihood(grid):
        weights = softmax(-(((constants - grid[:, :1]) / grid[:, 1:]) ** 2) / 2, axis=1)
        return np.log(weights @ np.exp(own.T)).sum(axis=1)

    fit = netform.fit(networks, model, pool=True, min_ess=200, max_r_hat=1.03)
    fit.estimates, fit.draws = fit.estimates.iloc[[0, 2]], fit.draws[..., [0, 2]]
    axes = np.linspace(-4, 1.5, 70), np.arange(0.025, 3, 0.05)
    assert_moments(fit, *exact_moments(likelihood, axes, np.array([3, 1])))


def test_an_estimated_decay_has_the_exact_posterior():
    networks, model = (
        drawn({"direct": ["constant"], "gwesp": [0.7]}, [-1.4, 0.7], 10),
        CLOSURE | {"gwesp": ["estimated"]},
    )
    fit = netform.fit(networks, model, pool=True, prior={"variance": 1}, min_ess=300)
    assert fit.terms == ["direct:constant", "gwesp:estimated", "decay:gwesp:estimated"]
    likelihood = exact_likelihood(networks, {"direct": ["constant"], "esp": [1, 2, 3, 4]}, by_count)
    axes = np.linspace(-3, 1, 40), np.linspace(-1, 2.5, 40), np.arange(0.04, 4, 0.08)
    assert_moments(fit, *exact_moments(likelihood, axes, prior_variance=1))


@pytest.mark.parametrize("constraints", ["edges", "degrees", "bd(maxout=3)"])
def test_a_constrained_estimate_is_the_exact_one(constraints):
    model = {"direct": ["constant"] * ("bd" in constraints) + ["same(sex)"], "gwesp": [0.5]}
    networks = drawn(
        {"direct": ["constant", "same(sex)"], "gwesp": [0.5]}, [-0.3, 0.5, 0.4], 10, max_out_degree=3
    )
    free = [replace(network, max_out_degree=None) for network in networks]
    fit = netform.fit(
        free, model | {"constraints": constraints}, pool=True, method="mcmc_mle", monte_carlo_error=0.03
    )
    fixed = frozenset({"edges": ["edges"], "degrees": ["odegrees", "idegrees"]}.get(constraints, []))
    spaces = [replace(network, fixed=fixed) for network in free] if fixed else networks
    assert assert_maximum(fit, exact_likelihood(spaces, model)) == pytest.approx(1, rel=0.12)


def test_the_posterior_mode_is_the_exact_one_also_on_the_boundary():
    model = {"direct": ["constant", "both(grade=7)"], "gwesp": [0.5]}
    networks = drawn(model, [-1, -50, 0.4], 6)
    fit = netform.fit(
        networks, model, pool=True, method="posterior_mode", prior={"mean": 0.5}, monte_carlo_error=0.03
    )
    assert list(fit.estimates["note"]) == ["", "rests on the prior", ""]
    fit.estimates["note"], likelihood = "", exact_likelihood(networks, model)
    ratios = assert_maximum(fit, lambda points: likelihood(points) - ((points - 0.5) ** 2).sum(axis=1) / 6)
    assert ratios == pytest.approx(1, rel=0.12)


def test_a_term_without_links_is_held_at_minus_infinity_and_the_others_are_estimated():
    model = {"direct": ["constant", "both(grade=7)"], "gwesp": [0.5]}
    networks = drawn(model, [-1, -50, 0.4], 14)
    fit = netform.fit(networks, model, pool=True, method="mcmc_mle", monte_carlo_error=0.03)
    assert (fit.status, list(fit.estimates["note"])) == ("not_identified", ["", "does not exist", ""])
    likelihood = exact_likelihood(networks, model, lambda points: np.insert(points, 1, -50, axis=1))
    assert assert_maximum(replace(fit, status="ok"), likelihood) == pytest.approx(1, rel=0.12)
    row = assess(networks, fit, model, {"assessment": {"checks": False}}, 1)["likelihood"].iloc[0]
    assert row["log_likelihood"] == pytest.approx(
        likelihood(fit.estimates["estimate"].dropna().to_numpy())[0]
    )


@pytest.fixture(scope="module")
def school():
    model = {"direct": ["constant", "same(sex)"], "mutual": ["constant"], "gwesp": [0.8], "gwodegree": [1]}
    truth = dict(zip(map(str, model_terms(model)), [-5.2, 0.5, 2.5, 1.2, 1.5], strict=True))
    return netform.simulate(people(200, max_out_degree=8), model, truth, seed=1), model, truth


@pytest.mark.parametrize("method", ["mple", "mcmc_mle", "langevin"])
def test_coefficients_and_a_decay_are_recovered_from_a_wrong_start(school, method):
    network, model, truth = school
    fit = netform.fit(
        network, model | {"gwesp": ["0.2 estimated"]}, method=method, min_ess=100, max_r_hat=1.05
    )
    assert (fit.status, fit.method) == ("ok", method)
    expected = np.insert(list(truth.values()), 4, 0.8)
    assert (np.abs(fit.estimates["estimate"] - expected) < 4 * fit.estimates["std_error"]).all()
    assert fit.estimates["std_error"][4] < 0.3


def test_a_sample_of_pairs_gives_nearly_the_full_pseudo_likelihood(school):
    _, model, truth = school
    network = netform.simulate(people(400, max_out_degree=8), model, truth | {"direct:constant": -6}, seed=1)
    game = Game(network, model_terms(model))
    full, sampled = (maximise([DesignMatrix(game, sampled=own)]) for own in (False, True))
    gap = sampled.theta - full.theta
    assert 0 < gap @ full.information @ gap < 1


def test_checks_and_policies_run_with_an_estimated_decay_and_under_constraints(school):
    network, model, _ = school
    model = {
        **model,
        "direct": ["same(sex)"],
        "gwesp": ["estimated"],
        "gwodegree": [],
        "constraints": "odegrees",
    }
    fit = netform.fit(network, model, method="mcmc_mle", monte_carlo_error=0.2)
    tables = assess([network], fit, model, {"assessment": {"draws": 50, "likelihood_sweeps": 500}}, 1)
    assert list(tables["runs"]["status"]) == ["ok"]
    assert tables["verdicts"].set_index("statistic")["reproduced"]["shared_partners"]
    assert "above that of a uniform draw" in tables["likelihood"]["note"][0]
    policy = {"groups": ["sex"], "draws": 16, "scenarios": {"mix": [{"set": {"direct:same(sex)": 0}}]}}
    outcomes = simulate_policy([network], fit, model, policy, 1)["outcomes"].query("network == 'toy'")
    mixed = outcomes.set_index(["scenario", "outcome"]).loc["mix"]
    assert mixed.loc["links", "mean"] == len(network.edges)
    assert mixed.loc["cross_group:sex", "mean"] == pytest.approx(100 / 199, abs=0.02)


def test_a_level_that_a_school_lacks_leaves_its_fit_sound(school):
    network = school[0]
    white = replace(network, name="white", nodes=network.nodes.assign(race="white"))
    fit = netform.fit(
        [white, network], {"direct": ["constant", "both_each(race)"]}, networks=["white"], method="mple"
    )
    assert (fit.status, list(fit.estimates["note"])) == ("ok", ["", "absent", "absent", "constant"])
    coefficients = dict(zip(fit.terms, fit.estimates["estimate"], strict=True))
    links = len(netform.simulate(white, {"direct": ["constant", "both_each(race)"]}, coefficients).edges)
    assert abs(links - len(white.edges)) < 4 * np.sqrt(len(white.edges))


def test_an_empty_mutual_term_leaves_its_pairs_one_way_links_to_be_estimated():
    model = {"direct": ["constant", "same(sex)"], "mutual": ["constant", "same(sex)"]}
    networks = drawn(model, [-1, 1, 1, -50], 20, size=4, directed=True)
    fit = netform.fit(networks, model, pool=True, method="mcmc_mle", monte_carlo_error=0.03)
    assert list(fit.estimates["note"]) == ["", "", "", "does not exist"]
    likelihood = exact_likelihood(networks, model, lambda points: np.insert(points, 3, -50, axis=1))
    assert assert_maximum(replace(fit, status="ok"), likelihood) == pytest.approx(1, rel=0.12)
    given = dict(zip(fit.terms, [2, 0, 0, -np.inf], strict=True))
    assert list(netform.statistics(netform.simulate(people(20), model, given), model) > 0) == [1, 1, 1, 0]


@pytest.mark.parametrize("method", ["mple", "mcmc_mle"])
def test_a_decay_below_zero_is_no_estimate(method):
    # A second shared partner takes away some of what the first one gave.
    truth = {"direct:constant": -3, "esp:1": 0.6, "esp:2": 0.3}
    network = netform.simulate(people(80, directed=False), {"direct": ["constant"], "esp": [1, 2]}, truth)
    fit = netform.fit(network, CLOSURE | {"gwesp": ["estimated"]}, method=method, monte_carlo_error=0.2)
    assert (fit.status, fit.estimates["note"][2]) == ("not_identified", "does not exist")
    assert "Fix the decay at 0" in fit.message


def test_a_posterior_with_a_pair_covariate_is_the_exact_one():
    place = np.array([0, 1, 3, 4, 8, 9])
    far = {"distance": sparse.csr_array(np.abs(place[:, None] - place) / 4)}
    model = {"direct": ["pair(distance)"], "gwesp": [0.5]}
    networks = drawn(model, [-1, 0.2], 12, pairs=far)
    fit, likelihood = netform.fit(networks, model, pool=True), exact_likelihood(networks, model)
    assert_moments(fit, *exact_moments(likelihood, (np.linspace(-2.5, 0.5, 90), np.linspace(-1, 1.5, 90))))


def test_the_sampled_likelihood_with_closure_is_that_of_its_blocks():
    # Blocks that cannot be linked are independent, so six small networks make one that is too large to enumerate.
    networks = drawn(CLOSURE, [-1.2, 0.5], 6)
    nodes = people(36).nodes.assign(block=np.arange(36) // 6)
    edges = np.concatenate([network.edges + 6 * place for place, network in enumerate(networks)])
    whole, model = (
        netform.Network("whole", nodes, edges, directed=False),
        CLOSURE | {"forbidden": ["differ(block)"]},
    )
    fit = netform.fit(whole, model, method="mple")
    row = assess([whole], fit, model, {"assessment": {"checks": False}}, 1)["likelihood"].iloc[0]
    exact_value = exact_likelihood(networks, CLOSURE)(fit.estimates["estimate"].dropna().to_numpy())[0]
    assert 0 < row["log_likelihood_error"] < 0.2
    assert abs(row["log_likelihood"] - exact_value) < 4.5 * row["log_likelihood_error"]


def test_a_fit_with_closure_does_not_depend_on_threads_or_on_a_checkpoint(tmp_path):
    networks, keys = drawn(CLOSURE, [-1.2, 0.5], 5), {"pool": True, "max_r_hat": 1.2}
    model = CLOSURE | {"offsets": {"direct:constant": -1}}
    netform.fit(networks, model, min_ess=30, checkpoint=tmp_path, **keys)
    extended = netform.fit(networks, model, min_ess=150, checkpoint=tmp_path, threads=2, **keys)
    np.testing.assert_equal(extended.draws, netform.fit(networks, model, min_ess=150, **keys).draws)
