"""Properties of the parsers: what is written comes back, and nothing but `InputError` gets out."""

import csv
import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.datasets import assert_same, column, dropped, links, load, table
from netform.data.cells import MISSING, number
from netform.data.store import load_dataset, save_dataset
from netform.data.text import clean
from netform.data.ucinet import parse_attributes, parse_links
from netform.errors import InputError


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def written(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def damaged(text):
    """Copies of a text with a few pieces cut out or put in."""
    pieces = st.sampled_from(
        ["", ",", ";", '"', "\n", " ", "0", "9", "-", ".", "?", "NA", "é", "\0", "<", "1e999"]
    )

    def edited(edits):
        result = text
        for at, length, piece in edits:
            result = result[:at] + piece + result[at + length :]
        return result

    return st.lists(st.tuples(st.integers(0, len(text)), st.integers(0, 6), pieces), max_size=3).map(edited)


IDS = st.text("aB07é中=+-'\";,|\t <&%/", min_size=1, max_size=5).map(clean).filter(lambda t: t not in MISSING)


@st.composite
def surveys(draw):
    ids = draw(st.lists(IDS.filter(lambda text: ",0" not in text), min_size=2, max_size=6, unique=True))
    values = draw(st.lists(st.floats(-1e12, 1e12), min_size=len(ids), max_size=len(ids)))
    pairs = draw(st.lists(st.tuples(st.sampled_from(ids), st.sampled_from(ids)), max_size=12))
    return dict(zip(ids, values, strict=True)), pairs


@given(surveys(), st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.randoms())
def test_a_survey_comes_back_in_any_order_and_dialect(folder, survey, separator, encoding, random):
    values, pairs = survey
    rows = list(values.items())
    first = table(folder, written([("id", "x"), *rows]), written([("source", "target"), *pairs]))
    (network,) = first.networks
    assert dict(zip(network.nodes["id"], column(network, "x"), strict=True)) == values
    assert links(network) == {(source, target) for source, target in pairs if source != target}
    assert len(network.edges) + sum(dropped(first).values()) == len(pairs)
    random.shuffle(rows)
    files = ([("id", "x"), *rows], [("source", "target"), *pairs[::-1]])
    assert_same(table(folder, *(written(file, separator, encoding) for file in files), decimal="."), first)
    save_dataset(first, folder / "saved")
    assert_same(load_dataset(folder / "saved"), first)


@given(st.integers(2, 5), st.randoms(), st.sampled_from(",;\t "), st.booleans())
def test_a_matrix_comes_back(folder, size, random, separator, labelled):
    matrix = np.array([[random.randint(0, 1) for _ in range(size)] for _ in range(size)])
    rows = [["id", *range(size)], *([k, *row] for k, row in enumerate(matrix))] if labelled else matrix
    nodes = written([["id"], *([k] for k in range(size))])
    dataset = table(folder, nodes, written(rows, separator), layout="matrix", matrix_labels=labelled)
    assert dataset.networks[0].edges.tolist() == [[i, j] for i, j in np.argwhere(matrix) if i != j]


@given(st.decimals(-(10**9), 10**9, places=3))
def test_numbers_in_either_style(value):
    for english in (f"{value}", f"{value:,}", f"{value:e}"):
        assert number(english, ".") == float(value)
        assert number(english.translate(str.maketrans(".,", ",.")), ",") == float(value)


@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), max_size=8), st.sampled_from([" ", "\t", "   "])
)
def test_a_ucinet_edge_list_comes_back(pairs, gap):
    lines = ["DL", "N=9", "DATA:", *(f"{gap}{i}{gap}{j}{gap}2.00" for i, j in pairs)]
    assert (parse_links(lines, Path("x"), 9) + 1).tolist() == [list(pair) for pair in pairs]


@settings(max_examples=200)
@given(damaged('DL\nNR=2, NC=2\nFORMAT=EDGELIST1\nCOLUMN LABELS:\n"a"\n"b"\nDATA:\n1 1 3\n2 2 4\n!\n'))
def test_damaged_ucinet_files_raise_input_errors_only(text):
    with suppress(InputError):
        assert len({len(values) for values in parse_attributes(text.split("\n"), Path("x")).values()}) == 1
    with suppress(InputError):
        assert set(parse_links(text.split("\n"), Path("x"), 2).flat) <= {0, 1}


@settings(max_examples=150)
@given(
    damaged("network,id,x\na,1,2.5\na,2,b\na,3,\n"),
    st.tuples(damaged("source,target,weight\n1,2,1\n2,3,0\n"), st.just({}))
    | st.tuples(damaged(",1,2\n1,0,1\n2,NA,0\n"), st.just({"layout": "matrix"}))
    | st.tuples(damaged("0,1,0\n0,0,1\n1,0,0\n"), st.just({"layout": "matrix", "matrix_labels": False}))
    | st.tuples(
        damaged("id,a,b\n1,2,3\n2,1\n"), st.just({"layout": "nominations", "nominations": ["a", "b"]})
    ),
    st.sampled_from(["refuse", "drop"]),
)
def test_damaged_tables_raise_input_errors_only(folder, nodes, edges, unknown_nodes):
    with suppress(InputError):
        dataset = table(folder, nodes, edges[0], unknown_nodes=unknown_nodes, **edges[1])
        assert all(network.nodes["id"].is_unique and network.size > 1 for network in dataset.networks)


@given(
    damaged(
        '<graphml><key id="k" for="node" attr.name="x"/><graph edgedefault="directed"><node id="1">'
        '<data key="k">2</data></node><node id="2"/><edge source="1" target="2"/></graph></graphml>'
    )
)
def test_damaged_graphml_raises_input_errors_only(folder, text):
    (folder / "g.graphml").write_text(text, encoding="utf-8")
    with suppress(InputError):
        assert load(format="graphml", path=folder / "g.graphml").networks[0].size == 2
