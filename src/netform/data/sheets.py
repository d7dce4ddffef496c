"""Finding a table in a file: its sheet or separator, its header below any title, and its rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from netform.data.formats import Keep, Reading, readings
from netform.data.limits import LIMITS, check_limit
from netform.data.locate import Options
from netform.data.read_log import ReadLog
from netform.data.text import Row, clean
from netform.errors import InputError, listing, suggestion

#: How many rows of titles and notes may stand above a table.
TOP_ROWS = 50
_SUMMARIES = ("total", "totals", "total:", "grand total", "average")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of cleaned text, in which "" is a blank. Its index holds each row's number in the file."""

    place: str
    cells: pd.DataFrame
    unit: str = "row"
    separator: str | None = None

    def find(self, name: str) -> str | None:
        """The column of that name, in any letter case."""
        return next((known for known in self.cells.columns if known.casefold() == folded(name)), None)

    def column(self, name: str, key: str = "columns") -> pd.Series:
        """The column of that name, which the configuration gives under `key`."""
        if (known := self.find(name)) is None:
            raise InputError(
                f"{key}: {self.place} has no column '{name}'. {suggestion(name, self.cells.columns)}"
            )
        return self.cells[known]

    def where(self, position: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.place}, {self.unit} {self.cells.index[position]}"


def folded(name: str) -> str:
    return clean(name).casefold()


