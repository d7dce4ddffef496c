"""The files under a dataset's `pairs`, as lists of pairs with their values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.assemble import pair_codes
from netform.data.cells import holds_only_text, number_columns
from netform.data.formats import Reading, readings
from netform.data.ids import loose_id
from netform.data.limits import check_limit
from netform.data.locate import Options, opens_only_chosen, pair_files
from netform.data.matrix import people_of, read_square
from netform.data.read_log import ReadLog
from netform.data.roster import Roster
from netform.data.sheets import (
    Sheet,
    chosen_sheets,
    folded,
    is_wide,
    per_value,
    refuse_several_sheets,
    sheet_of,
    top_rows,
)
from netform.errors import InputError, listing, suggestion


@dataclass(frozen=True, eq=False)
class Listed:
    """The values that one file gives one covariate.

    Attributes:
        layout: `table`, `matrix`, or `relation` for a table without values.
        network: The network that the file is for, or None for all.
        pairs: Positions in the roster, of two people of one network. `lines` has each pair's row in the file.
    """

    name: str
    place: str
    unit: str
    layout: str
    network: str | None
    pairs: np.ndarray
    values: np.ndarray
    lines: np.ndarray


def _column(role: str, options: Options) -> str:
    return options.get("columns", {}).get(role, role)


def _readings(path: Path, name: str | None, options: Options, log: ReadLog) -> list[Reading]:
    """Of a workbook, the sheet that `sheets` names or that has the covariate's name."""
    found = readings(path, options, log)
    if found[0].sheet is None:
        return found
    title = options.get("sheets", {}).get("pairs")
    if isinstance(title, dict):
        title = next((own for key, own in title.items() if folded(key) == folded(name or "")), None)
    if name is None or title is not None:
        return chosen_sheets(path, found, title)
    found = [reading for reading in found if folded(reading.sheet or "") == folded(name)] or found
    # The sheet of links would pass for a relation.
    refuse_several_sheets(path, [reading.sheet for reading in found if is_wide(reading)])
    return found


def _within_networks(pairs: np.ndarray, counted: np.ndarray, roster: Roster, log: ReadLog) -> np.ndarray:
    """Which pairs join two people of one network. Of the others, those in `counted` are counted as dropped."""
    homes = pd.factorize(roster.homes)[0].astype(np.int32)
    known, own = (pairs >= 0).all(axis=1), pairs[:, 0] == pairs[:, 1]
    across = homes[pairs[:, 0].clip(0)] != homes[pairs[:, 1].clip(0)]
    for reason, lost in {"self-pair": own, "pair across two networks": across}.items():
        log.drop_each(roster.homes[pairs[known & lost & counted, 0]], reason)
    return known & ~own & ~across


def _value_columns(sheet: Sheet, name: str | None, options: Options, log: ReadLog) -> dict[str, str | None]:
    """Each covariate's column, or None where being listed is its value."""
    keys = [sheet.find(_column(role, options)) for role in ("source", "target", "network")]
    columns = [column for column in sheet.cells if column not in keys]
    if name is None and not columns:
        raise InputError(
            f"{sheet.place} has no column of values. Add one, or name the relation whose pairs it lists, "
            f"as in `pairs: {{advice: {Path(sheet.place).name}}}`."
        )
    if name is None:
        texts = [column for column in columns if holds_only_text(sheet, column, options)]
        if texts and texts != columns:
            log.note(
                f"In {Path(sheet.place).name}, text is no covariate, and was left out: {listing(texts)}. "
                "For levels, make a column of 0 and 1 for each."
            )
        return {column: column for column in columns if column not in texts or texts == columns}
    if sheet.find(name) in columns or not columns:
        return {name: sheet.find(name) if columns else None}
    if len(columns) > 1:
        raise InputError(f"{sheet.place} has no column '{name}'. {suggestion(name, columns)}")
    log.note(f"The values of '{name}' were taken from the column '{columns[0]}' of {Path(sheet.place).name}.")
    return {name: columns[0]}


