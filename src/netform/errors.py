"""The one error that users are meant to see, and help in wording it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A wrong file or configuration. Its message names the file, the place and the cure."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def refuse(message: str) -> None:
    """Raise it. For a function that is told what to do about a doubt; `ignore` and a list's `append` will do too."""
    raise InputError(message)


def ignore(message: str) -> None:
    """Do nothing about a doubt."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short after `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(wrong: object, valid: Iterable[object]) -> str:
    """A sentence that names the valid name nearest to `wrong`, and the others."""
    by_lower_case = {str(name).lower(): str(name) for name in valid}
    if not by_lower_case:
        return "There is none to choose from."
    choices = f"The choices are: {listing(by_lower_case.values(), most=30)}."
    nearest = get_close_matches(str(wrong).lower(), by_lower_case, n=1, cutoff=0.5)
    return f"Did you mean '{by_lower_case[nearest[0]]}'? {choices}" if nearest else choices
