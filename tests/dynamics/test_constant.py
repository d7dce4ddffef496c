import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import comb

from dynamics.cases import CASES
from netform import seeds
from netform.families.potential.constant import closed_forms
from netform.families.potential.constant.path_sampling import (
    log_constant,
    nearest_solvable,
    path_integral,
    variance_of_mean,
)
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.simulation import equilibrium
from potential.enumeration import exact, people


@given(st.sampled_from(list(CASES)), st.integers(0, 1000))
def test_the_exact_forms_match_brute_force(case, seed):
    network, terms, theta = CASES[case]
    game, theta = Game(network, terms), seeds.generator(seed).normal(0, 2, len(theta))
    assert log_constant(game, theta, seed) == (pytest.approx(exact(network, terms, theta)[3]), 0)
    capped = "cap" in case
    theta *= [term.component in (("direct",) if capped else ("direct", "mutual")) for term in terms]
    form = closed_forms.independent_rows if capped else closed_forms.independent_pairs
    assert form(game, theta) == pytest.approx(exact(network, terms, theta)[3])


def test_large_networks_without_externalities_have_the_textbook_constants():
    terms, theta = model_terms({"direct": ["constant"], "mutual": ["constant"]}), np.array([-2.0, 0.5])
    of_pair = np.log(1 + 2 * np.exp(-2) + np.exp(-3.5))
    assert log_constant(Game(people(1000), terms), theta, 0) == (pytest.approx(499_500 * of_pair), 0)
    of_row = np.log((comb(999, np.arange(11)) * np.exp(-2.0 * np.arange(11))).sum())
    capped = Game(people(1000, max_out_degree=10), terms)
    assert log_constant(capped, np.array([-2.0, 0.0]), 0) == (pytest.approx(1000 * of_row), 0)


@pytest.mark.parametrize("case", CASES)
def test_path_sampling_matches_enumeration_with_an_honest_error(case):
    network, terms, theta = CASES[case]
    game = Game(equilibrium(network, terms, theta, seeds.generator(1, case)).network(), terms)
    start = nearest_solvable(game, theta)
    truth = exact(network, terms, theta)[3] - exact(network, terms, start)[3]
    values, errors = np.transpose([path_integral(game, start, theta, seed, 3000) for seed in range(40)])
    assert abs(values.mean() - truth) < 4 * errors.mean() / np.sqrt(40)
    assert 0.65 < values.std() / errors.mean() < 1.5


@pytest.mark.parametrize("cap", [None, 4])
def test_paths_from_different_references_agree_in_a_school(cap):
    terms = model_terms(
        {"direct": ["constant", "same(race)"], "mutual": ["constant"], "indirect": ["constant"]}
    )
    theta = np.array([-4.0, 1.0, 2.0, 0.03])
    game = Game(
        equilibrium(people(60, max_out_degree=cap), terms, theta, seeds.generator(2)).network(), terms
    )
    near, near_error = log_constant(game, theta, 1)
    far, far_error = log_constant(game, theta, 2, reference=np.array([-12.0, 0, 0, 0]))
    assert 0 < near_error < far_error < 1
    assert abs(near - far) < 4 * np.hypot(near_error, far_error)


def test_a_path_that_leaves_the_observed_phase_has_no_value():
    game = Game(people(200), model_terms({"direct": ["constant"], "indirect": ["constant"]}))
    assert np.isnan(log_constant(game, np.array([-3.0, 1.0]), 0, sweeps=100)).all()


def test_the_variance_of_a_mean_allows_for_autocorrelation():
    chain = lfilter([1], [1, -0.8], seeds.generator(3).standard_normal(200_000))
    assert variance_of_mean(chain) * len(chain) == pytest.approx(1 / 0.2**2, rel=0.1)
