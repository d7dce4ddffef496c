"""UCINET's DL files, as far as the public Add Health data use them.

Several of those have a misspelt or cut-off header. So the data start at the first line of numbers, whatever
stands above it, and the header's counts are checked against them.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from netform.data.limits import check_limit
from netform.data.text import clean
from netform.errors import InputError

_DATA = re.compile(r"[-+.0-9?]")


@dataclass(frozen=True)
class _File:
    path: Path
    header: str
    lines: list[int]
    rows: list[list[str]]

    def count(self, name: str) -> int | None:
        found = re.search(rf"\b{name}\s*=\s*([0-9]{{1,18}})", self.header)
        return int(found[1]) if found else None

    def refuse(self, wrong: np.ndarray, trouble: str) -> None:
        if wrong.any():
            line = self.lines[int(wrong.argmax())]
            raise InputError(f"{self.path}, line {line}: {trouble}. Get a fresh copy of the file.")

    def numbers(self, width: int) -> np.ndarray:
        """The data, with NaN for a question mark."""
        self.refuse(np.array([len(row) != width for row in self.rows]), f"{width} numbers were expected")
        cells = [cell for row in self.rows for cell in row]
        values = {cell: _number(cell) for cell in set(cells)}
        numbers = np.array([values[cell] for cell in cells], float).reshape(-1, width)
        self.refuse(np.isinf(numbers).any(axis=1), "a value is not a number")
        return numbers

    def positions(self, numbers: np.ndarray, most: int, what: str) -> np.ndarray:
        """Numbers counted from 1, as positions counted from 0."""
        valid = (numbers >= 1) & (numbers <= most) & (numbers == np.floor(numbers))
        self.refuse(~valid, f"the {what} is not among the numbers 1 to {most}")
        return numbers.astype(np.int64) - 1


def _number(cell: str) -> float:
    """NaN for what is missing, and infinity for what is no number."""
    try:
        return np.nan if cell in ("?", ".") else float(cell)
    except ValueError:
        return np.inf


def _split(lines: list[str], path: Path) -> _File:
    start = next((k for k, line in enumerate(lines) if _DATA.match(clean(line))), len(lines))
    header = "\n".join(map(clean, lines[:start])).strip().lower()
    if not re.search(r"^dl\b", header, re.M):
        raise InputError(f"{path} does not start with DL, so it is no UCINET file. Get a fresh copy of it.")
    check_limit("links", len(lines) - start, path)
    rows = {k: line.replace(",", " ").split() for k, line in enumerate(lines[start:], start + 1)}
    rows = {k: row for k, row in rows.items() if row and row not in (["!"], ["\x1a"])}
    return _File(path, header, list(rows), list(rows.values()))


def parse_attributes(lines: list[str], path: Path) -> dict[str, np.ndarray]:
    """The columns of a matrix, written in full or as rows of row, column and value, by lower-case label."""
    file = _split(lines, path)
    size, width = file.count("nr"), file.count("nc")
    block = re.search(
        r"col(?:umn)? labels\s*:(.*?)(?:^level labels|^row labels|^data|\Z)", file.header, re.S | re.M
    )
    labels = re.findall(r"[^\s\",]+", block[1]) if block else []
    if size is None or not labels or len(labels) != width:
        raise InputError(f"{path}: the header needs NR, NC and a label for each column. Get a fresh copy.")
    check_limit("people in one network", size, path)
    check_limit("cells", size * len(labels), path)
    if "edgelist" in file.header:
        rows, columns, values = file.numbers(3).T
        matrix = np.zeros((size, len(labels)))
        matrix[file.positions(rows, size, "student"), file.positions(columns, len(labels), "column")] = values
    else:
        matrix = file.numbers(len(labels))
    if len(matrix) != size:
        raise InputError(
            f"{path} has {len(matrix)} rows, where its header says {size}. Get a fresh copy of it."
        )
    return dict(zip(labels, matrix.T, strict=True))


def parse_links(lines: list[str], path: Path, size: int) -> np.ndarray:
    """The pairs of an edge list among `size` people, as positions. Weights are passed over."""
    file = _split(lines, path)
    if file.count("n") not in (None, size):
        raise InputError(
            f"{path} is for {file.count('n')} people, but their attributes list {size}. "
            "Check that the two files belong together."
        )
    numbers = file.numbers(2 if file.rows and len(file.rows[0]) == 2 else 3)
    return np.column_stack([file.positions(numbers[:, end], size, "student") for end in (0, 1)])
