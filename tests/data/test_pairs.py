"""Covariates of pairs: reading them, leaving people out for them, and making them by hand."""

import pickle
import tracemalloc
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import netform
from data.datasets import assert_same, dense, dropped, links, load, table
from data.test_properties import damaged, written
from netform.data.limits import LIMITS
from netform.data.network import Network
from netform.data.pair_matrices import accounting_for
from netform.data.store import fingerprint, load_dataset, save_dataset
from netform.errors import InputError
from netform.families.potential.model import check_terms, model_terms
from netform.files import checksum

NAN = np.nan
NODES, EDGES = "id,age\nc,1\na,2\nb,3\nd,\n", "source,target\na,b\nc,d\n"
SCHOOLS = "network,id\nnorth,1\nnorth,2\nsouth,1\nsouth,2\nsouth,3\n", "network,source,target\nnorth,1,2\n"
KM = np.array([[0, 1.5, 2, 3], [1.5, 0, 4, 5], [2, 4, 0, -6], [3, 5, -6, 0]])
ONCE = "source,target,km\na,b,1.5\na,c,2\nd,a,3\nb,c,4\nb,d,5\nc,d,-6\n"
MATRIX = ",d,a,b,c\na,3,-,1.5,2\nb,5,1.5,Inf,4\nc,-6,2,4,0\nd,,3,5,-6\n"
TRIANGLE = "km;a;b;c;d\na;;;;\nb;1,5;;;\nc;2;4;;\nd;3;5;-6;\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pairs")


