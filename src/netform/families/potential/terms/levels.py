"""The levels that a model expands, in their order. The first is the reference."""

import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext

import numpy as np
import pandas as pd

from netform.data.levels import label, levels, matches
from netform.data.limits import MOST_EXPANDED_LEVELS
from netform.data.network import Network
from netform.errors import InputError, refuse, suggestion, within
from netform.families import Options
from netform.families.potential.terms.entry import sketch


def _alphabetical(level: str) -> tuple[str, str]:
    """As R sorts in most locales: letter case and accents only break ties."""
    letters = unicodedata.normalize("NFKD", level.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)), level


def _sorted(found: Collection[str]) -> list[str]:
    if set(found) <= {"True", "False"}:
        return sorted(level.upper() for level in found)
    try:
        return sorted(found, key=lambda level: (float(level), level))
    except ValueError:
        return sorted(found, key=_alphabetical)


def _ordered(
    attribute: str, found: Collection[str], declared: Sequence[object], doubt: Callable[[str], None]
) -> list[str]:
    """The declared levels, as the data spell them, and then the others."""
    known, first = _sorted(found), []
    for level in declared:
        hits = np.flatnonzero(matches(pd.Series(known, dtype=object), level))
        spelt = ("no", "yes")[level] if isinstance(level, bool) else label(level)
        first.append(known[hits[0]] if len(hits) else spelt)
    rest = [level for level in known if level not in first]
    # A list of all the levels may have some that these data lack. In a list of some, that is a misspelling.
    if rest and (absent := [level for level in first if level not in known]):
        doubt(f"levels: nobody has {attribute} = '{absent[0]}'. {suggestion(absent[0], rest)}")
    return first + rest


def _refuse_alike(attribute: str, ordered: Sequence[str]) -> None:
    seen: set[str] = set()
    for level in ordered if len(ordered) <= MOST_EXPANDED_LEVELS else ():
        if level.casefold() in seen:
            raise InputError(
                f"'{attribute}' has the level '{level}' twice, perhaps in another letter case. Spell it in one "
                "way in the data, and list it once under `levels`."
            )
        seen.add(level.casefold())


def with_levels(
    model: Options,
    networks: Sequence[Network],
    elsewhere: Mapping[str, Sequence[str]] | None = None,
    doubt: Callable[[str], None] = refuse,
) -> Options:
    """The model, with `levels` complete for every attribute that it expands. Other families' stay as they are.

    Args:
        elsewhere: The levels of each attribute in the whole dataset, if `networks` are only a part of it.
    """
    if model.get("family", "potential") != "potential":
        return model
    declared = {name.casefold(): own for name, own in model.get("levels", {}).items()}
    further = {name.casefold(): own for name, own in (elsewhere or {}).items()}
    complete = {}
    for name in dict.fromkeys([*sketch(model)[1], *declared]):
        if not networks and name not in declared:
            raise InputError(
                f"The model has a term for each level of '{name}', which only data can tell. "
                "Give the networks, as in model_terms(model, networks), or list the levels under `levels`."
            )
        with within("levels") if name in declared else nullcontext():
            attribute = str(networks[0].attribute(name, complete=False).name) if networks else name
        found = {*levels(networks, name), *further.get(name, ())}
        complete[attribute] = _ordered(attribute, found, declared.get(name, ()), doubt)
        _refuse_alike(attribute, complete[attribute])
    return {**model, "levels": complete} if complete else model
