import numpy as np
import pytest

from estimators.small_games import DIRECTED, UNDIRECTED, fitted, game_of, random_network, simulated
from netform.config.study import checked_fit, checked_model
from netform.errors import InputError
from netform.families.potential import family
from netform.families.potential.estimators import check
from netform.families.potential.estimators.mean_field import log_constant
from netform.families.potential.model import model_terms

GRID = [-4.01, 2, -0.01, -0.01]


@pytest.mark.parametrize(
    ("directed", "theta"), [(False, GRID), (True, [-3, 0.5, 1.5, 0.5, -0.02, 0.01, 0.0, 0.02])]
)
def test_corrected_estimate_from_a_wrong_start_is_close_to_the_mle(directed, theta):
    model = DIRECTED if directed else UNDIRECTED
    networks = [simulated(size, directed, model, theta, size) for size in (80, 100)]
    exact = fitted(networks, model, "mcmc_mle").estimates
    found = fitted(networks, model, "mean_field_corrected", start=[-5] + [0] * (len(theta) - 1)).estimates
    assert ((found["estimate"] - exact["estimate"]).abs() < 0.5 * exact["std_error"]).all()
    assert found["std_error"].to_numpy() == pytest.approx(exact["std_error"], rel=0.25)


def test_published_likelihood_is_reported_flat_with_two_types():
    fit = fitted([simulated(100, False, UNDIRECTED, GRID, 0)], UNDIRECTED, "mean_field", start=GRID)
    assert fit.status == "not_identified"
    assert "too flat" in fit.message
    assert fit.estimates["note"].iloc[-1] == "flat"


def test_published_estimate_is_a_maximum_where_types_differ_in_degree():
    model = {"direct": ["constant", "same(x)"], "two_stars": ["constant"]}
    x = np.repeat([0, 1, 2], [90, 25, 10])
    network = simulated(125, False, model, [-3, 2, -0.03], 0, x=x)
    fit, game = fitted([network], model, "mean_field", restarts=0), game_of(network, model)
    assert fit.status == "ok"
    theta, root = fit.estimates["estimate"].to_numpy(), np.linalg.cholesky(fit.covariance)
    top = theta @ game.observed - log_constant(game, theta, restarts=0)
    for step in np.vstack([root.T, -root.T]) / 10:
        fall = top - ((theta + step) @ game.observed - log_constant(game, theta + step, restarts=0))
        assert fall == pytest.approx(0.005, rel=0.1)


def test_a_denser_phase_stops_the_published_fit_and_not_the_corrected():
    model = {"direct": ["constant"], "triangles": ["constant"]}
    network = simulated(150, False, model, [-3, 0.2], 0)
    published, corrected = (
        fitted([network], model, method) for method in ("mean_field", "mean_field_corrected")
    )
    assert published.status != "ok"
    # There the complete network weighs as much as all the sparse ones.
    constant, triangles = published.details["stopped_at"]
    pairs = 150 * 149 / 2
    assert pairs * (constant + triangles * 148 / 3) == pytest.approx(
        pairs * np.log1p(np.exp(constant)), rel=0.05
    )
    assert corrected.status == "ok"
    assert (
        np.abs(corrected.estimates["estimate"] - [-3, 0.2]) < 3.5 * corrected.estimates["std_error"]
    ).all()


@pytest.mark.parametrize("method", ["mple", "mcmc_mle", "mean_field_corrected"])
def test_fixed_effects_are_recovered(method):
    terms = {"direct": ["constant"], "mutual": ["constant"], "indirect": ["constant"]}
    networks = [
        simulated(70, True, terms, [constant, 2, -0.03], seed, name=str(seed))
        for seed, constant in enumerate([-3, -2.3, -3.5])
    ]
    options = checked_fit({"dataset": "d", "model": "m", "method": method, "pool": True}, "potential")
    fit = family.fit(networks, checked_model({**terms, "fixed_effects": True}), options, 1)
    assert fit.status == "ok"
    assert (
        (fit.estimates["estimate"] - [-3, 2, -0.03, 0.7, -0.5]).abs() < 3.5 * fit.estimates["std_error"]
    ).all()


def test_caps_and_too_many_types_are_refused_for_the_mean_field_only():
    terms = model_terms({"direct": ["constant", "absdiff(x)"]})
    capped = random_network(6, True, max_out_degree=2)
    varied = random_network(1001, True, density=0, x=np.arange(1001))
    for network, words in ((capped, "cap on nominations"), (varied, "1001 types")):
        check([network], terms, {"method": "mcmc_mle"})
        check([network], terms, {"method": "mean_field", "networks": ["another"]})
        with pytest.raises(InputError, match=words):
            check([network], terms, {"method": "mean_field"})
