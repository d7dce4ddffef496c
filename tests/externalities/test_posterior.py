"""The likelihoods and the samplers, against sums and integrals worked out the long way."""

from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import log_ndtr, logsumexp, ndtr

from externalities.tools import fitted, model_of, people, posterior_of, random_networks
from netform.families.externalities import family
from netform.families.externalities.calibration import Overlaps, _truncated_sd
from netform.families.externalities.census import adjacency_of
from netform.families.externalities.design import Design
from netform.families.externalities.games import pair_game, tetrad_game, wiring_of
from netform.families.externalities.latent import truncated_normal
from netform.families.externalities.posterior import Point
from netform.families.externalities.tables import misspecification
from netform.mcmc.chains import mean_mcse


def somewhere(posterior, seed=0):
    x = np.random.default_rng(seed).normal(0, 0.5, posterior.size)
    x[posterior.sds], x[posterior.externality] = 0.4, 0.6
    return Point(posterior, x)


def test_the_composite_likelihood_is_the_weighted_sum_over_all_tetrads():
    networks = random_networks([7, 4, 5], 0.5)
    posterior = posterior_of(networks, model_of(effects=["age"], selection="estimated"), tetrads=1000)
    point, game = somewhere(posterior), tetrad_game()
    (constant, differ, slope), effects, expected = point.x[:3], iter(0.4 * point.x[posterior.noise]), 0.0
    for network in networks:
        group, adjacency = network.nodes["group"].to_numpy(), adjacency_of(network)
        own = np.array([slope * age + next(effects) for age in network.nodes["age"]])
        index = constant + differ * (group[:, None] != group) + own[:, None] + own
        for four in combinations(range(network.size), 4):
            pairs = tuple(np.transpose(list(combinations(four, 2))))
            chances = game.probabilities(index[pairs], 0.6, game.log_weights(point.x[posterior.log_weights]))
            expected += np.log(chances[wiring_of(adjacency[pairs])]) / comb(network.size - 2, 2)
    assert point.probit.value + point.games.value == pytest.approx(expected, abs=1e-6)


def test_the_directed_likelihood_is_the_sum_over_pairs():
    [network] = random_networks([7], 0.4, directed=True)
    model = model_of(homophily=["constant", "diff(age)"], externality="reciprocity")
    posterior = posterior_of([network], model)
    point, age, adjacency = somewhere(posterior), network.nodes["age"].to_numpy(), adjacency_of(network)
    sends, gets = 0.4 * point.x[posterior.noise].reshape(2, 7)
    index = point.x[0] + point.x[1] * (age[:, None] - age) + sends[:, None] + gets
    pairs = list(combinations(range(7), 2))
    weights = np.log(np.bincount([int(adjacency[i, j]) + int(adjacency[j, i]) for i, j in pairs]) + 0.5)
    chances = [
        pair_game().probabilities([index[i, j], index[j, i]], 0.6, weights)[
            adjacency[i, j] + 2 * adjacency[j, i]
        ]
        for i, j in pairs
    ]
    assert point.probit.value + point.games.value == pytest.approx(np.log(chances).sum(), abs=1e-6)


@pytest.mark.parametrize("externality", ["none", "common_friends", "reciprocity"])
def test_gradients_equal_finite_differences(externality):
    networks = random_networks([8, 5], 0.4, directed=externality == "reciprocity")
    model = model_of(effects=["age"], externality=externality, selection="estimated")
    posterior = posterior_of(networks, model, priors={"externality": {"nu": 3.5, "location": 0.2}})
    point = somewhere(posterior)
    for part in ("probit", "games", "prior"):
        ends = [
            [getattr(Point(posterior, point.x + sign * step), part).value for sign in (1, -1)]
            for step in 1e-6 * np.eye(posterior.size)
        ]
        assert getattr(point, part).gradient == pytest.approx(-np.diff(ends).ravel() / 2e-6, abs=1e-5)


