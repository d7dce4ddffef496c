"""A fit that is interrupted, or asked for more, ends with the numbers of one that ran unbroken."""

from dataclasses import replace

import numpy as np
import pytest

import netform
from netform.checkpoints import Checkpoint
from netform.families.potential.posterior.adaptation import ExchangeAdaptation
from netform.families.potential.sampling import sampler
from potential.enumeration import people

MODEL = {"direct": ["constant", "same(sex)"], "mutual": ["constant"], "indirect": ["constant"]}
TRUTH = {"direct:constant": -2.5, "direct:same(sex)": 0.8, "mutual:constant": 1.5, "indirect:constant": -0.05}
QUICK = {"min_ess": 40, "max_r_hat": 1.3}


def school(size, **changes):
    return replace(netform.simulate(people(size), MODEL, TRUTH, size), name=str(size), **changes)


def with_a_nonrespondent():
    network = school(16)
    return replace(
        network, edges=network.edges[network.edges[:, 0] > 0], nonrespondents=np.zeros(1, np.int32)
    )


CASES = {
    "exchange": lambda: ([school(20)], MODEL, {"auxiliary_sweeps": 12}),
    "pooled exchange": lambda: ([school(14), school(20)], MODEL, {}),
    "langevin": lambda: ([school(30), school(40)], MODEL | {"fixed_effects": True}, {"method": "langevin"}),
    "triads": lambda: (
        [school(50)],
        {"direct": ["constant"], "common_friends": ["constant"]},
        # Long enough for several saves.
        {"method": "mcmc_mle", "monte_carlo_error": 0.025},
    ),
    "fallback": lambda: (
        [people(12, edges=[[0, 1]])],
        {"direct": ["constant"]},
        {"method": "langevin", "prior": {"variance": 400}},
    ),
    "unknown links": lambda: ([with_a_nonrespondent()], MODEL, {"auxiliary_sweeps": 12}),
    "appeal": lambda: ([school(12)], {"direct": ["constant"], "random_effects": True}, {"warmup": 40}),
    "tempering": lambda: (
        [school(8)],
        {"direct": ["constant"]},
        {"tempering": "all", "max_levels": 2, "learning_sweeps": 10, "warmup": 10, "chains": 2},
    ),
    "mcmc_mle": lambda: ([school(30), school(40)], MODEL, {"method": "mcmc_mle"}),
}


class Killed(BaseException):
    pass


class Machine:
    """Counts sweeps, and kills a fit once it has made `fuel` of them. A save is due after 200."""

    def __init__(self, monkeypatch):
        self.sweeps, self.fuel, self.saved_at = 0, np.inf, 0
        run_chains = sampler.run_chains

        def counted(*arguments):
            self.sweeps += len(arguments[5]) * int(arguments[6].sum())
            if self.sweeps > self.fuel:
                raise Killed
            run_chains(*arguments)

        def due(checkpoint):
            if checkpoint.folder is None or self.sweeps < self.saved_at + 200:
                return False
            self.saved_at = self.sweeps
            return True

        monkeypatch.setattr(sampler, "run_chains", counted)
        monkeypatch.setattr(Checkpoint, "due", property(due))

    def fit(self, networks, model, options, fuel=np.inf, **more):
        self.sweeps, self.fuel, self.saved_at = 0, fuel, 0
        return netform.fit(networks, model, seed=3, pool=len(networks) > 1, **(QUICK | options | more))


@pytest.fixture
def machine(monkeypatch):
    return Machine(monkeypatch)


def assert_same(fit, other):
    assert fit.estimates["estimate"].notna().all()
    np.testing.assert_equal(fit.draws, other.draws)
    assert fit.estimates.equals(other.estimates)
    assert (fit.method, fit.status, fit.message, fit.details) == (
        other.method,
        other.status,
        other.message,
        other.details,
    )
    assert all(table.equals(other.tables[name]) for name, table in fit.tables.items())


@pytest.mark.parametrize("case", CASES)
def test_a_killed_fit_goes_on_and_ends_as_an_unbroken_one(case, machine, tmp_path):
    problem = CASES[case]()
    unbroken, work = machine.fit(*problem), machine.sweeps
    for share, threads in ((0.1, 1), (0.65, 2), (0.1, 3)):
        with pytest.raises(Killed):
            machine.fit(*problem, fuel=share * work, checkpoint=tmp_path, threads=threads)
    assert_same(machine.fit(*problem, checkpoint=tmp_path), unbroken)
    assert machine.sweeps < 0.6 * work


@pytest.mark.parametrize(
    ("case", "before"),
    [
        ("exchange", {}),
        ("exchange", {"max_draws": 33}),
        ("exchange", {"max_sweeps": 5000}),
        ("langevin", {}),
        ("langevin", {"max_draws": 33}),
        ("unknown links", {}),
    ],
)
def test_asking_for_more_extends_the_chains_and_asking_for_less_gives_the_short_ones(
    case, before, machine, tmp_path
):
    problem = CASES[case]()
    fresh, work = machine.fit(*problem, min_ess=250), machine.sweeps
    short = machine.fit(*problem, checkpoint=tmp_path, **before)
    extended = machine.fit(*problem, checkpoint=tmp_path, min_ess=250)
    assert_same(extended, fresh)
    assert machine.sweeps < work
    assert short.draws.shape[1] < extended.draws.shape[1]
    if np.isfinite(short.draws).all():
        np.testing.assert_equal(extended.draws[:, : short.draws.shape[1]], short.draws)
        assert_same(machine.fit(*problem, checkpoint=tmp_path, **before), short)


def test_a_late_failure_of_the_doubling_check_leaves_no_trace_under_a_stricter_rule(
    machine, tmp_path, monkeypatch
):
    verify = ExchangeAdaptation.verify

    def fails_short_chains_once(adaptation, draws, most_runs, *after_batch):
        failing = most_runs > 100 and draws.shape[1] < 150 and adaptation.exchange.lengths.sweeps == tuned
        return replace(verify(adaptation, draws, most_runs, *after_batch), escaped=float(failing))

    problem = CASES["pooled exchange"]()
    tuned = machine.fit(*problem).details["auxiliary_sweeps"]
    monkeypatch.setattr(ExchangeAdaptation, "verify", fails_short_chains_once)
    lengthened = machine.fit(*problem, checkpoint=tmp_path)
    assert lengthened.details["auxiliary_sweeps"] == 2 * tuned
    assert_same(machine.fit(*problem, checkpoint=tmp_path), lengthened)
    assert_same(machine.fit(*problem, checkpoint=tmp_path, min_ess=400), machine.fit(*problem, min_ess=400))
