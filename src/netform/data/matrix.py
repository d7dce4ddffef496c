"""Adjacency matrices, with or without ids along their top and side."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.cells import is_link, missing_test
from netform.data.formats import Reading, readings
from netform.data.ledger import Ledger
from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.sheets import TOP_ROWS, Sheet, chosen_sheets, filled_rows, refuse_several_sheets, top_rows
from netform.data.text import clean
from netform.errors import InputError

_ABSENT, _LINK, _BLANK, _UNKNOWN, _WRONG, _DIAGONAL = range(6)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A square matrix as pairs of row and column positions. With labels, `ids` has the columns `row` and `column`."""

    place: str
    size: int
    links: np.ndarray
    unknown: np.ndarray
    ids: Sheet | None


def _reading(path: Path, options: Options, ledger: Ledger, title: str | None) -> Reading:
    """The one sheet with anything on it, or the first separator that splits the last rows of the top."""
    found = chosen_sheets(path, readings(path, options, ledger), title)
    if found and found[0].separator is None:
        found = [reading for reading in found if top_rows(reading)]
        refuse_several_sheets(path, [reading.sheet for reading in found])
    else:
        found = [next((r for r in found if all(len(cells) > 1 for _, cells in top_rows(r)[-2:])), found[0])]
    if not found:
        raise InputError(f"{path} is empty, where a matrix is expected. Check the file.")
    return found[0]


def _meaning(text: str, options: Options) -> int:
    if not text:
        return _BLANK
    if missing_test(options)(text):
        return _UNKNOWN
    return {True: _LINK, False: _ABSENT, None: _WRONG}[is_link(text)]


def _top(rows: list[np.ndarray], blank: np.ndarray, labelled: bool) -> int | None:
    """Below any title, the row from which the matrix is as wide as it is long."""
    for top, row in enumerate(rows[:TOP_ROWS]):
        filled = np.flatnonzero(~blank[row])
        size = len(rows) - top - labelled
        # R leaves out the corner above the ids, and others leave it blank or put a word there.
        if labelled and size and (len(filled) == size or (len(filled) == size + 1 and not blank[row[0]])):
            if filled[-1] == size or all(len(below) > size for below in rows[top + 1 :]):
                return top
        elif not labelled and 0 < filled[-1] < size <= len(row):
            return top
    return None


def read_matrix(
    path: Path, labelled: bool, options: Options, ledger: Ledger, title: str | None = None
) -> Matrix:
    """Any positive number is a link. A missing value is an unknown link, and so is a blank among zeros."""
    reading = _reading(path, options, ledger, title)
    # A matrix has few distinct cells, so each is held as a small code and interpreted once.
    codes: defaultdict[str, int] = defaultdict(count().__next__)
    numbers, rows = [], []
    for line, cells in filled_rows(reading):
        numbers.append(line)
        rows.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
    blank_code = codes[""]
    texts = np.array([clean(text) for text in codes], object)
    meanings = np.array([_meaning(text, options) for text in texts], np.int8)
    blank = meanings == _BLANK
    top = _top(rows, blank, labelled)
    if top is None:
        wanted = "ids in its first row and column" if labelled else "no ids in it"
        switch = " `matrix_labels` says which to expect." if "matrix_labels" in options else ""
        shape = f"{len(rows)} rows of up to {max(map(len, rows), default=0)} cells"
        raise InputError(
            f"{reading.place} is not a square matrix with {wanted}: it has {shape}. Mend it.{switch}"
        )
    header, rows, numbers = rows[top], rows[top + labelled :], numbers[top + labelled :]
    size = len(rows)
    check_limit("cells", size * size, reading.place)
    grid = np.full((size, size), meanings[blank_code])
    for k, row in enumerate(rows):
        cells = meanings[row[labelled:]]
        if (cells[size:] != _BLANK).any() or (reading.separator and len(cells) < size):
            raise InputError(
                f"{reading.place}, {reading.unit} {numbers[k]} has {len(cells)} values, but the matrix has "
                f"{size} rows. Make it square."
            )
        grid[k, : len(cells)] = cells[:size]
        if grid[k, k] != _LINK:
            grid[k, k] = _DIAGONAL
        if (wrong := grid[k] == _WRONG).any():
            raise InputError(
                f"{reading.place}, {reading.unit} {numbers[k]}: '{texts[row[labelled + wrong.argmax()]]}' is "
                "neither 0 for no link nor a positive number for a link. Mend it, or list it under `missing`."
            )
    links = grid == _LINK
    unknown = grid == _UNKNOWN if not (grid == _ABSENT).any() else (grid == _UNKNOWN) | (grid == _BLANK)
    check_limit("links", int(links.sum()), reading.place)
    check_limit("unknown links", int(unknown.sum()), reading.place)
    ids = None
    if labelled:
        across = texts[header[~blank[header]][-size:]]
        labels = pd.DataFrame(
            {"row": texts[[row[0] for row in rows]], "column": across}, numbers, dtype=object
        )
        ids = Sheet(reading.place, labels, reading.unit)
    return Matrix(reading.place, size, np.argwhere(links), np.argwhere(unknown), ids)
