"""Speed of the externalities family on simulated villages.

./run python benchmarks/externalities.py [--people 1775] [--threads 2]
"""

import argparse
import resource
import time
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.families.externalities import family
from netform.families.externalities.census import adjacency_of, tetrad_census
from netform.families.externalities.games import TETRAD_PAIRS, tetrad_game, wiring_of

TRAITS = ["works", "gender", "head", "spouse", "caste", "native"]
MODEL = checked_model(
    {"family": "externalities", "homophily": ["constant", *(f"differ({name})" for name in TRAITS)]}
)


def village(size: int, constant: float) -> Network:
    """A village with the paper's six homophily terms, random effects, and γ = 0.2."""
    random = np.random.default_rng(1)
    nodes = pd.DataFrame(
        {"id": np.arange(size).astype(str)} | {t: random.integers(2, size=size) for t in TRAITS}
    )
    truth = {f"homophily:differ({name})": -0.1 for name in TRAITS}
    truth |= {"homophily:constant": constant, "effects_variance": 0.03, "externality": 0.2}
    return family.simulate([Network("simulated", nodes, directed=False)], MODEL, truth, 1)[0]


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def census_by_listing(adjacency: np.ndarray) -> np.ndarray:
    first, second = np.transpose(TETRAD_PAIRS)
    fours = np.fromiter(combinations(range(len(adjacency)), 4), (np.int32, 4))
    return np.bincount(
        tetrad_game().class_of[wiring_of(adjacency[fours[:, first], fours[:, second]])], minlength=11
    )


def comparisons() -> None:
    small = village(100, -1.5)
    counted, quick = timed(lambda: [tetrad_census(adjacency_of(small)) for _ in range(100)])
    listed, slow = timed(census_by_listing, adjacency_of(small))
    assert (counted[0] == listed).all()
    print(f"| census of 100 people, against listing the tetrads | {100 * slow / quick:,.0f} times as fast |")
    rates = {}
    for sampler, draws in (("combined", 300), ("latent_shocks", 2000)):
        options = {"sampler": sampler, "chains": 2, "max_draws": draws, "tetrads": 200, "simulations": 0}
        fit = family.fit([small], MODEL, checked_fit(options, "externalities"), 1)
        rates[sampler] = fit.estimates["ess"].min() / fit.cpu_seconds
    ratio = rates["combined"] / rates["latent_shocks"]
    print(f"| effective draws a second at 100 people, against `latent_shocks` | {ratio:,.0f} times as many |")


def large_village(size: int, threads: int) -> None:
    network = village(size, float(ndtri(7.5 / size)) + 0.2)
    name = f"{size:,} people, {len(network.edges):,} links"
    print(f"| census of {name} | {timed(tetrad_census, adjacency_of(network))[1]:.3f} s |", flush=True)
    start = time.perf_counter()
    fit, seconds = timed(family.fit, [network], MODEL, checked_fit({}, "externalities"), 1, threads)
    wall, row = time.perf_counter() - start, fit.estimates.set_index("term").loc["externality"]
    print(
        f"| its fit, with all tables | `{fit.status}`; {seconds:.0f} processor s; {wall:.0f} s, `threads: {threads}` |"
    )
    print(f"| its γ, truly 0.2 | {row['estimate']:.3f} ({row['lower']:.3f} to {row['upper']:.3f}) |")
    print(f"| peak memory | {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=1775)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    family.compile_kernels()
    print("| measure | result |\n| --- | --- |")
    large_village(given.people, given.threads)
    comparisons()
