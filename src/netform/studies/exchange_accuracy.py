"""The study `exchange_accuracy`: Table 1 of Mele 2013.

With direct and mutual utility only, the posterior is known. The exchange algorithm is set against it, with
auxiliary chains of several lengths by the paper's sampler and by netform's.
"""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.network import Network
from netform.families import Options
from netform.families.potential import dynamics, family
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler
from netform.mcmc.chains import mean_mcse
from netform.studies import Task
from netform.studies.exact_posterior import ExactPosterior, pair_chances

PARAMETERS = ("alpha", "beta")
_TERMS = model_terms({"direct": ["constant"], "mutual": ["constant"]})
# In posterior deviations. The exchange ratio is noisy, so this is below the best step of exact Metropolis.
_STEP = 1.2

#: The log of the ratio with which a move from the first θ to the second is accepted.
LogRatio = Callable[[np.ndarray, np.ndarray], float]


def tasks(options: Options) -> list[Task]:
    """For each size, exact Metropolis and then exchange at each length of each sampler."""
    chains = [("exact", 0), *(("single_link", steps) for steps in options["steps"])]
    chains += [("sweep", sweeps) for sweeps in options["sweeps"]]
    return [
        {"n": size, "sampler": name, "length": length} for size in options["sizes"] for name, length in chains
    ]


def draw_network(size: int, theta: np.ndarray, random: np.random.Generator) -> Network:
    """An exact draw: each pair takes one of its four states independently."""
    pairs = np.column_stack(np.triu_indices(size, 1))
    states = random.choice(4, len(pairs), p=pair_chances(theta))
    links = np.concatenate([pairs[states & 1 > 0], pairs[states & 2 > 0, ::-1]])
    return Network(f"n = {size}", pd.DataFrame({"id": np.arange(size).astype(str)}), links)


def _exchange(network: Network, posterior: ExactPosterior, task: Task, state: np.ndarray) -> LogRatio:
    """Algorithm 2, whose auxiliary chain starts at the observed network."""
    # A short auxiliary chain lets θ stray far, so there is room for any network.
    chain = (
        SingleLink(network, _TERMS)
        if task["sampler"] == "single_link"
        else Sampler(Game(network, _TERMS, room=network.size))
    )

    def log_ratio(theta: np.ndarray, proposed: np.ndarray) -> float:
        chain.reset()
        auxiliary = chain.advance(proposed, task["length"], 1, state)[0]
        prior = posterior.log_prior(proposed) - posterior.log_prior(theta)
        return float((proposed - theta) @ (posterior.observed - auxiliary) + prior)

    return log_ratio


def _random_walk(
    log_ratio: LogRatio, posterior: ExactPosterior, iterations: int, random: np.random.Generator
) -> np.ndarray:
    """Draws after a burn-in of a tenth. Every chain has the same start and the same proposal."""
    theta, covariance = posterior.normal_approximation()
    draws = random.multivariate_normal(np.zeros(2), _STEP**2 * covariance, iterations + iterations // 10)
    for iteration, bar in enumerate(-random.standard_exponential(len(draws))):
        proposed = theta + draws[iteration]
        draws[iteration] = theta = proposed if log_ratio(theta, proposed) > bar else theta
    return draws[-iterations:]


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    compile_kernels()  # Loaded first, so that no chain's time includes that.
    size, truth = task["n"], np.array(options["truth"], float)
    network = draw_network(size, truth, seeds.generator(seed, "network", size))
    posterior = ExactPosterior(size, Game(network, _TERMS).observed, options["prior_variance"])
    names = size, task["sampler"], task["length"]
    exact = task["sampler"] == "exact"
    log_ratio = (
        posterior.log_ratio if exact else _exchange(network, posterior, task, seeds.stream(seed, *names))
    )
    began = time.process_time()
    draws = _random_walk(log_ratio, posterior, options["iterations"], seeds.generator(seed, "walk", *names))
    seconds = time.process_time() - began
    summaries = {
        "parameter": PARAMETERS,
        "truth": truth,
        "mean": draws.mean(axis=0),
        "median": np.median(draws, axis=0),
        "std_error": draws.std(axis=0),
        "mcse": mean_mcse(draws[None]),
        "lower": np.quantile(draws, 0.025, axis=0),
        "upper": np.quantile(draws, 0.975, axis=0),
    }
    acceptance = np.diff(draws, axis=0).any(axis=1).mean()
    return pd.DataFrame(task | summaries | posterior.compare(draws)).assign(
        acceptance=acceptance, cpu_seconds=seconds
    )


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`summary`: each chain's row, with its deviation as a multiple of the exact one."""
    return {"summary": replications.assign(width=replications["std_error"] / replications["exact_std_error"])}


def compile_kernels() -> None:
    dynamics.compile_kernels()
    family.compile_kernels()
