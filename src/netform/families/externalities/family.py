"""The functions of `netform.families.Family`."""

from collections.abc import Mapping, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families import Options, Progress, silent
from netform.families.externalities.checks import check_fit, check_model, check_size
from netform.families.externalities.design import Design
from netform.families.externalities.fitting import Fitting, method_of
from netform.families.externalities.posterior import Point, Posterior
from netform.families.externalities.simulation import simulate_networks
from netform.families.externalities.tables import descriptive_tables
from netform.families.result import Fit, unsampled
from netform.seeds import generator


def check(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` if the model cannot be fitted to these networks."""
    check_fit(networks, model, options)


def _capped(networks: Sequence[Network]) -> bool:
    return any(network.max_out_degree is not None or network.group_cap is not None for network in networks)


def fit(
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """The posterior of one network, or of several pooled."""
    fewest = 4 if model["externality"] == "common_friends" else 2
    small = [network.name for network in networks if network.size < fewest]
    design = Design([network for network in networks if network.size >= fewest] or networks, model)
    without_estimate = partial(unsampled, method_of(design), design.terms, options["chains"])
    if len(small) == len(networks):
        return without_estimate(f"This model needs a network of at least {fewest} people.")
    notes = [f"Left out, for having fewer than {fewest} people: {listing(small)}."] if small else []
    if _capped(networks):
        notes.append(
            "The model has no cap on nominations: a link that the survey's cap kept out counts as absent."
        )
    compile_kernels()
    if design.links[:, 3].all() or not design.links[:, 3].any():
        result = without_estimate("Every pair is linked, or none is, so nothing can be estimated.")
    else:
        # A sum's last digits change with the number of BLAS threads, and a chain would magnify that.
        with threadpool_limits(1):
            elapsed = checkpoint.start_clock()
            fitting = Fitting(design, model, options, seed, threads, progress, checkpoint)
            result = fitting.result(fitting.sample())
            result.cpu_seconds = elapsed()
            if options["simulations"]:
                fitting.compare(result)
    result.tables |= descriptive_tables(design)
    result.message = " ".join([result.message, *notes]).strip()
    return result


def simulate(
    networks: Sequence[Network],
    model: Options,
    truth: Mapping[str, float],
    seed: int,
    checkpoint: Checkpoint = NOWHERE,
) -> list[Network]:
    """Give the people of `networks` the links of an equilibrium at `truth`."""
    check_model(networks, model)
    check_size(networks)
    if _capped(networks):
        raise InputError("This family cannot simulate a cap on nominations. Remove it from the dataset.")
    return simulate_networks(networks, model, truth, generator(seed, "externalities"))


@cache
def compile_kernels() -> None:
    """Call every kernel once, on a ring that is too large to have its tetrads listed."""
    people = np.arange(24)
    links = np.column_stack([people, np.roll(people, 1)])
    ring = Network("ring", pd.DataFrame({"id": people.astype(str)}), links, directed=False)
    model = checked_model({"family": "externalities"})
    posterior = Posterior(Design([ring], model), model, checked_fit({"tetrads": 20}, "externalities"), 0)
    Point(posterior, np.ones(posterior.size)).information(posterior.noise, np.zeros(len(people)))
