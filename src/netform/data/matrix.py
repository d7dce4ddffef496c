"""Square matrices, with or without ids along their top and side."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.cells import is_link, missing_link_test, number
from netform.data.formats import Reading, readings
from netform.data.ids import loose_id
from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.read_log import ReadLog
from netform.data.roster import Roster
from netform.data.sheets import (
    TOP_ROWS,
    Sheet,
    chosen_sheets,
    filled_rows,
    is_wide,
    refuse_empty,
    refuse_several_sheets,
    top_rows,
)
from netform.data.text import clean
from netform.errors import InputError

_ABSENT, _LINK, _BLANK, _UNKNOWN, _WRONG, _DIAGONAL = range(6)


@dataclass(frozen=True, eq=False)
class Square:
    """A square matrix of cells, each held as its place in `texts`, so that a text is interpreted once.

    Attributes:
        lines: Each row's number in the file.
        ids: With labels, the columns `row` and `column`.
    """

    place: str
    unit: str
    separator: str | None
    lines: list[int]
    texts: np.ndarray
    codes: np.ndarray
    ids: Sheet | None


@dataclass(frozen=True, eq=False)
class Matrix:
    """An adjacency matrix as pairs of positions, with the `ids` of its `Square`."""

    place: str
    size: int
    links: np.ndarray
    unknown: np.ndarray
    ids: Sheet | None


def _reading(path: Path, found: list[Reading]) -> Reading:
    """The one sheet, or the first separator, that gives rows of several cells below any title."""
    if not any(map(top_rows, found)):
        refuse_empty(path, found, "a matrix")
    wide = [reading for reading in found if is_wide(reading)]
    refuse_several_sheets(path, [reading.sheet for reading in wide])
    return (wide or found)[0]


def _meaning(text: str, options: Options) -> int:
    if not text:
        return _BLANK
    if missing_link_test(options)(text):
        return _UNKNOWN
    return {True: _LINK, False: _ABSENT, None: _WRONG}[is_link(text)]


def _top(
    rows: list[np.ndarray], blank: np.ndarray, is_word: Callable[[int], bool], labelled: bool
) -> int | None:
    """Below any title, the row from which the matrix is as wide as it is long."""
    for top, row in enumerate(rows[:TOP_ROWS]):
        filled = np.flatnonzero(~blank[row])
        size = len(rows) - top - labelled
        if size < 2:
            break
        if not labelled and 0 < filled[-1] < size <= len(row):
            return top
        # R leaves out the corner above the ids, and others leave it blank or put a word there.
        shifted = len(filled) == size and all(len(below) > size for below in rows[top + 1 :])
        if labelled and (shifted or (filled[-1] == size and np.count_nonzero(filled) == size)):
            return top
        # Only a row that starts with words can be a title. Any other would be data lost.
        if not is_word(row[filled[0]]):
            break
    return None


def _grid(reading: Reading, lines: list[int], rows: list[np.ndarray], blank: np.ndarray) -> np.ndarray:
    """The rows as one array. Where a workbook's end early they are filled with the code 0, a blank."""
    size = len(rows)
    check_limit("cells", size * size, reading.place)
    grid = np.zeros((size, size), np.min_scalar_type(len(blank)))
    for k, row in enumerate(rows):
        if not blank[row[size:]].all() or (reading.separator and len(row) < size):
            raise InputError(
                f"{reading.place}, {reading.unit} {lines[k]} has {len(row)} values, but the matrix has {size} "
                "rows. Make it square."
            )
        grid[k, : len(row)] = row[:size]
    return grid


def _diagonal(ids: Sheet | None, size: int) -> list[int | None]:
    """Each row's own column, which need not be on the diagonal where there are ids."""
    if ids is None:
        return list(range(size))
    exact = {text: k for k, text in enumerate(ids.cells["column"])}
    loose = {loose_id(text): k for text, k in exact.items()}
    return [exact.get(text, loose.get(loose_id(text))) for text in ids.cells["row"]]


