"""Tables in any file format, as rows of text. What the text means is decided later, in one way for all."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.read_log import ReadLog
from netform.data.text import SEPARATORS, Row, read_lines, split_rows
from netform.errors import InputError

#: Whether a column of that name is needed. Formats that store by column can then pass over the rest.
Keep = Callable[[str], bool]

_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel 97",
    b"PAR1": "Parquet",
    b"HEADER RECORD*": "SAS transport",
    b"<stata_dta>": "Stata",
}
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


@dataclass(frozen=True)
class Reading:
    """One way to take a file as rows: a separator of a text file, or a sheet of a workbook.

    Attributes:
        rows: Starts again from the top at each call.
        unit: What a message calls a row.
    """

    place: str
    rows: Callable[[], Iterator[Row]]
    unit: str = "row"
    separator: str | None = None
    sheet: str | None = None


@contextmanager
def _damage(path: Path, kind: str) -> Iterator[None]:
    """The libraries fail on a damaged file in ways of their own, all of which have one cure."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as {kind} ({error}). It may be damaged, locked with a password, or in "
            "another format. Save it again, or as CSV."
        ) from None


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    yield 0, [str(name) for name in frame.columns]
    columns = []
    for _, values in frame.items():
        codes, distinct = pd.factorize(values)
        # Taken as NumPy's own scalars, 13.3 in single precision is written 13.3.
        plain = distinct.to_numpy() if distinct.dtype.kind == "f" else distinct
        columns.append(np.array([*map(_cell, plain), ""], object)[codes])
    yield from enumerate(map(list, zip(*columns, strict=True)), 1)


def _parquet(path: Path) -> pd.DataFrame:
    import pyarrow.parquet

    layout = pyarrow.parquet.read_metadata(path)
    check_limit("cells", layout.num_rows * layout.num_columns, path)
    check_limit("rows", layout.num_rows, path)
    # Whole numbers with gaps must not pass through floating point, which would change long ids.
    table = pyarrow.parquet.read_table(path)
    frame = table.to_pandas(integer_object_nulls=True)
    for field in table.schema:
        if pyarrow.types.is_nested(field.type):
            raise InputError(f"{path}: the column '{field.name}' holds lists or records. Split or remove it.")
    return frame.reset_index(drop=frame.index.names == [None])


def _stata(path: Path, labels: bool) -> pd.DataFrame:
    with pd.read_stata(path, iterator=True, convert_categoricals=False) as reader:
        frame = reader.read()
        # Pandas' conversion refuses two codes with one label, and its map of columns to labels is private.
        named = reader.value_labels() if labels else {}
        for column, label_set in zip(list(frame.columns), reader._lbllist, strict=True):
            if label_set in named:
                frame[column] = frame[column].map(named[label_set]).astype(object).fillna(frame[column])
    return frame


def _sas_transport(path: Path) -> pd.DataFrame:
    with pd.read_sas(path, format="xport", iterator=True) as reader:
        # Pandas miscounts short records whose last fields are blank, and would lose the final rows.
        body = path.read_bytes()[reader.record_start :].rstrip(b" ")
        reader.nobs = -(-len(body) // reader.record_length)
        frame = reader.read() if body else pd.DataFrame(columns=reader.columns)
    # It also reads zero as 5.4e-79.
    numbers = frame.select_dtypes("number")
    frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-78, 0.0)
    return frame


def _check_workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        check_limit("bytes", sum(member.file_size for member in archive.infolist()), f"Unpacked, {path}")
        for name in archive.namelist():
            if "worksheets/" in name and (found := _FORMULA_WITHOUT_VALUE.search(archive.read(name))):
                raise InputError(
                    f"{path}: cell {found[1].decode()} has a formula that was never calculated. "
                    "Open the file in a spreadsheet program and save it, or make that cell text."
                )


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    # Given an open file, openpyxl does not go by the file's extension.
    with _damage(path, "Excel"), open(path, "rb") as file:
        yield openpyxl.load_workbook(file, read_only=True, data_only=True)


def _sheet_rows(path: Path, title: str) -> Iterator[Row]:
    with _workbook(path) as book:
        sheet = book[title]
        # Some programs state a wrong extent, which would cut the sheet short.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, [_cell(value) for value in values]


def _old_sheet_rows(sheet: Any) -> Iterator[Row]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for number, cells in enumerate(sheet.get_rows(), 1):
        yield number, [text(cell) for cell in cells]


def _sheets(path: Path, kind: str) -> dict[str, Callable[[], Iterator[Row]]]:
    if kind == "Excel":
        _check_workbook(path)
        with _workbook(path) as book:
            return {sheet.title: partial(_sheet_rows, path, sheet.title) for sheet in book.worksheets}
    import xlrd

    return {sheet.name: partial(_old_sheet_rows, sheet) for sheet in xlrd.open_workbook(str(path)).sheets()}


def readings(path: Path, options: Options, log: ReadLog, keep: Keep | None = None) -> list[Reading]:
    """The ways to read a file, whose format is told by its first bytes."""
    with open(path, "rb") as file:
        start = file.read(16)
    kind = next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), None)
    # Stata files before release 13 have no signature, but start with a version and a byte order.
    if kind is None and path.suffix.lower() == ".dta" and start[1:2] in b"\0\1\2":
        kind = "Stata"
    if kind is None:
        lines = read_lines(path, log, options.get("encoding"))
        return [
            Reading(str(path), partial(split_rows, lines, mark, path), "line", mark) for mark in SEPARATORS
        ]
    with _damage(path, kind):
        if kind.startswith("Excel"):
            sheets = _sheets(path, kind).items()
            return [Reading(f"{path}, sheet '{title}'", rows, sheet=title) for title, rows in sheets]
        if kind == "Stata":
            frame = _stata(path, options.get("value_labels", True))
        else:
            frame = _parquet(path) if kind == "Parquet" else _sas_transport(path)
    frame = frame.loc[:, [keep is None or keep(str(name)) for name in frame.columns]]
    return [Reading(str(path), partial(_frame_rows, frame))]
