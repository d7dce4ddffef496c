"""Runs that go on from each other follow θ and forget their starts, as fresh ones do, in fewer sweeps."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import linregress

from netform.families.potential.model import model_terms
from netform.families.potential.sampling.chained_runs import ChainedRuns, remembering
from netform.families.potential.sampling.equilibrium import BATCHES, Equilibrium
from policy.made_up_fits import model_of, school

MEMORY = 0.95


class Autoregression:
    """In a sampler's place: one statistic that is normal around θ with variance 1, and forgets at a known rate."""

    graph, game = SimpleNamespace(used=[1]), SimpleNamespace(network=SimpleNamespace(edges=[]))

    def __init__(self, seed, lottery_effect):
        self.random, self.effect, self.value = np.random.default_rng(seed), lottery_effect, None

    def set_receiver_effects(self, effects):
        pass

    def reset(self):
        self.value = None

    def advance(self, theta, sweeps, draws, state):
        centre, start = theta[0] + self.effect, self.origin if self.value is None else self.value
        shocks = self.random.normal(size=sweeps * draws) * np.sqrt(1 - MEMORY**2)
        path = centre + lfilter([1], [1, -MEMORY], shocks, zi=[MEMORY * (start - centre)])[0]
        self.value = path[-1]
        return path[sweeps - 1 :: sweeps, None]

    def restarts(self, thetas, sweeps, draws, states):
        return np.array([self.reset() or self.advance(theta, sweeps, draws, None) for theta in thetas])


def autoregressive(lotteries=1, pilot=None, most=400):
    """The verdict, θ, and the mean of each run less its lottery's effect."""
    random, values = np.random.default_rng(1), np.zeros((320, 2, 4))
    thetas, effects = random.normal(size=(320, 1)), random.normal(size=lotteries) * (lotteries > 1)

    class Runs(ChainedRuns):
        def _sampler(self, lottery, capacity, growth=None):
            return Autoregression(random.integers(2**32), effects[lottery]), (0.0, -30.0)

        def _long_pilot(self, capacity, most):
            return pilot or super()._long_pilot(capacity, most)

    def record(row, side, number, sampler):
        values[row, side, number] = sampler.value - sampler.effect

    starts, terms = [school("a", {"white": 2})] * lotteries, model_terms({"direct": ["constant"]})
    verdict = Runs(starts, terms, thetas, lambda row, lottery: None, 4, 3).sample(record, most=most)
    return verdict, thetas[:, 0], values.mean(axis=2)


@pytest.mark.parametrize("lotteries", [1, 32])
def test_runs_follow_theta_all_but_a_twentieth_and_forget_the_start(lotteries):
    verdict, thetas, runs = autoregressive(lotteries)
    line = linregress(thetas, runs.mean(axis=1))
    assert verdict.status == "ok" and abs(line.slope - 0.95) < 4 * line.stderr < 0.15
    assert abs(line.intercept) < 4 * line.intercept_stderr
    first = runs[:BATCHES, 1] - thetas[:BATCHES]
    assert abs(first.mean()) < 4 * first.std() / np.sqrt(BATCHES)


@pytest.mark.parametrize("pilot", [(200, 4), (25, 15)])
def test_a_pilot_that_understates_the_waits_is_caught(pilot):
    """Left alone, the first would follow a third of a change in θ, and the second would start 0.9 too low."""
    verdict, thetas, runs = autoregressive(pilot=pilot)
    assert verdict.status == "ok" and verdict.burn_in > pilot[0] + 2 * pilot[1]
    assert linregress(thetas, runs.mean(axis=1)).slope > 0.75
    assert autoregressive(pilot=pilot, most=8)[0].status == "not_converged"


def test_what_lotteries_differ_in_is_not_taken_for_memory():
    random = np.random.default_rng(0)
    statistics = random.normal(size=(320, 2, 3, 2)) + np.tile(
        random.normal(size=(BATCHES, 2, 1, 2)), (20, 1, 1, 1)
    )
    statistics[BATCHES:, :, :, 1] += 0.6 * statistics[:-BATCHES, :, -1:, 1].copy()
    assert remembering(statistics, 32).tolist() == [False, True] and remembering(statistics, 1).all()


def test_with_closure_they_agree_with_long_fresh_runs(monkeypatch):
    theta = {"direct:constant": -3.3, "mutual:constant": 2.0, "gwesp:0.7": 1.3, "gwdsp:0.7": -0.25}
    network, terms = school("a", {"white": 40}, max_out_degree=6), model_terms(model_of(theta))
    thetas = np.tile(list(theta.values()), (96, 1))
    thetas[:, 0] += np.random.default_rng(0).normal(0, 0.2, 96)
    chained, original = [], ChainedRuns._chained
    monkeypatch.setattr(ChainedRuns, "_chained", lambda *given: chained.append(1) or original(*given))

    def links(kind, **options):
        found = np.zeros((96, 2, 2))

        def record(row, side, number, sampler):
            found[row, side, number] = sampler.graph.out_degree.sum()

        assert (
            kind([network], terms, thetas, lambda row, lottery: None, 2, 3).sample(record, **options).status
            == "ok"
        )
        return found.mean(axis=(1, 2))

    quick, long = links(ChainedRuns), links(Equilibrium, burn_in=200)
    gap, whole = linregress(thetas[:, 0] - thetas[:, 0].mean(), quick - long), linregress(thetas[:, 0], long)
    assert chained and abs(gap.intercept) < 4 * gap.intercept_stderr
    assert abs(gap.slope) < 4 * gap.stderr < whole.slope