def _table(
    sheet: Sheet, name: str | None, network: str | None, roster: Roster, options: Options, log: ReadLog
) -> Iterator[Listed]:
    homes: np.ndarray | str | None = network
    if network is None and (column := sheet.find(_column("network", options))):
        if opens_only_chosen(options):
            # The table may cover networks that were never opened.
            other = per_value(sheet.cells[column], lambda text: bool(text) and roster.spelling(text) is None)
            sheet = sheet if other.all() else replace(sheet, cells=sheet.cells[~other.astype(bool)])
        homes = roster.networks_of(sheet, column)
    columns = _value_columns(sheet, name, options, log)
    pairs = roster.ends(sheet, (_column("source", options), _column("target", options)), homes, what="pair")
    kept = _within_networks(pairs, np.ones(len(pairs), bool), roster, log)
    # People write anything for a person with themself.
    sheet, pairs = replace(sheet, cells=sheet.cells[kept]), pairs[kept]
    repeated = pd.Index(pair_codes(pairs, len(roster.ids))).duplicated()
    log.drop_each(roster.homes[pairs[repeated, 0]], "repeated pair")
    valued = {own: column for own, column in columns.items() if column}
    numbers = number_columns(sheet, valued, options, log)
    for own in columns:
        layout, values = ("table", numbers[own]) if own in numbers else ("relation", np.ones(len(pairs)))
        yield Listed(
            own, sheet.place, sheet.unit, layout, network, pairs, values, sheet.cells.index.to_numpy()
        )


def _matrix(
    path: Path,
    found: list[Reading],
    name: str,
    network: str | None,
    roster: Roster,
    options: Options,
    log: ReadLog,
) -> Listed:
    labelled = options.get("matrix_labels", True)
    if not labelled and options["format"] == "table" and "nodes" not in options:
        raise InputError(
            f"{path}: a matrix without ids needs `nodes`, with a row for each of its rows. Add it."
        )
    ends = " and ".join(f"'{_column(role, options)}'" for role in ("source", "target"))
    square = read_square(path, found, labelled, options, f" If it lists pairs, head its columns {ends}.")
    check_limit("pair values", square.codes.size, square.place)
    rows, columns = people_of(square.place, square.ids, len(square.codes), network, roster)
    log.drop_each(roster.home_of(rows[rows < 0], network), "row of a matrix for an unknown node")
    # People write anything on the diagonal. A blank lists nothing, so that one triangle is enough.
    filled = (
        (square.texts != "")[square.codes]
        & (rows[:, None] != columns)
        & (rows[:, None] >= 0)
        & (columns >= 0)
    )
    row, column = (part.astype(np.int32) for part in np.nonzero(filled))
    pairs = np.column_stack([rows.astype(np.int32)[row], columns.astype(np.int32)[column]])
    codes, lines = square.codes[filled], np.array(square.lines, np.int32)[row]
    zero = np.isin(square.texts, ["0", "0.0"])
    kept = _within_networks(pairs, ~zero[codes], roster, log)
    pairs, codes, lines = pairs[kept], codes[kept], lines[kept]
    # Each distinct text is read once, as a row of a table that knows a line on which it stands.
    line_of = np.zeros(len(square.texts), np.int32)
    line_of[codes[::-1]] = lines[::-1]
    used = np.flatnonzero(line_of)
    cells = pd.DataFrame({name: square.texts[used]}, line_of[used], dtype=object)
    numbers = np.zeros(len(square.texts))
    sheet = Sheet(square.place, cells, square.unit, square.separator)
    numbers[used] = number_columns(sheet, {name: name}, options, log)[name]
    return Listed(name, square.place, square.unit, "matrix", network, pairs, numbers[codes], lines)


def listed_pairs(roster: Roster, options: Options, log: ReadLog) -> Iterator[Listed]:
    """What the files list. One under a name is a table if it has the columns of one, and else a matrix."""
    ends = [_column("source", options), _column("target", options)]
    for name, network, path in pair_files(options):
        if name is not None and len(roster.networks) > 1 and loose_id(name) in map(loose_id, roster.networks):
            raise InputError(
                f"'{name}' is a network, where a covariate's name belongs. Write "
                f"`pairs: {{distance: {{{name}: {path.name}}}}}`, or list tables that have a column `network`."
            )
        if network is not None:
            if opens_only_chosen(options) and roster.spelling(network) is None:
                continue
            network = roster.network(network, str(name))
        found = _readings(path, name, options, log)
        tops = [set(map(folded, cells)) for reading in found for _, cells in top_rows(reading)]
        if name is not None and not any(set(map(folded, ends)) <= top for top in tops):
            yield _matrix(path, found, name, network, roster, options, log)
            continue
        try:
            sheet = sheet_of(path, found, ends, log, key="columns" if options["format"] == "table" else None)
        except InputError as error:
            headed = any(folded(end) in top for end in ends for top in tops)
            cure = f" A matrix goes under a name, as in `pairs: {{distance: {path.name}}}`."
            raise InputError(f"{error}{cure * (bool(tops) and not headed)}") from None
        yield from _table(sheet, name, network, roster, options, log)
