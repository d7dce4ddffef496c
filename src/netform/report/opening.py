"""The top of the page: the findings and notices of all sections, with like notices merged."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from netform.errors import listing
from netform.report.blocks import Block, Finding, Folded, Notice

_NUMBER = re.compile(r"[-−]?\d+([.,]\d+)*")


@dataclass(frozen=True)
class Entry:
    """One line of the opening. `others` are the like notices that it stands for, each in full."""

    text: str
    others: Sequence[str] = ()


def flattened(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from flattened(block.blocks) if isinstance(block, Folded) else [block]


def findings(blocks: Sequence[Block]) -> list[Entry]:
    return [Entry(block.text) for block in flattened(blocks) if isinstance(block, Finding)]


def _placed(text: str, networks: Sequence[str]) -> str:
    if not networks or list(networks) == ["pooled"]:
        return text
    return f"Network{'s' * (len(networks) > 1)} {listing(networks, most=100)}: {text}"


def notices(blocks: Sequence[Block], level: str) -> list[Entry]:
    """An entry for each kind of notice: those that differ only in their networks and numbers are one kind."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for block in flattened(blocks):
        if isinstance(block, Notice) and block.level == level:
            texts = kinds.setdefault(_NUMBER.sub("0", block.text), {})
            texts.setdefault(block.text, []).extend(block.networks)
    entries = []
    for texts in kinds.values():
        first, *others = (_placed(text, list(dict.fromkeys(networks))) for text, networks in texts.items())
        entries.append(Entry(first, others))
    return entries
