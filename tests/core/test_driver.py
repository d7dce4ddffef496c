"""The chain driver and its schedule, on chains of independent normal draws."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.checkpoints import NOWHERE, Checkpoint
from netform.mcmc.burn_in import doublings
from netform.mcmc.chains import Convergence
from netform.mcmc.driver import StoppingRule, run_chains
from netform.mcmc.schedule import Schedule

CHECKS = [100, 116, 135, 157, 183, 213, 248, 289]
NEVER = {"min_ess": 1e9, "max_r_hat": 1.1, "max_draws": 250}


class Noise:
    """A chain with a warm-up of five steps, which takes up to seven steps at a time."""

    def __init__(self, seed):
        self.random, self.values = np.random.default_rng(seed), []

    @property
    def length(self):
        return len(self.values) - 5

    def advance(self, most):
        self.values.extend(self.random.normal(size=(min(most, 7), 1)))


def chain_set(**schedule):
    parts = [Noise(seed) for seed in range(2)]
    return SimpleNamespace(
        label="noise",
        parts=parts,
        schedule=Schedule(**schedule),
        draws=lambda: np.array([part.values[5:] for part in parts]),
    )


def run(chains, rule, adapt=lambda: None, checkpoint=NOWHERE, save=lambda: None, threads=1):
    """The last check, and the lengths at which the chains were adapted."""
    adapted = []

    def adaptation(draws, convergence):
        adapted.append(draws.shape[1])
        return adapt()

    return run_chains(chains, rule, adaptation, checkpoint, save, lambda line: None, threads), adapted


def test_chains_are_adapted_at_each_check_and_stop_at_the_first_that_they_pass():
    convergence, adapted = run(chains := chain_set(), StoppingRule(NEVER | {"min_ess": 330}))
    draws = chains.draws()
    assert convergence.reached
    assert adapted
    assert [*adapted, draws.shape[1]] == CHECKS[: len(adapted) + 1]
    assert not any(Convergence.of(draws[:, :length], 330, 1.1).reached for length in adapted)


@pytest.mark.parametrize(
    ("rule", "length"),
    [({}, 100), ({"min_draws": 140}, 157), ({"confirms": lambda convergence: False}, 250)],
)
def test_the_further_conditions_keep_converged_chains_going(rule, length):
    run(chains := chain_set(), StoppingRule(NEVER | {"min_ess": 10}, **rule))
    assert chains.draws().shape == (2, length, 1)


def test_another_budget_stops_the_chains_between_two_checks():
    chains = chain_set()
    chains.parts.pop()
    convergence, adapted = run(chains, StoppingRule(NEVER, exhausted=lambda: chains.parts[0].length > 120))
    assert (convergence.reached, adapted, chains.parts[0].length) == (False, [100, 116], 123)


def test_dropped_draws_count_against_the_budget_and_double_the_window():
    chains = chain_set(first_window=110)

    def drop_once():
        if chains.schedule.ends_window and not chains.schedule.dropped:
            for part in chains.parts:
                del part.values[5:]
            return True

    _, adapted = run(chains, StoppingRule(NEVER | {"max_draws": 380}), drop_once)
    assert (adapted, chains.draws().shape[1]) == ([100, 110, 220, 248], 380 - 110)


@pytest.mark.parametrize("threads", [1, 2])
def test_chains_that_are_stopped_at_every_save_end_as_unbroken_ones(threads, tmp_path):
    _, expected = run(unbroken := chain_set(), StoppingRule(NEVER))
    chains, adapted, stops = chain_set(), [], 0

    def stop():
        raise InterruptedError

    while min(part.length for part in chains.parts) < NEVER["max_draws"]:
        with pytest.raises(InterruptedError):
            checkpoint = Checkpoint(tmp_path, seconds=0)
            run(
                chains,
                StoppingRule(NEVER),
                lambda: adapted.append(chains.parts[0].length),
                checkpoint,
                stop,
                threads,
            )
        stops += 1
    assert stops >= 255 / 7
    assert adapted == expected == CHECKS[:-1]
    np.testing.assert_equal(chains.draws(), unbroken.draws())


@given(first=st.integers(100, 1000))
def test_windows_add_their_ends_to_the_checks_and_move_none(first):
    def lengths(schedule):
        while schedule.next_check <= 8 * first:
            yield schedule.next_check
            schedule.pass_check()

    ends, schedule = [first, 2 * first, 4 * first, 8 * first], Schedule(first_window=first)
    assert list(lengths(Schedule(first_window=first))) == sorted({*lengths(Schedule()), *ends})
    assert [length for length in lengths(schedule) if schedule.ends_window] == ends


def test_a_burn_in_doubles_up_to_its_limit():
    assert (doublings(3, 20), doublings(4, 8), doublings(9, 5)) == ([3, 6, 12, 20], [4, 8], [9])
