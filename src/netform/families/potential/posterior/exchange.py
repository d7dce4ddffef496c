"""The step of the approximate exchange algorithm (Algorithms 2 and 4 of Mele 2013)."""

from dataclasses import dataclass

import numpy as np

from netform.families.potential.fitting.problem import Problem
from netform.families.potential.posterior.steps import Approximation
from netform.families.potential.posterior.tuning import Tuning
from netform.families.potential.sampling.sampler import Lengths
from netform.families.result import Fit


class Target:
    """The posterior that the chains explore. A model with random effects extends it with theirs."""

    can_bridge = True

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.problem = problem
        self.names = problem.names
        self.approximation = Approximation(tuning.mode, tuning.covariance, bool(problem.parameters.decays))

    def log_ratio(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        """The log of equation 21 without the proposal's part, for each chain. NaN rejects."""
        problem = self.problem
        likelihood = problem.ensemble.log_ratio(current, proposed, lengths, random)
        # A decay's prior is cut off at zero.
        likelihood[(proposed[:, problem.parameters.decays] < 0).any(axis=1)] = np.nan
        return likelihood + problem.prior.log_density(proposed) - problem.prior.log_density(current)

    def start(self, parameters: np.ndarray) -> np.ndarray:
        """Set up what else the chains hold. Returns their start values, moved into the support."""
        decays = self.problem.parameters.decays
        parameters[:, decays] = np.abs(parameters[:, decays])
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


@dataclass(eq=False)
class Exchange:
    """Several chains that step side by side, each with auxiliary networks of its own. `thetas` has a row each."""

    target: Target
    lengths: Lengths
    proposal: Approximation
    scale: float
    thetas: np.ndarray
    random: np.random.Generator

    def step(self, warming_up: bool) -> np.ndarray:
        """One iteration of every chain. Returns which of them moved."""
        proposed, log_proposal = self.proposal.propose(self.thetas, self.scale, self.random)
        log_ratio = log_proposal + self.target.log_ratio(self.thetas, proposed, self.lengths, self.random)
        accepted = log_ratio > -self.random.standard_exponential(len(proposed))
        self.thetas = np.where(accepted[:, None], proposed, self.thetas)
        self.target.update_rest(self.thetas, accepted, self.lengths, warming_up)
        return accepted

    def doubled(self, thetas: np.ndarray) -> np.ndarray:
        return self.target.doubled(thetas, self.lengths, self.random)
