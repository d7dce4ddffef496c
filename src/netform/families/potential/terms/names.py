"""Finding the term that a user names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from netform.errors import InputError, suggestion
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.term import Term, listed_terms


def as_offset(name: str) -> str:
    return f"offset({name})"


def without_offset(name: str) -> str:
    match = re.fullmatch(r"\s*offset\s*\((.*)\)\s*", name, re.IGNORECASE | re.DOTALL)
    return (match[1] if match else name).strip()


def as_forbidden(term: Term) -> Term:
    """A direct term as an item of the list `forbidden`."""
    return replace(term, label=f"forbidden:{term.covariate}", offset=-float("inf"))


def _listed(name: str) -> Term | None:
    component, _, item = name.partition(":")
    component = component.strip().lower()
    if component == "decay" and (term := _listed(item)) and term.arguments:
        return replace(term, arguments=replace(term.arguments, is_decay=True))
    if component == "forbidden":
        return as_forbidden(listed_terms("direct", item)[0])
    return listed_terms(component, item)[0] if component in COMPONENTS and item else None


def listed_term(name: str) -> Term | None:
    """The term that a name such as `direct:same(sex)` stands for; None for any other name."""
    with suppress(InputError):
        return _listed(name)
    return None


def term_position(name: str, terms: Sequence[Term]) -> int:
    """Where the term that a user names stands, whatever its spacing and letter case.

    `offset(...)` may be left off, and a formula's term also has the name that it would have in a list.
    """
    bare = without_offset(name)
    wanted = str(_listed(bare) or bare)
    names = [str(term).casefold() for term in terms]
    spellings = [wanted, as_offset(wanted)] if bare == name.strip() else [as_offset(wanted), wanted]
    for spelling in map(str.casefold, spellings):
        if spelling in names:
            return names.index(spelling)
    for position, term in enumerate(terms):
        if term.listed_name.casefold() == wanted.casefold():
            return position
    raise InputError(f"The model has no term '{name}'. {suggestion(name, terms)}")
