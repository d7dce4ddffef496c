import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial import ConvexHull

from estimators.small_games import (
    DIRECTED,
    UNDIRECTED,
    all_statistics,
    exact_mle,
    fitted,
    game_of,
    random_network,
    simulated,
)
from netform.families.potential.estimators.importance import (
    autocorrelation_times,
    convergence_test,
    geyer_thompson,
)

STARS = {"direct": ["constant", "same(x)"], "two_stars": ["constant"]}


def cliques(count=20, size=5):
    """Cliques in a ring: far more triangles than any sparse phase of the model has."""
    block = np.arange(count * size) // size
    ring = [(size * k + 1, size * (k + 1)) for k in range(count - 1)]
    inside = np.argwhere(np.triu(block[:, None] == block, 1))[np.arange(count * 10) % 13 > 0]
    return random_network(count * size, False).with_edges(np.concatenate([inside, ring]))


@pytest.mark.parametrize(
    ("size", "directed", "cap"),
    [(6, False, None), (4, True, None), (4, True, 2)],
    ids=["plain", "directed", "cap"],
)
def test_pooled_estimate_matches_enumeration(size, directed, cap):
    model = DIRECTED if directed else UNDIRECTED
    networks = [random_network(size, directed, seed, 0.45, max_out_degree=cap) for seed in range(14)]
    theta, covariance = exact_mle(networks, model)
    fit = fitted(networks, model, "mcmc_mle", monte_carlo_error=0.03)
    errors = fit.tables["monte_carlo"]
    assert errors["in_standard_errors"].max() <= 0.03
    assert (np.abs(fit.estimates["estimate"] - theta) < 4 * errors["monte_carlo_error"]).all()
    assert fit.estimates["std_error"].to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=4 * 0.03)


def test_reported_monte_carlo_error_is_the_spread_over_seeds():
    network, count = simulated(40, False, STARS, [-2.5, 1, -0.05], 0), 60
    fits = [fitted([network], STARS, "mcmc_mle", seed=seed, monte_carlo_error=0.1) for seed in range(count)]
    reported = np.mean([fit.tables["monte_carlo"]["monte_carlo_error"] for fit in fits], axis=0)
    spread = np.std([fit.estimates["estimate"] for fit in fits], axis=0, ddof=1)
    assert reported == pytest.approx(spread, rel=3.5 / np.sqrt(2 * count))


@pytest.mark.parametrize("start", [[0, 0, 0, 0], [-9, 0, 0, 0], [-2, 1, 1, 3], [500, -500, 50, -50]])
def test_a_wrong_start_ends_at_the_same_estimate(start):
    network = simulated(60, False, UNDIRECTED, [-3, 1.5, -0.02, 0.1], 0)
    near, far = (fitted([network], UNDIRECTED, "mcmc_mle", start=given) for given in (None, start))
    gap = (far.estimates["estimate"] - near.estimates["estimate"]) / near.estimates["std_error"]
    assert far.status == "ok"
    assert gap.abs().max() < 4 * np.hypot(0.05, 0.05)


def test_a_degenerate_model_says_so():
    fit = fitted([cliques()], {"direct": ["constant"], "triangles": ["constant"]}, "mcmc_mle")
    assert fit.status == "degenerate"
    assert fit.estimates["estimate"].isna().all()


def test_bootstrap_of_a_degenerate_model_falls_back_and_says_so():
    model = {"direct": ["constant"], "triangles": ["constant"]}
    fit = fitted([cliques()], model, "mple", standard_errors="bootstrap", bootstrap_draws=20)
    assert fit.details["standard_errors"] == "sandwich"
    assert "bootstrap failed" in fit.message


@pytest.mark.parametrize("method", ["mcmc_mle", "mean_field", "mean_field_corrected"])
def test_no_estimate_when_every_link_lies_within_a_type(method):
    network = random_network(24, False)
    within = network.with_edges(network.edges[network.edges.sum(axis=1) % 2 == 0])
    fit = fitted([within], STARS, method)
    assert fit.status == "not_identified"
    assert list(fit.estimates["note"]) == ["does not exist", "does not exist", ""]


def test_without_an_mple_the_estimate_exists_just_where_the_statistics_are_inside_their_hull():
    model = {"direct": ["constant"], "two_stars": ["constant"], "triangles": ["constant"]}
    networks = [random_network(6, False, seed, 0.5) for seed in range(24)]
    faces = ConvexHull(np.unique(all_statistics(game_of(networks[0], model)), axis=0)).equations
    seen = set()
    for network in networks:
        if fitted([network], model, "mple").status != "ok":
            inside = (faces @ [*game_of(network, model).observed, 1]).max() < -1e-9
            status = fitted([network], model, "mcmc_mle", monte_carlo_error=0.1).status
            assert status == ("ok" if inside else "not_identified")
            seen.add(status)
    assert len(seen) == 2


def test_a_spent_budget_is_a_status():
    fit = fitted([random_network(24, False)], STARS, "mcmc_mle", max_sweeps=60)
    assert fit.status == "not_converged"
    assert "max_sweeps" in fit.message


def test_importance_step_on_a_normal_family_and_its_refusal_far_out():
    random = np.random.default_rng(0)
    scale = np.array([1e-4, 1e5])
    draws = random.normal(size=(20000, 2))
    step = geyer_thompson((draws + np.array([0.3, -0.4])) * scale)
    assert (np.abs(step.move - [-0.3, 0.4] / scale) < 4 * step.errors).all()
    assert geyer_thompson((draws + 1e4) * scale) is None
    fresh = random.normal(size=(400, 2))
    assert (
        convergence_test(step, fresh * scale)
        > 0.001
        > convergence_test(step, (fresh + np.array([0, 0.4])) * scale)
    )


def test_autocorrelation_time_of_an_autoregression():
    series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(100_000, 1)), axis=0)
    assert autocorrelation_times(series)[0] == pytest.approx(1.8 / 0.2, rel=0.1)


def test_batches_drawn_at_several_points_give_one_estimate_that_is_more_precise_than_the_last_alone():
    # With normal statistics of unit variance, the mean at θ is θ, and the estimate is the observed value.
    random, observed = np.random.default_rng(0), np.array([0.2, -0.1])
    places = np.array([[0.9, 0.0], [-0.3, 0.3], [0.0, 0.0]])
    batches = [random.normal(place - observed, 1, (4000, 2)) for place in places]
    step = geyer_thompson(np.concatenate(batches), earlier=[(4000, place) for place in places[:-1]])
    assert (np.abs(step.move - observed) < 4 * step.errors).all()
    assert (step.errors < 0.8 * geyer_thompson(batches[-1]).errors).all()
    assert step.covariance == pytest.approx(np.eye(2), abs=0.1)
