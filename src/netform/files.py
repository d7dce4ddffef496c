"""Writing and reading result files: whole or not at all, and with users' text kept as text."""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netform.errors import InputError

#: The version of the stored results. A change in their meaning raises it, and comes with a migration.
FORMAT_VERSION = 1

# A spreadsheet runs a cell that starts with one of these. An apostrophe in front makes it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Before 3.1, pandas must be asked to read back exactly the numbers that it wrote.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_SCRATCH = re.compile(r"\.part-[0-9a-f]{8}\.")
_FORMAT_FILE = "format.json"
_NAME_COLUMNS = ("network", "id", "source", "target", "group", "scenario", "message", "note")


def _scratch_for(path: Path) -> Path:
    """A hidden name beside `path`, with its suffix. A process id would not do, since two nodes can share one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".part-{secrets.token_hex(4)}.{path.name}")


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block succeeds."""
    scratch = _scratch_for(Path(path))
    try:
        yield scratch
        # Otherwise a power cut can leave the new name with no content.
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def staged(folder: str | Path) -> Iterator[Path]:
    """Yield a scratch folder whose contents move into `folder` if the block succeeds.

    Each of its folders appears whole. If one exists already, it gets the new files and keeps its others.
    """

    def move(source: Path, target: Path) -> None:
        # Folders go first, so that a page is never there before its figures.
        for path in sorted(source.iterdir(), key=Path.is_file):
            if path.is_dir() and any((target / path.name).glob("*")):
                move(path, target / path.name)
            else:
                path.replace(target / path.name)

    (scratch := _scratch_for(Path(folder, "staged"))).mkdir()
    try:
        yield scratch
        move(scratch, Path(folder))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def remove_scratch(folder: str | Path) -> None:
    """Remove what a kill left of `atomic` and `staged` in a folder. Nothing else may be writing there."""
    for path in Path(folder).glob(".part-*"):
        if _SCRATCH.match(path.name):
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _guard(cell: object) -> object:
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def _unguard(cell: object) -> object:
    guarded = isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell)
    return str(cell)[1:] if guarded else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    table = table.copy()
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            cells = table[column].astype(object)
            changed = {cell: new for cell in cells.dropna().unique() if (new := change(cell)) != cell}
            if changed:
                table[column] = cells.map(changed).fillna(cells)
    return table.rename(columns=change)


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a UTF-8 CSV file in which no cell is a formula to a spreadsheet."""
    with atomic(path) as scratch:
        _map_text(table, _guard).to_csv(scratch, index=False, lineterminator="\n")


def write_tables(tables: Mapping[str, pd.DataFrame], folder: str | Path) -> None:
    """Write each table as `{name}.csv`, and remove those of an earlier call that no longer exist.

    `format.json` beside them carries the format version.
    """
    index = Path(folder, ".tables")
    for name in set(index.read_text().split() if index.exists() else ()) - set(tables):
        Path(folder, f"{name}.csv").unlink(missing_ok=True)
    # The index goes first, so that no kill leaves a table that it does not know.
    with atomic(index) as scratch:
        scratch.write_text("\n".join(tables))
    write_record({}, Path(folder, _FORMAT_FILE))
    for name, table in tables.items():
        write_table(table, Path(folder, f"{name}.csv"))


def check_format(folder: str | Path) -> None:
    """Refuse a folder of tables from a later netform. One without `format.json` has format 1."""
    if (path := Path(folder, _FORMAT_FILE)).is_file():
        read_record(path)


def read_table(path: str | Path, text: Collection[str] = ()) -> pd.DataFrame:
    """Read what `write_table` wrote. Columns of names, and those in `text`, stay text; only blanks are missing."""
    table = pd.read_csv(
        path,
        dtype={_guard(column): str for column in (*_NAME_COLUMNS, *text)},
        keep_default_na=False,
        na_values=[""],
        **_EXACT_FLOATS,
    )
    return _map_text(table, _unguard)


def _plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for numbers that are not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def write_record(record: dict[str, Any], path: str | Path) -> None:
    """Write a JSON file that carries the format version."""
    text = json.dumps(_plain({"format_version": FORMAT_VERSION, **record}), indent=1, ensure_ascii=False)
    with atomic(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_record(path: str | Path) -> dict[str, Any]:
    """Read what `write_record` wrote."""
    record = json.loads(Path(path).read_text(encoding="utf-8"))
    if (version := record.pop("format_version")) > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, from a later netform. Upgrade netform to open it.")
    return record
