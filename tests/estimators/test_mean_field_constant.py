import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import entr, expit, logsumexp

from estimators.small_games import DIRECTED, UNDIRECTED, all_statistics, game_of, random_network
from netform.errors import InputError
from netform.families.potential.estimators.mean_field import log_constant
from netform.families.potential.estimators.mean_field.constant import solve
from netform.families.potential.estimators.mean_field.types import Types

CASES = {"undirected": (6, False, UNDIRECTED), "directed": (4, True, DIRECTED)}


def dense_constant(x, alpha1, alpha2, beta, gamma, corrected):
    """n²ψ by the paper's formulas, on a matrix over all pairs."""
    n, off = len(x), 1 - np.eye(len(x))
    alpha, mu = alpha1 + alpha2 * (x[:, None] == x), 0.1 * off
    for _ in range(400):
        d = mu.sum(axis=1)
        stars = d[:, None] + d + corrected * (1 - 2 * mu)
        mu = (mu + off * expit(2 * alpha + beta / n * stars + gamma / n * mu @ mu)) / 2
    value = (alpha * mu).sum() + beta / (2 * n) * (mu @ mu).sum() + gamma / (6 * n) * np.trace(mu @ mu @ mu)
    v = mu * (1 - mu)
    second = beta / (2 * n) * v.sum() + (off * ((beta + gamma * mu) / n) ** 2 * (v @ v)).sum() / 4
    second += (gamma / n) ** 2 * np.trace(v @ v @ v) / 12
    return value + (entr(mu) + entr(1 - mu)).sum() / 2 + corrected * second


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("truth", [(-2, 1, -1, -1), (-2, 1, 2, -1), (0.5, -1, -12, 3)])
def test_block_form_equals_the_formulas_over_all_pairs(truth, corrected):
    x = (np.arange(23) < 9).astype(float)
    alpha1, alpha2, beta, gamma = truth
    theta = [2 * alpha1 + beta / 23, 2 * alpha2, beta / 23, gamma / 23]
    game = game_of(random_network(23, False, x=x), UNDIRECTED)
    assert log_constant(game, theta, corrected) == pytest.approx(
        dense_constant(x, *truth, corrected), abs=1e-7
    )


@pytest.mark.parametrize("case", CASES)
def test_error_of_the_correction_is_of_third_order(case):
    size, directed, model = CASES[case]
    game = game_of(random_network(size, directed), model)
    everything = all_statistics(game)
    theta = np.random.default_rng(1).uniform(0.3, 1, len(game.terms)) * np.where(game.per_link, -1, 1)
    errors = []
    for strength in (0, 0.01, 0.02):
        scaled = theta * np.where(game.externalities, strength, 1)
        errors.append(logsumexp(everything @ scaled) - log_constant(game, scaled, corrected=True))
    assert errors[0] == pytest.approx(0, abs=1e-10)
    assert errors[2] / errors[1] == pytest.approx(8, rel=0.1)


@given(st.integers(0, 10**6))
def test_directed_mean_field_is_a_lower_bound(seed):
    game = game_of(random_network(3, True), DIRECTED)
    theta = np.random.default_rng(seed).normal(0, 1.5, len(game.terms))
    assert log_constant(game, theta) <= logsumexp(all_statistics(game) @ theta) + 1e-9


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("x", [np.arange(11) % 3, np.linspace(0, 1, 11)], ids=["types", "continuous"])
@pytest.mark.parametrize("case", CASES)
def test_gradient_matches_finite_differences(case, x, corrected):
    _, directed, model = CASES[case]
    game = game_of(random_network(11, directed, x=x), model)
    types, count = Types(game), len(game.terms)
    theta = np.random.default_rng(2).normal(0, 1, count) * np.where(game.externalities, 0.08, 0.7)
    steps = 1e-5 * np.eye(count)
    found = solve(types, np.vstack([theta, theta + steps, theta - steps]), types.density[None], corrected)
    assert found.settled.all()
    slopes = (found.value[1 : count + 1] - found.value[count + 1 :]) / 2e-5
    assert found.gradient[0] == pytest.approx(slopes, rel=1e-5, abs=1e-5)


def test_restarts_find_the_denser_phase():
    game = game_of(random_network(40, False, density=0.02), UNDIRECTED)
    theta = np.array([-4, 0, 0, 0.5])
    complete = 780 * -4 + 9880 * 0.5
    assert log_constant(game, theta, restarts=0) < 30
    assert log_constant(game, theta) == pytest.approx(complete, abs=0.01)


def test_a_cap_is_refused():
    with pytest.raises(InputError, match="cap"):
        log_constant(game_of(random_network(5, True, max_out_degree=2), DIRECTED), np.zeros(8))
