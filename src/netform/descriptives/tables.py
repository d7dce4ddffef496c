"""The descriptive tables of a dataset, after Table 5 of Mele 2013."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netform.data.levels import label, levels
from netform.data.network import Network
from netform.descriptives.segregation import fragmentation, freeman_by_group, mixing_counts
from netform.descriptives.structure import structure
from netform.errors import InputError

#: A mixing table has a row for each pair of groups.
MOST_GROUPS = 200
SEGREGATION_COLUMNS = ["network", "attribute", "group", "share", "freeman", "fragmentation", "nodes"]
MIXING_COLUMNS = ["network", "attribute", "source", "target", "links", "expected"]


def check_groups(networks: Sequence[Network], groups: Sequence[str]) -> None:
    """Refuse an attribute that does not exist, or that has too many values to divide people into groups."""
    for attribute in groups:
        for network in networks:
            if (count := network.attribute(attribute, complete=False).nunique()) > MOST_GROUPS:
                raise InputError(
                    f"'{attribute}' takes {count} values in network '{network.name}', and the limit is "
                    f"{MOST_GROUPS} groups. Take it out of `groups`, or add a column that bins it."
                )


def group_codes(network: Network, attribute: str, names: Sequence[str]) -> np.ndarray:
    """Each person's position in `names`, or -1 where the attribute is missing or not among them."""
    codes, values = pd.factorize(network.attribute(attribute, complete=False))
    position = {name: k for k, name in enumerate(names)}
    return np.array([*(position.get(label(value), -1) for value in values.tolist()), -1])[codes]


def _by_group(network: Network, attribute: str) -> tuple[list[tuple], list[tuple]]:
    """One attribute's rows of the segregation table and of the mixing table."""
    names = levels([network], attribute)
    codes = group_codes(network, attribute, names)
    sizes = np.bincount(codes[codes >= 0], minlength=len(names))
    mixing = mixing_counts(network.edges, codes, len(names), network.directed)
    expected = np.outer(mixing.sum(axis=1), mixing.sum(axis=0)) / max(mixing.sum(), 1)
    key, diversity = (network.name, attribute), fragmentation(sizes)
    groups = [
        (*key, name, size / sizes.sum(), index, diversity, size)
        for name, size, index in zip(names, sizes, freeman_by_group(mixing), strict=True)
    ]
    pairs = [(*key, names[a], names[b], mixing[a, b], expected[a, b]) for a, b in np.ndindex(mixing.shape)]
    return groups, pairs


def describe(networks: Sequence[Network], groups: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """The tables `networks`, `segregation` and `mixing`; the last two for each attribute in `groups`."""
    check_groups(networks, groups)
    parts = [_by_group(network, attribute) for network in networks for attribute in groups]
    return {
        "networks": pd.DataFrame([{"network": network.name, **structure(network)} for network in networks]),
        "segregation": pd.DataFrame([row for rows, _ in parts for row in rows], columns=SEGREGATION_COLUMNS),
        "mixing": pd.DataFrame([row for _, rows in parts for row in rows], columns=MIXING_COLUMNS),
    }
