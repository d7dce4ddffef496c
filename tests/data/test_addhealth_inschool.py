"""The restricted files are not at hand: these are made up, in their layout."""

import math
import struct

import pandas as pd
import pytest

from data.datasets import column, dropped, links, load
from netform.errors import InputError

ANSWERS = pd.DataFrame(
    [
        ["100001", "90000001", "001", 1, 9, 0, 1, 0, 0, 0, 0, 14],
        ["100002", "90000002", "001", 2, 13, 1, 0, 1, 0, 0, 0, 99],
        ["100003", "90000003", "001", 9, 12, 0, 1, 0, 1, 0, 0, 0],
        ["999999", "90000004", "001", None, 99, 8, 0, 0, 0, 0, 0, None],
        ["999999", "90000005", "002", 2, 6, 0, 0, 0, 0, 1, 0, 12],
        ["", "90000006", "002", 1, 7, 0, 0, 1, 0, 0, 0, 13],
        ["100007", "", "002", 1, 7, 0, 1, 0, 0, 0, 0, 13],
    ],
    columns=["SQID", "AID", "SSCHLCDE", "S2", "S3", "S4", "S6A", "S6B", "S6C", "S6D", "S6E", "S1"],
)
NAMED = {
    "100001": ["90000002", "90000002", "90000001", "90000005", "77777777", "99959995", "90000004"],
    "100007": ["90000005"],
    "999999": ["90000001"],
    "100003": [],
    "100002": ["12345678", "55555555", "88888888", "99999999", "90000001"],
}
FRIENDS = pd.DataFrame(
    [[sender, *named, *[""] * (10 - len(named))] for sender, named in NAMED.items()],
    columns=["SQID", *(f"{sex}F{k}AID" for sex in "MF" for k in range(1, 6))],
)


def ibm_number(value):
    """A number of zero or more in IBM's floating point, which SAS transport uses."""
    if pd.isna(value) or value == 0:
        return (b"." if pd.isna(value) else b"").ljust(8, b"\0")
    exponent = math.frexp(value)[1] + 3 >> 2
    return bytes([64 + exponent]) + int(value / 16**exponent * 2**56).to_bytes(7, "big")


def write_transport(frame, path):
    """SAS transport, version 5, with every column eight bytes wide."""

    def cards(data):
        return data + b" " * (-len(data) % 80)

    def header(name, numbers="0" * 30):
        return cards(f"HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{numbers}".encode())

    date = "01JAN95:00:00:00"
    numeric = [pd.api.types.is_numeric_dtype(values) for _, values in frame.items()]
    names = b"".join(
        struct.pack(">hhhh8s68xl52x", 1 if numeric[k] else 2, 0, 8, k + 1, name.encode().ljust(8), 8 * k)
        for k, name in enumerate(frame)
    )
    rows = b"".join(
        ibm_number(cell) if number else cell.encode().ljust(8)
        for row in frame.itertuples(index=False)
        for cell, number in zip(row, numeric, strict=True)
    )
    parts = [
        header("LIBRARY"),
        f"{'SAS     SAS     SASLIB  9.4':64}{date}{date:80}".encode(),
        header("MEMBER", "000000000000000001600000000140"),
        header("DSCRPTR"),
        f"{'SAS     DATA    SASDATA 9.4':64}{date}{date:80}".encode(),
        header("NAMESTR", f"000000{len(numeric):04}{'0' * 20}"),
        cards(names),
        header("OBS"),
        cards(rows),
    ]
    path.write_bytes(b"".join(parts))


WRITERS = {
    "xpt": write_transport,
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "csv": lambda frame, path: frame.to_csv(path, index=False),
}


def write(folder, suffix="csv", answers=ANSWERS, friends=FRIENDS):
    WRITERS[suffix](answers, folder / f"Inschool.{suffix}")
    WRITERS[suffix](friends, folder / f"sfriend.{suffix}")
    return {"format": "addhealth_inschool", "path": folder}


@pytest.mark.parametrize("numeric_ids", [False, True])
@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format(tmp_path, suffix, numeric_ids):
    friends = FRIENDS.apply(pd.to_numeric, errors="coerce") if numeric_ids else FRIENDS
    dataset = load(**write(tmp_path, suffix, friends=friends), attributes=["s1"], missing=[99])
    first, second = dataset.networks
    assert (first.name, second.name) == ("001", "002")
    assert links(first) == {("90000001", "90000002"), ("90000001", "90000004"), ("90000002", "90000001")}
    assert column(first, "sex") == ["male", "female", None, None]
    assert column(first, "grade") == [9, None, 12, None]
    assert column(first, "race") + column(second, "race") == [
        "white",
        "hispanic",
        "other",
        None,
        "other",
        "black",
    ]
    assert column(first, "S1") == [14, None, 0, None]
    assert column(first, "responded") == ["yes", "yes", "yes", "no"]
    assert dropped(dataset) == {
        "student without an id": 1,
        "self-link": 1,
        "repeated link": 1,
        "link to another network": 1,
        "nomination of someone not on the roster": 5,
        "nomination of someone who is not among the students": 1,
        "nomination by someone who is not among the students": 2,
    }


def test_names_and_codes_can_be_overridden(tmp_path):
    answers = ANSWERS.rename(columns={"S2": "gender"}).assign(gender=["M", "F", "?", "", "F", "M", "M"])
    keys = {
        "columns": {"sex": "gender", "nominations": ["MF1AID", "MF5AID"]},
        "codes": {"male": "m", "female": "f", "unusable_sex": ["?"], "nobody": [90000002]},
        "several_races": "mixed",
        "networks": [1],
        "nonrespondents": {"responded": False},
    }
    # Short rows that end in blanks are those that pandas would lose.
    (network,) = load(**write(tmp_path, "xpt", answers, FRIENDS.iloc[:, :6]), **keys).networks
    assert column(network, "sex") == ["male", "female", None, None]
    assert column(network, "race")[2] == "mixed"
    assert links(network) == {("90000002", "90000001")} and network.nonrespondents.tolist() == [3]


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        (ANSWERS.replace("90000006", "90000001"), "line 7: the AID '90000001' is repeated"),
        (ANSWERS.replace("100003", "100001"), "line 4: the SQID '100001' is repeated"),
        (ANSWERS.assign(S3=5), "line 2: S3 is '5'.*`codes`"),
        (ANSWERS.drop(columns="S4"), "no column 'S4'"),
    ],
)
def test_mistakes_are_named(tmp_path, answers, message):
    with pytest.raises(InputError, match=message):
        load(**write(tmp_path, answers=answers))
