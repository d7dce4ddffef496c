import networkx as nx
import numpy as np
import pandas as pd
import pytest

from data.datasets import column, dense, dropped, links, load
from netform.errors import InputError

SURVEY = pd.DataFrame(
    [
        [300102, 2, "Spouse of Head of Household", "DO NOT KNOW", "No", "No", 30],
        [300101, 1, "Head of Household", "OBC", "Yes", "Yes", 40],
        [300201, 2, "Other", "SCHEDULED CASTE", "Yes", "Do not know", 20],
        [300201, 2, "Other", "SCHEDULED CASTE", "Yes", "Do not know", 21],
    ],
    columns=["pid", "resp_gend", "resp_status", "caste", "villagenative", "workflag", "age"],
)


@pytest.fixture
def archive(tmp_path):
    """A made-up village in the layout of the official archive."""
    files = {
        "Adjacency Matrix Keys/key_vilno_3.csv": "300201\n300101\n300102\n300301\n",
        "Adjacency Matrix Keys/key_HH_vilno_3.csv": "1\n2\n3\n",
        "Adjacency Matrices/adj_visitgo_vilno_3.csv": "1,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0\n",
        "Adjacency Matrices/adj_lendmoney_vilno_3.csv": "0,1,0,0\n1,0,0,0\n0,0,0,1\n0,0,1,0\n",
        "Adjacency Matrices/adj_visitgo_HH_vilno_3.csv": "0,1,0\n1,0,0\n0,0,0\n",
    }
    for name, text in files.items():
        path = tmp_path / "Data/1. Network Data" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    (surveys := tmp_path / "Data/2. Demographics and Outcomes").mkdir()
    SURVEY.astype({"caste": "category"}).to_stata(
        surveys / "individual_characteristics.dta", write_index=False
    )
    census = pd.DataFrame({"hhid": [3003, 3001], "room_no": [5, 2]})
    census.to_stata(surveys / "household_characteristics.dta", write_index=False)
    return {"format": "karnataka", "path": tmp_path}


def test_people_and_the_union_of_relations(archive):
    dataset = load(**archive, relations=["visitgo", "LendMoney"])
    (network,) = dataset.networks
    assert not network.directed and links(network) == {("300101", "300201"), ("300102", "300301")}
    expected = {
        "gender": ["male", "female", "female", None],
        "role": ["head", "spouse", "other", None],
        "caste": ["obc", None, "scheduled caste", None],
        "native": ["yes", "no", "yes", None],
        "works": ["yes", "no", None, None],
        "age": [40, 30, None, None],
        "surveyed": ["yes", "yes", "yes", "no"],
    }
    assert {name: column(network, name) for name in expected} == expected
    assert dropped(dataset) == {"self-link": 1, "repeated row of the survey": 1}
    assert "1 answer(s) differ" in dataset.notices[0]


def test_households_take_the_answers_of_their_head(archive):
    (network,) = load(**archive, relations=["visitgo"], level="households").networks
    assert links(network) == {("3001", "3002")}
    assert column(network, "role") == ["head", "other", None]
    assert column(network, "room_no") == [2, None, 5]


def test_relations_and_households_as_pair_covariates(archive):
    keys = {**archive, "relations": ["visitgo"], "pair_relations": ["lendmoney", "same_household"]}
    dataset = load(**keys)
    (village,) = dataset.networks
    found = {name: links(village, np.argwhere(np.triu(own == 1))) for name, own in dense(village).items()}
    assert found == {
        "lendmoney": {("300101", "300201"), ("300102", "300301")},
        "same_household": {("300101", "300102")},
    }
    assert any("lendmoney" in path for path in dataset.checksums)
    (surveyed,) = load(**keys, require=["gender"]).networks
    assert dense(surveyed)["lendmoney"].tolist() == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
    with pytest.raises(InputError, match=r"pair_relations: .* Did you mean 'same_household'"):
        load(**archive, relations=["visitgo"], pair_relations=["household"])
    with pytest.raises(InputError, match="needs `level: people`"):
        load(**archive, relations=["visitgo"], pair_relations=["same_household"], level="households")


def test_a_table_of_pairs_may_cover_villages_that_are_not_read(archive):
    (path := archive["path"] / "km.csv").write_text(
        "network,source,target,km\n3,300101,300301,2\n4,400101,400102,1\n"
    )
    (village,) = load(**archive, relations=["visitgo"], pairs=path, networks=[3]).networks
    assert dense(village)["km"][3].tolist() == [2, 0, 0, 0]


def test_mistakes_are_named(archive):
    with pytest.raises(InputError, match="Did you mean 'visitgo'"):
        load(**archive, relations=["visit"])
    with pytest.raises(InputError, match="no cap"):
        load(**archive, relations=["visitgo"], max_out_degree=4)
    next(archive["path"].rglob("key_vilno_3.csv")).write_text("300101\n300102\n")
    with pytest.raises(InputError, match=r"has 4 rows, but .* has 2"):
        load(**archive, relations=["visitgo"])


def test_village_1_gives_the_reference_values(shared):
    dataset = load(format="karnataka", path=shared / "data/karnataka", networks=[1])
    (village,) = dataset.networks
    assert (village.size, len(village.edges), dropped(dataset)) == (843, 3398, {"self-link": 7})
    assert sum(nx.triangles(nx.Graph(village.edges.tolist())).values()) == 3 * 4028
    surveyed = (village.attribute("surveyed") == "yes").to_numpy()
    assert (surveyed.sum(), surveyed[village.edges].all(axis=1).sum()) == (203, 978)
