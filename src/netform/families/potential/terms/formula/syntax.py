"""The syntax of an R formula, as a tree. Nothing here knows a term, and nothing is evaluated."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from netform.errors import InputError

LONGEST, DEEPEST = 10_000, 30
_TOKEN = re.compile(
    r"""(?P<skip>[\s\u200b\ufeff]+|\#[^\r\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)L?
    |(?P<name>(?:[^\W\d]|\.)[\w.]*|`[^`]+`)
    |(?P<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[“”„][^“”"]*[“”"]|[‘’‚][^‘’']*[‘’'])
    |(?P<sign><-|[<>=!]=|&&|\|\||::|%[^%\s]*%|[-−–+*/^:~=<>&|!$@,()\[\]])""",
    re.VERBOSE,
)
# R's operators, from the loosest. Most are read only so that the term around them can be refused by name.
_OPERATORS = ["<-", "~", "| ||", "& &&", "< > <= >= == !=", "+ -", "* /", "%", ":", "", "^", "$ @ ::"]
_BINDING = {sign: rank for rank, signs in enumerate(_OPERATORS) for sign in signs.split()}
_PREFIXES = {"~": _BINDING["~"] + 1, "!": _BINDING["<"], "+": _BINDING["^"], "-": _BINDING["^"]}


@dataclass(frozen=True)
class Node:
    """A token, or an operator or a call with its `parts`.

    Attributes:
        key: Its name as an argument, if it has one.
        place: Where it starts, for messages.
    """

    kind: Literal["number", "name", "text", "sign", "call", "end"]
    word: str
    parts: tuple["Node", ...] = ()
    key: str = ""
    place: str = field(default="", compare=False)
    depth: int = field(default=0, compare=False)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def is_sign(self, word: str, parts: int | None = None) -> bool:
        return self.kind == "sign" and self.word == word and parts in (None, len(self.parts))


def _place(text: str, at: int, source: str) -> str:
    line, start = text.count("\n", 0, at) + 1, text.rfind("\n", 0, at) + 1
    return source + f", line {line}" * ("\n" in text) + f", character {at - start + 1}"


def _tokens(text: str, source: str) -> Iterator[Node]:
    at = 0
    while at < len(text):
        match, place = _TOKEN.match(text, at), _place(text, at, source)
        if match is None:
            if text[at] in "\"'`“”„‘’‚":
                raise InputError(f"{place}: this quote is never closed. Close it.")
            raise InputError(f"{place}: {text[at]!r} has no meaning here. Remove it.")
        at, word = match.end(), match[str(match.lastgroup)]
        match match.lastgroup:
            case "number":
                yield Node("number", word, place=place)
            case "name":
                yield Node("name", word.strip("`"), place=place)
            case "text":
                yield Node("text", re.sub(r"""\\(["'\\])""", r"\1", word[1:-1]), place=place)
            case "sign":
                yield Node("sign", "-" if word in "−–" else word, place=place)
    yield Node("end", "", place=_place(text, at, source))


def _joined(head: Node, *parts: Node) -> Node:
    depth = 1 + max((part.depth for part in parts), default=0)
    if depth > DEEPEST:
        raise head.error(f"this is nested over {DEEPEST} deep. Simplify it.")
    return replace(head, parts=parts, depth=depth)


class _Parser:
    def __init__(self, tokens: list[Node]) -> None:
        self.tokens = tokens[::-1]

    def take(self, sign: str) -> bool:
        found = self.tokens[-1].is_sign(sign)
        if found:
            self.tokens.pop()
        return found

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[-1]
        found = "the text ends" if token.kind == "end" else f"'{token.word}' stands"
        return token.error(
            f"{found} where {wanted} should be. Add what is missing, or remove what is not meant."
        )

    def close(self, opening: Node, wanted: str) -> None:
        if self.tokens[-1].kind == "end":
            raise opening.error("the bracket here is never closed. Add a ).")
        if not self.take(")"):
            raise self.unexpected(wanted)

    def expression(self, least: int, depth: int) -> Node:
        """What stands next, up to an operator that binds more loosely than `least`."""
        if depth > DEEPEST:
            raise self.tokens[-1].error(f"this is nested over {DEEPEST} deep. Simplify it.")
        left = self.operand(depth + 1)
        while (sign := self.tokens[-1]).kind == "sign":
            rank = _BINDING.get("%" if sign.word[0] == "%" else sign.word, -1)
            if rank < least:
                break
            self.tokens.pop()
            right = self.expression(rank + (sign.word != "^"), depth + 1)
            # A sum is one node, so that a long formula is not a deep one.
            is_sum = sign.word == "+" and left.is_sign("+")
            left = _joined(left, *left.parts, right) if is_sum else _joined(sign, left, right)
        return left

    def operand(self, depth: int) -> Node:
        node = self.tokens[-1]
        if node.kind == "end" or (node.kind == "sign" and node.word not in ("(", *_PREFIXES)):
            raise self.unexpected("a term or a value")
        self.tokens.pop()
        if node.is_sign("("):
            inner = self.expression(0, depth)
            self.close(node, "a + or a )")
            return inner
        if node.kind == "sign":
            return _joined(node, self.expression(_PREFIXES[node.word], depth))
        if node.kind == "name" and self.take("("):
            node = _joined(replace(node, kind="call"), *self.arguments(node, depth))
        while (bracket := self.tokens[-1]).is_sign("["):
            self.skip_index()
            node = _joined(bracket, node)
        return node

    def arguments(self, call: Node, depth: int) -> Iterator[Node]:
        while not self.take(")"):
            key = ""
            if self.tokens[-1].kind in ("name", "text") and self.tokens[-2].is_sign("="):
                key = self.tokens.pop().word
                self.tokens.pop()
            yield replace(self.expression(0, depth), key=key)
            if not self.take(","):
                self.close(call, "a comma or a )")
                return

    def skip_index(self) -> None:
        """As in `schools[[1]] ~ edges`."""
        opening, depth = self.tokens.pop(), 1
        while depth:
            if self.tokens[-1].kind == "end":
                raise opening.error("the bracket here is never closed. Add a ].")
            token = self.tokens.pop()
            depth += token.is_sign("[") - token.is_sign("]")


def parse(text: str, source: str = "formula") -> Node:
    """The tree of one expression. An error starts with `source` and the place in the text."""
    if len(text) > LONGEST:
        raise InputError(f"{source}: it is over {LONGEST:,} characters long. Shorten it.")
    parser = _Parser(list(_tokens(unicodedata.normalize("NFC", text).rstrip(), source)))
    tree = parser.expression(0, 0)
    if parser.tokens[-1].is_sign(","):
        raise parser.tokens[-1].error(
            "terms are joined by +, and not by commas. Other arguments of ergm() have keys of their own."
        )
    if parser.tokens[-1].kind != "end":
        raise parser.unexpected("a +")
    return tree


def summands(node: Node) -> Iterator[Node]:
    """The names and calls that a sum is made of, whatever its brackets."""
    if node.is_sign("+"):
        for part in node.parts:
            yield from summands(part)
    elif node.kind in ("name", "call"):
        yield node
    elif node.is_sign("-"):
        raise node.error("terms are joined by +. To leave one out, delete it.")
    elif node.is_sign(":") or node.is_sign("*"):
        raise node.error(
            "netform lacks ergm's interactions. Add a product beside the formula, as in "
            "`direct: [same(race)*same(sex)]`."
        )
    elif node.is_sign("<-"):
        raise node.error("give the formula alone, as in `edges + mutual`.")
    else:
        raise node.error(f"'{node.word}' is no term. Write terms without quotes, as in `edges + mutual`.")
