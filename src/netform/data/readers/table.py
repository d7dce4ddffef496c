"""Users' own tables: people in one, and their links as an edge list, a matrix or lists of nominations."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.assemble import assemble, pair_codes
from netform.data.cells import (
    is_link,
    missing_link_test,
    missing_test,
    typed_columns,
    variables_of,
)
from netform.data.ids import loose_id, plain_id
from netform.data.locate import Options, as_path, named_paths
from netform.data.matrix import Matrix, people_of, read_matrix
from netform.data.network import Network
from netform.data.read_log import ReadLog
from netform.data.roster import ONLY_NETWORK, Roster, names_in, networks_in, people_in
from netform.data.sheets import Sheet, folded, per_value, read_sheet
from netform.errors import InputError, listing, suggestion

_NO_PAIRS = np.empty((0, 2), np.int64)


def _sheet(key: str, path: Path, needed: list[str], options: Options, log: ReadLog) -> Sheet:
    """The table that the dataset names under `key`."""
    ragged = options["layout"] == "nominations" and path in named_paths(options["edges"]).values()
    return read_sheet(path, needed, options, log, title=options["sheets"].get(key), ragged=ragged)


def _optional(sheet: Sheet, role: str, options: Options) -> str | None:
    return sheet.find(options["columns"][role])


def _ends(options: Options) -> list[str]:
    """The columns of the links' table that name people: the sender's, then the receivers'."""
    columns = options["columns"]
    if options["layout"] != "nominations":
        return [columns["source"], columns["target"]]
    return [columns["id"] if columns["source"] == "source" else columns["source"], *options["nominations"]]


def _listed_people(options: Options, log: ReadLog) -> tuple[pd.DataFrame, str]:
    columns = options["columns"]
    # A name that the user gave must exist, where the default may not.
    needed = [columns["id"], *([columns["network"]] if columns["network"] != "network" else [])]
    sheet = _sheet("nodes", as_path(options["nodes"]), needed, options, log)
    ids = names_in(sheet, columns["id"], options)
    if network := _optional(sheet, "network", options):
        networks = networks_in(sheet, network, options, log)
    else:
        networks = np.full(len(ids), ONLY_NETWORK, object)
    others = {sheet.find(name) for name in (*needed, columns["network"], *options.get("nominations", []))}
    return people_in(sheet, ids, networks, {name for name in others if name}, options, log), sheet.place


def _named_people(tables: dict[str | None, Sheet | Matrix], options: Options, log: ReadLog) -> pd.DataFrame:
    """Without a node table, everyone whom the links' files name."""
    parts = []
    for name, table in tables.items():
        sheet, ends = (table.ids, ["row"]) if isinstance(table, Matrix) else (table, _ends(options))
        if sheet is None:
            raise InputError("A matrix without ids needs `nodes`, with a row for each of its rows. Add it.")
        column = _optional(sheet, "network", options) if name is None else None
        homes = networks_in(sheet, column, options, log) if column else name or ONLY_NETWORK
        for end in ends:
            part = pd.DataFrame(
                {"network": homes, "id": per_value(sheet.column(end), plain_id)}, dtype=object
            )
            parts.append(part[~per_value(sheet.column(end), missing_test(options, end)).astype(bool)])
    people = pd.concat(parts).drop_duplicates().reset_index(drop=True)
    if people.empty:
        raise InputError("The links name nobody, and there is no table of people. Add one under `nodes`.")
    if people.assign(id=per_value(people["id"], loose_id)).duplicated().any():
        log.note("Ids that differ only in letter case or zeros in front were taken for different people.")
    if options["layout"] == "edge_list":
        log.note("There is no table of people, so anyone without a link is left out.")
    return people


def _row_networks(
    sheet: Sheet, name: str | None, roster: Roster, options: Options
) -> np.ndarray | str | None:
    if name is not None:
        return name
    column = _optional(sheet, "network", options)
    return roster.networks_of(sheet, column) if column else None


def _without_zero_weights(
    sheet: Sheet, name: str | None, roster: Roster, options: Options, log: ReadLog
) -> Sheet:
    if options["columns"]["weight"] == "weight" and not _optional(sheet, "weight", options):
        return sheet
    column = str(sheet.column(options["columns"]["weight"]).name)
    is_missing = missing_link_test(options, column)
    # The row itself says that there is a link, so one whose weight is missing stays.
    linked = per_value(sheet.cells[column], lambda text: is_missing(text) or is_link(text))
    if (wrong := pd.isna(linked)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{sheet.where(row)}: the weight '{sheet.cells[column].iloc[row]}' is "
            "neither 0 for no link nor a positive number. Mend it, or rename the column if it is no weight."
        )
    zeros = replace(sheet, cells=sheet.cells[~linked.astype(bool)])
    source, target = _ends(options)
    pairs = roster.links(zeros, (source, target), _row_networks(zeros, name, roster, options))
    log.drop_each(roster.homes[pairs[:, 0]], "row with a weight of zero")
    return replace(sheet, cells=sheet.cells[linked.astype(bool)])


