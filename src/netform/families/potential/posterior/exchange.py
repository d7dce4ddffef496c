"""The approximate exchange algorithm (Algorithms 2 and 4 of Mele 2013), which tunes and checks itself."""

from dataclasses import replace

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.posterior.doubling import Doubling, check_by_doubling
from netform.families.potential.posterior.resumable import Keep, keep_nothing, keeper, stored_chains
from netform.families.potential.posterior.steps import Approximation, adapted_scale, first_scale
from netform.families.potential.posterior.tuning import Degenerate, Tuning, blamed
from netform.families.potential.sampling.sampler import Lengths
from netform.families.result import Fit, Status, posterior_estimates
from netform.mcmc.chains import Convergence, next_look

_FIRST_NAME = "exchange"
_ITERATIONS_BETWEEN_ADAPTATIONS = 25
# For a normal posterior, effective draws a sweep peak where the bridge spans about this many autocorrelation
# times for each term. The peak is flat.
_BRIDGE_TIMES_A_TERM = 0.7


class Target:
    """The posterior that the chains explore. A model with random effects extends it with theirs."""

    can_bridge = True

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.problem = problem
        self.names = problem.names
        self.approximation = Approximation(tuning.mode, tuning.covariance)

    def memory(self, lengths: Lengths) -> int:
        """The iterations that a chain needs to forget its start, roughly."""
        return 10 + 3 * len(self.names) // (1 + lengths.bridge_steps)

    def log_ratio(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        """The log of equation 21 without the proposal's part, for each chain. NaN rejects."""
        problem = self.problem
        auxiliary = problem.ensemble.auxiliary(current, proposed, lengths, random)
        likelihood = ((proposed - current) * (problem.observed - auxiliary)).sum(axis=1)
        return likelihood + problem.prior.log_density(proposed) - problem.prior.log_density(current)

    def start(self, parameters: np.ndarray) -> np.ndarray:
        """Take note of where the chains start, and return that."""
        return parameters

    def update_rest(self, current: np.ndarray, accepted: np.ndarray, lengths: Lengths, adapt: bool) -> None:
        """Update what else the chains hold, after the step in θ."""

    def doubled(self, draws: np.ndarray, lengths: Lengths, random: np.random.Generator) -> np.ndarray:
        """See `check_by_doubling`."""
        return self.problem.ensemble.doubled(draws, lengths, random)

    def natural(self, draws: np.ndarray) -> np.ndarray:
        """The chains' coordinates as the parameters that `names` name."""
        return draws

    def annotate(self, fit: Fit) -> None:
        """Add to a finished fit what else the chains held."""


class Exchange:
    """Several chains that step side by side, each with auxiliary networks of its own.

    They hold all their progress themselves, so that a checkpoint can store them between any two steps.
    """

    def __init__(self, target: Target, lengths: Lengths, options: Options, seed: int) -> None:
        self.target, self.lengths, self.options = target, lengths, options
        self.random = seeds.generator(seed, "exchange")
        self._first = target.approximation
        self._adopt(self._first)
        self.memory = target.memory(lengths)
        self.scale = options.get(
            "proposal_scale", first_scale(len(target.names) / (1 + lengths.bridge_steps))
        )
        self.thetas = target.start(
            self.approximation.draws(options["chains"], options["dispersion"], self.random)
        )
        self._warm_up = options.get("warmup", 10 * self.memory + 50)
        self._begin()

    def _begin(self) -> None:
        """Start the warm-up, from where the chains are."""
        self._path, self._done, self._accepted = np.empty((len(self.thetas), 0, self.thetas.shape[1])), 0, 0
        self._look = next_look(0, 20 * self.memory // len(self.thetas))
        self._doubled: list[tuple[np.ndarray, np.ndarray]] = []

    def _adopt(self, approximation: Approximation) -> None:
        if "proposal_covariance" in self.options:
            approximation = replace(
                approximation, covariance=np.array(self.options["proposal_covariance"], float)
            )
        self.approximation = approximation

    def step(self, adapt: bool) -> np.ndarray:
        """One iteration of every chain. Returns which of them moved."""
        proposed, log_proposal = self.approximation.propose(self.thetas, self.scale, self.random)
        log_ratio = log_proposal + self.target.log_ratio(self.thetas, proposed, self.lengths, self.random)
        accepted = log_ratio > -self.random.standard_exponential(len(proposed))
        self.thetas = np.where(accepted[:, None], proposed, self.thetas)
        self.target.update_rest(self.thetas, accepted, self.lengths, adapt)
        return accepted

    @property
    def exhausted(self) -> bool:
        return self.target.problem.ensemble.sweeps_done >= self.options["max_sweeps"]

    def _iterate(self, progress: Progress) -> None:
        """Make and record a step. In the warm-up, also adapt the proposal, and at its end try the length."""
        if self._done == self._path.shape[1]:
            self._path = np.pad(self._path, [(0, 0), (0, 100 + self._done // 4), (0, 0)])
        adapt = self._done < self._warm_up
        self._accepted += int(self.step(adapt).sum())
        self._path[:, self._done] = self.thetas
        self._done += 1
        if adapt and self._done % _ITERATIONS_BETWEEN_ADAPTATIONS == 0:
            if "proposal_scale" not in self.options:
                acceptance = self._accepted / len(self.thetas) / _ITERATIONS_BETWEEN_ADAPTATIONS
                self.scale = adapted_scale(self.scale, acceptance, self.options["target_acceptance"])
            self._accepted = 0
        early = self._path[:, self._warm_up // 4 : self._warm_up * 2 // 3]
        if self._done == self._warm_up * 2 // 3:
            self.refine(early)
        # A chain that is plainly too short is caught here, before the long run.
        if (
            self._done == self._warm_up
            and "auxiliary_sweeps" not in self.options
            and early.shape[1] > self.memory
        ):
            first_look = self.verify(early, most_runs=100)
            if first_look.fails(errors=3):
                self.lengthen(first_look, progress)

    def refine(self, draws: np.ndarray) -> None:
        if draws.shape[1] > self.memory:
            self._adopt(self._first.refined(draws))

    def sample(self, progress: Progress, keep: Keep = keep_nothing) -> tuple[np.ndarray, Convergence]:
        """Warm up, and draw until the stopping rule holds or the budget ends. Draws are (chain, draw, term).

        The proposal is refined at each look. Their distances grow geometrically, so the adaptation dies away.
        """
        options = self.options
        while True:
            while self._done < self._warm_up + min(self._look, options["max_draws"]) and not self.exhausted:
                self._iterate(progress)
                keep(False)
            draws = self._path[:, self._warm_up : self._done].copy()
            convergence = Convergence.of(draws, options["min_ess"], options["max_r_hat"])
            progress(f"{draws.shape[1]} draws a chain, {self.lengths.sweeps} auxiliary sweeps: {convergence}")
            if convergence.reached or self.exhausted or draws.shape[1] >= options["max_draws"]:
                keep(True)
                return draws, convergence
            self.refine(draws)
            self._look = next_look(self._look, self._look)

    def verify(self, draws: np.ndarray, most_runs: int, keep: Keep = keep_nothing) -> Doubling:
        def doubled(thetas: np.ndarray) -> np.ndarray:
            return self.target.doubled(thetas, self.lengths, self.random)

        pooled = draws.reshape(-1, draws.shape[2])
        found = check_by_doubling(doubled, pooled, self.random, most_runs, self._doubled, lambda: keep(False))
        self._doubled = []
        return found

    def lengthen(self, doubling: Doubling, progress: Progress) -> None:
        """Double the auxiliary chain after a failed check, or give up if it is at its longest."""
        problem, most = self.target.problem, self.options["max_auxiliary_sweeps"]
        if self.lengths.sweeps >= most:
            symptom = (
                f"doubling an auxiliary chain of {self.lengths.sweeps} sweeps still changes the posterior"
            )
            raise Degenerate(problem, blamed(problem, doubling.excess(errors=0)), symptom)
        self.lengths = replace(self.lengths.doubled(), sweeps=min(2 * self.lengths.sweeps, most))
        self.lengths = replace(
            self.lengths, bridge_sweeps=self.options.get("bridge_sweeps", self.lengths.bridge_sweeps)
        )
        self._begin()
        progress(f"the auxiliary chain was too short; starting again with {self.lengths.sweeps} sweeps")


def _lengths(tuning: Tuning, options: Options) -> Lengths:
    """The tuned length, and a bridge that quietens the ratio enough for proposals that are almost fresh draws."""
    count = len(tuning.mode)
    wanted = round(_BRIDGE_TIMES_A_TERM * count * tuning.mean_autocorrelation_time)
    steps = options.get("bridge_steps", min(wanted, round(1.5 * count)))
    return Lengths(tuning.sweeps, steps, options.get("bridge_sweeps", max(1, round(wanted / max(steps, 1)))))


def exchange(
    target: Target,
    tuning: Tuning,
    options: Options,
    seed: int,
    progress: Progress,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """Sample the posterior, with an auxiliary chain that passes the check by doubling."""
    name, problem = _FIRST_NAME, target.problem
    lengths = _lengths(tuning, options) if target.can_bridge else Lengths(tuning.sweeps)
    chains = stored_chains(checkpoint, name, problem, options) or Exchange(target, lengths, options, seed)
    while True:
        draws, convergence = chains.sample(progress, keeper(checkpoint, name, chains, problem, options))
        if not convergence.reached:
            return _result(chains, tuning, draws, convergence, None)
        # The stopping rule decided when the check is made. What follows has its own name, and a stricter rule
        # goes on from the chains as they are now.
        name, lengths = f"{name}-{draws.shape[1]}", chains.lengths
        chains = stored_chains(checkpoint, name, problem, options) or chains
        if chains.lengths == lengths:
            doubling = chains.verify(draws, 4000, keeper(checkpoint, name, chains, problem, options))
            if not doubling.fails(errors=1) or "auxiliary_sweeps" in options or chains.exhausted:
                return _result(chains, tuning, draws, convergence, doubling)
            chains.lengthen(doubling, progress)


def stored_target(checkpoint: Checkpoint, problem: Problem, options: Options) -> Target | None:
    """The target of stored chains, which spares building it again."""
    chains = stored_chains(checkpoint, _FIRST_NAME, problem, options)
    return chains.target if chains else None


def _verdict(chains: Exchange, convergence: Convergence, doubling: Doubling | None) -> str:
    """Why the result cannot be trusted; empty if it can."""
    if doubling is None:
        budget = "max_sweeps" if chains.exhausted else "max_draws"
        return f"{convergence.shortfall(chains.target.names)} Raise the budget `{budget}`."
    if not doubling.fails(errors=1):
        return ""
    by_hand = "auxiliary_sweeps" in chains.options
    return (
        f"The auxiliary chain of {chains.lengths.sweeps} sweeps is too short: doubling it moves a mean by "
        f"{np.abs(doubling.shift).max():.2f} deviations, and changes a deviation by "
        f"{np.abs(doubling.width).max():.0%}. "
        + ("Raise `auxiliary_sweeps`, or leave it out." if by_hand else "Raise the budget `max_sweeps`.")
    )


def _result(
    chains: Exchange, tuning: Tuning, draws: np.ndarray, convergence: Convergence, doubling: Doubling | None
) -> Fit:
    target, message = chains.target, _verdict(chains, convergence, doubling)
    status: Status = "not_converged" if message else "ok"
    draws = (
        target.natural(draws) if draws.shape[1] > 1 else np.full((len(draws), 2, len(target.names)), np.nan)
    )
    details = {
        "auxiliary_sweeps": chains.lengths.sweeps,
        "bridge_steps": chains.lengths.bridge_steps,
        "bridge_sweeps": chains.lengths.bridge_sweeps,
        "autocorrelation_sweeps": tuning.autocorrelation_time,
        "draws_per_chain": draws.shape[1],
        "acceptance": float((np.abs(np.diff(draws[:, :, 0])) > 0).mean()),
        "proposal_scale": chains.scale,
        **(doubling.details if doubling else {}),
    }
    estimates = posterior_estimates(target.names, draws, status)
    fit = Fit("exchange", status, estimates, message, draws=draws, details=details)
    target.annotate(fit)
    return fit
