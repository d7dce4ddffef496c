"""Independent networks a second, beside ergmx and the papers' single-link Metropolis, on one thread each.

    ./run pip install --requirement envs/benchmarks.txt
    ./run python benchmarks/sampler.py PATH_TO_ADD_HEALTH

Each sampler runs the six-term model at its MLE, without a cap. The count of independent networks is the smallest
effective sample size of the six statistics.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import time
from collections.abc import Callable

import ergmx
import numpy as np
from communities import FORMULA, SIX_TERMS, as_graph, command_line, community

import netform
from netform import seeds
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler
from netform.mcmc.chains import bulk_ess

#: Takes a number of draws, and returns their statistics.
Chain = Callable[[int], np.ndarray]
#: For each community, the draws of ergmx, of single-link Metropolis and of netform. The second is too slow for 44.
DRAWS = {9: (4000, 2000, 100_000), 44: (800, 0, 20_000)}


def chains(network: netform.Network) -> dict[str, Chain]:
    """The three samplers. Their draws are close enough together that no independent network goes uncounted."""
    terms, steps = model_terms(SIX_TERMS), network.size**2 // 4
    theta = netform.fit(network, SIX_TERMS, method="mcmc_mle").estimates["estimate"].to_numpy()
    graph, plain, ours = as_graph(network), SingleLink(network, terms), Sampler(Game(network, terms))
    return {
        f"ergmx {ergmx.__version__}": lambda draws: np.asarray(
            ergmx.simulate(graph, FORMULA, theta, draws, seed=1, output="stats", burnin=steps, interval=steps)
        ),
        "single-link Metropolis": lambda draws: plain.advance(theta, steps, draws, seeds.stream(1)),
        "netform": lambda draws: ours.advance(theta, 1, draws, seeds.stream(1)),
    }


def table(path: str) -> None:
    print("| community | sampler | effective draws | a second | times ergmx | mean links |")
    print("| --- | --- | --- | --- | --- | --- |")
    for number, lengths in DRAWS.items():
        network, rates = community(path, number), []
        for (name, chain), draws in zip(chains(network).items(), lengths, strict=True):
            if not draws:
                continue
            chain(1)  # Loads the code.
            began = time.process_time()
            statistics = chain(draws)
            seconds = time.process_time() - began
            ess = bulk_ess(statistics[None]).min()
            rates.append(ess / seconds)
            cells = f"{ess:,.0f} | {rates[-1]:,.1f} | {rates[-1] / rates[0]:,.1f} | {statistics[:, 0].mean():,.0f}"
            print(f"| {number} ({network.size:,} students) | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    table(command_line(__doc__).parse_args().path)