def _sheet_links(
    sheet: Sheet, name: str | None, roster: Roster, options: Options, log: ReadLog
) -> np.ndarray:
    slots = options["layout"] == "nominations"
    if not slots:
        sheet = _without_zero_weights(sheet, name, roster, options, log)
    networks = _row_networks(sheet, name, roster, options)
    source, *targets = _ends(options)
    return np.concatenate([roster.links(sheet, (source, target), networks, slots) for target in targets])


def _matrix_links(
    matrix: Matrix, name: str | None, roster: Roster, log: ReadLog
) -> tuple[np.ndarray, np.ndarray]:
    """A matrix's links and unknown links, as positions in the node table."""
    rows, columns = people_of(matrix.place, matrix.ids, matrix.size, name, roster)
    links, unknown = (
        np.column_stack([rows[p[:, 0]], columns[p[:, 1]]]) for p in (matrix.links, matrix.unknown)
    )
    stray = links[(links < 0).any(axis=1)].max(axis=1, initial=-1)
    log.drop_each(roster.home_of(stray, name), "link to an unknown node")
    return links[(links >= 0).all(axis=1)], unknown[(unknown >= 0).all(axis=1)]


def _unknown_links(links: np.ndarray, roster: Roster, options: Options, log: ReadLog) -> np.ndarray:
    ends = options["columns"]["source"], options["columns"]["target"]
    sheet = _sheet("unknown_links", as_path(options["unknown_links"]), list(ends), options, log)
    pairs = roster.links(sheet, ends, _row_networks(sheet, None, roster, options))
    both = np.isin(pair_codes(pairs, len(roster.ids)), pair_codes(links, len(roster.ids)))
    if both.any():
        source, target = roster.ids[pairs[both.argmax()]]
        raise InputError(
            f"{sheet.place} calls the link from '{source}' to '{target}' unknown, but it is among the links. "
            "Remove it from one of the two."
        )
    return pairs


def _with_variables(networks: list[Network], roster: Roster, options: Options, log: ReadLog) -> list[Network]:
    key = options["columns"]["network"]
    sheet = _sheet("network_variables", as_path(options["network_variables"]), [key], options, log)
    values = typed_columns(sheet, [name for name in sheet.cells if name != sheet.find(key)], options, log)
    rows: dict[str, int] = {}
    # The table may well cover more networks than the study does.
    for row, name in enumerate(names_in(sheet, key, options)):
        if (known := roster.spelling(name)) is not None and rows.setdefault(known, row) != row:
            raise InputError(
                f"{sheet.where(row)}: the network '{name}' stands twice. Give each network one row."
            )
    if not rows:
        choice = suggestion("", roster.networks)
        raise InputError(
            f"{sheet.place} has a row for none of the networks. Check its column '{key}'. {choice}"
        )
    # A network without a row has missing values, which are an error only if a model uses them.
    return [replace(n, variables=variables_of(values, rows.get(n.name))) for n in networks]


def _check_keys(options: Options) -> None:
    if options["layout"] == "nominations" and "nominations" not in options:
        raise InputError(
            "With `layout: nominations`, list the columns that name friends under `nominations`."
        )
    if options["layout"] != "nominations" and "nominations" in options:
        raise InputError("`nominations` goes with `layout: nominations`. Add that, or remove the list.")
    if options["layout"] != "matrix" and len(set(map(folded, _ends(options)))) < len(_ends(options)):
        raise InputError("One column is named twice under `columns` or `nominations`. Name each once.")


def read(options: Options, log: ReadLog) -> list[Network]:
    _check_keys(options)
    tables: dict[str | None, Sheet | Matrix] = {
        name: read_matrix(path, options["matrix_labels"], options, log, options["sheets"].get("edges"))
        if options["layout"] == "matrix"
        else _sheet("edges", path, _ends(options), options, log)
        for name, path in named_paths(options["edges"]).items()
    }
    if "nodes" in options:
        people, place = _listed_people(options, log)
    else:
        people, place = _named_people(tables, options, log), "the links"
    roster = Roster(people, place, options, log)
    covered = {roster.network(name, "edges") for name in tables if name is not None}
    if covered and (others := [name for name in roster.networks if name not in covered]):
        log.note(f"Without a file under `edges`, and so without links: network {listing(others)}.")
    found = []
    for name, table in tables.items():
        name = None if name is None else roster.network(name, "edges")
        if isinstance(table, Matrix):
            found.append(_matrix_links(table, name, roster, log))
        else:
            found.append((_sheet_links(table, name, roster, options, log), _NO_PAIRS))
    links, unknown = (np.concatenate(pairs) for pairs in zip(*found, strict=True))
    if len(unknown):
        log.note(f"{len(unknown):,} missing or blank cell(s) of the matrix were read as unknown links.")
    if "unknown_links" in options:
        unknown = np.concatenate([unknown, _unknown_links(links, roster, options, log)])
    networks = assemble(people, links, log, unknown)
    if "network_variables" in options:
        networks = _with_variables(networks, roster, options, log)
    log.columns += [*people, *networks[0].variables, *_ends(options), options["columns"]["weight"]]
    return networks
