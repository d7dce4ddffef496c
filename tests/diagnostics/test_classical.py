import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from netform.diagnostics.classical import cramer_von_mises_tail, geweke, heidelberger_welch, raftery_lewis
from netform.diagnostics.table import COLUMNS, TESTS, diagnose
from netform.families.result import Fit, blank_estimates
from netform.mcmc.autocovariance import autocovariances
from netform.mcmc.spectrum import spectrum_at_zero


def autoregression(shape, persistence, seed=1):
    noise = np.random.default_rng(seed).normal(size=shape)
    return signal.lfilter([1], [1, -persistence], noise)


def fit_of(draws):
    terms = [f"term {k}" for k in range(1 if draws is None else draws.shape[2])]
    return Fit("exchange", "ok", blank_estimates(terms, "ok"), draws=draws)


@pytest.mark.parametrize("name", ["white", "sticky", "transient", "drifting", "skewed"])
def test_the_diagnostics_match_coda(shared, name):
    chain = pd.read_csv(shared / "reference/chains.csv")[name].to_numpy()
    coda = pd.read_csv(shared / "reference/chains-coda.csv", index_col="chain").loc[name]
    assert spectrum_at_zero(chain) == pytest.approx(coda.spectrum0, rel=1e-9)
    assert geweke(chain, 0.1, 0.5) == pytest.approx(coda.geweke_10_50, rel=1e-9)
    assert geweke(chain) == pytest.approx(coda.geweke_50_50, rel=1e-9)
    needed = raftery_lewis(chain)
    assert (needed.burn_in, needed.total, needed.minimum) == (coda.rl_burn_in, coda.rl_total, coda.rl_minimum)
    assert round(needed.dependence, 2) == coda.rl_dependence
    test = heidelberger_welch(chain)
    assert test.stationary == coda.hw_stationary
    assert test.p_value == pytest.approx(coda.hw_p, abs=1e-9)
    if test.stationary:
        assert (test.discarded + 1, test.precise) == (coda.hw_start, coda.hw_halfwidth_ok)
        assert (test.mean, test.halfwidth) == pytest.approx((coda.hw_mean, coda.hw_halfwidth), rel=1e-9)


def test_autocovariances_equal_their_definition():
    chain = autoregression(50, 0.5)
    centred = chain - chain.mean()
    assert autocovariances(chain, 49) == pytest.approx(np.correlate(centred, centred, "full")[49:] / 50)


def test_the_spectrum_of_an_autoregression_has_its_closed_form():
    spectra = [spectrum_at_zero(chain) for chain in autoregression((40, 20_000), 0.8)]
    assert abs(np.mean(spectra) - 1 / (1 - 0.8) ** 2) < 4 * stats.sem(spectra)


@pytest.mark.parametrize(("statistic", "tail"), [(0.34730, 0.1), (0.46136, 0.05), (1.16786, 0.001)])
def test_the_cramer_von_mises_tail_has_the_tabulated_points(statistic, tail):
    assert cramer_von_mises_tail(statistic) == pytest.approx(tail, rel=1e-4)


def test_the_cramer_von_mises_tail_never_rises_again():
    tails = [cramer_von_mises_tail(statistic) for statistic in np.geomspace(1e-3, 1e6, 300)]
    assert tails[0] == 1
    assert np.diff(tails).max() < 1e-12


def test_the_exact_tail_catches_a_very_bad_start():
    chains = autoregression((4, 2000), 0.0)
    chains[0, :350] += 10
    assert heidelberger_welch(chains[0]).discarded == 0
    assert heidelberger_welch(chains[0], level=0.001, exact=True).discarded == 400
    assert diagnose(fit_of(chains[:, :, None])).hw_discarded[0] == 400


def test_sound_chains_fail_at_about_the_stated_level():
    terms = 200
    table = diagnose(fit_of(np.moveaxis(autoregression((4, terms, 1000), 0.5), 1, 2)))
    low, high = stats.binom.interval(0.999, terms, 0.05)
    assert low <= (table.geweke == "fail").sum() <= high
    assert ((table.heidelberger_welch == "fail") | (table.hw_discarded > 0)).sum() <= high
    assert list(table.columns) == COLUMNS


def test_one_drifting_chain_fails_the_term():
    chains = autoregression((4, 2000), 0.0)
    chains[2, :1000] += 3
    row = diagnose(fit_of(chains[:, :, None])).iloc[0]
    assert (row.geweke, row.heidelberger_welch) == ("fail", "fail")
    assert row.r_hat > 1.1


def test_raftery_lewis_counts_the_draws_of_all_chains():
    chains = autoregression((4, 3000), 0.7)
    assert raftery_lewis(chains[0]) is None
    assert raftery_lewis(chains).total == pytest.approx(raftery_lewis(chains.ravel()).total, rel=0.02)


@pytest.mark.parametrize(
    "draws",
    [
        np.full((4, 5000), 0.1),
        np.full((4, 5000), np.nan),
        autoregression((4, 10), 0.0),
        np.empty((4, 0)),
        np.vstack([autoregression((3, 5000), 0.0), np.ones(5000)]),
    ],
    ids=["constant", "not sampled", "short", "empty", "one chain stuck"],
)
def test_chains_without_information_are_not_available(draws):
    row = diagnose(fit_of(draws[:, :, None])).iloc[0]
    assert {row[test] for test in (*TESTS, "halfwidth_test")} == {"not available"}
    assert row[["r_hat", "ess", "ess_tail", "mcse", "geweke_z", "rl_total", "hw_p"]].isna().all()


def test_a_point_estimate_has_no_rows():
    table = diagnose(fit_of(None))
    assert table.empty and list(table.columns) == COLUMNS


@given(st.integers(0, 1000), st.floats(0.01, 100), st.floats(-100, 100))
def test_the_units_of_a_chain_do_not_matter(seed, scale, shift):
    chain = autoregression(300, 0.5, seed)
    moved = scale * chain + shift
    assert geweke(moved) == pytest.approx(geweke(chain), abs=1e-6)
    assert heidelberger_welch(moved).p_value == pytest.approx(heidelberger_welch(chain).p_value, abs=1e-6)
