"""The survey's caps on nominations: nobody may be over them, since the model gives that no probability."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netform.data.network import Network
from netform.data.read_log import ReadLog
from netform.errors import InputError, listing, within


def _quotas(network: Network, attribute: str | None) -> np.ndarray:
    """For each link, a number for the quota it counts against: its sender's, for its receiver's level."""
    senders, receivers = network.edges.astype(np.int64).T
    if attribute is None:
        return senders
    with within("max_out_degree_by"):
        codes, levels = pd.factorize(network.attribute(attribute))
    return senders * len(levels) + codes[receivers]


def _excess(network: Network, attribute: str | None, cap: int) -> np.ndarray:
    """The positions of the links beyond the cap.

    The data do not say which of a person's links is the wrong one. A digest of the two ids picks it, which
    favours no id and depends on neither row order nor seed.
    """
    quotas = _quotas(network, attribute)
    _, inverse, counts = np.unique(quotas, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(counts[inverse] > cap)
    pairs = network.nodes["id"].to_numpy()[network.edges[crowded]]
    lots = [hashlib.sha256(f"{sender}\n{receiver}".encode()).hexdigest() for sender, receiver in pairs]
    links = pd.DataFrame({"quota": quotas[crowded], "lot": lots}, index=crowded).sort_values("lot")
    return links.index[links.groupby("quota").cumcount() >= cap].to_numpy(np.int64)


def _capped(
    networks: list[Network], attribute: str | None, cap: int, drop: bool, log: ReadLog
) -> list[Network]:
    key = f"max_out_degree: {cap}" if attribute is None else f"max_out_degree_by: {{{attribute}: {cap}}}"
    excess = [(network, _excess(network, attribute, cap)) for network in networks]
    over = [(network, np.unique(network.edges[links, 0])) for network, links in excess if len(links)]
    if not over:
        return networks
    people, links = sum(len(senders) for _, senders in over), sum(len(links) for _, links in excess)
    counted = f"{people:,} {'person is' if people == 1 else 'people are'} over the cap `{key}`"
    if not drop:
        network, senders = over[0]
        ids = listing((f"'{name}'" for name in network.nodes["id"].iloc[senders]), most=5)
        raise InputError(
            f"{counted}, by {links:,} link(s) in all: in network '{network.name}', {ids}. Mend the data or "
            "raise the cap, or set `excess_links: drop` to drop and count the links beyond it."
        )
    log.note(f"{counted}. The {links:,} link(s) beyond it were dropped, as `excess_links` asks.")
    reason = "link over the cap" if attribute is None else f"link over the cap by {attribute}"
    for network, beyond in excess:
        log.drop(network.name, reason, len(beyond))
    return [replace(network, edges=np.delete(network.edges, beyond, axis=0)) for network, beyond in excess]


def with_caps(networks: list[Network], options: Mapping[str, Any], log: ReadLog) -> list[Network]:
    """The networks with the caps that `options` states, after a check that their links are within them."""
    total = options.get("max_out_degree")
    group = next(iter(options.get("max_out_degree_by", {}).items()), None)
    if total is None and group is None:
        return networks
    if not all(network.directed for network in networks):
        raise InputError("An undirected network has no senders, and so no cap on them. Remove the cap.")
    drop = options.get("excess_links") == "drop"
    if group is not None:
        networks = _capped(networks, group[0], group[1], drop, log)
        group = (str(networks[0].attribute(group[0]).name), group[1])
    if total is not None:
        networks = _capped(networks, None, total, drop, log)
    return [replace(network, max_out_degree=total, group_cap=group) for network in networks]
