"""The study `mixing`: the high and low temperature regions of Figures 3 and 4 of Mele 2013, put to the test.

A design is a point (α, β, δ) of the equation μ = logistic(α + βμ + δμ²). At each, one chain starts at the empty
network and one at the complete network, and the study counts the sweeps until their numbers of links cross.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.network import Network
from netform.families import Options
from netform.families.potential import dynamics, family
from netform.families.potential.dynamics.inversion import with_inversion
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.phases.fixed_points import is_low_temperature, network_phase
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.term import Term
from netform.studies import Task

_DESIGN = ["through", "alpha", "beta", "delta"]


def tasks(options: Options) -> list[Task]:
    cells = product(options["designs"], options["sizes"], options["samplers"])
    return [{**design, "n": size, "sampler": sampler} for design, size, sampler in cells]


def _model(task: Task) -> tuple[list[Term], np.ndarray]:
    """The terms and θ whose mean-field equation is the design's at any n."""
    others = task["n"] - 2
    weights = {
        "direct": task["alpha"],
        task["through"]: task["beta"] / (1 if task["through"] == "mutual" else 2 * others),
        **({"cycles": task["delta"] / others} if task["delta"] else {}),
    }
    return model_terms({component: ["constant"] for component in weights}), np.array(
        list(weights.values()), float
    )


def _extremes(size: int) -> tuple[Network, Network]:
    empty = Network("", pd.DataFrame({"id": np.arange(size).astype(str)}))
    return empty, empty.with_edges(np.argwhere(~np.eye(size, dtype=bool)))


def _chain(network: Network, terms: list[Term], sampler: str) -> tuple[Sampler | SingleLink, int]:
    """A chain, and how many of its steps make a sweep."""
    if sampler == "sweep":
        return Sampler(Game(network, terms, room=network.size)), 1
    chain = SingleLink(network, terms) if sampler == "single_link" else with_inversion(network, terms)
    return chain, chain.sweep


def _sweeps_to_cross(gaps: Callable[[int], np.ndarray], most: int) -> float:
    """The first sweep at which the gap between two chains is closed; NaN if none of `most` is."""
    done = 0
    while done < most:
        closed = gaps(min(done + 8, most - done)) <= 0
        if closed.any():
            return done + 1.0 + closed.argmax()
        done += len(closed)
    return np.nan


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    (terms, theta), networks = _model(task), _extremes(task["n"])
    (sparse, steps), (dense, _) = (_chain(network, terms, task["sampler"]) for network in networks)
    state = seeds.stream(
        seed, *(float(task[key]) for key in _DESIGN[1:]), task["through"], task["n"], task["sampler"]
    )

    def gaps(sweeps: int) -> np.ndarray:
        return (
            dense.advance(theta, steps, sweeps, state)[:, 0]
            - sparse.advance(theta, steps, sweeps, state)[:, 0]
        )

    times = []
    for _ in range(options["replications"]):
        sparse.reset()
        dense.reset()
        times.append(_sweeps_to_cross(gaps, options["max_sweeps"]))
    phase = network_phase(Game(networks[0], terms), theta, seed)
    return pd.DataFrame(
        {key: task[key] for key in (*_DESIGN, "n", "sampler")}
        | {
            "region_as_published": "low" if phase.low_as_published else "high",
            "region": "low" if phase.low else "high",
            "replication": 1 + np.arange(len(times)),
            "sweeps": times,
        }
    )


def regions(options: Options) -> pd.DataFrame:
    """The paper's regions on a grid: over α and β without cycles (Figure 3), and over β and δ by α (Figure 4)."""
    positive = np.linspace(0, options["largest_coefficient"], options["resolution"])
    rows = [
        *product([3], positive - positive[-1], positive, [0]),
        *product([4], options["alphas"], positive, positive),
    ]
    points = pd.DataFrame(rows, columns=["figure", *_DESIGN[1:]]).round(6)
    # In parts, since each point takes a grid of densities.
    parts = np.array_split(points[_DESIGN[1:]].to_numpy(), len(points) // 1000 + 1)
    low = np.concatenate([is_low_temperature(*part.T) for part in parts])
    return points.assign(region=np.where(low, "low", "high"))


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`summary` and `regions`. Chains that never crossed count as slowest, and can leave the median unknown."""
    cells = replications.assign(sweeps=replications["sweeps"].fillna(np.inf)).groupby(
        [*_DESIGN, "n", "sampler", "region_as_published", "region"], sort=False
    )["sweeps"]
    summary = cells.agg(
        replications="size", crossed=lambda sweeps: np.isfinite(sweeps).sum(), median_sweeps="median"
    )
    summary = summary.astype({"crossed": int}).replace(np.inf, np.nan).reset_index()
    return {"summary": summary, "regions": regions(options)}


def compile_kernels() -> None:
    dynamics.compile_kernels()
    family.compile_kernels()
