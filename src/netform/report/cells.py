"""A table's cells as text, for the page and for LaTeX alike."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd

from netform.report.blocks import Table
from netform.report.words import MISSING, number

_FIGURES = frozenset("0123456789.,%()[]−-+±e∞†*/<> " + MISSING)
_IN_PLACE_OF_NUMBERS = {MISSING, "absent", "not available", "not converged", "not identified", "degenerate"}


@dataclass(frozen=True)
class Cells:
    """`numeric` says which columns are set flush right, and `doubtful` which rows are set apart."""

    headers: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]
    doubtful: list[bool]


def cell_text(value: object, digits: int = 3) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return number(float(value), 0 if isinstance(value, Integral) else digits)
    return MISSING if value is None or value is pd.NA else str(value)


def _holds_numbers(column: list[str]) -> bool:
    written = set(column) - _IN_PLACE_OF_NUMBERS
    return any(text and set(text) <= _FIGURES for text in written) or not written


def cells(table: Table) -> Cells:
    headers = [str(header) for header in table.rows.columns]
    columns = []
    for header, (_, values) in zip(headers, table.rows.items(), strict=True):
        digits = table.digits if isinstance(table.digits, int) else table.digits.get(header, 3)
        columns.append([cell_text(value, digits) for value in values.astype(object)])
    # The first column names the rows, even where the names are numbers.
    numeric = [k > 0 and _holds_numbers(column) for k, column in enumerate(columns)]
    doubtful = [bool(flag) for flag in table.doubtful] or [False] * len(table.rows)
    return Cells(headers, list(zip(*columns, strict=True)), numeric, doubtful)
