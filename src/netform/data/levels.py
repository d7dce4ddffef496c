"""Matching a level, as a configuration writes it, against an attribute's values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netform.data.network import Network
from netform.errors import InputError, suggestion
from netform.names import natural_key

# YAML reads a bare yes, no, true or false as a truth value.
_SPELLINGS = {True: ("yes", "true", "on", "1"), False: ("no", "false", "off", "0")}


def label(value: object) -> str:
    """A level as text: grade 9.0 is "9"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def levels(networks: Sequence[Network], attribute: str) -> list[str]:
    """The levels that `attribute` takes in any of the networks, in natural order."""
    found = {
        label(value)
        for network in networks
        for value in network.attribute(attribute, complete=False).dropna().unique().tolist()
    }
    return sorted(found, key=natural_key)


def few_levels(networks: Sequence[Network], most: int) -> dict[str, list[str]]:
    """The levels of each attribute that has no more than `most` in all the networks together."""
    found: dict[str, set[str]] = {}
    for network in networks:
        for name in network.attributes:
            if len(own := found.setdefault(name, set())) <= most:
                own.update(map(label, network.nodes[name].dropna().unique()[: most + 1].tolist()))
    return {name: sorted(own) for name, own in found.items() if len(own) <= most}


def matches(values: pd.Series, level: object) -> np.ndarray:
    """Where `values` equal `level`, whatever the letter case, and whether 9 is written 9 or 9.0."""
    spellings = _SPELLINGS[level] if isinstance(level, bool) else (label(level).strip().casefold(),)
    if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
        numbers = pd.to_numeric(pd.Series(spellings), errors="coerce").dropna()
        return values.isin(numbers).to_numpy()
    known = [value for value in values.dropna().unique().tolist() if label(value).casefold() in spellings]
    return values.isin(known).to_numpy()


def check_level(networks: Sequence[Network], attribute: str, level: object) -> None:
    """Refuse a level that nobody in any of the networks has: it is most likely misspelt."""
    if not any(matches(network.attribute(attribute, complete=False), level).any() for network in networks):
        known = levels(networks, attribute)
        raise InputError(f"Nobody has {attribute} = '{label(level)}'. {suggestion(level, known)}")
