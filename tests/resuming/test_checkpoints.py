"""Which states are taken up, and what a kill leaves of files."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.checkpoints import Checkpoint
from netform.errors import InputError
from netform.files import staged, write_tables
from netform.report.results import Results

RULE = {"min_ess": 400, "max_r_hat": 1.01, "max_draws": 1000}


def test_a_generator_goes_on_and_given_things_are_not_stored(tmp_path):
    random, data = np.random.default_rng(1), np.zeros(100_000)
    Checkpoint(tmp_path).save("a", [random, data], {"data": data})
    again, same = Checkpoint(tmp_path).load("a", {"data": (rebuilt := data.copy())})
    assert again.random() == random.random()
    assert same is rebuilt
    assert (tmp_path / "a.state").stat().st_size < 2000


@pytest.mark.parametrize(
    ("identity", "change", "used"),
    [
        ("same", {}, True),
        ("other", {}, False),
        ("same", {"min_ess": 500, "max_r_hat": 1.005, "max_draws": 2000}, True),
        ("same", {"min_ess": 300}, False),
        ("same", {"max_r_hat": 1.05}, False),
        ("same", {"min_ess": 500, "max_draws": 999}, False),
    ],
)
def test_only_the_same_work_under_no_laxer_a_rule_goes_on(tmp_path, identity, change, used):
    Checkpoint(tmp_path, "same", RULE).save("a", "state")
    assert Checkpoint(tmp_path, identity, RULE | change).load("a") == ("state" if used else None)


@given(share=st.floats(0, 0.999), zeros=st.booleans())
def test_a_torn_state_is_ignored(tmp_path_factory, share, zeros):
    checkpoint = Checkpoint(tmp_path_factory.mktemp("torn"))
    checkpoint.save("a", np.arange(1.0, 30.0))
    whole = (path := checkpoint.folder / "a.state").read_bytes()
    path.write_bytes(whole[: int(share * len(whole))].ljust(zeros * len(whole), b"\0"))
    assert checkpoint.load("a") is None


def test_a_state_builds_no_foreign_class(tmp_path):
    Checkpoint(tmp_path).save("a", Fraction(1, 2))
    with pytest.raises(pickle.UnpicklingError, match="Fraction"):
        Checkpoint(tmp_path).load("a")


def test_the_interval_comes_from_the_environment(tmp_path, monkeypatch):
    for seconds, due in (("1000", False), ("0", True)):
        monkeypatch.setenv("NETFORM_CHECKPOINT_SECONDS", seconds)
        assert Checkpoint(tmp_path).due == due
    monkeypatch.setenv("NETFORM_CHECKPOINT_SECONDS", "soon")
    with pytest.raises(InputError, match="number of seconds"):
        Checkpoint(tmp_path)


def test_parts_go_by_their_keys_and_those_not_asked_for_are_forgotten(tmp_path):
    def ask(keys, answer):
        checkpoint = Checkpoint(tmp_path, seconds=0)
        found = [checkpoint.part(lambda key=key: np.array([key]), lambda: answer) for key in keys]
        checkpoint.forget_other_parts()
        return found

    assert ask([1, 2], "first") == ["first", "first"]
    assert ask([2, 3], "second") == ["first", "second"]
    assert ask([1, 2], "third") == ["third", "first"]


def test_a_folder_appears_whole_or_not_at_all(tmp_path):
    def write(name, fails=False):
        with staged(tmp_path) as scratch:
            (scratch / "figures").mkdir()
            (scratch / "figures" / name).touch()
            if fails:
                raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write("half", fails=True)
    assert not list(tmp_path.iterdir())
    write("a")
    write("b")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "b", "figures"]


def test_tables_of_a_later_format_are_refused_and_those_without_a_record_open(tmp_path):
    write_tables({"outcomes": pd.DataFrame({"x": [1]})}, folder := tmp_path / "policies/bus")
    (folder / "format.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        Results({}, tmp_path).table("policies", "bus", "outcomes")
    (folder / "format.json").unlink()
    assert list(Results({}, tmp_path).table("policies", "bus", "outcomes")["x"]) == [1]
