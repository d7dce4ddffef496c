"""Time a sweep and memory of simulated schools of 2,500 to 100,000 students, on one thread.

    ./run python benchmarks/scaling.py [--sizes 2500 25000 100000] [--only closure]

Students send about five links at every size, and at most ten. Memory is what a fresh process gains at its peak,
from loading the network through a fit's checks and set-up to the sweeps.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from communities import TWELVE_TERMS

import netform
from netform import seeds
from netform.data.store import load_dataset, save_dataset
from netform.families.potential.compiling import load_kernels
from netform.families.potential.fitting.boundary import on_boundary
from netform.families.potential.fitting.identification import identify
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler

PEOPLE = {
    "sex": {"male": 0.5, "female": 0.5},
    "grade": dict.fromkeys(["9", "10", "11", "12"], 0.25),
    "race": {"white": 0.55, "black": 0.25, "hispanic": 0.2},
    "age": {"normal": [16, 1]},
}
#: A community's estimates, roughly, in the order of `TWELVE_TERMS`. The two constants are set for the size.
COEFFICIENTS = [0, 0.2, 2.0, 1.0, 0, 0.5, -1.0, -0.5, -0.03, 0.02, 0.03, 0.02]
#: Further terms, with their coefficients.
MODELS = {
    "twelve terms": {},
    "and `direct:absdiff(age)`": {"direct:absdiff(age)": -0.3},
    "and `indirect:absdiff(age)` too": {"direct:absdiff(age)": -0.3, "indirect:absdiff(age)": -0.01},
    "twelve terms and closure": {"gwesp:0.7": 1.0, "gwdsp:0.7": -0.05, "gwidegree:0.7": -0.5},
}
LINKS_TO_TIME = 2_000_000


def model_and_truth(further: dict[str, float], size: int) -> tuple[dict[str, list[str]], dict[str, float]]:
    truth = dict(zip(map(str, model_terms(TWELVE_TERMS)), COEFFICIENTS, strict=True)) | further
    # Two ages differ by about one on average, so the constant makes up for that term.
    constant = -math.log(size) - 0.4 - further.get("direct:absdiff(age)", 0)
    truth |= {"direct:constant": constant, "mutual:constant": math.log(size) - 2.5}
    model: dict[str, list[str]] = {}
    for component, covariate in (term.split(":") for term in truth):
        model.setdefault(component, []).append(covariate)
    return model, truth


def simulate(further: dict[str, float], size: int, folder: Path) -> None:
    model, truth = model_and_truth(further, size)
    keys = {"model": model, "truth": truth, "sizes": [size], "attributes": PEOPLE, "max_out_degree": 10}
    save_dataset(netform.read_dataset(1, format="simulated", **keys), folder)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(further: dict[str, float], size: int, folder: Path) -> tuple[int, float, float, float]:
    """The links, the seconds to set up, the seconds a sweep, and the megabytes."""
    load_kernels("gwesp:0.7" in further)
    model, truth = model_and_truth(further, size)
    before, began = peak_megabytes(), time.process_time()
    (network,) = load_dataset(folder).networks
    game = Game(network, model_terms(model))
    identify([game])
    on_boundary([game])
    sampler, state, theta = (
        Sampler(game),
        seeds.stream(1),
        np.array([truth[str(term)] for term in game.terms]),
    )
    set_up, sweeps, times = time.process_time() - began, max(2, LINKS_TO_TIME // len(network.edges)), []
    for _ in range(5):
        began = time.process_time()
        if np.isnan(sampler.advance(theta, sweeps, 1, state)).any():
            raise SystemExit("The network left its phase.")
        times.append((time.process_time() - began) / sweeps)
    return len(network.edges), set_up, float(np.median(times)), peak_megabytes() - before


def in_a_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[2500, 25_000, 100_000])
    parser.add_argument("--only", default="", help="a word in the names of the models to run")
    sizes, only = (arguments := parser.parse_args()).sizes, arguments.only
    print("| model | students | links | set-up, s | ms a sweep | ns a link | MB | bytes a link |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for name, further in MODELS.items():
        for size in sizes if only in name else ():
            with tempfile.TemporaryDirectory() as folder:
                in_a_fresh_process(simulate, further, size, Path(folder))
                links, set_up, sweep, memory = in_a_fresh_process(measure, further, size, Path(folder))
            times = f"{set_up:.1f} | {1e3 * sweep:.2f} | {1e9 * sweep / links:.0f}"
            room = f"{memory:.0f} | {2**20 * memory / links:,.0f}"
            print(f"| {name * (size == sizes[0])} | {size:,} | {links:,} | {times} | {room} |", flush=True)


if __name__ == "__main__":
    main()
