"""A dataset as tidy tables: nodes.csv, edges.csv and dropped.csv, any pairs.parquet, and dataset.json for the rest."""

import hashlib
import io
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netform.data.levels import few_levels
from netform.data.limits import MOST_EXPANDED_LEVELS
from netform.data.network import Dataset, Network
from netform.data.pair_store import read_pairs, write_pairs
from netform.data.read_log import TEXT, dropped_table
from netform.errors import InputError, suggestion
from netform.files import read_record, read_table, write_record, write_table
from netform.names import natural_key


def _kind(values: pd.Series) -> str:
    if pd.api.types.is_bool_dtype(values):
        return "boolean"
    if pd.api.types.is_integer_dtype(values) and not values.hasnans:
        return "integer"
    return "number" if pd.api.types.is_numeric_dtype(values) else "text"


def _texts(values: pd.Series) -> np.ndarray:
    """A column as it is written: whole numbers without decimals, others exactly, and blanks if missing."""
    codes, distinct = pd.factorize(values)
    if _kind(values) == "number":
        texts = [repr(float(number) + 0.0).removesuffix(".0") for number in distinct.tolist()]
    else:
        texts = [str(value) for value in distinct.tolist()]
    return np.array([*texts, ""], object)[codes]


def _typed(texts: pd.Series, kind: str) -> pd.Series:
    if kind == "boolean":
        return (texts == "True").astype(bool)
    return texts.astype(object).astype({"text": TEXT, "integer": "int64", "number": "float64"}[kind])


def _description(network: Network) -> dict[str, Any]:
    """All about a network that the tables do not hold. People are given by position, never by id."""
    variables = {
        name: value if isinstance(value, str) else None if math.isnan(value) else float(value)
        for name, value in network.variables.items()
    }
    # These stand only where there are any, so that the fingerprints in results of format 1 stay valid.
    further = {
        "pairs": {name: own.nnz for name, own in network.pairs.items()},
        "fixed": sorted(network.fixed),
    }
    return {
        "name": network.name,
        "nodes": network.size,
        "links": len(network.edges),
        "directed": bool(network.directed),
        "max_out_degree": network.max_out_degree,
        "group_cap": network.group_cap,
        "columns": {str(name): _kind(values) for name, values in network.nodes.items()},
        "variables": variables,
        "nonrespondents": np.asarray(network.nonrespondents).tolist(),
        "unknown_links": network.unknown.tolist(),
        **{key: value for key, value in further.items() if value},
    }


def fingerprint(network: Network) -> str:
    """A digest of everything about one network, and of nothing else in its dataset."""
    columns = {str(name): _texts(values).tolist() for name, values in network.nodes.items()}
    text = json.dumps([_description(network), columns], sort_keys=True, default=int)
    digest = hashlib.sha256(text.encode() + network.edges.astype("<i4").tobytes())
    for name in sorted(network.pairs):
        matrix = network.pairs[name]
        for part, kind in ((matrix.indptr, "<i4"), (matrix.indices, "<i4"), (matrix.data, "<f8")):
            digest.update(np.ascontiguousarray(part, kind).data)
    return digest.hexdigest()[:16]


def _write_blocks(blocks: list[pd.DataFrame], path: Path) -> list[list[int]]:
    """Write tables one under the other, and return the bytes at which each starts and stops."""
    write_table(pd.concat(blocks, ignore_index=True), path)
    data = np.fromfile(path, np.uint8)
    breaks = np.flatnonzero(data == ord("\n"))
    ends = breaks[np.searchsorted(np.flatnonzero(data == ord('"')), breaks) % 2 == 0] + 1
    bounds = ends[np.cumsum([0, *map(len, blocks)])]
    return np.column_stack([bounds[:-1], bounds[1:]]).tolist()


def _read_block(path: Path, header: int, span: list[int], text: Iterable[str]) -> pd.DataFrame:
    with open(path, "rb") as file:
        data = file.read(header)
        file.seek(span[0])
        data += file.read(span[1] - span[0])
    return read_table(io.BytesIO(data), list(text))  # type: ignore[arg-type]


