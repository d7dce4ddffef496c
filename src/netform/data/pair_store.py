"""Pair covariates as one Parquet table, with a row group for each network and covariate."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.network import Network
from netform.files import atomic

_NAMES = ("network", "covariate", "source", "target")


def write_pairs(networks: Sequence[Network], path: Path) -> list[dict[str, int]]:
    """Write the values that are not 0, and return each network's row groups. Without any, there is no file."""
    groups: list[dict[str, int]] = [{} for _ in networks]
    if not any(network.pairs for network in networks):
        path.unlink(missing_ok=True)
        return groups
    import pyarrow as pa
    import pyarrow.parquet

    schema = pa.schema(
        [*((name, pa.dictionary(pa.int32(), pa.string())) for name in _NAMES), ("value", pa.float64())]
    )
    written = 0
    # Without Arrow's own schema, other programs read the names as plain text.
    with (
        atomic(path) as scratch,
        pyarrow.parquet.ParquetWriter(scratch, schema, store_schema=False) as writer,
    ):
        for network, own in zip(networks, groups, strict=True):
            ids = [str(name) for name in network.nodes["id"]]
            for name, matrix in network.pairs.items():
                entries = matrix.tocoo() if network.directed else sparse.triu(matrix)
                first = np.zeros(entries.nnz, np.int32)
                coded = ((first, [network.name]), (first, [name]), (entries.row, ids), (entries.col, ids))
                columns = [
                    pa.DictionaryArray.from_arrays(codes, pa.array(texts, pa.string()))
                    for codes, texts in coded
                ]
                writer.write_table(pa.table([*columns, entries.data], schema=schema), max(entries.nnz, 1))
                own[name], written = written, written + 1
    return groups


def read_pairs(
    path: Path, groups: Mapping[str, int], ids: pd.Index, directed: bool
) -> dict[str, sparse.csr_array]:
    """One network's covariates, from its row groups alone. Raises `ValueError` if the file is lost or damaged."""
    if not groups:
        return {}
    import pyarrow.parquet

    pairs = {}
    try:
        with pyarrow.parquet.ParquetFile(path, read_dictionary=["source", "target"]) as file:
            for name, group in groups.items():
                table = file.read_row_group(group, ["source", "target", "value"], use_threads=False)
                coded = (table[end].combine_chunks() for end in ("source", "target"))
                ends = tuple(
                    ids.get_indexer(end.dictionary.to_pylist()).astype(np.int32)[end.indices.to_numpy()]
                    for end in coded
                )
                matrix = sparse.csr_array((table["value"].to_numpy(), ends), (len(ids),) * 2)
                pairs[name] = matrix if directed else matrix + matrix.T
    except OSError as error:
        raise ValueError(error) from error
    return pairs
