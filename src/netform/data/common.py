"""The keys that every format shares: which networks and people to keep, pairs, non-response, caps and direction."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netform.data.assemble import coded_pairs, pair_codes
from netform.data.caps import with_caps
from netform.data.ids import chosen_networks
from netform.data.levels import check_level, matches
from netform.data.limits import check_limit
from netform.data.locate import opens_only_chosen
from netform.data.network import Dataset, Network
from netform.data.pair_matrices import accounting_for, missing_pairs
from netform.data.pairs import with_pairs
from netform.data.read_log import ReadLog
from netform.errors import InputError, listing, suggestion, within


def _has_attribute(network: Network, name: str) -> bool:
    return name.casefold() in map(str.casefold, network.attributes)


def _with_required(network: Network, required: list[str], log: ReadLog) -> Network:
    """Without the people who lack an attribute. Each is counted once, under the first that they lack."""
    keep = np.ones(network.size, bool)
    for name in required:
        if _has_attribute(network, name):
            values = network.attribute(name, complete=False)
            lacking = values.isna().to_numpy() & keep
            log.drop(network.name, f"person without {values.name}", lacking.sum())
            keep &= ~lacking
    return _only(network, keep, log)


def pair_name(required: str) -> str:
    """The covariate of an entry of `require`, which may be written as in a model."""
    return (
        match[2] if (match := re.fullmatch(r"""pair\(\s*(['"]?)(.*?)\1\s*\)""", required, re.I)) else required
    )


def with_required_pairs(network: Network, required: list[str], log: ReadLog) -> Network:
    """Without the people who account for the missing values of the pair covariates among `required`."""
    for entry in required:
        if _has_attribute(network, entry):
            continue
        name = pair_name(entry)
        if name == entry and name.casefold() not in map(str.casefold, network.pairs):
            choice = suggestion(name, [*network.attributes, *network.pairs])
            raise InputError(f"require: There is no attribute '{name}'. {choice}")
        with within("require"):
            people = accounting_for(missing_pairs(network.pair_covariate(name, complete=False)))
        log.drop(network.name, f"person without pair({name})", len(people))
        network = _only(network, ~np.isin(np.arange(network.size), people), log)
    return network


def _only(network: Network, keep: np.ndarray, log: ReadLog) -> Network:
    if keep.all():
        return network
    position = np.cumsum(keep) - 1
    edges, unknown = (position[pairs[keep[pairs].all(axis=1)]] for pairs in (network.edges, network.unknown))
    log.drop(network.name, "link of a dropped person", len(network.edges) - len(edges))
    return replace(
        network,
        nodes=network.nodes[keep].reset_index(drop=True),
        edges=edges,
        unknown=unknown,
        nonrespondents=position[network.nonrespondents[keep[network.nonrespondents]]].astype(np.int32),
        pairs={name: matrix[keep][:, keep] for name, matrix in network.pairs.items()},
    )


def _with_nonrespondents(network: Network, attribute: str, level: object, strict: bool) -> Network:
    """With `strict`, a link from someone who did not answer is a contradiction."""
    silent = matches(network.attribute(attribute, complete=False), level)
    senders = network.edges[silent[network.edges[:, 0]], 0]
    if strict and len(senders):
        raise InputError(
            f"in network '{network.name}', '{network.nodes['id'].iloc[senders[0]]}' is marked by "
            f"'{attribute}' as not having answered, yet sends links. Mend the mark or remove those links."
        )
    unknown = network.unknown[~silent[network.unknown[:, 0]]] if network.directed else network.unknown
    return replace(network, nonrespondents=np.flatnonzero(silent).astype(np.int32), unknown=unknown)


def _marked_nonrespondents(networks: list[Network], mark: Mapping[str, Any], directed: bool) -> list[Network]:
    ((attribute, level),) = mark.items()
    with within("nonrespondents"):
        check_level(networks, attribute, level)
        return [_with_nonrespondents(n, attribute, level, directed and n.directed) for n in networks]


def _undirected(network: Network, rule: str, matrix: bool, log: ReadLog) -> Network:
    """Links where `either` person names the other, or `both` do; unknown where an unknown answer decides."""
    size, silent = network.size, network.nonrespondents
    check_limit("unknown links", len(silent) * size, f"Undirected, network '{network.name}'")
    unanswered = np.column_stack([np.repeat(silent, size), np.tile(np.arange(size), len(silent))])
    possible = np.concatenate([network.edges, network.unknown, unanswered[np.diff(unanswered)[:, 0] != 0]])

    def linked(pairs: np.ndarray) -> np.ndarray:
        pairs = coded_pairs(np.unique(pair_codes(pairs, size)), size)
        codes, ways = np.unique(pair_codes(np.sort(pairs, axis=1), size), return_counts=True)
        return codes[ways == 2] if rule == "both" else codes

    codes = linked(network.edges)
    if rule == "both":
        log.drop(network.name, "link that is not returned", len(network.edges) - 2 * len(codes))
    merged = len(codes) if rule == "both" else len(network.edges) - len(codes)
    # A symmetric matrix has each link twice by nature, and a triangular one has each once.
    if not matrix:
        log.drop(network.name, "link repeated in the other direction", merged)
    elif 0 < merged < len(codes):
        log.note("A matrix is not symmetric. A link that stands in it in one direction only was kept.")
    return Network(
        network.name,
        network.nodes,
        coded_pairs(codes, size),
        directed=False,
        variables=network.variables,
        unknown=coded_pairs(np.setdiff1d(linked(possible), codes), size),
        pairs=network.pairs,
    )


def _with_direction(networks: list[Network], options: Mapping[str, Any], log: ReadLog) -> list[Network]:
    if options.get("directed") is not False:
        if options.get("symmetrize") == "both":
            raise InputError("`symmetrize` makes a network undirected. Add `directed: false`, or remove it.")
        return networks
    if any(network.max_out_degree or network.group_cap for network in networks):
        log.note("The cap was checked on the nominations. Models of the undirected links do not use it.")
    rule = options.get("symmetrize", "either")
    return [
        _undirected(network, rule if network.directed else "either", options.get("layout") == "matrix", log)
        if network.directed or len(network.nonrespondents)
        else network
        for network in networks
    ]


def _without_tiny(networks: list[Network], required: list[str], log: ReadLog) -> list[Network]:
    tiny = [network for network in networks if network.size < 2]
    who = f"people with {listing(required)}" if required else "people"
    if len(tiny) == len(networks):
        raise InputError(
            f"No network has two {who}. Check the node table{' and `require`' * bool(required)}."
        )
    if tiny:
        log.note(f"Left out, with fewer than two {who}: network {listing(n.name for n in tiny)}.")
    for network in tiny:
        log.drop(network.name, "person alone in a network", network.size)
    return [network for network in networks if network.size >= 2]


def apply_common_keys(dataset: Dataset, options: Mapping[str, Any], log: ReadLog | None = None) -> Dataset:
    """`dataset` under the keys of `datasets/common.yaml`, and `directed`, with all that they drop counted.

    `pairs` needs the `log` of the reader.
    """
    log = log or ReadLog.of(dataset)
    networks = dataset.networks
    # Marked first, since the chosen networks may have no nonrespondent to show that the level is spelt right.
    if options.get("nonrespondents"):
        networks = _marked_nonrespondents(networks, options["nonrespondents"], options.get("directed", True))
    if options.get("networks") and not opens_only_chosen(options):
        chosen = set(chosen_networks(options["networks"], [network.name for network in networks]))
        networks = [network for network in networks if network.name in chosen]
    required = options.get("require", [])
    networks = [_with_required(network, required, log) for network in networks]
    if "pairs" in options:
        networks = with_pairs(networks, options, log)
    if options.get("networks"):
        log.keep_only(network.name for network in networks)
    networks = _without_tiny([with_required_pairs(n, required, log) for n in networks], required, log)
    networks = _with_direction(with_caps(networks, options, log), options, log)
    return log.dataset(networks, dataset.truth)
