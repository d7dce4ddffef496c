"""netform beside ergmx, on one thread each: independent networks a second, the MLE, and the posterior.

    ./run pip install --requirement envs/benchmarks.txt
    ./run python benchmarks/peers.py PATH_TO_ADD_HEALTH

It takes a quarter of an hour, nearly all of it ergmx's. The model has six terms and no cap.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import time
from collections.abc import Callable

import ergmx
import mle
import numpy as np
import sampler
from communities import FORMULA, SIX_TERMS, as_graph, command_line, community

import netform
from netform.families.chains import bulk_ess, r_hat

#: The MLE of community 9 and its standard errors, from R's ergm 4.4.0. Its own error is 0.15 standard errors.
REFERENCE = np.array([-6.172, 0.320, 2.076, 1.344, 2.798, 0.0107])
REFERENCE_ERRORS = np.array([0.115, 0.055, 0.065, 0.070, 0.110, 0.0092])
#: Bergm's default, which is flat enough for the posterior to be centred on the MLE.
PRIOR_VARIANCE = 100


def posteriors(network: netform.Network, iterations: int) -> dict[str, Callable[[], np.ndarray]]:
    """Each gives draws shaped (chain, draw, term)."""

    def ours(method: str) -> np.ndarray:
        fit = netform.fit(network, SIX_TERMS, 1, method=method, prior={"variance": PRIOR_VARIANCE})
        if (fit.status, fit.method) != ("ok", method):
            raise SystemExit(f"netform, {method}: {fit.message}")
        return fit.draws

    def theirs(**settings: object) -> np.ndarray:
        return ergmx.bergm(as_graph(network), FORMULA, seed=1, **settings).chains

    # The default noise of a proposal is five deviations of the last term, and the default auxiliary chain
    # is a third of what its sampler needs for a fresh network.
    tuned = {"v_proposal": 1e-6, "aux_iters": 3 * network.size**2, "start": REFERENCE, "nchains": 8}
    return {
        "`ergmx.bergm`, defaults": theirs,
        "`ergmx.bergm`, tuned by hand": lambda: theirs(**tuned, burn_in=200, main_iters=iterations),
        "netform, exchange": lambda: ours("exchange"),
        "netform, Langevin": lambda: ours("langevin"),
    }


def posterior_table(path: str, iterations: int) -> None:
    print("| | seconds | ESS | ESS a second | times the first row | R-hat | largest gap | deviations |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    rates = []
    for name, sample in posteriors(community(path, 9), iterations).items():
        began = time.process_time()
        draws = sample()
        seconds, ess = time.process_time() - began, bulk_ess(draws).min()
        rates.append(ess / seconds)
        gap = np.abs((draws.mean(axis=(0, 1)) - REFERENCE) / REFERENCE_ERRORS).max()
        widths = draws.std(axis=(0, 1)) / REFERENCE_ERRORS
        speed = f"{seconds:.1f} | {ess:.0f} | {rates[-1]:.2f} | {rates[-1] / rates[0]:,.1f}"
        accuracy = f"{r_hat(draws).max():.3f} | {gap:.2f} | {widths.min():.2f} to {widths.max():.2f}"
        print(f"| {name} | {speed} | {accuracy} |", flush=True)
    print("\nGaps of the means, and deviations, are in the reference's standard errors.")


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--fits", type=int, default=4, help="seeds for each package's MLE")
    parser.add_argument("--iterations", type=int, default=1000, help="of each chain of the tuned bergm")
    arguments = parser.parse_args()
    sampler.table(arguments.path)
    print()
    mle.table(arguments.path, arguments.fits)
    print()
    posterior_table(arguments.path, arguments.iterations)


if __name__ == "__main__":
    main()
