import pytest

from data.datasets import column, dropped, links, load
from netform.config.study import checked_dataset
from netform.data.common import apply_common_keys
from netform.data.readers import input_files
from netform.errors import InputError

HEADER = 'DL\nNR=4, NC=4\nDIAGONAL ABSENT\nCOLUMN LABELS:\n"Sex"\n"race"\n"grade"\n"school"\nDATA:\n'
STUDENTS = HEADER + " 1 1 9 0\n 2 ? 10 0\n 0 3 0 1\n 2 5 12 1\n"
LINKS = "DL\nN=4\n 1 2 1.00\n 2 3 6.00\n 4 3 2.00"


def write(folder, students=STUDENTS, friends=LINKS):
    (folder / "comm7_att.dat").write_text(students)
    (folder / "comm7.dat").write_text(friends)
    (folder / "comm48.dat").write_text(LINKS)
    return {"format": "addhealth_public", "path": folder}


def test_the_original_names_and_the_codes(tmp_path):
    dataset = load(**write(tmp_path))
    (network,) = dataset.networks
    assert column(network, "sex") == ["male", "female", None, "female"]
    assert column(network, "race") == ["white", None, "hispanic", "other"]
    assert column(network, "grade") == [9, 10, None, 12]
    assert network.name == "7" and links(network) == {("1", "2"), ("2", "3"), ("4", "3")}
    assert "Community 48 is left out" in dataset.notices[0]
    assert [path.name for path in input_files(checked_dataset(write(tmp_path)))] == [
        "comm7.dat",
        "comm7_att.dat",
    ]


def test_sister_schools_can_be_split(tmp_path):
    dataset = load(**write(tmp_path), split_schools=True, networks=[7])
    assert {n.name: links(n) for n in dataset.networks} == {"7-0": {("1", "2")}, "7-1": {("4", "3")}}
    assert dropped(dataset) == {"link to another network": 1}
    one = load(**write(tmp_path), split_schools=True, networks=["7-1"])
    assert [network.name for network in one.networks] == ["7-1"] and one.dropped.empty


@pytest.mark.parametrize(
    ("files", "keys", "message"),
    [
        ({"students": STUDENTS[:-10]}, {}, "has 3 rows, where its header says 4"),
        ({"students": STUDENTS.replace("2 5 12", "2 6 12")}, {}, "student 4 has race 6"),
        ({"students": STUDENTS.replace("NR=4", "NR=4000000000")}, {}, "netform's limit"),
        ({"friends": LINKS + "\n 1 5 1.00"}, {}, "line 6: the student is not among the numbers 1 to 4"),
        ({"friends": LINKS.replace("N=4", "n=5")}, {}, "is for 5 people"),
        ({"friends": "<html>Not found</html>"}, {}, "no UCINET file"),
        ({}, {"networks": [48]}, "48 has no attributes"),
        ({}, {"networks": [8]}, "no network '8'"),
        ({}, {"path": "nowhere"}, "no folder nowhere.*download: true"),
    ],
)
def test_mistakes_are_named(tmp_path, files, keys, message):
    with pytest.raises(InputError, match=message):
        load(**write(tmp_path, **files) | keys)


def test_the_reference_totals(shared):
    def totals(dataset):
        return sum(n.size for n in dataset.networks), sum(len(n.edges) for n in dataset.networks)

    raw = load(format="addhealth_public", path=shared / "data/addhealth")
    assert len(raw.networks) == 83 and totals(raw) == (74_626, 314_189)
    complete = apply_common_keys(raw, {"require": ["sex", "race", "grade"], "max_out_degree": 10})
    assert totals(complete) == (72_987, 303_794)
    assert totals(apply_common_keys(complete, {"networks": ["9"]})) == (249, 1204)
    assert totals(apply_common_keys(complete, {"networks": ["9"], "directed": False})) == (249, 958)
    nine = complete.network(9)
    for name, alike in {"sex": 712, "grade": 856, "race": 950}.items():
        senders, receivers = nine.attribute(name).to_numpy()[nine.edges.T]
        assert (senders == receivers).sum() == alike
