"""Models with closure, beside ergmx, on one thread each: three classic MLEs, networks a second, and a capped model.

    ./run pip install --requirement envs/benchmarks.txt
    ./run python benchmarks/closure.py PATH_TO_ADD_HEALTH PATH_TO_CLASSIC [--fits 6] [--patience 600]

The second folder holds faux_mesa, faux_dixon and faux_magnolia of R's ergm, each as nodes.csv and edges.csv.
Both packages take the same formulas. The run takes half an hour, nearly all of it ergmx's.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ergmx
import numpy as np
from communities import as_graph, command_line, community
from mle import measured, ours, theirs

import netform
from netform import Network, seeds
from netform.families.potential.compiling import compile_kernels
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler
from netform.mcmc.chains import bulk_ess

#: The dataset, whether it is directed, and the formula.
CLASSICS = {
    "mesa_gwdegree": (
        "faux_mesa",
        False,
        "edges + nodematch('Grade') + nodematch('Race') + gwdegree(0.5, fixed=TRUE) + gwesp(0.5, fixed=TRUE)",
    ),
    "dixon_gwesp": (
        "faux_dixon",
        True,
        "edges + mutual + nodematch('grade') + nodematch('race') + gwesp(0.1, fixed=TRUE)",
    ),
    "magnolia_gwesp": (
        "faux_magnolia",
        False,
        "edges + nodematch('Grade') + nodematch('Race') + nodematch('Sex') + gwesp(0.25, fixed=TRUE)",
    ),
}
TEN_TERMS = (
    "edges + mutual + nodematch('sex') + nodematch('grade') + nodematch('race') + twopath + isolates"
    " + gwesp(0.7, fixed=TRUE) + gwidegree(0.7, fixed=TRUE) + gwodegree(0.7, fixed=TRUE)"
)
CAP = "bd(maxout=10)"
OUR_FITS = 24
#: The draws of ergmx, each after ten steps a link, and of netform, each after a sweep.
DRAWS = 4000, 40_000


def classic(folder: str, name: str) -> tuple[Network, str]:
    dataset, directed, formula = CLASSICS[name]
    files = {table: Path(folder, dataset, f"{table}.csv") for table in ("nodes", "edges")}
    return netform.read_dataset(format="table", directed=directed, **files).networks[0], formula


def typical(estimates: np.ndarray, errors: np.ndarray) -> float:
    """The root mean square over the terms of the estimates' deviation over the seeds, in standard errors."""
    return float(np.sqrt((estimates.var(axis=0, ddof=1) / errors.mean(axis=0) ** 2).mean()))


def as_precise(
    network: Network, formula: str, peer_error: float
) -> tuple[float, float, np.ndarray, np.ndarray]:
    """`monte_carlo_error`, and what `measured` gives for it.

    It starts at the default and is lowered, each time by the shortfall and a twentieth, until the measured error is
    no greater than ergmx's.
    """
    asked = 0.05
    while True:
        seconds, estimates, errors = measured(partial(ours, network, {"formula": formula}, asked), OUR_FITS)
        if (error := typical(estimates, errors)) <= peer_error:
            return asked, seconds, estimates, errors
        asked = round(0.95 * asked * peer_error / error, 3)


def mle_table(folder: str, fits: int) -> None:
    print(
        "| model | ergmx, s | its error | `monte_carlo_error` | netform, s | its error | times faster | largest gap |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for name in CLASSICS:
        network, formula = classic(folder, name)
        peer_seconds, peer, peer_errors = measured(partial(theirs, network, formula), fits)
        asked, seconds, own, errors = as_precise(network, formula, typical(peer, peer_errors))
        gap = np.abs((peer.mean(axis=0) - own.mean(axis=0)) / errors.mean(axis=0)).max()
        cells = (
            f"{peer_seconds:.1f} | {typical(peer, peer_errors):.3f} | {asked} | {seconds:.2f} | "
            f"{typical(own, errors):.3f} | {peer_seconds / seconds:.0f} | {gap:.2f}"
        )
        print(f"| `{name}` | {cells} |", flush=True)


def independent_a_second(chain: Callable[[int], np.ndarray], draws: int) -> tuple[float, float]:
    """The smallest effective sample size of the statistics, and that for each processor second."""
    chain(1)
    began = time.process_time()
    statistics = np.asarray(chain(draws))
    seconds, ess = time.process_time() - began, float(bulk_ess(statistics[None]).min())
    return ess, ess / seconds


def sampler_table(folder: str) -> None:
    print(
        "| model | ergmx, effective draws | a second | netform, effective draws | a second | times faster |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for name in CLASSICS:
        network, formula = classic(folder, name)
        theta, steps = ours(network, {"formula": formula}, 0.02, 0)[0], 10 * len(network.edges)
        keys = {"seed": 1, "output": "stats", "burnin": steps, "interval": steps}
        peer = independent_a_second(
            partial(ergmx.simulate, as_graph(network), formula, theta, **keys), DRAWS[0]
        )
        sampler = Sampler(Game(network, model_terms({"formula": formula}, [network])))
        own = independent_a_second(partial(sampler.advance, theta, 1, state=seeds.stream(1)), DRAWS[1])
        cells = f"{peer[0]:,.0f} | {peer[1]:,.1f} | {own[0]:,.0f} | {own[1]:,.0f} | {own[1] / peer[1]:,.0f}"
        print(f"| `{name}` | {cells} |", flush=True)


def timed_peer(network: Network) -> float:
    return measured(partial(theirs, network, TEN_TERMS, constraints=CAP), 1)[0]


def capped(path: str, patience: float) -> None:
    network = community(path, 9, max_out_degree=10)
    seconds, estimates, errors = measured(partial(ours, network, {"formula": TEN_TERMS}, 0.05), 6)
    print(
        f"Ten terms with the cap, community 9. netform: {seconds:.1f} s, error {typical(estimates, errors):.3f}."
    )
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            print(f"ergmx: {pool.apply_async(timed_peer, [network]).get(patience):.0f} s.")
        except multiprocessing.TimeoutError:
            print(f"ergmx had not ended after {patience:.0f} s.")
        except RuntimeError as failure:
            print(f"ergmx gave no estimate: {failure}")


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("classic", help="the folder of the classic networks")
    parser.add_argument("--fits", type=int, default=6, help="seeds for ergmx's MLEs")
    parser.add_argument("--patience", type=float, default=600, help="seconds for ergmx's capped model")
    arguments = parser.parse_args()
    compile_kernels()
    mle_table(arguments.classic, arguments.fits)
    print("\nErrors are Monte Carlo errors. They and the gaps are in standard errors.\n")
    sampler_table(arguments.classic)
    print()
    capped(arguments.path, arguments.patience)


if __name__ == "__main__":
    main()
