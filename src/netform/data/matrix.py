"""Adjacency matrices, with or without ids along their top and side."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.cells import is_link, missing_link_test
from netform.data.formats import Reading, readings
from netform.data.ids import loose_id
from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.read_log import ReadLog
from netform.data.sheets import (
    TOP_ROWS,
    Sheet,
    chosen_sheets,
    filled_rows,
    refuse_empty,
    refuse_several_sheets,
    top_rows,
)
from netform.data.text import clean
from netform.errors import InputError

_ABSENT, _LINK, _BLANK, _UNKNOWN, _WRONG, _DIAGONAL = range(6)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A square matrix as pairs of positions. With labels, `ids` has the columns `row` and `column`."""

    place: str
    size: int
    links: np.ndarray
    unknown: np.ndarray
    ids: Sheet | None


def _reading(path: Path, options: Options, log: ReadLog, title: str | None) -> Reading:
    """The one sheet, or the first separator, that gives rows of several cells below any title."""
    found = chosen_sheets(path, readings(path, options, log), title)
    tops = [(reading, top_rows(reading)[-3:]) for reading in found]
    if not any(rows for _, rows in tops):
        refuse_empty(path, found, "a matrix")
    wide = [reading for reading, rows in tops if 2 * sum(len(cells) > 1 for _, cells in rows) > len(rows)]
    refuse_several_sheets(path, [reading.sheet for reading in wide])
    return (wide or found)[0]


def _meaning(text: str, options: Options) -> int:
    if not text:
        return _BLANK
    if missing_link_test(options)(text):
        return _UNKNOWN
    return {True: _LINK, False: _ABSENT, None: _WRONG}[is_link(text)]


def _top(rows: list[np.ndarray], meanings: np.ndarray, labelled: bool) -> int | None:
    """Below any title, the row from which the matrix is as wide as it is long."""
    for top, row in enumerate(rows[:TOP_ROWS]):
        filled = np.flatnonzero(meanings[row] != _BLANK)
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
        if meanings[row[filled[0]]] != _WRONG:
            break
    return None


def _grid(
    reading: Reading,
    numbers: list[int],
    rows: list[np.ndarray],
    texts: np.ndarray,
    meanings: np.ndarray,
    diagonal: list[int | None],
) -> np.ndarray:
    """What each cell means, given the text and the meaning of each code in `rows`."""
    size = len(rows)
    check_limit("cells", size * size, reading.place)
    grid = np.full((size, size), _BLANK, np.int8)
    for k, row in enumerate(rows):
        cells, where = meanings[row], f"{reading.place}, {reading.unit} {numbers[k]}"
        if (cells[size:] != _BLANK).any() or (reading.separator and len(cells) < size):
            raise InputError(
                f"{where} has {len(cells)} values, but the matrix has {size} rows. Make it square."
            )
        grid[k, : len(cells)] = cells[:size]
        # People write anything on the diagonal, from a dash to NA.
        if diagonal[k] is not None and grid[k, diagonal[k]] != _LINK:
            grid[k, diagonal[k]] = _DIAGONAL
        if (wrong := grid[k] == _WRONG).any():
            raise InputError(
                f"{where}: '{texts[row[wrong.argmax()]]}' is neither 0 for no link nor a positive number "
                "for a link. Mend it, or list it under `missing`."
            )
    return grid


def _diagonal(ids: Sheet | None, size: int) -> list[int | None]:
    """Each row's own column, which need not be on the diagonal where there are ids."""
    if ids is None:
        return list(range(size))
    exact = {text: k for k, text in enumerate(ids.cells["column"])}
    loose = {loose_id(text): k for text, k in exact.items()}
    return [exact.get(text, loose.get(loose_id(text))) for text in ids.cells["row"]]


def read_matrix(
    path: Path, labelled: bool, options: Options, log: ReadLog, title: str | None = None
) -> Matrix:
    """Any positive number is a link. A missing value is an unknown link, and so is a blank among zeros."""
    reading = _reading(path, options, log, title)
    # A matrix has few distinct cells, so each is held as a small code and interpreted once.
    codes: defaultdict[str, int] = defaultdict(count().__next__)
    numbers, rows = [], []
    for line, cells in filled_rows(reading):
        numbers.append(line)
        rows.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
    texts = np.array([clean(text) for text in codes], object)
    meanings = np.array([_meaning(text, options) for text in texts], np.int8)
    blank = meanings == _BLANK
    if labelled and (margin := min((int(blank[row].argmin()) for row in rows), default=0)):
        rows = [row[margin:] for row in rows]
    top = _top(rows, meanings, labelled)
    if top is None:
        wanted = "ids in its first row and column" if labelled else "no ids in it"
        switch = " `matrix_labels` says which to expect." if "matrix_labels" in options else ""
        shape = f"{len(rows)} rows of up to {max(map(len, rows), default=0)} cells"
        raise InputError(
            f"{reading.place} is not a square matrix with {wanted}: it has {shape}. Mend it.{switch}"
        )
    header, rows, numbers = rows[top], rows[top + labelled :], numbers[top + labelled :]
    size, ids = len(rows), None
    if labelled:
        across = texts[header[~blank[header]][-size:]]
        labels = pd.DataFrame(
            {"row": texts[[row[0] for row in rows]], "column": across}, numbers, dtype=object
        )
        ids = Sheet(reading.place, labels, reading.unit)
    grid = _grid(reading, numbers, [row[labelled:] for row in rows], texts, meanings, _diagonal(ids, size))
    links, unknown = grid == _LINK, grid == _UNKNOWN
    if (grid == _ABSENT).any():
        unknown |= grid == _BLANK
    check_limit("links", int(links.sum()), reading.place)
    check_limit("unknown links", int(unknown.sum()), reading.place)
    return Matrix(reading.place, size, np.argwhere(links), np.argwhere(unknown), ids)
