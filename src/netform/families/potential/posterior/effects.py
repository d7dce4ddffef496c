"""One network's random effects: its own shifts of some coefficients, and each person's receiver effect.

The effects w are held in standard coordinates z of their approximate conditional posterior,
w = m(θ, σ) + L(σ)⁻ᵀ z, which comes from a quadratic approximation of the log-likelihood. Then θ and σ can move
far with z fixed. The approximation decides only how well the chains mix: every step is an exchange step.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from netform.families.potential.game import Game
from netform.families.potential.game.pairs import unpack_pairs
from netform.families.potential.kernels.layout import Graph
from netform.families.potential.posterior.tuning import covariance_of
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.sampling.unknown import Completion
from netform.families.potential.terms.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Conditional:
    """The approximate posterior of w given θ and σ."""

    mean: np.ndarray
    root: np.ndarray  # L, with L Lᵀ the precision
    variance: np.ndarray  # of each effect's prior

    def solve(self, vector: np.ndarray) -> np.ndarray:
        return lapack.dpotrs(self.root, vector, lower=1)[0]

    def effects(self, standard: np.ndarray) -> np.ndarray:
        return self.mean + lapack.dtrtrs(self.root, standard, lower=1, trans=1)[0]

    def log_prior(self, effects: np.ndarray) -> float:
        """The prior density of z: that of w, times the Jacobian."""
        return (
            -float((effects**2 / self.variance + np.log(self.variance * self.root.diagonal() ** 2)).sum()) / 2
        )


class NetworkEffects:
    """The layout of one network's effects, and the quadratic approximation of its log-likelihood in (θ, w).

    Args:
        varying: The positions of the terms with a random coefficient.
        by_receiver: Whether each person has a receiver (popularity) effect.
    """

    def __init__(
        self, game: Game, parameters: Parameters, varying: list[int], by_receiver: bool, chains: int
    ) -> None:
        self.game, self.varying, self.by_receiver = game, varying, by_receiver
        self.parameters, self.terms = parameters, len(parameters.terms)
        #: For each effect, the position of its standard deviation in σ.
        self.sd_of_effect = np.repeat(
            np.arange(len(varying) + 1), [1] * len(varying) + [game.network.size * by_receiver]
        )
        self.completions = [Completion(game) for _ in range(chains)]
        self.information = np.zeros((self.terms + len(self.sd_of_effect),) * 2)
        self.slope = np.zeros(len(self.information))

    def _sampler_at(self, chain: int, theta: np.ndarray, effects: np.ndarray) -> tuple[Sampler, np.ndarray]:
        """A chain's sampler with the receiver effects set, and the network's own coefficients."""
        sampler, own = self.completions[chain].sampler, theta.copy()
        own[self.varying] += effects[: len(self.varying)]
        if self.by_receiver:
            sampler.set_receiver_effects(effects[len(self.varying) :])
        return sampler, self.parameters.coefficients(own)

    def _extended(self, statistics: np.ndarray, graph: Graph) -> np.ndarray:
        """The sufficient statistics of (θ, w): t(g), its varying part again, and the links each person receives."""
        statistics = statistics[self.parameters.linear_columns]
        parts = [statistics, statistics[self.varying]]
        if self.by_receiver:
            pairs, size = graph.pairs[: graph.used[0]], self.game.network.size
            first, second = unpack_pairs(pairs)
            back = pairs >> 1 & 1 if self.game.network.directed else None
            parts.append(np.bincount(second, pairs & 1, size) + np.bincount(first, back, size))
        return np.concatenate(parts)

    def complete(
        self, chain: int, theta: np.ndarray, effects: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Redraw a chain's unknown links, if there are any, and return its observed statistics."""
        completion = self.completions[chain]
        completion.redraw(self._sampler_at(chain, theta, effects)[1], 1, new_states(random))
        return self._extended(completion.statistics, completion.sampler.origin)

    def run(
        self,
        chain: int,
        theta: np.ndarray,
        effects: np.ndarray,
        sweeps: int,
        draws: int,
        random: np.random.Generator,
    ) -> np.ndarray:
        """Statistics along a run from a chain's observed network, shaped (draw, statistic)."""
        sampler, own = self._sampler_at(chain, theta, effects)
        sampler.reset()
        out, state = np.full((draws, len(self.slope)), np.nan), new_states(random)
        for draw in range(draws):
            statistics = sampler.advance(own, sweeps, 1, state)[0]
            if np.isnan(statistics[0]):
                break
            out[draw] = self._extended(statistics, sampler.graph)
        return out

    def expand_at(
        self, theta: np.ndarray, effects: np.ndarray, sweeps: int, draws: int, random: np.random.Generator
    ) -> bool:
        """Make the quadratic approximation at (θ, w). False if simulated networks outgrow their capacity there."""
        repeats = 20 if self.game.network.has_unknown_links else 1
        observed = np.mean([self.complete(0, theta, effects, random) for _ in range(repeats)], axis=0)
        run = self.run(0, theta, effects, sweeps, draws, random)
        if np.isnan(run).any():
            return False
        self.information = covariance_of(run)
        self.slope = observed - run.mean(axis=0) + self.information @ np.concatenate([theta, effects])
        return True

    @property
    def cross(self) -> np.ndarray:
        """The information between w and θ."""
        return self.information[self.terms :, : self.terms]

    def conditional(self, theta: np.ndarray, sds: np.ndarray) -> Conditional:
        variance = sds[self.sd_of_effect] ** 2
        precision = self.information[self.terms :, self.terms :] + np.diag(1 / variance)
        root = lapack.dpotrf(precision, lower=1)[0]
        mean = lapack.dpotrs(root, self.slope[self.terms :] - self.cross @ theta, lower=1)[0]
        return Conditional(mean, root, variance)

    def integrated(self, sds: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The approximate log-likelihood with w integrated out, as c + b·θ - θ·Aθ/2: c, b and A."""
        given = self.conditional(np.zeros(self.terms), sds)
        constant = self.slope[self.terms :] @ given.mean / 2 + given.log_prior(
            np.zeros(len(self.sd_of_effect))
        )
        curvature = self.information[: self.terms, : self.terms] - self.cross.T @ given.solve(self.cross)
        return constant, self.slope[: self.terms] - self.cross.T @ given.mean, curvature
