import re
from pathlib import Path

import pytest
import yaml

from netform.config.schema import SCHEMAS, kinds, schema
from netform.config.study import checked_config, refuse_misread_yaml
from netform.errors import InputError

ROOT = Path(__file__).parents[2]
STUDY = """
seed: 1
datasets:
  mine: {format: table, nodes: n.csv, edges: e.csv, directed: true}
models:
  plain: {direct: [constant, same(sex)]}
fits:
  first: {dataset: mine, model: plain, min_ess: 500}
"""


def test_the_seed_alone_is_a_study_and_defaults_are_filled_in():
    assert checked_config({"seed": 1, "fits": None})["fits"] == {}
    config = checked_config(yaml.safe_load(STUDY.replace("500", "1e3, networks: [9], max_sweeps: 1e6")))
    fit = config["fits"]["first"]
    assert (fit["method"], fit["max_r_hat"], fit["prior"]["variance"]) == ("exchange", 1.01, 3)
    assert (fit["min_ess"], fit["networks"], fit["max_sweeps"]) == (1000, ["9"], 10**6)
    assert checked_config(config) == config


def test_an_accent_matches_however_it_was_typed():
    text = STUDY.replace("plain:", "cafe\u0301:").replace("plain", "caf\u00e9")
    assert list(checked_config(yaml.safe_load(text))["models"]) == ["caf\u00e9"]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("seed: 1", "", "add the key 'seed'"),
        ("seed: 1", "seed: one", "seed: 'one' must be a whole number"),
        ("models:", "modls:", "'modls' is not a key here. Did you mean 'models'"),
        ("min_ess", "min_es", "fits.first: 'min_es' is not a key here. Did you mean 'min_ess'"),
        ("500", ".nan", "fits.first.min_ess: 'nan' must be a number"),
        ("500", "-1", "must be at least 10"),
        ("500", "500, method: exchnage", "Did you mean 'exchange'"),
        ("500", "500, prior: {varianse: 1}", "fits.first.prior: .*Did you mean 'variance'"),
        ("dataset: mine", "dataset: mien", "fits.first.dataset: .*Did you mean 'mine'"),
        ("dataset: mine", "datset: mine", "Is 'datset' meant to be 'dataset'"),
        ("format: table", "format: tabel", "Did you mean 'table'"),
        ("format: table", "fromat: table", "Is 'fromat' meant to be 'format'"),
        ("same(sex)", "smae(sex)", "models.plain.direct, entry 2: .*Did you mean 'same'"),
        ("same(sex)", "constant", "'constant' stands twice"),
        ("[constant, same(sex)]", "constant", "must be a list"),
        ("{direct", "{family: potental, direct", "Did you mean 'potential'"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_cure(right, wrong, message):
    with pytest.raises(InputError, match=message):
        checked_config(yaml.safe_load(STUDY.replace(right, wrong)))


@pytest.mark.parametrize(
    ("text", "message"), [("a: 1\na: 2", "line 2: the key 'a' stands twice"), ("a: [010]", "010")]
)
def test_what_yaml_would_misread_is_refused(tmp_path, text, message):
    (path := tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        refuse_misread_yaml([path])


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_every_shipped_configuration_is_valid(path):
    refuse_misread_yaml([path])
    config = checked_config(yaml.safe_load(path.read_text(encoding="utf-8")))
    assert config["fits"] or config["studies"]


def test_every_key_is_described_in_its_schema_and_named_in_the_manual():
    manual = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    names = [path.stem for path in SCHEMAS.glob("*.yaml")]
    names += [
        f"{folder}/{kind}" for folder in ("datasets", "models", "fits", "studies") for kind in kinds(folder)
    ]
    keys = [(name, key, rules) for name in names for key, rules in schema(name)["properties"].items()]
    assert [(name, key) for name, key, rules in keys if not rules.get("description")] == []
    assert [(name, key) for name, key, _ in keys if not re.search(rf"`{key}\b|\b{key}:", manual)] == []
