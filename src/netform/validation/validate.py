"""A validation from a fit's entry to its tables."""

from collections.abc import Sequence

import pandas as pd

from netform import seeds
from netform.config.study import checked_fit, checked_model
from netform.data.network import Dataset, Network
from netform.datasets.checks import chosen_networks
from netform.errors import InputError
from netform.families import Options, Progress, silent
from netform.families.potential import family
from netform.families.potential.terms.levels import with_levels
from netform.validation.checks import check_validation
from netform.validation.folds import folds
from netform.validation.predict import predict_folds


def validate(
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
) -> dict[str, pd.DataFrame]:
    """The tables `predictions`, `regression`, `summary`, `runs` and `estimates`; see docs/validation.md.

    Args:
        networks: All of them, also those to hold out.
        options: The entry of a pooled fit, with its `validation`. The fit is made once for each fold.
    """
    if (model := checked_model(model))["family"] != "potential":
        raise InputError(
            f"Validation is for the potential game, and this model's family is {model['family']}."
        )
    options = checked_fit({"pool": True, **options}, "potential")
    if "validation" not in options:
        raise InputError('Say what to hold out, as in {"validation": {"folds": 5}}.')
    chosen = chosen_networks(Dataset(list(networks)), options)
    family.check(networks, model, options)
    check_validation(networks, model, options)
    model, settings = with_levels(model, networks), options["validation"]
    held_out, fits = folds({network.name: network.size for network in chosen}, settings, seed), {}
    for fold, names in held_out.items():
        others = [network for network in chosen if network.name not in names]
        fits[fold] = family.fit(others, model, options, seeds.derive(seed, "fit", fold), threads, progress)
    return predict_folds(chosen, held_out, fits, model, settings, seed, threads, progress)
