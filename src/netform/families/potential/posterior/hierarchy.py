"""The posterior of a model with random effects (Appendix C of Mele 2013).

The chains move in θ and in the root √σ of each random effect's standard deviation σ. The root's posterior is near
normal also where σ may be zero. Then each network's effects make an exchange step of their own. The paper's ratio
for that step (its equation 80) still holds the normalising constant, so it too needs an auxiliary network.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from netform import seeds
from netform.families import Options, Progress
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.posterior.effects import Conditional, NetworkEffects
from netform.families.potential.posterior.exchange import Target
from netform.families.potential.posterior.joint_draws import KEPT_JOINT_DRAWS, add_joint_draws
from netform.families.potential.posterior.steps import Approximation, first_scale
from netform.families.potential.posterior.tuning import Degenerate, Tuning, externalities, inverse
from netform.families.potential.sampling.sampler import Lengths
from netform.families.result import Fit

_EXPANSIONS = 6


@dataclass(eq=False)
class _NetworkState:
    """One network's effects in one chain, and its observed statistics with that chain's unknown links."""

    standard: np.ndarray
    conditional: Conditional
    effects: np.ndarray
    observed: np.ndarray


class Hierarchy(Target):
    """A `Target` whose parameters are θ and the roots √σ, and which holds the effects itself."""

    can_bridge = False

    def __init__(
        self,
        problem: Problem,
        tuning: Tuning,
        varying: list[int],
        by_receiver: bool,
        options: Options,
        seed: int,
        progress: Progress,
    ) -> None:
        super().__init__(problem, tuning)
        self._terms, self._varying = len(problem.terms), varying
        self.names = (
            self.names + [f"spread:{self.names[term]}" for term in varying] + ["spread:appeal"] * by_receiver
        )
        self._sd_prior_variance, self._wanted = (
            options["prior"]["spread_variance"],
            options["target_acceptance"],
        )
        self._networks = [
            NetworkEffects(game, problem.parameters, varying, by_receiver, options["chains"])
            for game in problem.games
        ]
        self._randoms = [seeds.generator(seed, "effects", game.network.name) for game in problem.games]
        self._scales = [first_scale(len(network.sd_of_effect)) for network in self._networks]
        self._held: list[list[_NetworkState]] = []
        self._joint: list[tuple[np.ndarray, list[np.ndarray]]] = []
        self._iteration, self._thinning = 0, 1
        self.approximation = self._approximate(tuning, progress)

    def _log_prior(self, parameters: np.ndarray) -> np.ndarray:
        """Normal for θ, and half-normal for each σ, as a density of √σ."""
        roots = np.abs(parameters[..., self._terms :])
        of_roots = (np.log(roots) - roots**4 / self._sd_prior_variance / 2).sum(axis=-1)
        return self.problem.prior.log_density(parameters[..., : self._terms]) + of_roots

    def _profile(self, roots: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Under the quadratic approximations: the log posterior of the roots, and θ's mean and covariance."""
        prior = self.problem.prior
        constant, slope, curvature = (
            sum(part) for part in zip(*(n.integrated(roots**2) for n in self._networks), strict=True)
        )
        covariance = inverse(curvature + prior.precision)
        mean = covariance @ (slope + prior.mean / prior.variance)
        value = constant + slope @ mean - mean @ curvature @ mean / 2 + np.linalg.slogdet(covariance)[1] / 2
        return float(value + self._log_prior(np.append(mean, roots))), mean, covariance

    def _approximate(self, tuning: Tuning, progress: Progress) -> Approximation:
        """The first proposal, from quadratic expansions of the likelihoods, each at the mode of the one before."""
        theta, roots = tuning.mode, np.full(len(self.names) - self._terms, 0.5)
        effects = [np.zeros(len(network.sd_of_effect)) for network in self._networks]
        sweeps = math.ceil(tuning.mean_autocorrelation_time)
        for expansion in range(_EXPANSIONS):
            for network, own, random in zip(self._networks, effects, self._randoms, strict=True):
                draws = 100 + len(network.slope) * (25 if expansion == _EXPANSIONS - 1 else 6)
                if not network.expand_at(theta, own, sweeps, draws, random):
                    blamed = externalities(self.problem).tolist()
                    raise Degenerate(
                        self.problem, blamed, "with the random effects, simulated networks fill up"
                    )
            best = minimize(
                lambda logs: -self._profile(np.exp(logs))[0], np.log(roots), bounds=[(-4, 1)] * len(roots)
            )
            roots = np.exp(best.x)
            value, mean, covariance = self._profile(roots)
            wanted = [network.conditional(mean, roots**2).mean for network in self._networks]
            share = 1 / max(1.0, *(np.abs(new - old).max() for new, old in zip(wanted, effects, strict=True)))
            theta = theta + share * (mean - theta)
            effects = [old + share * (new - old) for new, old in zip(wanted, effects, strict=True)]
        progress(f"tuning: the random effects' standard deviations are near {np.round(roots**2, 2).tolist()}")
        shifts = np.diag(roots / 10)
        bends = np.array(
            [2 * value - sum(self._profile(roots + k * row)[0] for k in (-1, 1)) for row in shifts]
        )
        variances = (roots / 10) ** 2 / np.maximum(bends, 0.01)
        return Approximation(np.append(mean, roots), block_diag(covariance, np.diag(variances)))

    def _split(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return parameters[: self._terms], parameters[self._terms :] ** 2

    def start(self, parameters: np.ndarray) -> np.ndarray:
        parameters[:, self._terms :] = np.abs(parameters[:, self._terms :])
        for network, random in zip(self._networks, self._randoms, strict=True):
            self._held.append([])
            for chain, row in enumerate(parameters):
                standard, given = (
                    random.standard_normal(len(network.sd_of_effect)),
                    network.conditional(*self._split(row)),
                )
                effects = given.effects(standard)
                observed = network.complete(chain, row[: self._terms], effects, random)
                self._held[-1].append(_NetworkState(standard, given, effects, observed))
        return parameters

    def _gain(
        self, place: int, chain: int, thetas: tuple[np.ndarray, np.ndarray], new: _NetworkState, sweeps: int
    ) -> float:
        """One network's part of the log exchange ratio for a move between two θ, and from what it holds to `new`."""
        old = self._held[place][chain]
        auxiliary = self._networks[place].run(chain, thetas[1], new.effects, sweeps, 1, self._randoms[place])[
            0
        ]
        change = np.concatenate([thetas[1] - thetas[0], new.effects - old.effects])
        prior = new.conditional.log_prior(new.effects) - old.conditional.log_prior(old.effects)
        return float(change @ (old.observed - auxiliary)) + prior

    def log_ratio(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        allowed = (proposed[:, self._terms :] > 1e-4).all(axis=1)
        self._proposed = [list(held) for held in self._held]

        def task(place: int) -> np.ndarray:
            gains = np.full(len(current), -np.inf)
            for chain in np.flatnonzero(allowed):
                old, given = (
                    self._held[place][chain],
                    self._networks[place].conditional(*self._split(proposed[chain])),
                )
                new = self._proposed[place][chain] = _NetworkState(
                    old.standard, given, given.effects(old.standard), old.observed
                )
                thetas = current[chain, : self._terms], proposed[chain, : self._terms]
                gains[chain] = self._gain(place, int(chain), thetas, new, lengths.sweeps)
            return gains

        self.problem.ensemble.sweeps_done += len(current) * lengths.sweeps
        return sum(self.problem.ensemble.map(task), self._log_prior(proposed) - self._log_prior(current))

    def _update_effects(self, place: int, chain: int, theta: np.ndarray, sweeps: int) -> bool:
        network, random, scale = self._networks[place], self._randoms[place], self._scales[place]
        old = self._held[place][chain]
        if network.game.network.has_unknown_links:
            old.observed = network.complete(chain, theta, old.effects, random)
        standard = (1 - scale**2) ** 0.5 * old.standard + scale * random.standard_normal(len(old.standard))
        new = _NetworkState(standard, old.conditional, old.conditional.effects(standard), old.observed)
        proposal = (standard @ standard - old.standard @ old.standard) / 2
        accepted = (
            self._gain(place, chain, (theta, theta), new, sweeps) + proposal > -random.standard_exponential()
        )
        self._held[place][chain] = new if accepted else old
        return accepted

    def update_rest(self, current: np.ndarray, accepted: np.ndarray, lengths: Lengths, adapt: bool) -> None:
        def task(place: int) -> None:
            for chain in np.flatnonzero(accepted):
                self._held[place][chain] = self._proposed[place][chain]
            moved = [
                self._update_effects(place, k, row[: self._terms], lengths.sweeps)
                for k, row in enumerate(current)
            ]
            if adapt:
                self._scales[place] = min(
                    1.0, self._scales[place] * math.exp((np.mean(moved) - self._wanted) / 15)
                )

        self.problem.ensemble.map(task)
        self.problem.ensemble.sweeps_done += len(current) * lengths.sweeps
        self._keep(current, adapt)

    def _keep(self, current: np.ndarray, adapt: bool) -> None:
        """Keep joint draws of θ and the effects, evenly thinned so that their number stays bounded."""
        if adapt:
            self._joint, self._iteration, self._thinning = [], 0, 1
        if self._iteration % self._thinning == 0:
            self._joint.append(
                (current[:, : self._terms], [np.array([h.effects for h in held]) for held in self._held])
            )
            if len(self._joint) * len(current) >= 8 * KEPT_JOINT_DRAWS and len(self._joint) % 2 == 0:
                self._joint, self._thinning = self._joint[::2], 2 * self._thinning
        self._iteration += 1

    def doubled(self, draws: np.ndarray, lengths: Lengths, random: np.random.Generator) -> np.ndarray:
        """For `check_by_doubling`: the statistics of (θ, w), projected on the directions of θ and the roots."""

        def task(place: int) -> np.ndarray:
            network, out = self._networks[place], np.empty((len(draws), 2, draws.shape[1]))
            for row, parameters in enumerate(draws):
                chain = row % len(self._held[place])
                standard, given = (
                    self._held[place][chain].standard,
                    network.conditional(*self._split(parameters)),
                )
                effects = given.effects(standard)
                nudged = parameters + 1e-5 * np.eye(len(parameters))[self._terms :]
                by_root = [
                    (network.conditional(*self._split(p)).effects(standard) - effects) / 1e-5 for p in nudged
                ]
                run = network.run(
                    chain, parameters[: self._terms], effects, lengths.sweeps, 2, self._randoms[place]
                )
                out[row] = run[:, self._terms :] @ np.column_stack([-given.solve(network.cross), *by_root])
                out[row, :, : self._terms] += run[:, : self._terms]
            return out

        self.problem.ensemble.sweeps_done += 2 * len(draws) * lengths.sweeps
        return np.sum(self.problem.ensemble.map(task), axis=0)

    def natural(self, draws: np.ndarray) -> np.ndarray:
        return np.concatenate([draws[..., : self._terms], draws[..., self._terms :] ** 2], axis=-1)

    def annotate(self, fit: Fit) -> None:
        """Add each network's coefficients and each person's receiver effect, and joint draws to simulate from."""
        if not self._joint:
            return
        thetas = np.concatenate([theta for theta, _ in self._joint])
        draws = []
        for place in range(len(self._networks)):
            effects = np.concatenate([effects[place] for _, effects in self._joint])
            draws.append(np.hstack([thetas, effects[:, len(self._varying) :]]))
            draws[-1][:, self._varying] += effects[:, : len(self._varying)]
        add_joint_draws(fit, self.problem, self._varying, draws)
