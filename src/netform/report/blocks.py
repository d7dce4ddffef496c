"""What a section of the report is made of. All text is plain: it is escaped where it is written out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Finding:
    """A sentence or two for the page's opening, where it stands under its section's title."""

    text: str


@dataclass(frozen=True)
class Notice:
    """What went wrong (a `warning`) or what a reader must know (a `note`), for the page's opening.

    Name the networks in `networks` and not in the text: notices that differ only in numbers are then merged.
    """

    text: str
    level: Literal["warning", "note"] = "warning"
    networks: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A table on the page, and a LaTeX file.

    Attributes:
        name: Its file's name within the section, such as "estimates".
        rows: With the headers that readers see; the index is not shown. A missing value shows as a dash.
        digits: Decimals of the columns of floats: one number, or one for each header (3 for the others).
        doubtful: For each row, whether it must not look like a confident result.
        note: Small print under the table.
    """

    name: str
    rows: pd.DataFrame
    caption: str
    digits: int | Mapping[str, int] = 3
    doubtful: Sequence[bool] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure from `plots.style.panels`: embedded in the page, and saved as PDF and PNG under `name`."""

    name: str
    figure: matplotlib.figure.Figure
    caption: str


@dataclass(frozen=True)
class Listing:
    """Text to show as typed, such as a configuration."""

    text: str


@dataclass(frozen=True)
class Folded:
    """Blocks that stay closed until the reader opens them."""

    title: str
    blocks: Sequence[Block] = field(default_factory=list)


Block = Heading | Paragraph | Finding | Notice | Table | Figure | Listing | Folded