def save_dataset(dataset: Dataset, folder: str | Path) -> None:
    """Write `dataset` into `folder`, with its networks in the natural order of their names."""
    folder = Path(folder)
    networks = sorted(dataset.networks, key=lambda network: natural_key(network.name))
    nodes, edges = [], []
    for network in networks:
        if "network" in network.attributes:
            raise InputError(
                "An attribute cannot be called 'network', as the tables use that name. Rename it."
            )
        columns = {name: _texts(network.nodes[name]) for name in ("id", *network.attributes)}
        sources, targets = columns["id"][network.edges.T]
        nodes.append(pd.DataFrame({"network": network.name, **columns}, dtype=object))
        edges.append(
            pd.DataFrame({"network": network.name, "source": sources, "target": targets}, dtype=object)
        )
    spans = zip(
        _write_blocks(nodes, folder / "nodes.csv"), _write_blocks(edges, folder / "edges.csv"), strict=True
    )
    write_table(dataset.dropped, folder / "dropped.csv")
    groups = write_pairs(networks, folder / "pairs.parquet")
    entries = [
        {
            **_description(network),
            "fingerprint": fingerprint(network),
            "bytes": {"nodes": people, "edges": links},
            **({"row_groups": own} if own else {}),
        }
        for network, (people, links), own in zip(networks, spans, groups, strict=True)
    ]
    record = {"networks": entries, "notices": dataset.notices, "checksums": dataset.checksums}
    # A job that reads one network needs the levels of all, to expand an attribute as the other jobs do.
    record["levels"] = few_levels(networks, MOST_EXPANDED_LEVELS)
    write_record({**record, "truth": dataset.truth}, folder / "dataset.json")


def _load_network(folder: Path, entry: dict[str, Any], first: dict[str, Any]) -> Network:
    # The header ends where the first network starts.
    people, links = (
        _read_block(
            folder / f"{table}.csv", first["bytes"][table][0], entry["bytes"][table], entry["columns"]
        )
        for table in ("nodes", "edges")
    )
    ids = pd.Index(people["id"])
    return Network(
        entry["name"],
        pd.DataFrame({name: _typed(people[name], kind) for name, kind in entry["columns"].items()}),
        np.column_stack([ids.get_indexer(links["source"]), ids.get_indexer(links["target"])]),
        entry["directed"],
        entry["max_out_degree"],
        tuple(entry["group_cap"]) if entry["group_cap"] else None,
        {name: math.nan if value is None else value for name, value in entry["variables"].items()},
        np.array(entry["nonrespondents"], np.int32),
        np.array(entry["unknown_links"], np.int32),
        read_pairs(folder / "pairs.parquet", entry.get("row_groups", {}), ids, entry["directed"]),
        frozenset(entry.get("fixed", ())),
    )


def _verified(folder: Path, entry: dict[str, Any], first: dict[str, Any]) -> Network:
    changed = InputError(
        f"The tables in {folder} have changed since netform wrote them. Delete that folder and run again; "
        "to change the data, edit the files that the configuration names."
    )
    try:
        network = _load_network(folder, entry, first)
    except (ValueError, KeyError, IndexError, pd.errors.InvalidIndexError) as error:
        raise changed from error
    if fingerprint(network) != entry["fingerprint"]:
        raise changed
    return network


def load_dataset(folder: str | Path, names: Iterable[str | int] | None = None) -> Dataset:
    """What `save_dataset` wrote. With `names`, only those networks are read, in that order."""
    folder = Path(folder)
    record = read_record(folder / "dataset.json")
    entries = {entry["name"]: entry for entry in record["networks"]}
    wanted = list(entries) if names is None else [str(name) for name in names]
    for name in wanted:
        if name not in entries:
            raise InputError(f"There is no network '{name}'. {suggestion(name, entries)}")
    dropped = read_table(folder / "dropped.csv", ["reason"])
    if names is not None:
        dropped = dropped[dropped["network"].isin(wanted)]
    return Dataset(
        [_verified(folder, entries[name], record["networks"][0]) for name in wanted],
        dropped_table(dropped.itertuples(index=False, name=None)),
        record["notices"],
        record["checksums"],
        record["truth"],
    )
