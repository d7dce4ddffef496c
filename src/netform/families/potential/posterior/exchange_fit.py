"""A posterior by exchange: its chains, the check of their auxiliary chain's length, and the `Fit`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from netform import seeds
from netform.families import Progress
from netform.families.potential.posterior.adaptation import ExchangeAdaptation
from netform.families.potential.posterior.doubling import Doubling
from netform.families.potential.posterior.exchange import Target
from netform.families.potential.posterior.resumable import Store
from netform.families.potential.posterior.tuning import Tuning
from netform.families.result import Fit, Status, posterior_estimates
from netform.mcmc.chains import Convergence
from netform.mcmc.driver import StoppingRule, run_chains
from netform.mcmc.schedule import Schedule


class _Chains:
    """The chain set. It holds all its progress, so that a checkpoint can store it between any two steps."""

    def __init__(self, adaptation: ExchangeAdaptation) -> None:
        self.adaptation, self.exchange, self.parts = adaptation, adaptation.exchange, [self]
        self.schedule = Schedule(20 * adaptation.memory // len(self.exchange.thetas))
        self._path: list[np.ndarray] = []

    @property
    def label(self) -> str:
        return f"exchange with {self.exchange.lengths.sweeps} auxiliary sweeps"

    @property
    def length(self) -> int:
        return len(self._path) - self.adaptation.warm_up

    def advance(self, most: int) -> None:
        warming_up = self.length < 0
        accepted = self.exchange.step(warming_up)
        self._path.append(self.exchange.thetas)
        if warming_up and (failed := self.adaptation.after_warm_up_step(self._path, accepted)):
            self.start_again(failed)

    def draws(self) -> np.ndarray:
        kept = self._path[self.adaptation.warm_up :]
        return np.reshape(kept, (-1, *self.exchange.thetas.shape)).swapaxes(0, 1).copy()

    def start_again(self, failed: Doubling) -> None:
        """Warm up anew from where the chains are, with a longer auxiliary chain."""
        self.adaptation.lengthen(failed)
        self.schedule, self._path = Schedule(self.schedule.first_check), []


def fit_by_exchange(
    new_target: Callable[[], Target], tuning: Tuning, store: Store, seed: int, progress: Progress
) -> Fit:
    """Sample the posterior, with an auxiliary chain that passes the check by doubling."""
    name, options, ensemble = "exchange", store.options, store.problem.ensemble
    rule = StoppingRule(options, exhausted=lambda: ensemble.sweeps_done >= options["max_sweeps"])
    chains: _Chains = store.load(name) or _Chains(
        ExchangeAdaptation(new_target(), tuning, options, seeds.generator(seed, "exchange"))
    )

    def save_if_due() -> None:
        if store.checkpoint.due:
            store.save(name, chains)

    while True:
        save = partial(store.save, name, chains)
        convergence = run_chains(chains, rule, chains.adaptation.refine, store.checkpoint, save, progress)
        draws, lengths = chains.draws(), chains.exchange.lengths
        if not convergence.reached:
            return _result(chains, tuning, convergence, None, rule.exhausted())
        # The stopping rule has decided when the length is checked. So what follows is saved under a new name, and
        # a stricter rule goes on from the chains as they are now.
        name = f"{name}-{draws.shape[1]}"
        chains = store.load(name) or chains
        if chains.exchange.lengths == lengths:
            doubling = chains.adaptation.verify(draws, 4000, save_if_due)
            if not doubling.fails(errors=1) or "auxiliary_sweeps" in options or rule.exhausted():
                return _result(chains, tuning, convergence, doubling, rule.exhausted())
            progress(f"{lengths.sweeps} auxiliary sweeps were too few; starting again with more")
            chains.start_again(doubling)


def _verdict(chains: _Chains, convergence: Convergence, doubling: Doubling | None, exhausted: bool) -> str:
    """Why the result cannot be trusted; empty if it can."""
    if doubling is None:
        budget = "max_sweeps" if exhausted else "max_draws"
        return f"{convergence.shortfall(chains.exchange.target.names)} Raise the budget `{budget}`."
    if not doubling.fails(errors=1):
        return ""
    by_hand = "auxiliary_sweeps" in chains.adaptation.options
    return (
        f"The auxiliary chain of {chains.exchange.lengths.sweeps} sweeps is too short: doubling it moves a mean "
        f"by {np.abs(doubling.shift).max():.2f} standard deviations, and changes a standard deviation by "
        f"{np.abs(doubling.width).max():.0%}. "
        + ("Raise `auxiliary_sweeps`, or leave it out." if by_hand else "Raise the budget `max_sweeps`.")
    )


def _result(
    chains: _Chains, tuning: Tuning, convergence: Convergence, doubling: Doubling | None, exhausted: bool
) -> Fit:
    target, lengths, draws = chains.exchange.target, chains.exchange.lengths, chains.draws()
    message = _verdict(chains, convergence, doubling, exhausted)
    status: Status = "not_converged" if message else "ok"
    draws = (
        target.natural(draws) if draws.shape[1] > 1 else np.full((len(draws), 2, len(target.names)), np.nan)
    )
    details = {
        "auxiliary_sweeps": lengths.sweeps,
        "bridge_steps": lengths.bridge_steps,
        "bridge_sweeps": lengths.bridge_sweeps,
        "autocorrelation_sweeps": tuning.autocorrelation_time,
        "draws_per_chain": draws.shape[1],
        "acceptance": float((np.abs(np.diff(draws[:, :, 0])) > 0).mean()),
        "proposal_scale": chains.exchange.scale,
        **(doubling.details if doubling else {}),
    }
    estimates = posterior_estimates(target.names, draws, status)
    fit = Fit("exchange", status, estimates, message, draws=draws, details=details)
    target.annotate(fit)
    return fit