@given(st.lists(st.integers(2, 6), min_size=1, max_size=3), st.booleans())
def test_the_structured_inverse_equals_the_dense_one(sizes, directed):
    design = Design(people(sizes, directed), model_of(externality="none"))
    incidence = np.eye(design.effect_count)[design.links[:, :2]].sum(axis=1)
    precisions = np.array([0.7, 3.0])[: design.sides]
    inverse = np.linalg.inv(incidence.T @ incidence + np.diag(np.repeat(precisions, design.people)))
    root = design.effects_power(-0.5, precisions, np.eye(design.effect_count))
    assert design.effects_power(-1, precisions, np.eye(design.effect_count)) == pytest.approx(inverse)
    assert root @ root.T == pytest.approx(inverse)


@pytest.mark.parametrize("ends", [(-np.inf, -9), (-0.3, 0.1), (7, 7.2), (2, np.inf)])
def test_truncated_normal_draws(ends):
    draws = truncated_normal(*(np.full(5000, end) for end in ends), np.random.default_rng(0))
    assert stats.kstest(draws, stats.truncnorm(*ends).cdf).pvalue > 0.001


def assert_moments(draws, grid, log_density):
    """The first two moments of the draws equal those on a grid, within four Monte Carlo errors."""
    weights = np.exp(log_density - logsumexp(log_density))
    centre = weights @ grid
    for power in (1, 2):
        found = (draws - centre) ** power
        assert (
            abs(found.mean(axis=(0, 1)) - weights @ (grid - centre) ** power) < 4 * mean_mcse(found)
        ).all()


@pytest.mark.parametrize("sampler", ["combined", "latent_shocks"])
@pytest.mark.parametrize("sizes", [[4] * 6, [7, 6], "directed"])
def test_draws_follow_the_posterior_by_quadrature(sampler, sizes):
    directed = sizes == "directed"
    networks = random_networks([7] if directed else sizes, 0.45, directed)
    externality = "reciprocity" if directed else "common_friends"
    model = model_of(
        homophily=["constant"], random_effects=False, externality=externality, selection="uniform"
    )
    # One sampler meets the wall at zero, and the other a prior whose three parameters all matter.
    nu, effective = (2, 400) if sampler == "combined" else (3, 100)
    priors = {"externality": {"nu": nu, "location": 0.2, "scale": 0.7}, "homophily": {"mean": -1, "sd": 0.8}}
    fit = fitted(
        networks, model, sampler=sampler, priors=priors, calibration="none", tetrads=100, min_ess=effective
    )
    game = pair_game() if directed else tetrad_game()
    counts = np.zeros(2**game.links)
    for adjacency in map(adjacency_of, networks):
        for group in combinations(range(len(adjacency)), 2 if directed else 4):
            pairs = [group, group[::-1]] if directed else list(combinations(group, 2))
            weight = 1 if directed else 1 / comb(len(adjacency) - 2, 2)
            counts[wiring_of(adjacency[tuple(np.transpose(pairs))])] += weight
    grid = np.array([(c, g) for c in np.linspace(-2.2, 1, 33) for g in np.arange(0.02, 2.4, 0.04)])
    levels = np.diff(ndtr(grid[:, :1] + grid[:, 1:] * np.arange(game.top)), prepend=0, append=1)
    tallies = np.eye(game.top + 1)[game.buckets].sum(axis=1)
    chances = np.exp(np.log(levels) @ tallies.T) @ game.selection(np.zeros(len(game.classes)))
    log_prior = (nu - 2) * np.log(grid[:, 1]) - (((grid - [-1, 0.2]) / [0.8, 0.7]) ** 2).sum(axis=1) / 2
    assert_moments(fit.draws, grid, np.log(chances) @ counts + log_prior)


