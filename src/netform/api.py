"""The Python interface. Its keywords are the configuration's keys, with the same checks and defaults."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from netform.config.study import checked_dataset, checked_fit, checked_model
from netform.data.network import Dataset, Network
from netform.datasets.checks import chosen_networks
from netform.datasets.ingest import ingest
from netform.errors import InputError
from netform.families import Options, Progress, family, silent
from netform.families.potential.game import Game
from netform.families.potential.model import check_levels, check_terms, model_terms
from netform.families.potential.terms.levels import with_levels
from netform.families.potential.terms.parameters import Parameters
from netform.families.result import Fit
from netform.families.resuming import fit_checkpoint
from netform.families.store import load_fit

__all__ = [
    "Dataset",
    "Fit",
    "InputError",
    "Network",
    "fit",
    "load_fit",
    "read_dataset",
    "simulate",
    "statistics",
]


def read_dataset(seed: int = 0, **options: Any) -> Dataset:
    """A dataset, from the keys of an entry under `datasets`.

    With `format="simulated"`, `model` is the model itself and not its name, and `seed` decides the draw.
    """
    model = checked_model(options.get("model")) if options.get("format") == "simulated" else None
    return ingest(checked_dataset({**options, "model": ""} if model else options), model, seed)


def fit(
    data: Network | Sequence[Network] | Dataset,
    model: Options,
    seed: int = 0,
    progress: Progress = silent,
    checkpoint: str | Path | None = None,
    **options: Any,
) -> Fit:
    """Fit a model to one network, or with `pool=True` to several.

    Args:
        model: An entry under `models`.
        progress: Called with a line of text now and then; `print`, say.
        checkpoint: A folder for this fit's states. The same call then goes on where it was interrupted, and one
            with a higher `min_ess` extends the chains. Either gives the numbers of a call without it.
        options: The keys of an entry under `fits`, such as `method` and `min_ess`.
    """
    dataset = (
        data if isinstance(data, Dataset) else Dataset([data] if isinstance(data, Network) else list(data))
    )
    model = checked_model(model)
    options = checked_fit(options, model["family"])
    networks = chosen_networks(dataset, options)
    if not networks or (len(networks) > 1 and not options["pool"]):
        raise InputError(
            f"There are {len(networks)} networks. Fit one at a time, as in fit(dataset, model, networks=[name]), "
            "or give `pool=True` for one set of coefficients."
        )
    if len({network.name for network in networks}) < len(networks):
        raise InputError(
            "Two networks have one name. Rename one, as in dataclasses.replace(network, name='b')."
        )
    if len({network.directed for network in networks}) > 1:
        raise InputError("Some networks are directed and some are not. Fit the two kinds apart.")
    chosen = family(model["family"])
    chosen.check(dataset.networks, model, options)
    model = with_levels(model, dataset.networks)
    states = fit_checkpoint(checkpoint, networks, model, options, seed, progress)
    return chosen.fit(networks, model, options, seed, options.get("threads", 1), progress, states)


def simulate(network: Network, model: Options, coefficients: Mapping[str, float], seed: int = 0) -> Network:
    """The people of `network` with links, and any outcome, drawn from a model.

    `coefficients` go by term. In a potential game their names decide which levels an attribute is expanded into,
    and a level that nobody here has adds nothing.
    """
    model = checked_model(model)
    return family(model["family"]).simulate([network], model, coefficients, seed)[0]


def statistics(network: Network, model: Options) -> pd.Series:
    """The sufficient statistics t(g) of a potential game, by term.

    A term with an estimated decay has one for each count, such as `esp#1`.
    """
    doubts: list[str] = []
    model = with_levels(checked_model(model), [network], doubt=doubts.append)
    terms = model_terms(model, [network], doubt=doubts.append)
    check_terms(terms, [network])
    check_levels(terms, [network], model.get("levels"))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    columns = [replace(term, offset=None) for term in Parameters(terms, [network]).columns]
    return pd.Series(Game(network, columns).observed, [str(term) for term in columns])