def per_value(values: pd.Series, change: Callable[[str], object]) -> np.ndarray:
    """`change` of each cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(values.to_numpy(object))
    return np.array([change(value) for value in distinct], object)[codes]


def filled_rows(reading: Reading) -> Iterator[Row]:
    """The rows that are not empty, up to the limits."""
    cells = 0
    for count, (number, row) in enumerate(reading.rows()):
        cells += len(row)
        if count > LIMITS["rows"] or cells > LIMITS["cells"]:
            check_limit("rows", count, reading.place)
            check_limit("cells", cells, reading.place)
        if (row and row[0].isalnum()) or clean("".join(row)):
            yield number, row


def top_rows(reading: Reading) -> list[Row]:
    """The first rows that are not empty, or as many as a wrong separator lets through."""
    rows = []
    with suppress(*([InputError] if reading.separator else [])):
        for row in islice(filled_rows(reading), TOP_ROWS):
            rows.append(row)
    return rows


def is_wide(reading: Reading) -> bool:
    """Whether the rows below any title have several cells, as those of a sheet of notes do not."""
    rows = top_rows(reading)[-3:]
    return 2 * sum(len(cells) > 1 for _, cells in rows) > len(rows)


def chosen_sheets(path: Path, found: list[Reading], title: str | None) -> list[Reading]:
    """The readings of the sheet that the configuration names, or else all."""
    if title is None:
        return found
    if chosen := [reading for reading in found if folded(reading.sheet or "") == folded(title)]:
        return chosen
    titles = [reading.sheet for reading in found if reading.sheet]
    raise InputError(f"sheets: {path} has no sheet '{title}'. {suggestion(title, titles)}")


def refuse_several_sheets(path: Path, titles: Sequence[str | None]) -> None:
    if len(titles) > 1 and titles[0] is not None:
        raise InputError(
            f"{path}: the sheets {listing(titles)} could each be meant. Name one under `sheets`."
        )


def refuse_empty(path: Path, found: list[Reading], expected: str) -> NoReturn:
    for reading in found:
        # Raises what stopped the search for rows, if anything did.
        next(filled_rows(reading), None)
    raise InputError(f"{path} is empty, where {expected} is expected. Check the file.")


def _header(path: Path, found: list[Reading], needed: Sequence[str], key: str | None) -> tuple[Reading, Row]:
    """The row that has the needed columns. A title may name them too, but has fewer cells."""
    wanted = {folded(name) for name in needed}
    scored = []
    for reading in found:
        for number, cells in top_rows(reading):
            names = {folded(cell) for cell in cells} - {""}
            # Spaces split any title into words, so they are taken for the separator only as a last resort.
            score = (len(wanted & names), reading.separator != " ", len(names))
            scored.append((score, reading, (number, cells)))
    if not scored:
        refuse_empty(path, found, f"a header with the columns {listing(needed)}")
    complete = [entry for entry in scored if entry[0][0] == len(wanted)]
    refuse_several_sheets(path, list(dict.fromkeys(reading.sheet for _, reading, _ in complete)))
    _, reading, header = max(scored, key=lambda entry: entry[0])
    if not complete:
        given = [name for cell in header[1] if (name := clean(cell))]
        absent = next(name for name in needed if folded(name) not in map(folded, given))
        other = f", or name the column to use under `{key}`" if key else ""
        raise InputError(
            f"{reading.place} has no column '{absent}'. {suggestion(absent, given)} "
            f"Give the table a header with that name{other}."
        )
    return reading, header


def _body(
    reading: Reading, header: Row, kept: list[int], ragged: bool, log: ReadLog
) -> tuple[list[int], list[str]]:
    """The number of each row below the header, and their kept cells one after another."""
    start, names = header
    width = max(k for k, name in enumerate(names) if clean(name)) + 1
    # The first column has no name where R or pandas put row numbers in it.
    unnamed = [k for k in range(1, width) if not clean(names[k])]
    rows: list[str] = []
    numbers, short, stray = [], [], False
    for number, cells in filled_rows(reading):
        # Files that were joined repeat their header.
        if number <= start or (cells == names and reading.separator):
            continue
        if len(cells) > width and clean("".join(cells[width:])):
            raise InputError(
                f"{reading.place}, {reading.unit} {number} has {len(cells)} cells, but the header names "
                f"{width}. Name each column, and put quotes around a cell that holds the separator."
            )
        if len(cells) < width:
            short.append(number)
            cells += [""] * (width - len(cells))
        stray = stray or (bool(unnamed) and any(cells[k].strip() for k in unnamed))
        numbers.append(number)
        rows += cells if len(cells) == len(kept) else [cells[k] for k in kept]
    file = Path(reading.place).name
    if stray:
        log.note(f"In {file}, a column without a name was left out.")
    # Some spreadsheets leave out the blanks at the end of a row, but so does a file that was cut off.
    if short and reading.separator and not ragged:
        log.note(
            f"In {file}, {len(short):,} row(s) end early (see line {short[0]}), and were read as blank there."
        )
    return numbers, rows


def _refuse_footer(sheet: Sheet) -> None:
    """A total or a note below the table would pass for a person."""
    if len(sheet.cells) < 2:
        return
    last, above = sheet.cells.iloc[-1].tolist(), sheet.cells.iloc[:-1, 0]
    note = " " in last[0] and not any(last[1:]) and not any(" " in text for text in above)
    if note or (last[0].casefold() in _SUMMARIES and last[0] not in set(above)):
        raise InputError(
            f"{sheet.where(-1)}: '{last[0]}' looks like a total or a note below the table. Remove it."
        )


def read_sheet(
    path: Path,
    needed: Sequence[str],
    options: Options,
    log: ReadLog,
    *,
    title: str | None = None,
    keep: Keep | None = None,
    ragged: bool = False,
    key: str | None = "columns",
) -> Sheet:
    """The table in `path` that has the `needed` columns, which the configuration names under `key`.

    `title` picks a workbook's sheet, `keep` picks columns, and `ragged` expects rows to end early.
    """
    found = chosen_sheets(path, readings(path, options, log, keep), title)
    return sheet_of(path, found, needed, log, keep, ragged, key)


def sheet_of(
    path: Path,
    found: list[Reading],
    needed: Sequence[str],
    log: ReadLog,
    keep: Keep | None = None,
    ragged: bool = False,
    key: str | None = "columns",
) -> Sheet:
    """As `read_sheet`, from the readings of the file."""
    reading, header = _header(path, found, needed, key)
    names = [clean(cell) for cell in header[1]]
    kept = [k for k, name in enumerate(names) if name and (keep is None or keep(name))]
    labels = pd.Index([names[k] for k in kept], dtype=object)
    if (twice := labels.str.casefold().duplicated()).any():
        raise InputError(f"{reading.place} has two columns '{labels[twice][0]}'. Rename or remove one.")
    numbers, rows = _body(reading, header, kept, ragged, log)
    raw = pd.DataFrame(np.array(rows, object).reshape(-1, len(kept)), columns=labels, dtype=object)
    cells = pd.DataFrame({name: per_value(raw[name], clean) for name in labels}, numbers, dtype=object)
    sheet = Sheet(reading.place, cells, reading.unit, reading.separator)
    _refuse_footer(sheet)
    return sheet
