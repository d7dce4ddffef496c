"""Simulated datasets: people drawn at random, and links drawn from a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.common import apply_common_keys, pair_name, with_required_pairs
from netform.data.levels import label
from netform.data.locate import input_files
from netform.data.network import Dataset, Network
from netform.data.pairs import with_pairs
from netform.data.read_log import ReadLog
from netform.errors import InputError
from netform.families import Options, family
from netform.names import natural_key

_MOST_PEOPLE = 2_000_000


def _sizes(options: Options) -> dict[str, int]:
    given, copies = options["sizes"], options["copies"]
    if isinstance(given, Mapping):
        sizes = {
            name if copies == 1 else f"{name}-{k + 1}": n for name, n in given.items() for k in range(copies)
        }
    else:
        sizes = {str(k + 1): size for k, size in enumerate(given * copies)}
    if sum(sizes.values()) > _MOST_PEOPLE:
        raise InputError(
            f"`sizes` and `copies` come to over {_MOST_PEOPLE:,} people, which is the limit. Lower them."
        )
    return {name: sizes[name] for name in sorted(sizes, key=natural_key)}


def _attribute(name: str, law: Mapping[str, Any], size: int, random: np.random.Generator) -> pd.Series:
    """Draws from `{normal: [mean, sd]}` or `{uniform: [low, high]}`, or levels in their exact shares."""
    if any(isinstance(value, list) for value in law.values()):
        (kind, (first, second)), *rest = ((k, v if isinstance(v, list) else (0, 0)) for k, v in law.items())
        if rest or kind not in ("normal", "uniform") or second < (0 if kind == "normal" else first):
            raise InputError(
                f"attributes.{name}: write {{normal: [mean, deviation]}}, {{uniform: [low, high]}}, "
                "or a share for each level, as in {male: 0.5, female: 0.5}."
            )
        return pd.Series(getattr(random, kind)(first, second, size))
    shares = np.array(list(law.values()), float)
    if abs(shares.sum() - 1) > 0.02:
        raise InputError(f"attributes.{name}: the shares add up to {shares.sum():g}. Make them add up to 1.")
    counts = np.diff(np.rint(np.cumsum(shares) / shares.sum() * size).astype(int), prepend=0)
    return (
        _levels(law).iloc[random.permutation(np.repeat(np.arange(len(law)), counts))].reset_index(drop=True)
    )


def _levels(law: Mapping[str, Any]) -> pd.Series:
    # YAML reads the levels yes and no as truth values.
    levels = pd.Series([{"True": "yes", "False": "no"}.get(level, level) for level in law])
    numbers = pd.to_numeric(levels, errors="coerce").astype(float)
    return levels if numbers.isna().any() else numbers


def _declared_levels(options: Options) -> dict[str, list[str]]:
    """Every level that is given a share in some network, even if nobody is drawn with it."""
    declared: dict[str, list[str]] = {}
    for laws in (options["attributes"], *options["attributes_by_network"].values()):
        for name, law in laws.items():
            if not any(isinstance(value, list) for value in law.values()):
                declared.setdefault(name, []).extend(map(label, _levels(law).tolist()))
    return declared


def _people(name: str, size: int, options: Options, seed: int) -> Network:
    laws = options["attributes"] | options["attributes_by_network"].get(name, {})
    if "id" in laws or "network" in laws:
        raise InputError("attributes: `id` and `network` are columns of the node table. Choose another name.")
    columns = {key: _attribute(key, law, size, seeds.generator(seed, name, key)) for key, law in laws.items()}
    return Network(
        name,
        pd.DataFrame({"id": [str(person + 1) for person in range(size)], **columns}),
        directed=options["directed"],
        max_out_degree=options.get("max_out_degree"),
        group_cap=next(iter(options.get("max_out_degree_by", {}).items()), None),
    )


def _with_pairs(people: list[Network], options: Options, log: ReadLog) -> list[Network]:
    """The files' covariates, and `require` of those, come before the links that they shape."""
    for path in input_files(options):
        log.admit(path)
    log.people += [network.nodes[["id"]].assign(network=network.name) for network in people]
    people = with_pairs(people, options, log)
    names = [name.casefold() for name in log.columns]
    required = [entry for entry in options["require"] if pair_name(entry).casefold() in names]
    return [with_required_pairs(network, required, log) for network in people]


def simulated_dataset(
    options: Options, model: Options, seed: int, checkpoint: Checkpoint = NOWHERE
) -> Dataset:
    """Draw a dataset from `model` at the entry's `truth`."""
    sizes = _sizes(options)
    for name, laws in options["attributes_by_network"].items():
        if name not in sizes or not set(laws) <= set(options["attributes"]):
            raise InputError(
                f"attributes_by_network.{name}: use a network of `sizes` and names from `attributes`."
            )
    people = [_people(name, size, options, seed) for name, size in sizes.items()]
    truth, log = dict(options["truth"]), ReadLog()
    if "pairs" in options:
        people = _with_pairs(people, options, log)
    if for_new_people := getattr(family(model["family"]), "for_new_people", None):
        model = for_new_people(model, people, _declared_levels(options), truth)
    networks = family(model["family"]).simulate(people, model, truth, seed, checkpoint)
    rest = {key: value for key, value in options.items() if key != "pairs"}
    return apply_common_keys(log.dataset(networks, truth), rest)
