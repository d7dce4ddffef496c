"""A term's arguments: matched to their names as R does, and read as constants."""

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from netform.errors import listing, suggestion
from netform.families.potential.terms.expansion import EVERY, Selection
from netform.families.potential.terms.formula.syntax import Node

Vector = tuple[float | str | bool, ...]

LONGEST_VECTOR = 1000
_CONSTANTS: dict[str, Vector] = {
    **dict.fromkeys(["TRUE", "T", "True", "true"], (True,)),
    **dict.fromkeys(["FALSE", "F", "False", "false"], (False,)),
    **dict.fromkeys(["Inf", "inf", ".inf"], (math.inf,)),
    "NULL": (),
}
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": lambda *numbers: math.fsum(numbers),
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    **{name: getattr(math, name) for name in ("log", "log2", "log10", "exp", "sqrt")},
}
#: What `ergm` called some arguments before version 4.
_FORMER_NAMES = {"attrname": "attr", "alpha": "decay"}
#: `ergm`'s defaults, other than NULL, of arguments that netform has no other value for.
_DEFAULTS: dict[str, list[Vector]] = {
    **{name: [(False,)] for name in ("diff", "homophily", "semi")},
    "cutoff": [(30.0,)],
    "dir": [("t-h",), ("tail-head",)],
    "sign.action": [("identity",)],
}
_CURES = {
    "cutoff": "Remove it: netform takes the cutoff from the data.",
    "dir": "Remove it, which turns the coefficient's sign.",
    "sign.action": "For the absolute difference, use absdiff.",
}


def written(value: float | str | bool) -> str:
    """A value as R writes it in a name."""
    return (
        value
        if isinstance(value, str)
        else str(value).upper()
        if isinstance(value, bool)
        else f"{value:.15g}"
    )


def numbers(node: Node) -> list[float]:
    values = constant(node)
    if not values or any(not isinstance(value, float) for value in values):
        raise node.error("a number is needed here. Write one, without quotes.")
    return [float(value) for value in values]


def number(node: Node) -> float:
    if len(values := numbers(node)) > 1:
        raise node.error(f"one number is needed here, and there are {len(values)}. Give one.")
    return values[0]


def _range(node: Node) -> Vector:
    first, last = map(number, node.parts)
    if not abs(last - first) < LONGEST_VECTOR:
        raise node.error(f"this range has over {LONGEST_VECTOR:,} numbers. Shorten it.")
    return tuple(first + math.copysign(step, last - first) for step in range(int(abs(last - first)) + 1))


def _combined(node: Node) -> Vector:
    values: Vector = ()
    for part in node.parts:
        if len(values := values + constant(part)) > LONGEST_VECTOR:
            raise node.error(f"this has over {LONGEST_VECTOR:,} values. Shorten it.")
    if len(kinds := set(map(type, values))) == 1:
        return values
    return tuple(map(written if str in kinds else float, values))


def _computed(node: Node) -> float:
    operands = [number(part) for part in node.parts]
    if all(part.key in ("", name) for part, name in zip(node.parts, ("x", "base"), strict=False)):
        with suppress(ArithmeticError, ValueError, TypeError):
            if not math.isnan(result := _ARITHMETIC[node.word](*operands)):
                return result
    raise node.error(f"'{node.word}' gives no number here. Write the number itself.")


def constant(node: Node) -> Vector:
    """The value of literals, ranges, `c(...)` and arithmetic. Anything that needs R is refused."""
    if node.kind in ("number", "text"):
        return (float(node.word) if node.kind == "number" else node.word,)
    if node.kind == "name" and node.word in _CONSTANTS:
        return _CONSTANTS[node.word]
    if node.word in ("LARGEST", "SMALLEST"):
        raise node.error(f"netform lacks {node.word}. Name the levels, or order them with the key `levels`.")
    if node.kind == "name":
        raise node.error(
            f"netform runs no R, so '{node.word}' has no value. Write the value, text in quotes."
        )
    if node.is_sign("-", 1):
        return tuple(-value for value in numbers(node.parts[0]))
    if node.is_sign(":"):
        return _range(node)
    if node.word == "c" or (node.word == "I" and len(node.parts) == 1):
        return _combined(node)
    if node.word in _ARITHMETIC and node.parts:
        return (_computed(node),)
    raise node.error(f"netform runs no R, and does not know '{node.word}'. Write the value itself.")