def file(folder, content, name="pairs.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read(folder, content, name=None, nodes=NODES, edges=EDGES, **keys):
    path = file(folder, content)
    return table(folder, nodes, edges, pairs={name: path} if name else path, **keys)


def km(dataset, network=0):
    return dense(dataset.networks[network])["km"]


@pytest.mark.parametrize(
    ("content", "name", "keys"),
    [
        (ONCE, None, {"directed": False}),
        (ONCE, "km", {"symmetric_pairs": True}),
        (ONCE + "b,a,1.5000000000001\nc,a,\n", None, {"symmetric_pairs": {"KM": True}}),
        (MATRIX, "km", {}),
        (MATRIX, "km", {"directed": False}),
        (TRIANGLE, "km", {"directed": False}),
        (TRIANGLE, "km", {"symmetric_pairs": True}),
        ("0 2 4 -6\n2 0 1.5 3\n4 1.5 0 5\n-6 3 5 0\n", "km", {"matrix_labels": False}),
    ],
)
def test_every_layout_gives_the_same_distances(folder, content, name, keys):
    dataset = read(folder, content, name, **keys)
    np.testing.assert_array_equal(km(dataset), KM)
    assert dataset.notices == [] and dropped(dataset) == {}
    assert dataset.checksums[(folder / "pairs.csv").as_posix()] == checksum(folder / "pairs.csv")


def test_workbooks_stata_and_own_column_names(folder):
    frame = pd.read_csv(file(folder, ONCE)).rename(columns={"source": "ego", "target": "alter"})
    frame.to_stata(folder / "pairs.dta", write_index=False)
    frame.to_parquet(folder / "pairs.parquet")
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        frame[["ego", "alter"]].to_excel(book, sheet_name="Links", index=False)
        frame.to_excel(book, sheet_name="Dyads", index=False)
        pd.DataFrame(KM, list("abcd"), list("abcd")).to_excel(book, sheet_name="KM")
    book = folder / "book.xlsx"

    def with_keys(**keys):
        columns = {"source": "ego", "target": "alter"}
        return table(folder, NODES, "ego,alter\na,b\n", columns=columns, directed=False, **keys)

    for keys in (
        {"pairs": folder / "pairs.dta"},
        {"pairs": [folder / "pairs.parquet"]},
        {"pairs": {"km": book}},
        {"pairs": book, "sheets": {"pairs": "dyads"}},
        {"pairs": {"km": book}, "sheets": {"pairs": {"km": "Dyads"}}},
    ):
        np.testing.assert_array_equal(km(with_keys(**keys)), KM)
    with pytest.raises(InputError, match="could each be meant"):
        with_keys(pairs={"distance": book})


def test_a_relation_is_one_for_its_pairs_and_its_direction_is_said(folder):
    advice = "source,target\na,b\na,b\nc,c\nd,a\n"
    dataset = read(folder, advice, "km")
    assert links(dataset.networks[0], np.argwhere(km(dataset) == 1)) == {("a", "b"), ("d", "a")}
    assert dropped(dataset) == {"repeated pair": 1, "self-pair": 1}
    assert "was read as directed" in dataset.notices[0]
    assert read(folder, advice, "km", symmetric_pairs=False).notices == []
    assert read(folder, advice + "b,a\n", "km").notices == []
    np.testing.assert_array_equal(km(read(folder, advice, "km", directed=False)), km(dataset) + km(dataset).T)


def test_unlisted_pairs(folder):
    most = ONCE.replace("b,d,5\n", "")
    dataset = read(folder, most, directed=False)
    assert km(dataset)[1, 3] == 0 and "but not 1 of 6" in dataset.notices[0]
    for said, value in (("missing", NAN), ({"km": 9}, 9), (0, 0)):
        dataset = read(folder, most, directed=False, unlisted_pairs=said)
        np.testing.assert_array_equal(km(dataset), np.where(KM == 5, value, KM))
        assert dataset.notices == []
    assert read(folder, "source,target,km\na,b,1\n", directed=False).notices == []
    # Only the people who stay count.
    assert read(folder, most, directed=False, require=["age"]).notices == []


def test_distances_among_a_few_of_the_people_get_a_notice(folder):
    rows = [("source", "target", "km"), *((i, j, 1) for i, j in combinations(range(12), 2))]
    nodes = written([["id"], *([k] for k in range(40))])
    dataset = read(folder, written(rows), nodes=nodes, edges="source,target\n1,2\n", directed=False)
    assert "but not 714 of 780" in dataset.notices[0]


def test_blanks_codes_and_truth_values(folder):
    content = "source,target,km,kin\na,b,,TRUE\na,c,99,no\nb,c,0,NA\n"
    dataset = read(folder, content, directed=False, missing={"km": [99]})
    np.testing.assert_equal(km(dataset)[0], [0, NAN, NAN, 0])
    np.testing.assert_equal(dense(dataset.networks[0])["kin"][1], [1, 0, NAN, 0])
    dataset = read(folder, content, directed=False, missing=[0, 99])
    np.testing.assert_equal(km(dataset)[2], [NAN, 0, 0, 0])
    assert "among the codes under `missing`" in dataset.notices[0]
    marks = ",a,b,c\na,,x,\nb,x,,\nc,,,\n"
    np.testing.assert_equal(km(read(folder, marks, "km"))[0], [0, 1, NAN, NAN])
    np.testing.assert_equal(km(read(folder, marks, "km", unlisted_pairs=0))[0], [0, 1, 0, 0])


def test_a_column_of_text_and_a_sheet_of_notes_are_passed_over(folder):
    dataset = read(folder, "source,target,km,remark\na,b,2,by bus\nb,a,3,\n")
    assert list(dataset.networks[0].pairs) == ["km"] and "left out: remark" in dataset.notices[0]
    with pytest.raises(InputError, match=r"line 2: 'cousin' in 'kin' is not a number.*0 and 1"):
        read(folder, "source,target,kin\na,b,cousin\n")
    with pd.ExcelWriter(folder / "notes.xlsx") as book:
        pd.DataFrame({"Read me": ["Distances in km"]}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame(KM, list("abcd"), list("abcd")).to_excel(book)
    np.testing.assert_array_equal(km(table(folder, NODES, EDGES, pairs={"km": folder / "notes.xlsx"})), KM)


def test_several_networks_and_several_files(folder):
    north, south = (
        file(folder, ",1,2\n1,0,7\n2,7,0\n", "n.csv"),
        file(folder, "source,target,km\n3,1,8\n", "s.csv"),
    )
    kin = file(folder, "network,source,target,kin\nsouth,2,3,1\n", "kin.csv")
    keys = {"directed": False, "unlisted_pairs": {"km": 0}}
    dataset = table(folder, *SCHOOLS, pairs=[kin, {"km": {"North": north, "south": south}}], **keys)
    assert (km(dataset)[0, 1], km(dataset, 1)[0].tolist()) == (7, [0, 0, 8])
    assert [one.pairs["kin"].nnz for one in dataset.networks] == [0, 2]
    assert "no pair of network north" in dataset.notices[0]
    dataset = table(folder, *SCHOOLS, pairs={"km": {"north": north}}, **keys)
    assert "without 'km': network south" in dataset.notices[0]
    with pytest.raises(InputError, match="no pair covariate 'km' in network 'south'"):
        dataset.networks[1].pair_covariate("km")
    with pytest.raises(InputError, match="Did you mean 'north'"):
        table(folder, *SCHOOLS, pairs={"km": {"nort": north}}, networks=["north"])
    with pytest.raises(InputError, match="'north' is a network"):
        table(folder, *SCHOOLS, pairs={"north": north})
    with pytest.raises(InputError, match="occurs in the networks north, south"):
        table(folder, *SCHOOLS, pairs={"km": north})


def test_pairs_across_networks_and_with_strangers_are_counted(folder):
    nodes = "network,id\nx,a\nx,b\ny,c\ny,d\n"
    dataset = read(folder, ONCE + "a,z,1\n", nodes=nodes, directed=False, unknown_nodes="drop")
    assert dropped(dataset) == {"pair across two networks": 4, "pair with an unknown node": 1}
    assert (km(dataset)[0, 1], km(dataset, 1)[0, 1]) == (1.5, -6)
    assert km(read(folder, MATRIX, "km", nodes=nodes, networks=["y"])).tolist() == [[0, -6], [-6, 0]]


@pytest.mark.parametrize(
    ("content", "name", "keys", "message"),
    [
        (ONCE, None, {}, r"nearly every pair one way only.*symmetric_pairs: \{km: true\}"),
        (TRIANGLE, "km", {}, "nearly every pair one way only"),
        (ONCE + "a,c,7\n", None, {}, r"2 from 'a' to 'c' \(.*line 3\), but 7 .*line 8\). Keep one"),
        (ONCE + "c,a,7\n", None, {"directed": False}, "7 from 'c' to 'a'.*undirected"),
        (MATRIX.replace("d,,3", "d,,8"), "km", {"symmetric_pairs": True}, r"line 2\), but 8 .*line 5"),
        (ONCE, None, {"directed": False, "symmetric_pairs": False}, "Remove `symmetric_pairs`"),
        (ONCE + "a,z,1\n", None, {}, "line 8: 'z' is not among the people"),
        (MATRIX.replace("d", "z"), "km", {}, "'z' of row 4 is not among the people"),
        (ONCE.replace("4", "near"), None, {}, "line 5: 'near' in 'km' is not a number.*0 and 1"),
        (MATRIX.replace("b,5", "b,far"), "km", {}, "line 3: 'far' in 'km' is not a number"),
        (ONCE.replace("4", "-Inf"), None, {}, "line 5: '-Inf' in 'km' is infinite"),
        (ONCE.replace("4", "1.5e999"), None, {}, "line 5: '1.5e999' in 'km' is infinite"),
        (ONCE.replace("4", '"4,5"'), None, {}, "another decimal mark"),
        (ONCE, None, {"decimal": ","}, "'1.5' in 'km' has another decimal mark"),
        ('source,target,km\na,b,"1,234"\n', None, {}, "could be 1234 or 1.234"),
        (EDGES, None, {}, "no column of values.*advice"),
        (MATRIX, None, {}, "A matrix goes under a name"),
        ("from,to\na,b\nb,c\n", "km", {}, "If it lists pairs, head its columns 'source' and 'target'"),
        ("source,target,kms,kin\na,b,1,1\n", "km", {}, "Did you mean 'kms'"),
        (MATRIX, "km", {"unlisted_pairs": {"kms": 0}}, "Did you mean 'km'"),
        (MATRIX, "km", {"unlisted_pairs": "unknown"}, "a number or the word missing"),
        (MATRIX, "km", {"missing": {"kms": [0]}}, "Did you mean 'km'"),
        (MATRIX, "km", {"require": ["kms"]}, "Did you mean 'km'"),
        ("0,1\n1,0\n", "km", {"matrix_labels": False}, "has 2 rows, but the dataset lists 4"),
        ("0,1\n1,0\n", "km", {"matrix_labels": False, "nodes": None}, "needs `nodes`"),
    ],
)
def test_mistakes_are_named(folder, content, name, keys, message):
    with pytest.raises(InputError, match=message):
        read(folder, content, name, **keys)


def test_the_limit_on_values(folder, monkeypatch):
    monkeypatch.setitem(LIMITS, "pair values", 15)
    for content, keys in ((MATRIX, {}), (ONCE, {"unlisted_pairs": "missing", "directed": False})):
        with pytest.raises(InputError, match="more than 15 pair values"):
            read(folder, content, "km", **keys)


def test_other_formats_take_pairs(folder):
    people = "".join(f'<node id="{name}"/>' for name in "cabd")
    graph = file(folder, f'<graphml><graph edgedefault="undirected">{people}</graph></graphml>', "g.graphml")
    np.testing.assert_array_equal(km(load(format="graphml", path=graph, pairs=file(folder, ONCE))), KM)
    path = file(folder, "source,target,km\n1,2,1\n2,3,1\n4,1,\n4,2,\n")
    model = {"family": "externalities", "homophily": ["constant", "pair(km)"], "random_effects": False}
    truth = {"homophily:constant": -9, "homophily:pair(km)": 18, "externality": 0}
    keys = {"model": model, "truth": truth, "sizes": [6], "directed": False, "pairs": path, "require": ["km"]}
    dataset = netform.read_dataset(format="simulated", **keys)
    assert links(dataset.networks[0]) == {("1", "2"), ("2", "3")}
    assert dropped(dataset) == {"person without pair(km)": 1} and list(dataset.checksums) == [path.as_posix()]


def test_a_missing_value_stops_only_a_model_that_uses_it_and_the_cure_works(folder):
    content = ONCE.replace("1.5", "").replace("4", "NA")
    (network,) = read(folder, content, directed=False).networks
    check_terms(model_terms({"direct": ["constant"]}), [network])
    terms = model_terms({"direct": ["pair(KM)"]})
    named = r"'KM' is missing for 2 of 6 pairs, such as \('a', 'b'\), \('b', 'c'\). 1 person accounts for them: 'b'"
    with pytest.raises(InputError, match=named + r".*adding pair\(KM\) to the dataset's `require`"):
        check_terms(terms, [network])
    for entry in ("pair(KM)", "KM"):
        dataset = read(folder, content, directed=False, require=[entry])
        check_terms(terms, dataset.networks)
        np.testing.assert_array_equal(km(dataset), KM[np.ix_([0, 2, 3], [0, 2, 3])])
        assert dropped(dataset) == {"person without pair(KM)": 1, "link of a dropped person": 1}


def test_nyakatoke_loses_the_households_without_a_distance(shared):
    files = {name: shared / f"data/classic/nyakatoke/{name}.csv" for name in ("nodes", "edges", "pairs")}
    (village,) = load(
        format="table", **files, directed=False, require=["distance", "age_difference"]
    ).networks
    rows = pd.read_csv(files["pairs"], dtype={"source": str, "target": str}).dropna()
    first, second = (pd.Index(village.nodes["id"]).get_indexer(rows[end]) for end in ("source", "target"))
    assert village.size == 115 and len(rows) == 115 * 114 // 2
    for name in rows.columns[2:]:
        np.testing.assert_allclose(village.pairs[name][second, first], rows[name])


@given(arrays(bool, (7, 7)), st.sets(st.integers(0, 6), max_size=5))
def test_the_people_left_out_account_for_every_missing_pair_and_none_is_needless(upper, lacking):
    missing = np.triu(upper, 1) | np.triu(upper, 1).T
    stays = ~np.isin(np.arange(7), accounting_for(sparse.csr_array(missing)))
    assert not missing[stays][:, stays].any() and missing[~stays][:, stays].any(axis=1).all()
    whole = np.isin(np.arange(7), list(lacking))
    assert set(accounting_for(sparse.csr_array((whole[:, None] | whole) & ~np.eye(7, dtype=bool)))) == lacking


VALUES = st.sampled_from([0.0, 1.0, NAN]) | st.floats(-1e300, 1e300)


@given(
    arrays(float, (5, 5), elements=VALUES),
    st.permutations(range(5)),
    st.booleans(),
    st.sampled_from([",.", ";,", "\t."]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_values_come_back_from_a_table_a_matrix_and_the_store(
    folder, values, order, directed, marks, encoding
):
    values = values if directed else np.triu(values) + np.triu(values, 1).T
    cells = [[repr(float(value)).replace(".", marks[1]) for value in row] for row in values]
    listed = [("source", "target", "km"), *((i, j, cells[i][j]) for i in order for j in order[::-1])]
    square = [["", *order[::-1]], *([i, *(cells[i][j] for j in order[::-1])] for i in order)]
    keys = {"nodes": written([["id"], *zip(order)]), "edges": "source,target\n0,1\n", "directed": directed}
    first, second = (
        read(folder, written(rows, marks[0], encoding), "km", **keys) for rows in (listed, square)
    )
    np.testing.assert_array_equal(km(first), np.where(np.eye(5), 0, values))
    save_dataset(first, folder / "saved")
    assert_same(load_dataset(folder / "saved"), second)
    assert fingerprint(first.networks[0]) == fingerprint(second.networks[0])


@settings(max_examples=200)
@given(
    damaged(ONCE) | damaged(MATRIX) | damaged(TRIANGLE) | damaged("source,target\na,b\n"),
    st.sampled_from([None, "km"]),
    st.fixed_dictionaries(
        {"directed": st.booleans(), "unknown_nodes": st.sampled_from(["refuse", "drop"])},
        optional={"require": st.just(["km"]), "matrix_labels": st.just(False), "decimal": st.just(",")},
    ),
)
def test_damaged_files_raise_input_errors_only(folder, content, name, keys):
    with suppress(InputError):
        (network,) = read(folder, content, name, **keys).networks
        assert all(not np.isinf(values).any() for values in dense(network).values())


def test_memory_follows_the_stored_entries(folder):
    size = 30_000
    nodes = written([["id"], *zip(range(size))])
    kin = written([("source", "target"), *((k, k + 1) for k in range(0, size, 2))])
    tracemalloc.start()
    save_dataset(read(folder, kin, "km", nodes, "source,target\n0,1\n", directed=False), folder / "large")
    (network,) = load_dataset(folder / "large").networks
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert network.pairs["km"].nnz == size and peak < size**2 / 10


def by_hand(matrix, **keys):
    return Network("n", pd.DataFrame({"id": list("abcd")}), pairs={"km": matrix}, **keys)


def test_a_network_made_by_hand_holds_one_form():
    rows, columns = np.indices((4, 4)).reshape(2, -1)[:, ::-1]
    halves = sparse.coo_matrix((np.tile(KM[rows, columns] / 2, 2), (np.tile(rows, 2), np.tile(columns, 2))))
    frame = pd.DataFrame(KM, list("abcd"), list("abcd")).iloc[::-1, [2, 0, 1, 3]]
    rounded = KM + np.diag([np.inf, NAN, 1, 0]) + 1e-13 * np.eye(4, k=1)
    for given_as in (KM.tolist(), halves, sparse.lil_array(KM), frame, rounded):
        network = by_hand(given_as, directed=False)
        matrix = network.pairs["km"]
        assert isinstance(matrix, sparse.csr_array) and matrix.indices.dtype == np.int32
        assert matrix.indices.tolist() == [1, 2, 3, 0, 2, 3, 0, 1, 3, 0, 1, 2]
        np.testing.assert_array_equal(matrix.toarray(), KM)
    assert network.with_edges(np.array([[0, 1]])).pairs["km"] is matrix
    assert fingerprint(pickle.loads(pickle.dumps(network))) == fingerprint(network)
    own = sparse.csr_array(np.ones((4, 4)))
    assert (by_hand(own).pairs["km"].nnz, own.nnz) == (12, 16)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: by_hand(np.ones((3, 3))), "each of 4 people"),
        (lambda: by_hand([["a"] * 4] * 4), "matrix of numbers"),
        (lambda: by_hand(np.where(KM == 5, np.inf, KM)), "infinite"),
        (lambda: by_hand(pd.DataFrame(KM)), "to_numpy"),
        (lambda: by_hand(np.triu(KM), directed=False), "1.5 from 'a' to 'b' and 0 back"),
        (lambda: replace(by_hand(np.diag([NAN], 3)), directed=False), "undirected"),
        (lambda: replace(by_hand(KM), nodes=pd.DataFrame({"id": list("abc")})), "each of 3 people"),
    ],
)
def test_a_wrong_matrix_is_refused(make, message):
    with pytest.raises(InputError, match=f"Network 'n': pair covariate 'km': .*{message}"):
        make()


@pytest.mark.parametrize("component", ["mutual", "asymmetric"])
def test_a_term_without_a_sender_needs_a_symmetric_covariate(component):
    terms = model_terms({component: ["pair(km)"]})
    check_terms(terms, [by_hand(KM)])
    check_terms(model_terms({"direct": ["pair(km)"]}), [by_hand(np.triu(KM))])
    with pytest.raises(InputError, match=r"needs a symmetric covariate.*1.5 from 'a' to 'b' and 0 back"):
        check_terms(terms, [by_hand(np.triu(KM))])
