"""The draws of the mixed model's posterior: √σ by Metropolis-Hastings, and all else exactly, given σ."""

import numpy as np

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.posterior.joint_draws import KEPT_JOINT_DRAWS, add_joint_draws
from netform.families.potential.posterior.laplace.expanding import Expander
from netform.families.potential.posterior.laplace.mixed_model import Given, MixedModel
from netform.families.potential.posterior.steps import Approximation
from netform.families.result import Fit, Status, posterior_estimates
from netform.mcmc.chains import Convergence
from netform.mcmc.driver import StoppingRule, run_chains
from netform.mcmc.schedule import Schedule

_WARM_UP, _SCALE = 50, 0.9


class Chains:
    """The chain set. A draw is θ and then σ."""

    label = "Laplace"

    def __init__(self, model: MixedModel, likeliest: np.ndarray, options: Options, seed: int) -> None:
        self.model, self.random = model, seeds.generator(seed, "laplace")
        self.schedule, self.parts = Schedule(), [self]
        self._warm_up, self._draws = options.get("warmup", _WARM_UP), list[np.ndarray]()
        roots = np.sqrt(likeliest)
        self._terms = len(model.given(likeliest).mean)

        def height(at: np.ndarray) -> float:
            return model.log_posterior(model.given(at**2))

        bends = np.array(
            [2 * height(roots) - height(roots + k) - height(roots - k) for k in np.diag(roots / 10)]
        )
        self._proposal = Approximation(roots, np.diag((roots / 10) ** 2 / np.maximum(bends, 0.01)))
        starts = self._proposal.draws(options["chains"], options["dispersion"], self.random)
        self._held: list[Given] = [model.given(start**2) for start in starts]

    @property
    def length(self) -> int:
        return len(self._draws) - self._warm_up

    def advance(self, most: int) -> None:
        model, held = self.model, self._held
        proposed, gains = self._proposal.propose(np.sqrt([one.sds for one in held]), _SCALE, self.random)
        thresholds = -self.random.standard_exponential(len(held))
        for chain in np.flatnonzero((proposed > 0).all(axis=1)):
            new = model.given(proposed[chain] ** 2)
            if model.log_posterior(new) - model.log_posterior(held[chain]) + gains[chain] > thresholds[chain]:
                held[chain] = new
        white = self.random.standard_normal((len(held), self._terms))
        self._draws.append(
            np.array(
                [np.append(one.mean + one.root @ z, one.sds) for one, z in zip(held, white, strict=True)]
            )
        )

    def draws(self) -> np.ndarray:
        return np.stack(self._draws[self._warm_up :], axis=1)

    def adapt(self, draws: np.ndarray, convergence: Convergence) -> None:
        self._proposal = self._proposal.refined(np.sqrt(draws[..., self._terms :]))


def fit_by_laplace(
    problem: Problem,
    varying: list[int],
    options: Options,
    seed: int,
    progress: Progress,
    checkpoint: Checkpoint,
) -> Fit:
    """Raises `Degenerate` or `NotSettled`. `checkpoint` keeps the simulations only, since the chains are quick."""
    model, likeliest, details = Expander(problem, varying, options, seed, checkpoint).expand(progress)
    checkpoint.forget_other_parts()
    chains = Chains(model, likeliest, options, seed)
    convergence = run_chains(chains, StoppingRule(options), chains.adapt, NOWHERE, lambda: None, progress)
    draws, names = chains.draws(), [*problem.names, *(f"spread:{problem.names[term]}" for term in varying)]
    status: Status = "ok" if convergence.reached else "not_converged"
    message = "" if convergence.reached else f"{convergence.shortfall(names)} Raise the budget `max_draws`."
    details["draws_per_chain"] = draws.shape[1]
    fit = Fit(
        "laplace", status, posterior_estimates(names, draws, status), message, draws=draws, details=details
    )
    pooled = draws.reshape(-1, len(names))
    rows = pooled[np.linspace(0, len(pooled) - 1, 5 * KEPT_JOINT_DRAWS).astype(int)]
    thetas, sds = np.hsplit(rows, [len(problem.names)])
    own = np.array(
        [model.coefficients(theta, sd, chains.random) for theta, sd in zip(thetas, sds, strict=True)]
    )
    add_joint_draws(fit, problem, varying, list(own.transpose(1, 0, 2)))
    return fit
