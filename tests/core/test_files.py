import csv
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.errors import InputError
from netform.families.result import Fit, posterior_estimates
from netform.families.store import load_fit, save_fit
from netform.files import atomic, read_record, read_table, write_table, write_tables
from netform.mcmc.chains import arviz
from netform.names import natural_key, path_name

AWKWARD = [
    "../x",
    "<script>",
    "=1+1",
    "'=1+1",
    "50%_a&b",
    "-x",
    "@a",
    "007",
    "NA",
    "-5",
    'a,\n"b"',
    "a\rb",
    ".",
]
names = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1)


@given(st.lists(names, min_size=1, max_size=5), st.floats(allow_nan=False))
def test_a_table_reads_back_and_holds_no_formula(tmp_path_factory, texts, number):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    write_table(pd.DataFrame({"network": texts, "=value": number}), path)
    assert read_table(path).to_dict("list") == {"network": texts, "=value": [number] * len(texts)}
    with open(path, encoding="utf-8", newline="") as file:
        for cell in (cell for row in csv.reader(file) for cell in row if cell[0] in "=+-@"):
            float(cell)


@given(names | st.text(min_size=90, max_size=300), names)
def test_a_name_becomes_one_harmless_folder(name, other):
    assert re.fullmatch(r"[\w%][\w%-]{0,99}", path_name(name), re.ASCII)
    assert (path_name(name) == path_name(other)) == (name == other)


def test_names_sort_as_people_expect():
    assert sorted(["b", "10", "a10", "9", "a9", "009"], key=natural_key) == [
        "009",
        "9",
        "10",
        "a9",
        "a10",
        "b",
    ]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic(path) as scratch:
        scratch.write_text("half")
        raise OSError("disk full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept", "old")]


def test_tables_of_an_earlier_run_go_and_other_files_stay(tmp_path):
    table = pd.DataFrame({"x": [1]})
    write_table(table, tmp_path / "diagnostics.csv")
    write_tables({"old": table, "kept": table}, tmp_path)
    write_tables({"kept": table}, tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("*.csv")) == ["diagnostics", "kept"]


def test_a_record_of_a_later_format_is_refused(tmp_path):
    (path := tmp_path / "fit.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match="Upgrade"):
        read_record(path)


def test_a_stored_fit_opens_whole_and_in_arviz(tmp_path):
    draws, terms = (
        np.random.default_rng(0).normal(size=(2, 50, 2)),
        ["direct:constant", "direct:both(x=é/<b>)"],
    )
    table = pd.DataFrame({"name": ["=1", "007"], "value": [0.1, np.nan]})
    fit = Fit(
        "exchange", "ok", posterior_estimates(terms, draws, "ok"), "é", 1.5, draws, tables={"extra": table}
    )
    save_fit(fit, tmp_path)
    opened = load_fit(tmp_path)
    pd.testing.assert_frame_equal(opened.estimates, fit.estimates)
    pd.testing.assert_frame_equal(opened.tables["extra"], table)
    np.testing.assert_equal(opened.draws, draws)
    theta = arviz().from_netcdf(tmp_path / "posterior.nc").posterior["theta"]
    np.testing.assert_equal(theta.sel(term=terms[1]).to_numpy(), draws[:, :, 1])
