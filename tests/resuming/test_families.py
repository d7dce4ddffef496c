"""A fit that goes on from a checkpoint ends with the numbers of an unbroken one."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netform
from externalities.tools import model_of, options_of, random_networks
from netform.checkpoints import NOWHERE
from netform.families import family
from netform.families.externalities import fitting
from netform.families.peer_effects import run, sampler
from peer_effects import common
from resuming.interruptions import Fragile, assert_same_fit, interrupt

CASES = {
    "peer_effects": (
        lambda: common.simulated([14] * 2),
        common.model(),
        common.options(chains=2, warmup=100, min_ess=20, max_r_hat=1.2, max_draws=300),
    ),
    "externalities": (
        lambda: random_networks([10], 0.3),
        model_of(),
        options_of(min_ess=10, max_r_hat=1.5, max_draws=30),
    ),
}


def fitter(name, threads=1, **keys):
    networks, model, options = CASES[name]
    rule = options | keys

    def fit(checkpoint):
        return family(name).fit(networks(), model, rule, 3, threads, checkpoint=checkpoint)

    return fit, rule


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """A case's fit without a checkpoint, and the saves that it makes with one."""

    @cache
    def of(name):
        fit, rule = fitter(name)
        expected, counter = fit(NOWHERE), Fragile(tmp_path_factory.mktemp(name), rule)
        assert_same_fit(fit(counter), expected)
        return expected, counter.saves

    return of


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=2)
@given(shares=st.lists(st.integers(1, 45), min_size=2, max_size=2), threads=st.permutations([1, 2, 4]))
def test_kills_at_any_save_change_no_number_and_lose_no_work(
    name, unbroken, tmp_path_factory, shares, threads
):
    (expected, saves), folder = unbroken(name), tmp_path_factory.mktemp("states")
    lasts = [1 + saves * share // 100 for share in shares]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "_THREADED_LINKS", 0)
        patch.setattr(run, "PAIRS_A_THREAD", 1)
        for last, count in zip(lasts, threads, strict=False):
            fit, rule = fitter(name, count)
            interrupt(fit, folder, last, rule)
        rest = Fragile(folder, rule)
        assert_same_fit(fitter(name, threads[-1])[0](rest), expected)
    # Each of the two later runs may save again where it found a convergence check, or a finished set of chains.
    assert rest.saves <= saves - sum(lasts) + 6


def extend(name, folder, rules):
    """Fit under each rule in turn, and hold each result against a fresh one."""
    fits = []
    for keys in rules:
        fit, rule = fitter(name, **keys)
        checkpoint = Fragile(folder, rule, seconds=1e9)
        fits.append(fit(checkpoint))
        assert (checkpoint.earlier_seconds > 0) == (len(fits) > 1)
        assert fits[-1].cpu_seconds > checkpoint.earlier_seconds
        if len(fits) > 1:
            assert_same_fit(fits[-1], fit(NOWHERE))
    return fits


def test_peer_effects_go_on_through_thinning_and_through_a_restart_that_a_budget_forbade(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sampler, "MOST_KEPT", 150)
    monkeypatch.setattr(sampler, "APART", 1.0)
    more = {"min_ess": 300, "max_r_hat": 1.01}
    rules = [{"max_draws": 77}, {}, more | {"max_draws": 555}, more | {"max_draws": 1300}]
    short, _, forbidden, restarted = extend("peer_effects", tmp_path, rules)
    assert short.details["sweeps"] == 77
    assert (forbidden.details["sweeps"], forbidden.details["extra_warmup"]) == (555, 0)
    assert forbidden.details["thinning"] > 1
    assert restarted.details["extra_warmup"] == 250


def test_externalities_go_on_through_the_calibration_and_longer_paths(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_SLOW", 10)
    monkeypatch.setattr(fitting, "_FIRST_WINDOW", 110)
    rules = [{}, {"max_draws": 140}, {"max_draws": 140, "min_ess": 130}]
    lengths = [fit.draws.shape[1] for fit in extend("externalities", tmp_path, rules)]
    assert lengths[:2] == [30, 100]
    assert lengths[2] > 110


def test_from_python_only_the_same_fit_goes_on(tmp_path):
    networks = common.simulated([14] * 2, common.PLAIN)
    model = common.model(latent_dimensions=0)

    def goes_on(data=networks, model=model, **keys):
        lines = []
        keys = {"chains": 2, "warmup": 100, "max_draws": 30} | keys
        netform.fit(data, model, progress=lines.append, checkpoint=tmp_path, **keys)
        return any("going on from a checkpoint" in line for line in lines)

    assert not goes_on()
    assert goes_on(threads=2)
    assert goes_on(max_draws=40)
    fewer_links = [networks[0], networks[1].with_edges(networks[1].edges[1:])]
    for other in ({"seed": 1}, {"warmup": 104}, {"data": fewer_links}, {"model": model | {"covariates": []}}):
        assert not goes_on()
        assert not goes_on(**other)
