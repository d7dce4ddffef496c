"""Effective draws a second of Langevin and of exchange, with and without its bridge, on one thread.

    ./run python benchmarks/posterior.py PATH_TO_ADD_HEALTH [--communities 5 9 78]

The model has twelve terms and the cap of ten. The time is the whole fit's: tuning, sampling and checks. Gaps are the
largest over the terms, against bridged exchange, after taking off two Monte Carlo errors.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


import numpy as np
from communities import TWELVE_TERMS, command_line, community

import netform
from netform.mcmc.chains import mean_mcse

METHODS = {
    "exchange": {},
    "exchange, `bridge_steps: 0`": {"bridge_steps": 0, "max_r_hat": 1.05},
    "langevin": {"method": "langevin"},
}


def moments(fit: netform.Fit) -> tuple[np.ndarray, ...]:
    """Means and log deviations, each followed by its Monte Carlo error."""
    mean, variance = fit.draws.mean(axis=(0, 1)), fit.draws.var(axis=(0, 1))
    return mean, mean_mcse(fit.draws), np.log(variance) / 2, mean_mcse((fit.draws - mean) ** 2) / variance / 2


def gaps(fit: netform.Fit, reference: netform.Fit) -> tuple[float, float]:
    own, other = moments(fit), moments(reference)
    shift, width = (np.abs(own[k] - other[k]) - 2 * np.hypot(own[k + 1], other[k + 1]) for k in (0, 2))
    return max(0, (shift / np.exp(other[2])).max()), max(0, width.max())


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--communities", type=int, nargs="+", default=[5, 9, 78])
    arguments = parser.parse_args()
    print(
        "| community | method | status | seconds | ESS | ESS a second | Langevin's lead | mean gap | deviation gap |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- | --- | --- |")
    for number in arguments.communities:
        network = community(arguments.path, number, max_out_degree=10)
        fits = {name: netform.fit(network, TWELVE_TERMS, seed=1, **keys) for name, keys in METHODS.items()}
        rates = {name: fit.estimates["ess"].min() / fit.cpu_seconds for name, fit in fits.items()}
        for name, fit in fits.items():
            shift, width = gaps(fit, fits["exchange"])
            status = fit.status if name.startswith(fit.method) else f"{fit.status}, by exchange"
            speed = f"{fit.cpu_seconds:.1f} | {fit.estimates['ess'].min():.0f} | {rates[name]:.1f}"
            lead = rates["langevin"] / rates[name]
            print(
                f"| {number} | {name} | {status} | {speed} | {lead:.1f} | {shift:.2f} | {width:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
