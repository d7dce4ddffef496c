"""The six-term MLE of Add Health community 9, beside ergmx, on one thread each.

    ./run pip install --requirement envs/benchmarks.txt
    ./run python benchmarks/mle.py PATH_TO_ADD_HEALTH [--fits 10]

ergmx is under the GPL and no dependency of netform: install it beside netform first. Each package fits the
model once for each seed. The Monte Carlo error is measured, as the estimates' deviation over the seeds.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import sys
import time
from collections.abc import Callable
from functools import partial

import ergmx
import numpy as np
from communities import FORMULA, SIX_TERMS, as_graph, command_line, community

import netform
from netform import Network

#: Takes a seed, and gives the estimates and their standard errors.
Estimator = Callable[[int], tuple[np.ndarray, np.ndarray]]


def ours(network: Network, model: dict, monte_carlo_error: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    fit = netform.fit(network, model, seed, method="mcmc_mle", monte_carlo_error=monte_carlo_error)
    if fit.status != "ok":
        raise SystemExit(f"netform, seed {seed}: {fit.message}")
    return fit.estimates["estimate"].to_numpy(), fit.estimates["std_error"].to_numpy()


def theirs(network: Network, formula: str, seed: int, **keys: str) -> tuple[np.ndarray, np.ndarray]:
    """At ergmx's defaults, but for one chain, and without the log-likelihood, which ours does not give."""
    fit = ergmx.ergm(as_graph(network), formula, seed=seed, eval_loglik=False, n_chains=1, **keys)
    if not fit.converged:
        raise RuntimeError("not converged")
    estimates, errors = (np.array([table[name] for name in fit.names]) for table in (fit.coef, fit.stderr))
    return estimates, errors


def measured(estimator: Estimator, fits: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Processor seconds a fit, and the estimates and standard errors by seed. A seed on which ergmx fails is named."""
    seconds, results, failure = 0.0, [], RuntimeError("no fit was asked for")
    for seed in range(1, fits + 1):
        began = time.process_time()
        try:
            results.append(estimator(seed))
        except RuntimeError as error:
            failure = error
            print(f"ergmx fails with seed {seed}, which is left out: {error}", file=sys.stderr)
        else:
            seconds += time.process_time() - began
    if not results:
        raise failure
    estimates, errors = np.swapaxes(results, 0, 1)
    return seconds / len(results), estimates, errors


def table(path: str, fits: int) -> None:
    network = community(path, 9)
    ours(network, SIX_TERMS, 0.1, 0)  # Loads the kernels.
    rows = {
        f"ergmx {ergmx.__version__}": measured(partial(theirs, network, FORMULA), fits),
        "netform, default (0.05)": measured(partial(ours, network, SIX_TERMS, 0.05), fits),
        "netform, 0.01": measured(partial(ours, network, SIX_TERMS, 0.01), fits),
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
    print(f"\nErrors and gaps are in standard errors, over {fits} seeds.")


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--fits", type=int, default=10, help="seeds for each package")
    table(**vars(parser.parse_args()))
