"""Adapting the exchange step: its proposal, and the length of its auxiliary chain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netform.families import Options
from netform.families.potential.posterior.doubling import Doubling, check_by_doubling
from netform.families.potential.posterior.exchange import Exchange, Target
from netform.families.potential.posterior.steps import Approximation, adapted_scale, first_scale
from netform.families.potential.posterior.tuning import Degenerate, Tuning, blamed
from netform.families.potential.sampling.sampler import Lengths

_STEPS_A_WINDOW = 25
# For a normal posterior, the effective draws a sweep are highest when the bridge spans about this many
# autocorrelation times for each term. The optimum is flat.
_BRIDGE_TIMES_A_TERM = 0.7


def _first_lengths(tuning: Tuning, options: Options) -> Lengths:
    """The tuned length, and a bridge that leaves the ratio little enough noise for nearly independent proposals."""
    count = len(tuning.mode)
    wanted = round(_BRIDGE_TIMES_A_TERM * count * tuning.mean_autocorrelation_time)
    steps = options.get("bridge_steps", min(wanted, round(1.5 * count)))
    return Lengths(tuning.sweeps, steps, options.get("bridge_sweeps", max(1, round(wanted / max(steps, 1)))))


class ExchangeAdaptation:
    """Sets up `exchange`, and then tunes whatever of it `options` leave open.

    Attributes:
        memory: Roughly the steps in which a chain forgets its start.
        warm_up: The steps of the warm-up.
    """

    def __init__(self, target: Target, tuning: Tuning, options: Options, random: np.random.Generator) -> None:
        self.options = options
        lengths = _first_lengths(tuning, options) if target.can_bridge else Lengths(tuning.sweeps)
        scale = options.get("proposal_scale", first_scale(len(target.names) / (1 + lengths.bridge_steps)))
        proposal = self._with_given_covariance(target.approximation)
        thetas = target.start(proposal.draws(options["chains"], options["dispersion"], random))
        self.exchange = Exchange(target, lengths, proposal, scale, thetas, random)
        self.memory = 10 + 3 * len(target.names) // (1 + lengths.bridge_steps)
        self.warm_up: int = options.get("warmup", 10 * self.memory + 50)
        self._accepted = 0
        self._batches: list[tuple[np.ndarray, np.ndarray]] = []

    def _with_given_covariance(self, proposal: Approximation) -> Approximation:
        given = self.options.get("proposal_covariance")
        return proposal if given is None else replace(proposal, covariance=np.array(given, float))

    def after_warm_up_step(self, path: list[np.ndarray], accepted: np.ndarray) -> Doubling | None:
        """Adapt the proposal. At the warm-up's end, return the check by doubling if it plainly fails."""
        exchange, options = self.exchange, self.options
        self._accepted += int(accepted.sum())
        if len(path) % _STEPS_A_WINDOW == 0:
            if "proposal_scale" not in options:
                acceptance = self._accepted / len(accepted) / _STEPS_A_WINDOW
                exchange.scale = adapted_scale(exchange.scale, acceptance, options["target_acceptance"])
            self._accepted = 0
        start, end = self.warm_up // 4, self.warm_up * 2 // 3
        if end - start > self.memory and len(path) == end:
            self.refine(np.stack(path[start:end], axis=1))
        if end - start > self.memory and len(path) == self.warm_up and "auxiliary_sweeps" not in options:
            doubling = self.verify(np.stack(path[start:end], axis=1), most_runs=100)
            return doubling if doubling.fails(errors=3) else None
        return None

    def refine(self, draws: np.ndarray, convergence: object = None) -> None:
        """Fit the proposal to the draws. Convergence checks grow ever rarer, so this adaptation diminishes."""
        if draws.shape[1] > self.memory:
            refined = self.exchange.target.approximation.refined(draws)
            self.exchange.proposal = self._with_given_covariance(refined)

    def verify(
        self, draws: np.ndarray, most_runs: int, after_batch: Callable[[], None] = lambda: None
    ) -> Doubling:
        """Check the auxiliary chain's length by doubling it. A check that was interrupted goes on."""
        exchange, pooled = self.exchange, draws.reshape(-1, draws.shape[2])
        found = check_by_doubling(
            exchange.doubled, pooled, exchange.random, most_runs, self._batches, after_batch
        )
        self._batches = []
        return found

    def lengthen(self, failed: Doubling) -> None:
        """Double the auxiliary chain, or raise `Degenerate` if it is at its longest."""
        lengths, problem = self.exchange.lengths, self.exchange.target.problem
        if lengths.sweeps >= (most := self.options["max_auxiliary_sweeps"]):
            symptom = f"doubling an auxiliary chain of {lengths.sweeps} sweeps still changes the posterior"
            raise Degenerate(problem, blamed(problem, failed.excess(errors=0)), symptom)
        doubled = lengths.doubled()
        bridge_sweeps = self.options.get("bridge_sweeps", doubled.bridge_sweeps)
        self.exchange.lengths = Lengths(min(doubled.sweeps, most), doubled.bridge_steps, bridge_sweeps)
        self._accepted = 0
