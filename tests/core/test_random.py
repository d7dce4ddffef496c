import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netform import seeds
from netform.kernels import elementary, random
from netform.mcmc.chains import Convergence
from netform.sources import imported


def draws_of(draw, count):
    @numba.njit
    def fill(state, out):
        for place in range(len(out)):
            out[place] = draw(state)

    out = np.empty(count)
    fill(seeds.stream(1, "test"), out)
    return out


@pytest.mark.parametrize(
    ("draw", "law"),
    [(random.uniform, stats.uniform), (random.exponential, stats.expon), (random.normal, stats.norm)],
)
def test_draws_follow_their_law_far_into_the_tail(draw, law):
    assert_law(draws_of(draw, 2_000_000), law)


def assert_law(values, law):
    chances = np.concatenate([np.linspace(0, 0.99, 100), [0.999, 0.9995, 0.9999, 0.99999, 1]])
    seen = np.histogram(law.cdf(values), chances)[0]
    assert stats.chisquare(seen, np.diff(chances) * len(values)).pvalue > 1e-6
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 5 / np.sqrt(len(values))


def test_streams_depend_on_every_name_and_on_its_bounds():
    names = [(1,), (2,), (1, "a"), (1, "a", "b"), (1, "ab"), (1, "b", "a")]
    assert len({seeds.derive(*parts) for parts in names}) == len(names)


def test_a_kernel_is_keyed_on_its_callees_and_not_on_figures():
    files = imported("netform.families.potential.kernels.chains")
    assert {"kernels/random.py", "kernels/lanes.py", "families/potential/kernels/graph.py"} <= set(files)
    assert not any(
        name.startswith(("plots", "report")) for name in imported("netform.families.potential.family")
    )


@pytest.mark.parametrize(
    "draws", [np.ones((4, 500, 1)), np.arange(20.0).reshape(4, 5, 1), np.full((4, 500, 1), np.nan)]
)
def test_constant_short_and_missing_chains_never_pass(draws):
    convergence = Convergence.of(draws, min_ess=1, max_r_hat=1e9)
    assert not convergence.reached
    assert "not available" in str(convergence)


@numba.njit
def keyed_draws(state, count):
    uniforms, exponentials, key = np.empty(count), np.empty(count), random.bits(state)
    for place in range(count):
        uniforms[place] = random.uniform_at(key, place)
    for first in range(0, count, 100):
        random.fill_exponential(exponentials[first:], 100, state)
    return uniforms, exponentials


def test_keyed_draws_follow_their_law_too():
    uniforms, exponentials = keyed_draws(seeds.stream(1, "test"), 2_000_000)
    assert_law(uniforms, stats.uniform)
    assert_law(exponentials, stats.expon)


@numba.njit
def elementary_functions(x):
    return elementary.exp(x), elementary.log(math.exp(x)), elementary.log1p(math.exp(x))


@given(st.floats(-690, 690) | st.floats(-2, 2))
def test_the_vectorised_functions_equal_the_standard_ones(x):
    expected = math.exp(x), math.log(math.exp(x)), math.log1p(math.exp(x))
    assert elementary_functions(x) == pytest.approx(expected, rel=1e-14, abs=0)
