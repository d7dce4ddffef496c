"""Coefficients that are given, and not estimated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from netform.errors import InputError, listing, within
from netform.families.potential.terms.formula.calls import numbers
from netform.families.potential.terms.formula.syntax import parse
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.names import as_offset, term_position, without_offset
from netform.families.potential.terms.term import Term


def _numbers(value: Any, place: str) -> list[float]:
    """From a number, or from text such as `-Inf`, `-log(200)` and `c(-5, 1)`."""
    if str(value).lower() in ("nan", "na"):
        raise InputError(f"{place}: {value} is no coefficient. Give a number.")
    found = numbers(parse(str(value), place))
    if math.inf in found:
        raise InputError(f"{place}: an offset cannot be +∞. Give a number, or -.inf to rule links out.")
    return found


def offset_values(given: Any) -> dict[str, float] | list[float]:
    """A model's `offsets` as numbers: by term, or in the order of the formula's `offset()` terms."""
    if not isinstance(given, Mapping):
        items = given if isinstance(given, list | tuple) else [given]
        return [number for item in items for number in _numbers(item, "offsets")]
    values = {name: _numbers(value, f"offsets.{name}") for name, value in given.items()}
    if several := [name for name, found in values.items() if len(found) > 1]:
        raise InputError(f"offsets.{several[0]}: give one number.")
    return {name: value for name, (value,) in values.items()}


def is_marked(term: Term) -> bool:
    """Whether a formula has it within `offset()`."""
    return term.label.startswith("offset(")


def refuse_unvalued(terms: Sequence[Term]) -> None:
    for term in terms:
        if term.curved and (is_marked(term) or term.offset is not None):
            raise InputError(
                f"offsets: {term} has an estimated decay, so it cannot be an offset. Fix the decay."
            )
        if is_marked(term) and term.offset is None:
            raise InputError(
                "offsets: an offset() of the formula has no value. "
                f"Give it one, as in `offsets: {{{without_offset(term.label)}: -1}}`, or list them all in order."
            )


def _by_position(values: dict[str, float] | list[float], terms: Sequence[Term]) -> dict[int, float]:
    if isinstance(values, dict):
        places = [term_position(as_offset(without_offset(name)), terms) for name in values]
        if twice := [terms[k] for k in places if places.count(k) > 1 or terms[k].offset is not None]:
            raise InputError(f"{twice[0]} is given two values. Remove one.")
        return dict(zip(places, values.values(), strict=True))
    places = [place for place, term in enumerate(terms) if is_marked(term)]
    if values and len(values) != len(places):
        marked = listing(terms[place] for place in places) or "no offset()"
        raise InputError(
            f"there are {len(values)} value(s), and the formula has {marked}. Give one for each, or name them."
        )
    return dict(zip(places, values, strict=False))


def with_offsets(terms: Sequence[Term], given: Any) -> list[Term]:
    """The terms, with the values of a model's `offsets`."""
    values = offset_values(given)
    with within("offsets"):
        offsets = _by_position(values, terms)
        for place, offset in offsets.items():
            if offset == -math.inf and terms[place].kind != Kind.DYAD:
                raise InputError(
                    f"-∞ rules out links of single pairs, and {terms[place]} counts more than that. Give a number."
                )
    terms = [replace(term, offset=offsets.get(place, term.offset)) for place, term in enumerate(terms)]
    refuse_unvalued(terms)
    return terms
