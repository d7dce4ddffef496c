import csv
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyarrow.parquet import read_metadata

from data.datasets import assert_same
from netform.data.network import Dataset, Network
from netform.data.read_log import dropped_table
from netform.data.store import fingerprint, load_dataset, save_dataset
from netform.errors import InputError

IDS = ["=1+1", "007", "7", 'say "x",\nthen y', "NA"]
ODD = Network(
    "../x",
    pd.DataFrame(
        {
            "id": IDS,
            "@level": ["<script>", None, "-1", "'=1", "50%_a&b"],
            "group": [0.1 + 0.2, np.nan, 1e300, -3.0, 1e16],
            "count": [1, 2, 3, 4, 2**60 + 1],
            "flag": [True, False, True, True, False],
        }
    ),
    np.array([[0, 3], [3, 4], [1, 0]]),
    max_out_degree=3,
    group_cap=("flag", 2),
    variables={"fee": 1.5, "kind": "=state", "gap": np.nan},
    nonrespondents=np.array([2]),
    unknown=np.array([[4, 1]]),
    pairs={"=km": np.eye(5, k=1) / 3 + np.diag([np.nan, 0, -2], -2), "none": np.zeros((5, 5))},
    fixed=frozenset({"edges"}),
)
PLAIN = Network("9", pd.DataFrame({"id": ["1", "2"], "count": ["1", "two"]}), directed=False)


@pytest.fixture
def saved(tmp_path):
    dataset = Dataset(
        [PLAIN, ODD], dropped_table([("9", "self-link", 2)]), ["Note."], {"a.csv": "ff"}, {"x": -2.0}
    )
    save_dataset(dataset, tmp_path)
    return dataset


def test_what_is_saved_comes_back(tmp_path, saved):
    loaded = load_dataset(tmp_path)
    assert_same(loaded, saved)
    pd.testing.assert_frame_equal(loaded.dropped, saved.dropped)
    assert (loaded.notices, loaded.checksums, loaded.truth) == (saved.notices, saved.checksums, saved.truth)
    assert_same(load_dataset(tmp_path, ["../x"]), Dataset([ODD]))
    with pytest.raises(InputError, match="no network '8'"):
        load_dataset(tmp_path, [8])


def test_the_files_hold_no_formula_and_the_record_no_id(tmp_path, saved):
    for name in ("nodes.csv", "edges.csv"):
        with open(tmp_path / name, newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]
    record = (tmp_path / "dataset.json").read_text()
    assert not any(json.dumps(name) in record for name in IDS)


def test_tables_edited_by_hand_are_refused(tmp_path, saved):
    path = tmp_path / "nodes.csv"
    path.write_bytes(path.read_bytes().replace(b"two", b"six"))
    with pytest.raises(InputError, match="have changed"):
        load_dataset(tmp_path, [9])


def test_a_fingerprint_follows_all_of_its_own_network():
    changes = {
        "nodes": ODD.nodes.assign(group=ODD.nodes["group"].replace(0.1 + 0.2, 0.3)),
        "edges": ODD.edges[1:],
        "fixed": frozenset(),
        "pairs": {**ODD.pairs, "=km": ODD.pairs["=km"].T},
        "max_out_degree": 4,
        "group_cap": None,
        "variables": {},
        "nonrespondents": np.array([], int),
        "unknown": np.array([[4, 2]]),
    }
    others = [replace(ODD, **{field: value}) for field, value in changes.items()]
    others += [replace(ODD, pairs={}, directed=directed) for directed in (True, False)]
    others += [replace(ODD, pairs={**ODD.pairs, "=km": 2 * ODD.pairs["=km"]})]
    assert len(set(map(fingerprint, [ODD, *others]))) == len(others) + 1
    assert fingerprint(replace(ODD, pairs=dict(reversed(list(ODD.pairs.items()))))) == fingerprint(ODD)


def test_a_network_reads_only_its_own_pairs(tmp_path):
    near = replace(PLAIN, pairs={"km": [[0, 2.5], [2.5, 0]]})
    save_dataset(Dataset([near, ODD]), tmp_path)
    path = tmp_path / "pairs.parquet"
    rows = pd.read_parquet(path).query("network == '9'")
    assert rows.to_numpy().tolist() == [["9", "km", "1", "2", 2.5]]
    entry = json.loads((tmp_path / "dataset.json").read_text())["networks"][1]
    start = read_metadata(path).row_group(entry["row_groups"]["=km"]).column(4).data_page_offset
    data = path.read_bytes()
    path.write_bytes(data[:start] + b"\xff" * 8 + data[start + 8 :])
    assert_same(load_dataset(tmp_path, [9]), Dataset([near]))
    with pytest.raises(InputError, match="have changed"):
        load_dataset(tmp_path, ["../x"])
    path.unlink()
    with pytest.raises(InputError, match="have changed"):
        load_dataset(tmp_path, [9])


def test_a_dataset_without_pairs_has_no_trace_of_them(tmp_path, saved):
    save_dataset(Dataset([PLAIN]), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "nodes.csv",
        "edges.csv",
        "dropped.csv",
        "dataset.json",
    }
    (entry,) = json.loads((tmp_path / "dataset.json").read_text())["networks"]
    assert not {"pairs", "row_groups", "fixed"} & set(entry)


def test_a_fingerprint_ignores_the_other_networks(tmp_path, saved):
    save_dataset(Dataset([ODD]), tmp_path / "alone")
    both, alone = (
        json.loads((f / "dataset.json").read_text())["networks"] for f in (tmp_path, tmp_path / "alone")
    )
    assert both[1]["fingerprint"] == alone[0]["fingerprint"]
