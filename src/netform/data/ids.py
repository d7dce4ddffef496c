"""Matching ids and names of networks between files that wrote them differently."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from netform.errors import InputError, suggestion

# 7.000 may be seven or seven thousand, and is left as it is.
_WHOLE = re.compile(r"(-?[0-9]+)[.,](?:0{1,2}|0{4,})")
_GROUPED = re.compile(r"(?![0-9]+\.000$)[1-9][0-9]{0,2}(?:[., '][0-9]{3})+")
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]{2}")


def plain_id(text: str) -> str:
    """An id without the decimals that a column of numbers gives it: 7.0 is 7, and 007 stays 007."""
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def loose_id(text: str) -> str:
    """What is left of an id after a spreadsheet or R: 007 is 7, A is a, and 1e+05 and 100,000 are 100000."""
    text = plain_id(text)
    if _GROUPED.fullmatch(text):
        text = re.sub("[^0-9]", "", text)
    if _SCIENTIFIC.fullmatch(text):
        text = re.sub(r"\.0*$", "", f"{Decimal(text.replace(',', '.')):f}")
    return (text.lstrip("0") or "0") if text.isdigit() else text.casefold()


def candidates(wanted: str, names: Iterable[str]) -> list[str]:
    """The name that is `wanted` exactly, or else those that are so loosely."""
    names = list(names)
    return [wanted] if wanted in names else [name for name in names if loose_id(name) == loose_id(wanted)]


def chosen_networks(wanted: Iterable[str], names: Sequence[str], place: str = "networks") -> list[str]:
    """The names that a configuration means by `wanted`."""
    chosen = []
    for name in wanted:
        found = candidates(name, names)
        if len(found) != 1:
            raise InputError(f"{place}: there is no network '{name}'. {suggestion(name, names)}")
        chosen += found
    return list(dict.fromkeys(chosen))
