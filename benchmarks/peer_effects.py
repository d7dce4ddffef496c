"""Effective draws a second of the peer effect: netform beside the supplement's six steps in plain NumPy.

    ./run python benchmarks/peer_effects.py [--groups 30] [--size 50] [--sweeps 3000]

Both fit the same simulated groups with one latent dimension. The plain sampler gets every advantage: it starts at
a draw from the posterior, its set-up and tuning are not timed, its position update touches only one row, and its
determinant uses eigenvalues. netform's time includes its set-up and its warm-up from random positions.
"""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from netform.config.schema import checked
from netform.config.study import checked_fit, checked_model
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.family import compile_kernels
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.problem import Problem
from netform.families.peer_effects.sampler import sample
from netform.mcmc.chains import bulk_ess
from netform.studies.selection_bias import MODEL, simulated_groups, true_values


class SixSteps:
    """Appendix I of Hsieh and Lee's supplement, for groups of one size and links with a constant only."""

    def __init__(self, problem, state):
        groups = problem.groups
        self.weights = np.array([group.weights.toarray() for group in groups])
        self.links = (self.weights > 0).astype(float)
        self.others = 1 - np.eye(groups[0].size)
        self.x = np.array([group.regressors[1:].T for group in groups])
        self.y = np.array([group.outcome for group in groups])
        self.lag = np.einsum("gij,gj->gi", self.weights, self.y)
        self.spectrum = np.linalg.eigvals(self.weights).ravel()
        self.z, self.alpha = state.columns[3].reshape(self.y.shape).copy(), state.levels.copy()
        self.beta, self.peer, self.phi = state.slopes[1:3].copy(), state.slopes[-1], state.link[0].copy()
        self.sigma = np.array([state.slopes[3], state.variances[0]])
        # Group effects get the prior that netform learned, so that the two posteriors nearly agree.
        self.alpha_mean, self.alpha_variance = state.levels.mean(), state.levels.var()
        self.widths = {"z": 1.0, "phi": 0.03, "peer": 0.05, "sigma": 0.05}
        self.accepted = dict.fromkeys(self.widths, 0.0)
        self.random = np.random.default_rng(0)

    def errors(self, peer, selection):
        return self.y - peer * self.lag - self.x @ self.beta - selection * self.z - self.alpha[:, None]

    def walk(self, name, value, density, share=1.0):
        trial = value + self.widths[name] * self.random.standard_normal(np.shape(value))
        if np.log(self.random.random()) < density(trial) - density(value):
            self.accepted[name] += share
            return trial
        return value

    def step_positions(self):
        rest, ties = self.errors(self.peer, 0.0), self.links + self.links.transpose(0, 2, 1)
        for group, person in np.ndindex(self.z.shape):

            def density(z, group=group, person=person):
                index = self.phi[0] + self.phi[1] * np.abs(z - self.z[group])
                links = ties[group, person] @ index - 2 * self.others[person] @ np.logaddexp(0, index)
                return (
                    links - z * z / 2 - (rest[group, person] - self.sigma[0] * z) ** 2 / (2 * self.sigma[1])
                )

            self.z[group, person] = self.walk("z", self.z[group, person], density, 1 / self.z.size)

    def link_density(self, phi):
        index = phi[0] + phi[1] * np.abs(self.z[:, :, None] - self.z[:, None])
        return (self.links * index - self.others * np.logaddexp(0, index)).sum() - phi @ phi / 200

    def peer_density(self, peer):
        if abs(peer) >= 1:
            return -np.inf
        squares = (self.errors(peer, self.sigma[0]) ** 2).sum()
        return np.log(np.abs(1 - peer * self.spectrum)).sum() - squares / (2 * self.sigma[1])

    def sigma_density(self, sigma):
        if sigma[1] <= 0:
            return -np.inf
        squares = (self.errors(self.peer, sigma[0]) ** 2).sum()
        return -self.y.size / 2 * np.log(sigma[1]) - squares / (2 * sigma[1]) - sigma @ sigma / 200

    def sweep(self):
        self.step_positions()
        self.phi = self.walk("phi", self.phi, self.link_density)
        self.peer = self.walk("peer", self.peer, self.peer_density)
        x, rest = self.x.reshape(-1, 2), self.errors(self.peer, self.sigma[0]) + self.x @ self.beta
        covariance = np.linalg.inv(np.eye(2) / 100 + x.T @ x / self.sigma[1])
        self.beta = self.random.multivariate_normal(
            covariance @ x.T @ rest.ravel() / self.sigma[1], covariance
        )
        self.sigma = self.walk("sigma", self.sigma, self.sigma_density)
        sums = (self.errors(self.peer, self.sigma[0]) + self.alpha[:, None]).sum(axis=1)
        variance = 1 / (1 / self.alpha_variance + self.y.shape[1] / self.sigma[1])
        mean = variance * (self.alpha_mean / self.alpha_variance + sums / self.sigma[1])
        self.alpha = self.random.normal(mean, np.sqrt(variance))
        return self.peer

    def tune(self, rounds=8, sweeps=25):
        """Bring each acceptance rate to about 30%, the middle of the supplement's range."""
        for _ in range(rounds):
            self.accepted = dict.fromkeys(self.widths, 0.0)
            for _ in range(sweeps):
                self.sweep()
            for name in self.widths:
                self.widths[name] *= np.exp(1.5 * (self.accepted[name] / sweeps - 0.3))


def timed(work):
    wall, processor = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - processor


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--groups", type=int, default=30)
    parser.add_argument("--size", type=int, default=50)
    parser.add_argument("--sweeps", type=int, default=3000, help="of the plain sampler")
    parser.add_argument("--threads", type=int, default=2, help="of netform")
    arguments = parser.parse_args()
    study = checked("studies/selection_bias", {"groups": arguments.groups, "size": arguments.size})
    networks, model = simulated_groups(study, true_values(study, 1.0), 0.0, seed=1), checked_model(MODEL)
    compile_kernels()
    bulk_ess(np.random.default_rng(0).random((2, 50, 1)))

    def fit():
        design = Design.of(networks, model)
        problem = Problem.of([Group.of(network, design) for network in networks], design, model, {})
        return sample(problem, 1, ["peer_effect"], checked_fit({}, "peer_effects"), 1, arguments.threads)

    run, *ours = timed(fit)
    plain = SixSteps(run.problem, run.chains[0].state)
    plain.tune()
    draws, *theirs = timed(lambda: np.array([plain.sweep() for _ in range(arguments.sweeps)]))
    rows = {
        "six steps in NumPy": (draws[None, :, None], *theirs),
        "netform": (run.draws(["peer_effect"]), *ours),
    }
    rates = {name: bulk_ess(draws)[0] / processor for name, (draws, _, processor) in rows.items()}
    print(
        "| sampler | λ | effective draws | seconds | processor seconds | draws a processor second | ratio |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, (draws, wall, processor) in rows.items():
        print(
            f"| {name} | {draws.mean():.3f} ± {draws.std():.3f} | {rates[name] * processor:.0f} | {wall:.1f} "
            f"| {processor:.1f} | {rates[name]:.1f} | {rates[name] / rates['six steps in NumPy']:.0f} |"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
