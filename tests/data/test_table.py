import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from data.datasets import assert_same, column, dropped, links, load, table
from netform.data.limits import LIMITS
from netform.errors import InputError

NODES = "id,sex,age,town\n1,male,13.5,Köln\n2,female,14,Bern\n3,female,,Köln\n10,male,12.25,Bern\n"
EDGES = "source,target\n1,2\n2,1\n10,1\n"
LINKS = {("1", "2"), ("2", "1"), ("10", "1")}


def test_a_clean_pair_of_files(tmp_path):
    dataset = table(tmp_path, NODES, EDGES)
    (network,) = dataset.networks
    assert network.nodes["id"].tolist() == ["1", "2", "3", "10"]
    assert column(network, "age") == [13.5, 14, None, 12.25]
    assert column(network, "town") == ["Köln", "Bern", "Köln", "Bern"]
    assert links(network) == LINKS
    assert dataset.notices == [] and dataset.dropped.empty and len(dataset.checksums) == 2


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: text.replace("ö", "o\u0308"),
    "old Mac lines": lambda text: text.replace("\n", "\r"),
    "semicolons": semicolons,
    "sep line": lambda text: "sep=;\r\n" + semicolons(text),
    "title": lambda text: "Friends by id, wave 1\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n \n"),
    "spaces": lambda text: text.replace(",", "\xa0 , "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "ending separator": lambda text: text.replace("\n", ",\n"),
    "row numbers": lambda text: "".join(f"{k or ''},{row}\n" for k, row in enumerate(text.splitlines())),
    "upper-case keys": lambda text: text.replace("id,", "ID,").replace("source,target", "Source,TARGET"),
    "upper-case level": lambda text: text.replace("2,female", "2,FEMALE"),
    "NA": lambda text: text.replace(",,", ",NA,"),
    "dot": lambda text: text.replace(",,", ",.,"),
    "ids with decimals": lambda text: re.sub(r"(?m)^(\d+),", r"\1.0,", text),
    "full-width digits": lambda text: text.replace("1", "１"),
    "joined files": lambda text: text + text.splitlines()[0],
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(tmp_path, way):
    assert_same(table(tmp_path, SAVED[way](NODES), SAVED[way](EDGES)), table(tmp_path, NODES, EDGES))


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta", "old.dta"])
def test_other_formats_give_the_result_of_csv(tmp_path, suffix):
    clean = table(tmp_path, NODES.replace("13.5", "13.3"), EDGES)
    for name in ("nodes", "edges"):
        frame, path = pd.read_csv(tmp_path / f"{name}.csv"), tmp_path / f"{name}.{suffix}"
        if name == "nodes" and suffix != "xlsx":
            frame = frame.astype({"age": "float32", "sex": "category", "id": float})
        if suffix == "xlsx":
            frame.to_excel(path, index=False, startrow=2, startcol=1)
        elif suffix == "parquet":
            frame.set_index(frame.columns[0]).to_parquet(path)
        else:
            frame.to_stata(path, write_index=False, version=114 if "old" in suffix else 118)
    entry = {"format": "table", "nodes": tmp_path / f"nodes.{suffix}", "edges": tmp_path / f"edges.{suffix}"}
    assert_same(load(**entry), clean)
    if "dta" in suffix:
        assert column(load(**entry, value_labels=False).networks[0], "sex") == [1, 0, 0, 1]
    entry["nodes"].write_bytes(entry["nodes"].read_bytes()[:150])
    with pytest.raises(InputError, match="cannot be read as"):
        load(**entry)


def test_the_sheets_of_one_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
    for title, text in (("People", NODES), ("Wave 1", EDGES), ("Wave 2", "source,target\n3,1")):
        sheet = book.create_sheet(title)
        for row in text.splitlines():
            sheet.append(row.split(","))
    book.save(path)
    entry = {"format": "table", "nodes": path, "edges": path}
    with pytest.raises(InputError, match="Wave 1, Wave 2 could each be meant"):
        load(**entry)
    assert links(load(**entry, sheets={"edges": "wave 1"}).networks[0]) == LINKS
    book["People"]["C2"] = "=6+7"
    book.save(path)
    with pytest.raises(InputError, match="C2 has a formula that was never calculated"):
        load(**entry)


def test_a_code_page_is_named_or_asked_for(tmp_path):
    assert "Windows-1252" in table(tmp_path, NODES.encode("cp1252"), EDGES).notices[0]
    russian = NODES.replace("Köln", "Москва").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2: .*encoding"):
        table(tmp_path, russian, EDGES)
    assert column(table(tmp_path, russian, EDGES, encoding="cp1251").networks[0], "town")[0] == "Москва"


@pytest.mark.parametrize(
    ("nodes", "keys", "expected"),
    [
        ("id;x\n1;1,234\n2;5", {}, [1.234, 5]),
        ("id;x;y\n1;1.234;0,5\n2;5;1", {}, [1234, 5]),
        ("id;x\n1;1.234\n2;5", {"decimal": "."}, [1.234, 5]),
        ("id;x\n1;1.234\n2;0.5", {}, [1.234, 0.5]),
        ('id,x\n1,"1,234.5"\n2,−2', {}, [1234.5, -2]),
        ("id,x\n1,99.0\n2,3", {"missing": [99]}, [None, 3]),
        ("id,x,y\n1,99,99\n2,3,3", {"missing": {"Y": [99]}}, [99, 3]),
        ("id,x\n1,NA\n2,None", {"not_missing": ["NA"]}, ["NA", "None"]),
        ("id,x\n1,1.1\n2,1.10", {"text": ["x"]}, ["1.1", "1.10"]),
        ("id,x\n1,12345678901234567\n2,12345678901234568", {}, ["12345678901234567", "12345678901234568"]),
        ('id,x\n1,"two\nlines, ""quoted"""\n2', {}, ['two lines, "quoted"', None]),
    ],
)
def test_what_cells_mean(tmp_path, nodes, keys, expected):
    assert column(table(tmp_path, nodes, "source,target", **keys).networks[0], "x") == expected


def test_a_typo_among_numbers_is_pointed_out(tmp_path):
    (notice,) = table(tmp_path, NODES.replace("14", "l4"), EDGES).notices
    assert "'age' was read as text" in notice and "line 3" in notice


def test_ids_with_zeros_in_front(tmp_path):
    network = table(tmp_path, "id\n7\n007\n8", "source,target\n007,7.0\n7,8").networks[0]
    assert links(network) == {("007", "7"), ("7", "8")}
    stripped = table(tmp_path, "id\n007\nA\n100000", "source,target\n7,a\n7,1e+05")
    assert links(stripped.networks[0]) == {("007", "A"), ("007", "100000")}
    assert "zeros in front" in stripped.notices[0]


@pytest.mark.parametrize(
    ("nodes", "edges", "keys", "message"),
    [
        (NODES, EDGES + "1,99\n", {}, r"edges.csv, line 5: '99' is not among .*unknown_nodes"),
        (NODES + "2.0,male,1,x\n", EDGES, {}, r"nodes.csv, line 6: the id '2' is repeated from line 3"),
        (NODES + ",male,1,x\n", EDGES, {}, r"line 6: 'id' is missing"),
        (NODES + "Total,,39.75,\n", EDGES, {}, r"line 6: 'Total' looks like a total"),
        (NODES + "Collected in May\n", EDGES, {}, r"line 6: .* a note below"),
        (NODES + "4,male,13,5,Bern\n", EDGES, {}, r"line 6 has 5 cells, but the header names 4"),
        (NODES.replace("Köln", '"Köln'), EDGES, {}, r"line 2: .*quote"),
        (NODES.replace("town", "SEX"), EDGES, {}, r"two columns 'SEX'"),
        (NODES, "from,targets\n1,2", {}, r"no column 'source'.*`columns`"),
        (NODES, EDGES + ",1\n", {}, r"line 5: 'source' is missing"),
        (NODES, "", {}, r"edges.csv is empty"),
        (b"\x1f\x8b\x08\0\0\0" + bytes(range(1, 200)), EDGES, {}, r"is not text"),
        ("id\n", EDGES, {}, r"lists nobody"),
        ("id;x\n1;1.234\n2;5", "source;target", {}, r"line 2: '1.234' in 'x' could be 1.234 or 1234"),
        ("id\n007\n07\n8", "source,target\n7,8", {}, r"'7' could be any of '007', '07'"),
        ("network,id\na,1\nb,1\na,2", "source,target\n1,2", {}, r"'1' occurs in the networks a, b"),
        (NODES, "network,source,target\na,1,2", {}, r"has no network 'a'. Give it a column"),
        (NODES, "source,target,weight\n1,2,-1", {}, r"line 2: the weight '-1'"),
        (NODES, EDGES, {"require": ["agge"]}, r"require: .*Did you mean 'age'"),
        (NODES, EDGES, {"text": ["twon"]}, r"text: .*Did you mean 'town'"),
        (NODES, EDGES, {"networks": [2]}, r"no network '2'"),
        (NODES, EDGES, {"columns": {"network": "school"}}, r"no column 'school'"),
        (NODES, EDGES, {"layout": "nominations"}, r"under `nominations`"),
        (NODES, EDGES, {"layout": "matrix"}, r"not a square matrix"),
        (NODES, ",1,2\n1,0,?\n2,0,0", {"layout": "matrix"}, r"line 2: '\?' is neither"),
        (NODES, ",1,2\n1,0,1\n4,0,0", {"layout": "matrix"}, r"'4' of row 2 is not among"),
        (NODES, "0,1,1\n0,0,1\n0,1,0", {"layout": "matrix"}, r"matrix_labels: false"),
        (NODES, "0,1\n1,0", {"layout": "matrix", "matrix_labels": False}, r"2 rows, but .* lists 4"),
    ],
)
def test_mistakes_are_named(tmp_path, nodes, edges, keys, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, nodes, edges, **keys)


def test_what_is_dropped_is_counted(tmp_path):
    edges = "source,target,weight\n1,2,1\n1,2,2\n3,3,1\n1,3,0\n2,NA,\n2,99,1\n10,1,\n"
    dataset = table(tmp_path, NODES, edges, unknown_nodes="drop", missing=[0])
    assert links(dataset.networks[0]) == {("1", "2"), ("10", "1")}
    reasons = ["repeated link", "self-link", "row with a weight of zero", "row without a target"]
    assert dropped(dataset) == dict.fromkeys([*reasons, "link to an unknown node"], 1)


@pytest.mark.parametrize("rows", [0, 1])
def test_one_link_or_none_loads(tmp_path, rows):
    network = table(tmp_path, NODES, "source,target\n" + "1,2\n" * rows).networks[0]
    assert (network.size, len(network.edges)) == (4, rows)


@pytest.mark.parametrize(
    ("edges", "keys"),
    [
        ("Friends, 2020\n,10,3,2,1\n1,0,0,1,0\n2,0,0,0,2.5\n3,0,-,0,0\n10,NA,0,0,1", {"layout": "matrix"}),
        ("id;1;2;10\n1;;x;\n2;x;;\n10;x;;", {"layout": "matrix"}),
        ('"1" "2" "10"\n"1" 0 1 0\n"2" 1 0 0\n"10" 1 0 0', {"layout": "matrix"}),
        ("0,1,0,0\n1,0,0,0\n0,0,0,0\n1,0,0,0", {"layout": "matrix", "matrix_labels": False, "missing": [0]}),
        (
            "id,a,b\n1,2\n2,99,1\n3,,\n10,1,NA",
            {"layout": "nominations", "nominations": ["A", "b"], "missing": [99]},
        ),
        ("ego alter\n1  2\n2 1\n10 1", {"columns": {"source": "ego", "target": "alter"}}),
    ],
)
def test_layouts_agree(tmp_path, edges, keys):
    assert_same(table(tmp_path, NODES, edges, **keys), table(tmp_path, NODES, EDGES))


def test_a_matrix_in_a_workbook_beside_notes(tmp_path):
    clean = table(tmp_path, NODES, EDGES)
    matrix = pd.DataFrame([[0, 1, 0], [1, 0, 0], [1, 0, 0]], [1, 2, 10], [1, 2, 10])
    with pd.ExcelWriter(path := tmp_path / "matrix.xlsx") as writer:
        pd.DataFrame({"Notes": ["Wave 1"]}).to_excel(writer, sheet_name="Notes", index=False)
        matrix.to_excel(writer, sheet_name="Links", startrow=1, startcol=2)
    assert_same(load(format="table", nodes=tmp_path / "nodes.csv", edges=path, layout="matrix"), clean)


def test_gaps_in_a_matrix_are_unknown_links(tmp_path):
    network = table(tmp_path, NODES, ",1,2,3\n1,0,NA,1\n2,,0,0\n3,0,0,", layout="matrix").networks[0]
    assert links(network, network.unknown) == {("1", "2"), ("2", "1")}


def test_nominations_in_the_node_table_are_no_attributes(tmp_path):
    (path := tmp_path / "survey.csv").write_text("pupil,id,friend\na,5,b\nb,6,\n")
    keys = {"layout": "nominations", "nominations": ["friend"], "columns": {"id": "pupil"}}
    (network,) = load(format="table", nodes=path, edges=path, **keys).networks
    assert network.attributes == ["id_"] and links(network) == {("a", "b")}


def test_links_alone(tmp_path):
    dataset = table(tmp_path, None, EDGES)
    assert dataset.networks[0].size == 3 and links(dataset.networks[0]) == LINKS
    assert "without a link" in dataset.notices[0]


def test_several_networks_and_their_variables(tmp_path):
    nodes = "school,id\n10,a\n10,b\n9,c\n9.0,d\n11,e\n"
    (path := tmp_path / "schools.csv").write_text("School;fee;kind\n09;1,5;state\n77;2;private\n")
    keys = {"columns": {"network": "school"}, "network_variables": path}
    dataset = table(tmp_path, nodes, "source,target\na,b\nd,c\nc,a\n", **keys)
    nine, ten = dataset.networks
    assert (links(nine), links(ten)) == ({("d", "c")}, {("a", "b")})
    assert nine.variables == {"fee": 1.5, "kind": "state"} and np.isnan(ten.variables["fee"])
    assert dropped(dataset) == {"link to another network": 1, "person alone in a network": 1}


def test_a_matrix_for_each_network(tmp_path):
    (tmp_path / "nodes.csv").write_text("network,id\na,2\nb,1\na,1\nb,2\n")
    (tmp_path / "m.csv").write_text("0,1\n0,0\n")
    keys = {"edges": dict.fromkeys("ab", tmp_path / "m.csv"), "layout": "matrix", "matrix_labels": False}
    dataset = load(format="table", nodes=tmp_path / "nodes.csv", **keys)
    assert [links(network) for network in dataset.networks] == [{("2", "1")}, {("1", "2")}]


@pytest.mark.parametrize("what", sorted(set(LIMITS) - {"unknown links", "pair values"}))
def test_limits(tmp_path, monkeypatch, what):
    monkeypatch.setitem(LIMITS, what, 2)
    with pytest.raises(InputError, match=f"more than 2 {what},"):
        table(tmp_path, NODES, EDGES)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as file:
        file.truncate(LIMITS["bytes"] + 1)
    with pytest.raises(InputError, match=r"huge\.csv has more than 500,000,000 bytes"):
        load(format="table", edges=path)


def test_glasgow(shared):
    folder = shared / "data/glasgow"
    keys = {"max_out_degree": 6, "nonrespondents": {"responded": False}}
    (network,) = load(format="table", nodes=folder / "nodes.csv", edges=folder / "edges.csv", **keys).networks
    assert (network.size, len(network.edges), len(network.nonrespondents)) == (153, 586, 3)
    assert column(network, "alcohol").count(None) == 19
