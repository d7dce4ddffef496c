"""`netform init` and `netform profile`: what they write, and that they overwrite nothing."""

import numpy as np
import pytest
import yaml

import netform
from netform.cli import main, packaged, starter
from netform.cli.starter import TRUTH
from netform.config.study import checked_config
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Sampler, new_states


def test_the_starter_is_a_draw_from_the_coefficients_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    text = (tmp_path / "study.yaml").read_text()
    assert all(str(value) in text for value in TRUTH.values())
    config = checked_config(yaml.safe_load(text))
    dataset = netform.read_dataset(**config["datasets"]["pupils"])
    assert dataset.simulated and len(dataset.networks) == 2 and dataset.dropped.empty
    model = config["models"]["homophily"]
    for network in dataset.networks:
        # The starter's sampler shares no code with the library's, which gives the statistics' distribution.
        sampler = Sampler(Game(network, model_terms(model)))
        states = new_states(np.random.default_rng(1))
        drawn = sampler.advance(np.array(list(TRUTH.values())), 1, 4000, states)[200:]
        gap = netform.statistics(network, model).to_numpy() - drawn.mean(axis=0)
        assert gap @ np.linalg.solve(np.cov(drawn.T), gap) < 22.5  # 99.9% of chi-squared with 6 degrees


def test_the_starters_closure_utility_is_the_change_in_the_librarys_statistics():
    g = (np.random.default_rng(1).random((9, 9)) < 0.4) & ~np.eye(9, dtype=bool)
    terms, ones = model_terms({"gwesp": [0.7], "gwdsp": [0.7]}), np.ones((9, 9))
    sent, received = ([set(np.flatnonzero(row).tolist()) for row in side] for side in (g, g.T))
    for i, j in np.argwhere(~g & ~np.eye(9, dtype=bool)).tolist():
        both = np.array([g, g], float)
        both[1, i, j] = 1
        change = sum(TRUTH[term.component] * np.diff(term.statistic(both, ones, True)) for term in terms)
        assert starter._closure_utility(i, j, sent, received) == pytest.approx(change.item())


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
