"""Whole fits, against maximum likelihood, simulated truths and closed forms."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import truncnorm

from netform.families.peer_effects import family
from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.tables import aicm
from netform.families.store import load_fit, save_fit
from netform.mcmc.chains import mean_mcse
from peer_effects.common import PLAIN, TRUTH, adjacency, model, options, people, simulated, weights_of

QUICK = {"chains": 2, "min_ess": 100, "max_r_hat": 1.05, "warmup": 200}


def distances(fit, truth):
    """How many posterior deviations each estimate lies from the truth."""
    estimates = fit.estimates.set_index("term")
    return ((estimates["estimate"] - estimates.index.map(truth)) / estimates["std_error"]).abs()


@pytest.fixture(scope="module")
def selected():
    networks = simulated([35] * 10)
    return networks, family.fit(networks, model(), options(**QUICK), seed=1)


@pytest.mark.parametrize("row_normalize", [True, False])
def test_plain_model_agrees_with_the_maximum_likelihood_of_spreg(row_normalize):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        spreg, libpysal = pytest.importorskip("spreg"), pytest.importorskip("libpysal")
        truth = PLAIN | {"links:constant": -5.3, "peer_effect": 0.4 if row_normalize else 0.04}
        (network,) = simulated([500], truth, row_normalize=row_normalize)
        w, x = weights_of(adjacency(network), row_normalize), network.nodes["x"].to_numpy()
        peer = spreg.ML_Lag(
            network.nodes[["y"]].to_numpy(), np.column_stack([x, w @ x]), libpysal.weights.full2W(w)
        )
    assert (w.sum(axis=1) == 0).any(), "the network should have people who name nobody"
    entry = model(latent_dimensions=0, row_normalize=row_normalize)
    fit = family.fit([network], entry, options(min_ess=8000), seed=1)
    places = [fit.terms.index(term) for term in ("intercept", "own:x", "friends:x", "peer_effect")]
    ours, noise = fit.estimates.iloc[places], mean_mcse(fit.draws)[places]
    # A posterior's mean and the likelihood's mode differ by the order of a standard error over √n.
    assert (np.abs(ours["estimate"] - peer.betas.ravel()) < 4 * noise + 2 * peer.std_err / np.sqrt(500)).all()
    # spreg's errors use the expected information, and know no bound. A posterior's spread is the curvature of
    # spreg's concentrated likelihood, cut off at ±1/τ; that of the slopes follows from it by least squares.
    outcomes = np.hstack([peer.y, w @ peer.y])
    slopes = np.linalg.lstsq(peer.x, outcomes)[0]
    left = np.hsplit(outcomes - peer.x @ slopes, 2)
    profile = [spreg.ml_lag.lag_c_loglik(peer.rho + step, 500, *left, w).item() for step in (-1e-3, 0, 1e-3)]
    error = 1e-3 / np.sqrt(np.diff(profile, 2).item())
    bound = 1 / min(w.sum(axis=0).max(), w.sum(axis=1).max())
    variance = truncnorm.var(*(np.array([-bound, bound]) - peer.rho) / error, scale=error)
    variances = np.ravel(peer.sig2) * np.diag(np.linalg.inv(peer.x.T @ peer.x)) + slopes[:, 1] ** 2 * variance
    expected = np.sqrt([*variances, variance])
    assert list(ours["std_error"]) == pytest.approx(expected, rel=4 / np.sqrt(2 * 8000))


def test_links_without_latent_dimensions_have_the_logit_of_their_known_density():
    (network,) = simulated([60], PLAIN)
    answered = network.edges[network.edges[:, 0] >= 20]
    network = replace(network, edges=answered, nonrespondents=np.arange(20))
    fit = family.fit([network], model(latent_dimensions=0, links=["constant"]), options(**QUICK), seed=1)
    row = fit.estimates.set_index("term").loc["links:constant"]
    # Taking the 20 rows for empty would give 0.4 less, which is five deviations.
    assert abs(row["estimate"] - logit(len(answered) / (40 * 59))) < row["std_error"]
    assert "20 of 60 people are unknown" in fit.message


def test_correction_recovers_what_the_plain_model_misses(selected):
    _, fit = selected
    assert fit.status == "ok"
    assert set(fit.terms) == set(TRUTH)
    assert distances(fit, TRUTH).max() < 3.5
    plain = fit.tables["by_dimensions"].query("latent_dimensions == 0 and term == 'peer_effect'").iloc[0]
    assert plain["estimate"] - TRUTH["peer_effect"] > 5 * plain["std_error"]


def test_recovery_with_missing_outcomes_and_nonrespondents():
    networks = [
        replace(
            network,
            nodes=network.nodes.assign(y=network.nodes["y"].mask(network.nodes.index.isin(range(3, 9)))),
            edges=network.edges[network.edges[:, 0] >= 5],
            nonrespondents=np.arange(5),
        )
        for network in simulated([30] * 8, seed=1)
    ]
    fit = family.fit(networks, model(), options(**QUICK), seed=1)
    assert fit.status == "ok"
    assert distances(fit, TRUTH).max() < 3.5
    assert "missing for 48 of 240" in fit.message


def test_two_dimensions_are_recovered_in_order_and_chosen_by_aicm():
    truth = TRUTH | {"links:constant": 2.0, "distance:1": -2.5, "distance:2": -1.5, "selection:1": 0.4}
    truth["selection:2"] = 1.0
    fit = family.fit(
        simulated([30] * 5, truth), model(latent_dimensions=[1, 2]), options(**QUICK, max_draws=1500), 1
    )
    assert fit.details["latent_dimensions"] == 2
    assert fit.tables["aicm"]["aicm"].is_monotonic_decreasing
    assert distances(fit, truth).max() < 3.5


def test_aicm_counts_the_links_at_zero_dimensions_and_finds_the_number_of_parameters():
    (network,) = simulated([200], PLAIN | {"links:constant": -4.0})
    row = family.fit([network], model(latent_dimensions=0), options(min_ess=4000), 1).tables["aicm"].iloc[0]
    assert row["effective_parameters"] == pytest.approx(7, abs=4 * 7 * np.sqrt((2 + 12 / 7) / row["ess"]))
    density = len(network.edges) / (200 * 199)
    of_links = 200 * 199 * (density * np.log(density) + (1 - density) * np.log1p(-density))
    assert row["log_likelihood"] == pytest.approx(of_links - 100 * np.log(2 * np.pi * np.e), rel=0.03)


def test_aicm_of_gamma_draws_is_aic():
    draws = -100 - np.random.default_rng(0).gamma(10 / 2, size=(4, 5000))
    result = aicm(draws)
    assert result["std_error"] == pytest.approx(np.sqrt((4 * 10 / 2 + 40 * (110 / 4 + 12)) / 20000), rel=0.1)
    assert result["aicm"] == pytest.approx(2 * 10 + 200, abs=3 * result["std_error"])


def test_effects_match_the_dense_derivative(selected):
    networks, fit = selected
    draws = fit.draws.reshape(-1, len(fit.terms))[
        :, [fit.terms.index(t) for t in ("peer_effect", "own:x", "friends:x")]
    ]
    w, eye = np.array([weights_of(adjacency(network), True) for network in networks]), np.eye(35)
    expected = np.zeros(3)
    for peer, own, friends in draws:
        inverse = np.linalg.inv(eye - peer * w)
        derivative = inverse @ (own * eye + friends * w)
        direct = np.trace(derivative, axis1=1, axis2=2).sum()
        expected += np.array([inverse.sum(), direct, derivative.sum() - direct]) / 350 / len(draws)
    effects = fit.tables["effects"].query("latent_dimensions == 1").set_index("effect")["estimate"]
    assert list(effects[["multiplier", "direct", "indirect"]]) == pytest.approx(expected, rel=1e-4)
    assert effects["total"] == pytest.approx(expected[1] + expected[2], rel=1e-4)


def test_numbers_depend_on_the_seed_and_not_on_threads(selected, tmp_path):
    networks, fit = selected
    lines = []
    again = family.fit(networks, model(), options(**QUICK), seed=1, threads=2, progress=lines.append)
    assert np.array_equal(again.draws, fit.draws)
    assert "ESS" in lines[-1]
    save_fit(fit, tmp_path)
    assert load_fit(tmp_path).tables["aicm"].equals(fit.tables["aicm"])


def test_default_priors_follow_the_units_of_the_data():
    networks = simulated([30] * 4, PLAIN)
    rescaled = [
        replace(n, nodes=n.nodes.assign(y=n.nodes["y"] * 1e5, x=n.nodes["x"] * 1e-4)) for n in networks
    ]
    entry = model(latent_dimensions=0, links=["constant", "absdiff(x)"])
    fits = [family.fit(own, entry, options(min_ess=1000), seed=1) for own in (networks, rescaled)]
    units = np.array([1, 1e5, 1e9, 1e9, 1, 1e4, 1e10, 1e10])
    gaps = fits[1].estimates["estimate"] / units - fits[0].estimates["estimate"]
    assert (gaps.abs() < 6 * mean_mcse(fits[0].draws)).all()


def test_priors_set_by_hand_take_hold():
    priors = {
        "peer_effect": {"mean": -0.2, "sd": 1e-3},
        "intercept": {"mean": 3, "sd": 1e-3},
        "own": {"mean": 2, "sd": 1e-3},
        "links:same(sex)": {"mean": -1, "sd": 1e-3},
        "distance": {"mean": -1, "sd": 1e-3},
        "selection": {"sd": 1e-3},
        "error_variance": {"shape": 1e6, "scale": 4e6},
        "group_effects": {"sd": 1e-3},
    }
    fit = family.fit(simulated([20] * 2), model(), options(**QUICK, priors=priors, max_draws=200), seed=1)
    expected = {"peer_effect": -0.2, "intercept": 3, "own:x": 2, "links:same(sex)": -1, "distance:1": -1}
    expected |= {"selection:1": 0, "error_variance": 4, "group_variance": 0}
    estimates = fit.estimates.set_index("term")["estimate"]
    assert estimates[list(expected)].to_dict() == pytest.approx(expected, abs=0.005)
    assert fit.priors["own:x"] == (2, 1e-3)


@pytest.mark.parametrize(("effects", "terms"), [("none", ["intercept"]), ("independent", [])])
def test_other_kinds_of_group_effects(effects, terms):
    networks = simulated([60] * 3, PLAIN | {"group_variance": 4.0})
    fit = family.fit(networks, model(latent_dimensions=0, group_effects=effects), options(**QUICK), seed=1)
    assert [term for term in fit.terms if term in ("intercept", "group_variance")] == terms
    assert (np.ptp(fit.tables["group_effects"]["estimate"]) > 0.5) == (effects == "independent")


def test_a_spent_budget_is_a_status_with_draws():
    fit = family.fit(simulated([20] * 2), model(), options(max_draws=30, warmup=100), seed=1)
    assert fit.status == "not_converged"
    assert fit.draws.shape == (4, 30, len(fit.terms))
    assert "max_draws" in fit.message


def test_a_peer_effect_beyond_the_bound_of_raw_weights_is_reported():
    (network,) = simulated([80], PLAIN)
    # An outcome that all but solves Y = WY/ρ, where W's largest eigenvalue ρ is below τ.
    values, vectors = np.linalg.eig(adjacency(network))
    outcome = 1000 * np.abs(vectors[:, values.real.argmax()]) + network.nodes["y"]
    network = replace(network, nodes=network.nodes.assign(y=outcome))
    fit = family.fit([network], model(latent_dimensions=0, row_normalize=False), options(**QUICK), seed=1)
    links = adjacency(network)
    bound = 1 / min(links.sum(axis=0).max(), links.sum(axis=1).max())
    assert fit.details["peer_effect_bound"] == pytest.approx(bound)
    assert np.abs(fit.draws[..., 0]).max() < bound
    assert "presses against its bound" in fit.message


@pytest.mark.parametrize("directed", [True, False])
def test_simulated_links_have_the_models_density_and_keep_to_caps(directed):
    truth = PLAIN | {"links:constant": -1.0, "links:same(sex)": 0.0}
    entry, pairs = model(latent_dimensions=0), 100 * 99 / (2 - directed)
    (free,) = family.simulate(people([100], directed=directed), entry, truth, 1)
    assert len(free.edges) / pairs == pytest.approx(expit(-1), abs=4 * np.sqrt(0.2 / pairs))
    survey = people([100], directed=directed, max_out_degree=5, group_cap=("sex", 3))
    (capped,) = family.simulate(survey, entry, truth, 1)
    assert adjacency(capped).sum(axis=1).max() == 5
    assert (adjacency(capped) @ (capped.nodes["sex"] == "f")).max() == 3
    assert "as many friends as the survey allowed" in family.fit([capped], entry, options(**QUICK), 1).message


def test_a_chain_caught_in_a_fold_is_freed_and_its_draws_are_dropped(selected, monkeypatch):
    networks, sound = selected
    steps, folded = Chain.warm_up_steps, []

    def fold_one(chain):
        if chain.data.dimensions and not folded:
            chain.state.columns[3] = 1.6 * np.abs(chain.state.columns[3]) - 1.3
            folded.append(chain)

    monkeypatch.setattr(Chain, "warm_up_steps", lambda chain, n: [*steps(chain, n), lambda: fold_one(chain)])
    fit = family.fit(networks, model(), options(**QUICK, max_draws=1000), seed=1)
    assert fit.status == "ok"
    assert fit.details["extra_warmup"] > 0
    gaps = fit.estimates["estimate"] - sound.estimates["estimate"]
    assert (gaps.abs() < 4 * np.hypot(mean_mcse(fit.draws), mean_mcse(sound.draws))).all()
