"""A configuration, however it was saved, reaches Snakemake as it was meant or gets one clear error."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from snakemake.common.configfile import load_configfile

from netform.config.study import refuse_misread_yaml
from netform.config.text import readable_file
from netform.errors import InputError

TEXT = "seed: 1  # any\nreport:\n  title: 'Amitié\tà Zürich'\nmodels:\n  m:\n    direct:\n      - constant\n"
MEANT = {"seed": 1, "report": {"title": "Amitié\tà Zürich"}, "models": {"m": {"direct": ["constant"]}}}


def read(folder, data):
    (path := folder / "study.yaml").write_bytes(data)
    said = []
    readable = readable_file(path, folder / "scratch", said.append)
    assert path.read_bytes() == data
    assert bool(said) == (readable != path)
    refuse_misread_yaml([readable])
    return load_configfile(readable), " ".join(said)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\t\n", "\xa0\n"]),
    indent=st.sampled_from(["  ", "    ", "\t", "\xa0 "]),
    gap=st.sampled_from([" ", "\t", "\xa0"]),
)
def test_any_way_of_saving_gives_the_same_study(tmp_path_factory, encoding, ending, indent, gap):
    text = TEXT.replace("  ", indent).replace(": ", f":{gap}").replace("\n", ending)
    config, said = read(tmp_path_factory.mktemp("saved"), text.encode(encoding))
    assert config == MEANT
    assert ("Windows-1252" in said) == (encoding == "cp1252")


def test_an_ordinary_file_is_passed_on_as_it_is(tmp_path):
    assert read(tmp_path, TEXT.replace("\n", "\r\n").encode("utf-8-sig")) == (MEANT, "")


def test_json_may_be_indented_with_tabs(tmp_path):
    assert read(tmp_path, json.dumps(MEANT, indent="\t").encode())[0] == MEANT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"fits:\n  a:\n\tmodel: m\n", "line 3: .* both tabs and spaces"),
        ("seed: 1\nreport: {title: Дружба}".encode("cp1251"), "line 2: .* Save it as plain text, in UTF-8"),
        (b"seed: 1\ndirect: [constant\nmutual: [constant]\n", r"line 2: .* Close each \["),
        (b"seed: 1\ntitle: 'Friends\nfits: {}\n", "line 2: .* Close the quote"),
        (b'seed: 1\nnodes: "C:\\Users\\me.csv"\n', "line 2: .* single quotes"),
        (b"seed: 1\ntitle: Friends: a study\n", "line 2: .* colon in quotes"),
        (b"seed: 1\nfits\nmodels: {}\n", "line 2: .* `key: value`"),
        (b"fits:\n    a: {}\n  b: {}\n", "line 3: .* Indent this line"),
        (b"seed: 1\n---\nseed: 2\n", "line 2: .* one document"),
        (b"```yaml\nseed: 1\n```\n", "line 1: .* Remove the `"),
        (b"seed: 1\n\x07", "line 2: .* control character"),
        (b"{\\rtf1\\ansi seed: 1}", "line 1: this is rich text"),
        (b"# nothing yet\n", "line 1: .* `seed: 1`"),
    ],
)
def test_a_mistake_is_named_with_its_file_line_and_cure(tmp_path, data, message):
    with pytest.raises(InputError, match=f"study.yaml, {message}"):
        read(tmp_path, data)
