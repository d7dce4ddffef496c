from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.special import expit, logit

import netform
from estimators.small_games import (
    DIRECTED,
    UNDIRECTED,
    adjacency,
    fitted,
    game_of,
    random_network,
    simulated,
    statistics,
)
from netform.families.potential.estimators import design_matrix as design_module
from netform.families.potential.estimators.design_matrix import DesignMatrix
from netform.families.potential.estimators.mple import score_covariance
from netform.families.potential.estimators.pseudolikelihood import evaluate

PATHS = {"direct": ["constant", "same(x)"], "mutual": ["constant"], "indirect": ["constant"]}


def toggles(game):
    """Each free link's pair, change statistics and state, by counting the statistics with and without it."""
    network, g = game.network, adjacency(game.network)
    x, found = network.nodes["x"].to_numpy(), []
    for i, j in np.argwhere(~np.eye(network.size, dtype=bool)):
        both = np.stack([g, g])
        both[:, i, j] = 0, 1
        if not network.directed:
            both[:, j, i] = 0, 1
        forbidden = both[1, i].sum() > (network.max_out_degree or np.inf) or (
            network.group_cap and both[1, i, x == x[j]].sum() > network.group_cap[1]
        )
        if not forbidden and (network.directed or i < j):
            found.append(((i, j), np.diff(statistics(game, both), axis=0)[0], g[i, j]))
    return map(np.array, zip(*found, strict=True))


@given(
    st.sampled_from(["undirected", "directed", "cap", "group cap"]), st.integers(4, 9), st.integers(0, 999)
)
def test_pseudolikelihood_is_that_of_toggling_each_link(case, size, seed):
    directed = case != "undirected"
    network = random_network(size, directed, seed, max_out_degree=2 if "cap" in case else None)
    if case == "group cap":
        network = replace(network, max_out_degree=None, group_cap=("x", 2))
    game = game_of(network, DIRECTED if directed else UNDIRECTED)
    theta = np.random.default_rng(seed).normal(0, 0.5, len(game.terms))
    _, rows, linked = toggles(game)
    chance = expit(rows @ theta)
    value, gradient, information = evaluate([DesignMatrix(game)], theta)
    assert value == pytest.approx(np.log(np.where(linked, chance, 1 - chance)).sum())
    assert gradient == pytest.approx((linked - chance) @ rows)
    assert information == pytest.approx(rows.T * (chance * (1 - chance)) @ rows)


@given(st.integers(0, 9999))
def test_no_estimate_exactly_where_a_linear_program_finds_separation(seed):
    network = random_network(8, False, seed, density=0.35)
    _, rows, linked = toggles(game_of(network, UNDIRECTED))
    signed = rows * (2 * linked[:, None] - 1)
    gain = -linprog(-signed.sum(axis=0), -signed, np.zeros(len(rows)), bounds=(-1, 1)).fun
    exists = gain < 1e-7 and np.linalg.matrix_rank(rows) == 4
    assert fitted([network], UNDIRECTED, "mple").status == ("ok" if exists else "not_identified")


def test_separation_names_its_terms():
    network = random_network(20, True)
    within = network.with_edges(network.edges[network.edges.sum(axis=1) % 2 == 0])
    fit = fitted([within], {"direct": ["constant", "same(x)"], "mutual": ["constant"]}, "mple")
    assert list(fit.estimates["note"]) == ["does not exist", "does not exist", ""]
    assert fit.estimates["estimate"].isna().all()


@pytest.mark.parametrize("method", ["mple", "mcmc_mle", "mean_field", "mean_field_corrected"])
def test_direct_terms_give_the_dyadic_logit(method):
    networks = [random_network(size, True, size) for size in (12, 17)]
    links, pairs = sum(len(network.edges) for network in networks), 12 * 11 + 17 * 16
    fit = fitted(networks, {"direct": ["constant"]}, method)
    assert (fit.status, fit.message) == ("ok", "")
    assert fit.estimates["estimate"][0] == pytest.approx(logit(links / pairs), abs=1e-8)
    assert fit.covariance[0, 0] == pytest.approx(1 / links + 1 / (pairs - links), rel=1e-4)


def test_rows_that_are_too_many_to_hold_give_the_same_fit(monkeypatch):
    network = random_network(30, True, x=np.linspace(0, 1e6, 30))
    model = {"direct": ["constant", "absdiff(x)"], "indirect": ["diff(x)"]}
    held = fitted([network], model, "mple")
    for name, value in {"_FIRST_ROWS": 8, "_MOST_ROWS": 16, "_CHUNK_CELLS": 400}.items():
        monkeypatch.setattr(design_module, name, value)
    streamed = fitted([network], model, "mple")
    assert streamed.estimates["estimate"].to_numpy() == pytest.approx(
        held.estimates["estimate"], rel=1e-8, abs=0
    )
    assert streamed.covariance == pytest.approx(held.covariance, rel=1e-6, abs=0)


@pytest.mark.parametrize("case", ["undirected", "directed", "cap"])
def test_score_covariance_sums_over_links_that_share_a_person(case):
    directed = case != "undirected"
    network = random_network(9, directed, 3, max_out_degree=3 if case == "cap" else None)
    game = game_of(network, DIRECTED if directed else UNDIRECTED)
    theta = np.random.default_rng(0).normal(0, 0.3, len(game.terms))
    pairs, rows, linked = toggles(game)
    scores = rows * (linked - expit(rows @ theta))[:, None]
    share = (pairs[:, None, :, None] == pairs[None, :, None, :]).any(axis=(2, 3))
    assert score_covariance(DesignMatrix(game), theta)[0] == pytest.approx(scores.T @ share @ scores)


def test_standard_errors_match_the_spread_where_the_logit_does_not():
    theta, count = [-3.2, 0.8, 2.5, 0.0], 150
    networks = [simulated(60, True, PATHS, theta, seed) for seed in range(count)]
    fits = [fitted([network], PATHS, "mple") for network in networks]
    spread = np.std([fit.estimates["estimate"] for fit in fits], axis=0)
    tolerance = 3.5 / np.sqrt(2 * count)
    assert np.mean([fit.estimates["std_error"] for fit in fits], axis=0) == pytest.approx(
        spread, rel=tolerance
    )
    naive = np.linalg.inv(evaluate([DesignMatrix(game_of(networks[0], PATHS))], np.array(theta))[2])
    assert np.sqrt(naive[2, 2]) < (1 - tolerance) * spread[2]
    boot = fitted(networks[:4], PATHS, "mple", standard_errors="bootstrap", bootstrap_draws=count)
    assert boot.details["standard_errors"] == "bootstrap"
    assert 2 * boot.estimates["std_error"].to_numpy() == pytest.approx(spread, rel=np.sqrt(2) * tolerance)


@pytest.mark.parametrize("offset", [-4.0, 2.0])
def test_a_large_offset_only_shifts_the_constant(offset):
    """From zero, Newton's first steps are then too long by many powers of ten."""
    ring = np.column_stack([np.arange(10), np.roll(np.arange(10), 1)])
    network = netform.Network("ring", pd.DataFrame({"id": list("abcdefghij")}), ring)
    model = {"direct": ["constant", "network(size)"], "offsets": {"direct:network(size)": offset}}
    estimates = netform.fit(network, model, method="mple").estimates
    assert estimates.at[0, "estimate"] == pytest.approx(logit(1 / 9) - 10 * offset)
