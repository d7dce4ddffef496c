"""Helpers for the tests of the readers."""

import numpy as np
import pandas as pd

from netform.config.study import checked_dataset
from netform.data.readers import read


def load(**entry):
    return read(checked_dataset(entry))


def table(folder, nodes, edges, **keys):
    """A `table` dataset from the contents of its two files, as text or bytes."""
    files = {}
    for name, content in (("nodes", nodes), ("edges", edges)):
        if content is not None:
            files[name] = folder / f"{name}.csv"
            files[name].write_bytes(content.encode() if isinstance(content, str) else content)
    return load(format="table", **files, **keys)


def links(network, pairs=None):
    """A network's links, or other pairs of its people, by id."""
    ids = network.nodes["id"].tolist()
    return {(ids[i], ids[j]) for i, j in (network.edges if pairs is None else pairs)}


def column(network, name):
    return [None if pd.isna(value) else value for value in network.attribute(name, complete=False)]


def dense(network):
    """A network's pair covariates as arrays."""
    return {name: matrix.toarray() for name, matrix in network.pairs.items()}


def dropped(dataset):
    return dataset.dropped.groupby("reason")["count"].sum().to_dict()


def assert_same(one, other):
    assert [network.name for network in one.networks] == [network.name for network in other.networks]
    for first, second in zip(one.networks, other.networks, strict=True):
        pd.testing.assert_frame_equal(first.nodes, second.nodes, check_exact=True)
        for field in ("edges", "unknown", "nonrespondents"):
            np.testing.assert_array_equal(getattr(first, field), getattr(second, field))
        np.testing.assert_equal(dense(first), dense(second))
        for field in ("directed", "max_out_degree", "group_cap", "variables", "fixed"):
            np.testing.assert_equal(getattr(first, field), getattr(second, field))
