"""`netform init` and `netform profile`: what they write, and that they overwrite nothing."""

import numpy as np
import pytest
import yaml

import netform
from netform.cli import main, packaged
from netform.cli.starter import TRUTH
from netform.config.study import checked_config


def test_the_starter_is_a_draw_from_the_coefficients_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    text = (tmp_path / "study.yaml").read_text()
    assert all(str(value) in text for value in TRUTH.values())
    config = checked_config(yaml.safe_load(text))
    dataset = netform.read_dataset(**config["datasets"]["pupils"])
    assert dataset.simulated and len(dataset.networks) == 2 and dataset.dropped.empty
    for network in dataset.networks:
        # The likelihood is a logit over the four states of each pair, so the score at the truth has a closed form.
        sex, age = network.nodes["sex"].to_numpy(), network.nodes["age"].to_numpy()
        one, other = np.triu_indices(network.size, 1)
        covariates = np.column_stack([np.ones(len(one)), sex[one] == sex[other], abs(age[one] - age[other])])
        states = np.stack([np.c_[k * covariates, np.full(len(one), k == 2)] for k in (0, 1, 1, 2)], axis=1)
        chances = np.exp(states @ list(TRUTH.values()))
        chances /= chances.sum(axis=1, keepdims=True)
        centred = states - np.einsum("ps,pst->pt", chances, states)[:, None]
        links = np.zeros((network.size, network.size), int)
        links[tuple(network.edges.T)] = 1
        score = centred[np.arange(len(one)), links[one, other] + 2 * links[other, one]].sum(axis=0)
        information = np.einsum("ps,pst,psu->tu", chances, centred, centred)
        assert score @ np.linalg.solve(information, score) < 18.5  # 99.9% of chi-squared with 4 degrees


@pytest.mark.parametrize("name", ["study.yaml", "config.yml", "simulated_friends.csv"])
def test_init_writes_nothing_where_it_would_overwrite_or_rival_a_file(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert f"{name} exists, so nothing was written" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_init_says_why_it_cannot_write(tmp_path, capsys):
    (tmp_path / "file").touch()
    for folder, message in (("file", "is a file"), ("file/below", "Not a directory")):
        assert main(["init", str(tmp_path / folder)]) == 1
        assert message in capsys.readouterr().err


def test_a_profile_is_copied_once(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["profile", "slurm"]) == 0
    original = next(packaged.profiles()["slurm"].glob("*.yaml"))
    copy = tmp_path / "profiles/slurm" / original.name
    assert copy.read_bytes() == original.read_bytes()
    copy.write_text("jobs: 3")
    assert main(["profile", "slurm"]) == 1
    assert copy.read_text() == "jobs: 3"
    assert main(["profile", "slrum"]) == 1
    assert "Did you mean 'slurm'?" in capsys.readouterr().err