def _matched(node: Node, names: Sequence[str]) -> dict[str, Node]:
    """The arguments by name: those that have one, or the start of one, and then the others in order."""
    given: dict[str, Node] = {}
    for part in sorted((part for part in node.parts if part.key), key=lambda part: part.key not in names):
        key = part.key if part.key in names else _FORMER_NAMES.get(part.key, part.key)
        fitting = [key] if key in names else [name for name in names if name.startswith(key)]
        fitting = [name for name in fitting if name not in given] or fitting[:1]
        if len(fitting) != 1:
            cure = suggestion(part.key, fitting or names) if names else "Remove it."
            raise part.error(f"{node.word} has no argument '{part.key}'. {cure}")
        if fitting[0] in given:
            raise part.error(f"{node.word} is given `{fitting[0]}` twice. Remove one.")
        given[fitting[0]] = part
    free, unnamed = [name for name in names if name not in given], [p for p in node.parts if not p.key]
    if len(unnamed) > len(free):
        raise unnamed[len(free)].error(f"{node.word} takes {listing(names) or 'no argument'}. Remove this.")
    return given | dict(zip(free, unnamed, strict=False))


class Call:
    """One term as it is written. Each argument is read once, and `finish` refuses those that were not.

    Args:
        signature: `ergm`'s arguments in their order, with spaces between them.
    """

    def __init__(self, node: Node, signature: str) -> None:
        self.node, self._unread = node, _matched(node, signature.split())

    def has(self, name: str) -> bool:
        return name in self._unread and self._unread[name] != Node("name", "NULL", key=self._unread[name].key)

    def take(self, name: str, example: str) -> Node:
        if not self.has(name):
            raise self.node.error(f"{self.node.word} needs `{name}`, as in {self.node.word}({example}).")
        return self._unread.pop(name)

    def number(self, name: str, default: float) -> float:
        return number(self._unread.pop(name)) if self.has(name) else default

    def choice(self, name: str, choices: Sequence[Any]) -> Any:
        """One of `choices`, of which the first is the default."""
        if not self.has(name):
            return choices[0]
        node = self._unread.pop(name)
        if len(values := constant(node)) != 1 or values[0] not in choices:
            known = listing(
                f"'{value}'" if isinstance(value, str) else written(value) for value in choices if value != ""
            )
            raise node.error(
                f"netform has no {self.node.word} with {name}={listing(map(written, values))}. It takes {known}."
            )
        return choices[choices.index(values[0])]

    def flag(self, name: str) -> bool:
        return bool(self.choice(name, (False, True)))

    def attributes(self, name: str = "attr") -> list[str]:
        """From `'race'`, `~race` or `c('race', 'sex')`."""
        node = self.take(name, "'race'")
        inner = node.parts[0] if node.is_sign("~", 1) else node
        parts = inner.parts if inner is node and (node.kind, node.word) == ("call", "c") else [inner]
        if not parts or any(part.kind not in ("name", "text") or not part.word for part in parts):
            raise node.error(
                f"{self.node.word} takes the name of an attribute, since netform runs no R. "
                "Add a column with these values to the data, and name that."
            )
        return [part.word for part in parts]

    def attribute(self, name: str = "attr") -> str:
        first, *others = self.attributes(name)
        if others:
            raise self.node.error(
                f"netform lacks {self.node.word} of several attributes at once. "
                "Write a term for each, or add a column that combines them."
            )
        return first

    def selection(self, name: str, former: str, default: Selection = EVERY) -> Selection:
        """From `levels` or `levels2`, or from `former`, which is `keep` or `base`."""
        # `base=NULL` keeps every level, but is the default of nodemix, which goes on to drop its first cell.
        if name not in self._unread and (self.has(former) if name == "levels2" else former in self._unread):
            name = former
        elif self.has(former):
            raise self._unread[former].error(
                f"`{former}` and `{name}` both choose levels. Remove `{former}`."
            )
        if name not in self._unread:
            return default
        node = self._unread.pop(name)
        values = constant(node)
        if not values or (name == "base" and values == (0.0,)):
            return EVERY
        if (node.kind, node.word) == ("call", "I") or isinstance(values[0], str):
            if name == former:
                raise node.error(f"`{former}` takes positions. To name levels, use `levels`.")
            return Selection(names=tuple(map(written, values)))
        if isinstance(values[0], bool):
            return Selection(mask=tuple(map(bool, values)))
        found = numbers(node)
        if any(not value.is_integer() for value in found) or min(found) <= 0 <= max(found):
            raise node.error(
                f"`{name}` takes positions from 1, or their negatives to leave levels out. "
                "Put levels that are numbers in I(), as in I(c(0, 9))."
            )
        return Selection(positions=tuple(int(value) * (-1 if name == "base" else 1) for value in found))

    def finish(self) -> None:
        for name, node in self._unread.items():
            plain = node.kind in ("name", "number", "text")
            if self.has(name) and not (plain and name in _DEFAULTS and constant(node) in _DEFAULTS[name]):
                raise node.error(
                    f"netform lacks the argument `{name}` of {self.node.word}, as it is used here. "
                    + _CURES.get(name, "Remove it.")
                )
