"""netform beside ergmx, on one thread each: independent networks a second, the MLE, and the posterior.

    ./run pip install --requirement envs/benchmarks.txt
    ./run python benchmarks/peers.py PATH_TO_ADD_HEALTH

It takes nine minutes, nearly all of it ergmx's. The model has six terms and no cap.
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
from netform.mcmc.chains import bulk_ess, r_hat

#: The MLE of community 9 and its standard errors, from R's ergm 4.4.0. Its own error is 0.15 standard errors.
REFERENCE = np.array([-6.172, 0.320, 2.076, 1.344, 2.798, 0.0107])
REFERENCE_ERRORS = np.array([0.115, 0.055, 0.065, 0.070, 0.110, 0.0092])
#: Bergm's default, which is flat enough for the posterior to be centred on the MLE.
PRIOR_VARIANCE = 100


def posteriors(network: netform.Network) -> dict[str, Callable[[], np.ndarray]]:
    """Each gives draws shaped (chain, draw, term)."""

    def ours(method: str) -> np.ndarray:
        fit = netform.fit(network, SIX_TERMS, 1, method=method, prior={"variance": PRIOR_VARIANCE})
        if (fit.status, fit.method) != ("ok", method):
            raise SystemExit(f"netform, {method}: {fit.message}")
        return fit.draws

    return {
        "`ergmx.bergm`, defaults": lambda: ergmx.bergm(as_graph(network), FORMULA, seed=1).chains,
        "netform, exchange": lambda: ours("exchange"),
        "netform, Langevin": lambda: ours("langevin"),
    }


def posterior_table(path: str) -> None:
    print("| | seconds | ESS | ESS a second | times the first row | R-hat | largest gap | deviations |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    rates = []
    for name, sample in posteriors(community(path, 9)).items():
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
    arguments = parser.parse_args()
    sampler.table(arguments.path)
    print()
    mle.table(arguments.path, arguments.fits)
    print()
    posterior_table(arguments.path)


if __name__ == "__main__":
    main()
