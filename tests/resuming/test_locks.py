"""A live run is respected and a dead one cleared up, here and on another node."""

import json
import os
import subprocess
import sys
from base64 import urlsafe_b64encode
from contextlib import suppress

import pytest

from netform.errors import InputError
from netform.runtime import locks, recovery, snakemake_internals


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(locks, "HEARTBEAT_SECONDS", 0.02)
    monkeypatch.setattr(locks, "TIMEOUT_SECONDS", 0.2)


def run_in(folder, recovered=None):
    return locks.exclusive_run(folder, ([] if recovered is None else recovered).append, print)


@pytest.mark.parametrize("lock", ["shared", "of one node", "none"])
def test_a_live_run_is_refused_whatever_the_file_systems_locks(tmp_path, monkeypatch, lock):
    monkeypatch.setattr(locks, "TIMEOUT_SECONDS", 30)
    recovered = []
    with run_in(tmp_path):
        monkeypatch.setattr(locks.socket, "gethostname", lambda: "another")
        if lock != "shared":
            monkeypatch.setattr(locks, "_lock", lambda file: lock == "of one node" or None)
        with pytest.raises(InputError, match=f"process {os.getpid()} on"), run_in(tmp_path):
            pass
    with run_in(tmp_path, recovered):
        assert not recovered


@pytest.mark.parametrize("left", [{"run": "1", "host": "another", "process": 1, "slurm_name": "x"}, {}])
def test_a_silent_run_on_another_node_is_taken_over(tmp_path, left):
    (tmp_path / "run.json").write_text(json.dumps(left) if left else "")
    with run_in(tmp_path, recovered := []):
        assert recovered == [left]


def test_a_failed_recovery_is_tried_again(tmp_path):
    def fail(record):
        raise InputError("SLURM does not answer")

    (tmp_path / "run.json").write_text(json.dumps({"run": "1", "host": "another", "slurm_name": "x"}))
    with pytest.raises(InputError, match="SLURM"), locks.exclusive_run(tmp_path, fail, print):
        pass
    with run_in(tmp_path, recovered := []):
        assert recovered[0]["slurm_name"] == "x"


def test_a_job_that_outlives_its_run_ends_when_the_next_run_begins(tmp_path):
    work = (
        "from netform.runtime import locks\n"
        "locks.end_when_superseded(); print(locks.superseded(), flush=True); input()"
    )
    with run_in(tmp_path):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", work], env=environment, **pipes) as job:
        assert job.stdout.readline() == "False\n"
        with run_in(tmp_path):
            assert job.wait(30) == 1


def test_a_run_that_was_taken_for_dead_ends_and_leaves_the_later_ones_record(tmp_path):
    work = (
        "import sys, pathlib; from netform.runtime import locks; locks.HEARTBEAT_SECONDS = 0.02\n"
        "with locks.exclusive_run(pathlib.Path(sys.argv[1]), print, print): print(flush=True); input()"
    )
    environment, later = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, json.dumps({"run": "later"})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", work, tmp_path], env=environment, **pipes) as run:
        assert run.stdout.readline()
        # Again and again, as the later run's signs of life are.
        for _ in range(3000):
            (tmp_path / "run.json").write_text(later)
            with suppress(subprocess.TimeoutExpired):
                run.wait(0.01)
                break
        assert run.poll() == 1
    assert (tmp_path / "run.json").read_text() == later


def test_markers_of_long_names_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = urlsafe_b64encode((output := "results/" + "é" * 150).encode()).decode()
    (folder := tmp_path / ".snakemake/incomplete" / f"@{code[:254]}").mkdir(parents=True)
    (folder / code[254:]).touch()
    assert snakemake_internals.incomplete_outputs() == [output]


def test_the_slurm_jobs_of_a_dead_run_are_cancelled_and_no_others(tmp_path, monkeypatch):
    """With stand-ins for SLURM's commands, whose queue has a file for each job name."""
    for command, line in (
        ("squeue", 'cat "$0.${3#--name=}"'),
        ("scancel", ': > "${0%/*}/squeue.${1#--name=}"'),
    ):
        (tmp_path / command).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / command).chmod(0o755)
    for name in ("dead", "other"):
        (tmp_path / f"squeue.{name}").write_text("7\n8\n")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    monkeypatch.chdir(tmp_path)

    def recover(name, folder=tmp_path / ".snakemake"):
        recovery.recover({"slurm_name": name, "slurm_folder": str(folder.resolve())}, print)

    recover("dead")
    recover("other", tmp_path / "the original of a copied study")
    assert [(tmp_path / f"squeue.{name}").read_text() for name in ("dead", "other")] == ["", "7\n8\n"]
    with pytest.raises(InputError, match="scancel --name unknown"):
        recover("unknown")
