"""The samplers' own effective sample size and R-hat, against ArviZ's."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.signal import lfilter

from netform.mcmc.chains import arviz, bulk_ess, r_hat


@given(
    chains=st.integers(1, 5),
    length=st.integers(20, 400),
    correlation=st.floats(-0.9, 0.999),
    apart=st.sampled_from([0, 0.3, 5]),
    decimals=st.sampled_from([0, 9]),
    seed=st.integers(0, 1000),
)
def test_they_equal_arviz(chains, length, correlation, apart, decimals, seed):
    noise = np.random.default_rng(seed).normal(size=(chains, length, 2))
    draws = (lfilter([1], [1, -correlation], noise, axis=1) + apart * noise[:, :1]).round(decimals)
    assume(np.ptp(draws, axis=1).all())
    for term in range(2):
        own = np.ascontiguousarray(draws[:, :, term])
        assert bulk_ess(draws)[term] == pytest.approx(float(arviz().ess(own, method="bulk")), rel=1e-8)
        if chains > 1:
            assert r_hat(draws)[term] == pytest.approx(float(arviz().rhat(own)), rel=1e-8)