@pytest.mark.parametrize("sampler", ["combined", "latent_shocks"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_probit_with_random_effects_equals_importance_sampling(sampler, directed):
    [network] = random_networks([4 if directed else 6], 0.4, directed)
    model = model_of(homophily=["constant"], effects=["age"], externality="none")
    priors = {"effects_variance": {"shape": 6, "scale": 2}, "homophily": {"sd": 0.6}, "effects": {"sd": 0.4}}
    fit = fitted([network], model, sampler=sampler, priors=priors, min_ess=400)
    random, count, sides = np.random.default_rng(0), 300_000, 1 + directed
    constant, slopes = random.normal(0, 0.6, (count, 1)), random.normal(0, 0.4, (count, sides))
    variances = 2 / random.gamma(6, size=(count, sides))
    effects = slopes[..., None] * network.nodes["age"].to_numpy()
    effects += np.sqrt(variances)[..., None] * random.standard_normal(effects.shape)
    i, j = np.nonzero(~np.eye(network.size, dtype=bool)) if directed else np.triu_indices(network.size, 1)
    signs = np.where(adjacency_of(network)[i, j], 1, -1)
    likelihood = log_ndtr(signs * (constant + effects[:, 0, i] + effects[:, -1, j])).sum(axis=1)
    assert_moments(fit.draws, np.hstack([constant, slopes, variances]), likelihood)


def test_simulated_tetrads_have_the_likelihoods_chances():
    model, game = model_of(homophily=["constant"], random_effects=False, selection="estimated"), tetrad_game()
    truth = {
        "homophily:constant": -0.6,
        "externality": 0.7,
        "selection:triangle": 1.5,
        "selection:clique": -1,
    }
    networks = family.simulate(people([4]) * 4000, model, truth, 1)
    seen = [game.class_of[wiring_of(adjacency_of(one)[np.triu_indices(4, 1)])] for one in networks]
    chances = game.probabilities(np.full(6, -0.6), 0.7, 1.5 * np.eye(11)[4] - np.eye(11)[10])
    assert (
        stats.chisquare(np.bincount(seen, minlength=11), 4000 * np.bincount(game.class_of, chances)).pvalue
        > 0.001
    )


def test_overlaps_sum_the_products_of_scores_that_share_a_person():
    posterior = posterior_of(random_networks([9, 5], 0.4), model_of(), tetrads=1000)
    links, sample = posterior.design.links, posterior.sample
    members = np.array([np.isin(np.arange(14), group) for group in [*links[:, :2], *sample.people]])
    scores = np.random.default_rng(0).normal(size=len(members))
    found = Overlaps(links, sample).variance(scores[: len(links)], scores[len(links) :])
    assert found == pytest.approx(scores @ (members @ members.T) @ scores)


@given(st.floats(-5, 5))
def test_the_deviation_of_a_normal_cut_off_at_zero(centre):
    law = stats.truncnorm(-centre, np.inf, 0.3 * centre, 0.3)
    assert _truncated_sd(law.mean(), 0.3) == pytest.approx(law.std(), rel=1e-6)


@pytest.mark.parametrize("weighting", ["equal", "few_outside_links"])
def test_tetrad_weights_and_the_misspecification_measure(weighting):
    [network] = random_networks([8], 0.5)
    model = model_of(homophily=["constant"], random_effects=False, tetrad_weights=weighting)
    posterior, adjacency = posterior_of([network], model, tetrads=100), adjacency_of(network).astype(int)
    weights, ratios = [], []
    for four in map(list, posterior.sample.people):
        inner, above = adjacency[np.ix_(four, four)], np.triu_indices(4, 1)
        weights.append(1 if weighting == "equal" else 1 / (1 + adjacency[four].sum() - inner.sum()))
        whole, cut = (
            log_ndtr((2 * inner - 1) * (-0.5 + 0.3 * friends))[above].sum()
            for friends in (adjacency[four] @ adjacency[four].T, inner @ inner)
        )
        ratios.append(whole - cut)
    assert posterior.games.weights == pytest.approx(np.array(weights) / sum(weights) * 28 / 6)
    found = misspecification([Point(posterior, np.array([-0.5, 0.3]))], posterior.sample)
    assert found["log_ratio"][0] == pytest.approx(np.average(ratios, weights=weights))