def read_square(path: Path, found: list[Reading], labelled: bool, options: Options, cure: str = "") -> Square:
    """The matrix in the readings of a file. `cure` is a further one for a file that holds none."""
    reading = _reading(path, found)
    codes: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    numbers, rows = [], []
    for line, cells in filled_rows(reading):
        numbers.append(line)
        rows.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
    texts = np.array([clean(text) for text in codes], object)
    blank = texts == ""

    def is_word(code: int) -> bool:
        return _meaning(texts[code], options) == _WRONG and all(
            number(texts[code], mark) is None for mark in ".,"
        )

    if labelled and (margin := min((int(blank[row].argmin()) for row in rows), default=0)):
        rows = [row[margin:] for row in rows]
    top = _top(rows, blank, is_word, labelled)
    if top is None:
        wanted = "ids in its first row and column" if labelled else "no ids in it"
        switch = " `matrix_labels` says which to expect." if "matrix_labels" in options else ""
        shape = f"{len(rows)} rows of up to {max(map(len, rows), default=0)} cells"
        raise InputError(
            f"{reading.place} is not a square matrix with {wanted}: it has {shape}. Mend it.{switch}{cure}"
        )
    header, rows, numbers = rows[top], rows[top + labelled :], numbers[top + labelled :]
    size, ids = len(rows), None
    if labelled:
        across = texts[header[~blank[header]][-size:]]
        labels = pd.DataFrame(
            {"row": texts[[row[0] for row in rows]], "column": across}, numbers, dtype=object
        )
        ids = Sheet(reading.place, labels, reading.unit)
    grid = _grid(reading, numbers, [row[labelled:] for row in rows], blank)
    return Square(reading.place, reading.unit, reading.separator, numbers, texts, grid, ids)


def people_of(
    place: str, ids: Sheet | None, size: int, network: str | None, roster: Roster
) -> tuple[np.ndarray, np.ndarray]:
    """The person of each row of a matrix, and of each column, as `Roster.find` gives them."""
    if ids is None:
        rows = np.arange(len(roster.ids)) if network is None else np.flatnonzero(roster.homes == network)
        if len(rows) != size:
            raise InputError(
                f"{place} has {size} rows, but {roster.place} lists {len(rows)} people for it. "
                "A matrix without ids needs a row for each person, in the same order."
            )
        return rows, rows
    rows, columns = (roster.find(ids, side, network) for side in ("row", "column"))
    for side, found in (("row", rows), ("column", columns)):
        twice = pd.Index(found).duplicated() & (found >= 0)
        wrong = twice if roster.drops_unlisted else twice | (found < 0)
        if wrong.any():
            k = int(wrong.argmax())
            trouble = "stands twice" if twice[k] else f"is not among the people of {roster.place}"
            raise InputError(
                f"{place}: the id '{ids.cells[side].iloc[k]}' of {side} {k + 1} {trouble}. "
                "Mend it. If the matrix has no ids along its top and side, set `matrix_labels: false`."
            )
    return rows, columns


def read_matrix(
    path: Path, labelled: bool, options: Options, log: ReadLog, title: str | None = None
) -> Matrix:
    """Any positive number is a link. A missing value is an unknown link, and so is a blank among zeros."""
    square = read_square(path, chosen_sheets(path, readings(path, options, log), title), labelled, options)
    grid = np.array([_meaning(text, options) for text in square.texts], np.int8)[square.codes]
    for row, column in enumerate(_diagonal(square.ids, len(grid))):
        # People write anything on the diagonal, from a dash to NA.
        if column is not None and grid[row, column] != _LINK:
            grid[row, column] = _DIAGONAL
        if (wrong := grid[row] == _WRONG).any():
            text = square.texts[square.codes[row, wrong.argmax()]]
            raise InputError(
                f"{square.place}, {square.unit} {square.lines[row]}: '{text}' is neither 0 for no link nor a "
                "positive number for a link. Mend it, or list it under `missing`."
            )
    links, unknown = grid == _LINK, grid == _UNKNOWN
    if (grid == _ABSENT).any():
        unknown |= grid == _BLANK
    check_limit("links", int(links.sum()), square.place)
    check_limit("unknown links", int(unknown.sum()), square.place)
    return Matrix(square.place, len(grid), np.argwhere(links), np.argwhere(unknown), square.ids)
