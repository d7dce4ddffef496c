import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from netform.errors import InputError
from netform.families.externalities.gin import GeneralisedInverseNormal, _bounds, _log_kernel, _peak

CASES = [(2.2, 0, 1), (3, 2, 1), (5, -3, 0.5), (40, 0.01, 1e-3), (7, 300, 100), (3, 50, 1), (3e6, 0.4, 1e-3)]


def on_a_grid(nu, location, scale, sign):
    """Points y = 1/|z| that span one side, with the log of the kernel times dz/dy."""
    centre = (sign * location + math.sqrt(location**2 + 4 * nu * scale**2)) / 2
    width = 1 / math.sqrt(nu / centre**2 + scale**-2)
    points = np.linspace(max(centre - 15 * width, 0), centre + 60 * width, 61)
    return points, centre, lambda y: (nu - 2) * np.log(y) - ((sign * y - location) / scale) ** 2 / 2


def log_integral(nu, location, scale, sign):
    points, centre, log_kernel = on_a_grid(nu, location, scale, sign)
    top = log_kernel(centre)
    parts = [integrate.quad(lambda y: np.exp(log_kernel(y) - top), a, b)[0] for a, b in pairwise(points)]
    return top + math.log(sum(parts))


@pytest.mark.parametrize("case", [*CASES, (1.5, 1, 2)])
def test_constants_equal_numerical_integration(case):
    halves = [log_integral(*case, sign) for sign in (-1, 1)]
    for side, expected in zip(
        ("negative", "positive", "both"), [*halves, np.logaddexp(*halves)], strict=True
    ):
        assert GeneralisedInverseNormal(*case, side).log_constant() == pytest.approx(
            expected, rel=1e-13, abs=1e-7
        )


@given(st.floats(1.01, 30), st.floats(-4, 4))
def test_constants_equal_the_closed_forms(nu, shift):
    positive = math.exp(-(shift**2) / 4) * special.gamma(nu - 1) * special.pbdv(1 - nu, -shift)[0]
    half = (nu - 1) / 2
    whole = (
        math.exp(-(shift**2) / 2) * 2**half * special.gamma(half) * special.hyp1f1(half, 0.5, shift**2 / 2)
    )
    assert GeneralisedInverseNormal(nu, shift, 1, "positive").log_constant() == pytest.approx(
        math.log(positive), abs=1e-5
    )
    assert GeneralisedInverseNormal(nu, shift).log_constant() == pytest.approx(math.log(whole), abs=1e-9)


@pytest.mark.parametrize("side", ["negative", "positive", "both"])
def test_density_integrates_to_one(side):
    law = GeneralisedInverseNormal(4, 0.7, 0.6, side)
    assert sum(
        integrate.quad(law.density, *ends)[0] for ends in [(-np.inf, 0), (0, np.inf)]
    ) == pytest.approx(1)
    assert law.density(0.0) == 0


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("side", ["negative", "positive", "both"])
@pytest.mark.parametrize("rectangle", ["minimal", "leydold"])
def test_draws_pass_a_ks_test_against_the_integrated_kernel(case, side, rectangle):
    signs = {"negative": [-1], "positive": [1], "both": [-1, 1]}[side]
    grids = [(sign, *on_a_grid(*case, sign)) for sign in signs]
    top = max(log_kernel(centre) for _, _, centre, log_kernel in grids)
    ends, masses = [], []
    for sign, points, _, log_kernel in grids:
        y = np.linspace(points[0], points[-1], 20001)[::sign]
        ends.append(sign * y)
        masses.append(np.append(0, np.exp(log_kernel((y[1:] + y[:-1]) / 2) - top) * (points[-1] - points[0])))
    running = np.concatenate(masses).cumsum()
    draws = GeneralisedInverseNormal(*case, side).sample(np.random.default_rng(1), 20000, rectangle)
    # 42 tests, at a level of 1% together.
    assert (
        stats.kstest(1 / draws, lambda y: np.interp(y, np.concatenate(ends), running / running[-1])).pvalue
        > 0.01 / 42
    )


@given(st.floats(0.31, 7), st.floats(-1e3, 1e3))
def test_both_rectangles_hold_the_region_and_one_touches_it(log_nu, shift):
    nu = 10**log_nu
    x = np.append(-np.geomspace(1e-7, 0.9999, 20000), np.geomspace(1e-7, 1e7, 40000))
    reach = x * np.exp(_log_kernel(x, nu, _peak(nu, shift)) / 2)
    assert _bounds(nu, shift, "minimal") == pytest.approx([reach.min(), reach.max()], rel=1e-4)
    assert _bounds(nu, shift, "leydold")[1] >= np.abs(reach).max()


def test_bad_parameters_are_refused():
    for bad in [(1.0,), (3, 0, 0), (3, math.nan), (3, 0, 1, "left")]:
        with pytest.raises(InputError):
            GeneralisedInverseNormal(*bad)
    with pytest.raises(InputError, match="above 2"):
        GeneralisedInverseNormal(2).sample(np.random.default_rng(0))
