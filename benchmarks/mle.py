"""The six-term MLE of Add Health community 9, beside ergmx, on one thread each.

    python benchmarks/mle.py PATH_TO_ADD_HEALTH [--fits 10]

ergmx is under the GPL and no dependency of netform: install it beside netform first. Each package fits the
model once for each seed. The Monte Carlo error is measured, as the estimates' deviation over the seeds.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import argparse
import time
from collections.abc import Callable
from functools import partial

import ergmx
import networkx
import numpy as np

from netform.config.study import checked_dataset, checked_fit, checked_model
from netform.data.network import Network
from netform.data.readers import read
from netform.families.potential import family

ATTRIBUTES = ["sex", "grade", "race"]
MODEL = {
    "direct": ["constant", *(f"same({name})" for name in ATTRIBUTES)],
    "mutual": ["constant"],
    "indirect": ["constant"],
}
FORMULA = " + ".join(["edges", *(f"nodematch('{name}')" for name in ATTRIBUTES), "mutual", "twopath"])

#: Takes a seed, and gives the estimates and their standard errors.
Estimator = Callable[[int], tuple[np.ndarray, np.ndarray]]


def ours(network: Network, monte_carlo_error: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    entry = {
        "dataset": "school",
        "model": "six",
        "method": "mcmc_mle",
        "monte_carlo_error": monte_carlo_error,
    }
    fit = family.fit([network], checked_model(MODEL), checked_fit(entry, "potential"), seed)
    if fit.status != "ok":
        raise SystemExit(f"netform, seed {seed}: {fit.message}")
    return fit.estimates["estimate"].to_numpy(), fit.estimates["std_error"].to_numpy()


def theirs(network: Network, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """At ergmx's defaults, but for one chain, and without the log-likelihood, which ours does not give."""
    graph = networkx.DiGraph()
    graph.add_nodes_from(network.nodes[ATTRIBUTES].to_dict("index").items())
    graph.add_edges_from(network.edges.tolist())
    fit = ergmx.ergm(graph, FORMULA, seed=seed, eval_loglik=False, n_chains=1)
    if not fit.converged:
        raise SystemExit(f"ergmx, seed {seed}: not converged")
    return np.array([fit.coef[name] for name in fit.names]), np.array(
        [fit.stderr[name] for name in fit.names]
    )


def measured(estimator: Estimator, fits: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Processor seconds a fit, and the estimates and standard errors by seed."""
    began = time.process_time()
    estimates, errors = np.swapaxes([estimator(seed) for seed in range(1, fits + 1)], 0, 1)
    return (time.process_time() - began) / fits, estimates, errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the folder of the public Add Health files")
    parser.add_argument("--fits", type=int, default=10, help="seeds for each package")
    arguments = parser.parse_args()
    entry = {"format": "addhealth_public", "path": arguments.path, "networks": [9], "require": ATTRIBUTES}
    network = read(checked_dataset(entry)).networks[0]
    ours(network, 0.1, 0)  # Loads the kernels.
    rows = {
        f"ergmx {ergmx.__version__}": measured(partial(theirs, network), arguments.fits),
        "netform, default (0.05)": measured(partial(ours, network, 0.05), arguments.fits),
        "netform, 0.01": measured(partial(ours, network, 0.01), arguments.fits),
    }
    peer_seconds, (_, precise, errors) = next(iter(rows.values()))[0], rows["netform, 0.01"]
    scale = errors.mean(axis=0)
    print(
        "| | seconds a fit | times faster | Monte Carlo error, typical | largest | largest gap to the last row |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (seconds, estimates, _) in rows.items():
        noise = estimates.std(axis=0, ddof=1) / scale
        gap = np.abs((estimates - precise).mean(axis=0) / scale).max()
        typical = np.sqrt((noise**2).mean())
        print(
            f"| {name} | {seconds:.2f} | {peer_seconds / seconds:.0f} | {typical:.3f} | {noise.max():.3f} | {gap:.2f} |"
        )
    print(f"\nErrors and gaps are in standard errors, over {arguments.fits} seeds.")


if __name__ == "__main__":
    main()
