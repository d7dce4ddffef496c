"""The burn-in is verified: a short one is caught, and so are several equilibria and runaway networks."""

import itertools

import numpy as np
import pytest

from netform.families.potential.model import model_terms
from netform.families.potential.sampling.chained_runs import ChainedRuns
from netform.families.potential.sampling.equilibrium import LOTTERIES, Equilibrium, unsettled
from policy.made_up_fits import model_of, school

SLOW = {"direct:constant": -4.0, "mutual:constant": 3.0, "indirect:constant": 0.15}


def sample(network, theta, rows=32, kind=Equilibrium, **options):
    links = np.zeros((rows, 2, 2))

    def record(row, side, number, sampler):
        links[row, side, number] = len(sampler.edges())

    thetas = np.tile(list(theta.values()), (rows, 1))
    runs = kind([network], model_terms(model_of(theta)), thetas, lambda row, lottery: None, 2, 3)
    return runs.sample(record, **options), links


def test_a_burn_in_that_is_too_short_is_lengthened_or_reported():
    network = school("a", {"white": 60}, max_out_degree=6)
    short, early = sample(network, SLOW, burn_in=1, most=1)
    assert short.status == "not_converged" and "direct:constant" in short.message
    _, settled = sample(network, SLOW, burn_in=300)
    error = settled.std() * np.sqrt(2 / 64)
    assert abs(early.mean() - settled.mean()) > 10 * error
    for options in ({"burn_in": 1}, {}):
        verdict, links = sample(network, SLOW, **options)
        assert verdict.status == "ok" and verdict.burn_in > 1
        assert abs(links.mean() - settled.mean()) < 4 * error


@pytest.mark.parametrize("kind", [Equilibrium, ChainedRuns])
def test_two_equilibria_are_not_taken_for_one(kind):
    complete = school("a", {"white": 20}, edges=np.array(list(itertools.permutations(range(20), 2))))
    verdict, links = sample(complete, {"direct:constant": -6.0, "indirect:constant": 0.33}, 48, kind, most=16)
    assert links[:, 0].min() > 300 and links[:, 1].max() < 20 and verdict.status != "ok"


@pytest.mark.parametrize("kind", [Equilibrium, ChainedRuns])
def test_a_network_that_runs_away_is_degenerate(kind):
    verdict, _ = sample(
        school("a", {"white": 200}), {"direct:constant": -3.0, "indirect:constant": 0.5}, 48, kind
    )
    assert (verdict.status, verdict.complete) == ("degenerate", False)


def test_the_test_sees_drift_a_gap_and_a_jam_and_passes_noise():
    statistics = np.random.default_rng(0).normal(size=(200, 2, 3, 4))
    statistics[..., 3] = statistics[:, :, :1, 3]
    statistics[:, :, 0, 1] -= 0.6
    statistics[:, 0, :, 2] += 0.6
    assert (
        unsettled(statistics, 1).tolist() == unsettled(statistics, 32).tolist() == [False, True, True, True]
    )


@pytest.mark.parametrize("kind", [Equilibrium, ChainedRuns])
def test_lotteries_that_differ_in_a_covariate_are_not_taken_for_a_jam(kind):
    theta = {"direct:constant": -2.5, "direct:fragmentation(race)": 0.1}
    black = np.random.default_rng(0).integers(1, 8, LOTTERIES)
    starts = [school("a", {"white": 80 - count, "black": count}) for count in black.tolist()]
    thetas = np.tile(list(theta.values()), (48, 1))
    runs = kind(starts, model_terms(model_of(theta)), thetas, lambda row, lottery: None, 2, 3)
    verdict = runs.sample(lambda *recorded: None, most=32)
    assert verdict.status == "ok" and verdict.burn_in <= 8


def test_a_jam_that_shows_within_one_lottery_too_stands():
    statistics = np.random.default_rng(0).normal(size=(64, 2, 3, 3))
    control = statistics[:16].copy()
    statistics[..., 1:], control[..., 2] = statistics[:, :, :1, 1:], control[:, :, :1, 2]
    assert unsettled(statistics, LOTTERIES, lambda: control).tolist() == [False, False, True]
