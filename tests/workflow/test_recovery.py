"""Real kills of a real run, and edits to a copy of the source."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
import yaml

from netform.files import read_record
from peer_effects.common import simulated

ROOT = Path(__file__).parents[2]
FIT = "results/fits/peers/pooled"
STATE = "results/.resume/fits/peers/pooled/dimensions-1.state"
STUDY = {
    "seed": 1,
    "datasets": {"class": {"format": "table", "nodes": "nodes.csv", "edges": "edges.csv", "directed": True}},
    "models": {"peers": {"family": "peer_effects", "outcome": "y", "covariates": ["x"]}},
    "fits": {"peers": {"dataset": "class", "model": "peers", "chains": 2, "min_ess": 1e5, "max_draws": 700}},
}


class Study:
    """A folder, and the one command that is run in it."""

    def __init__(self, folder):
        self.folder, self.source = folder / "study", ROOT
        self.folder.mkdir()
        (network,) = simulated([25])
        network.nodes.to_csv(self.folder / "nodes.csv", index=False)
        links = network.nodes["id"].to_numpy()[network.edges]
        pd.DataFrame(links, columns=["source", "target"]).to_csv(self.folder / "edges.csv", index=False)
        (self.folder / "study.yaml").write_text(yaml.safe_dump(STUDY))
        self.started = []

    def start(self, *arguments):
        command = [sys.executable, "-m", "snakemake", f"{FIT}/fit.json", "--cores", "1", *arguments]
        with open(self.folder.parent / f"output{len(self.started)}", "w") as output:
            run = subprocess.Popen(
                [*command, "--directory", self.folder, "--configfile", self.folder / "study.yaml"],
                cwd=self.source,
                env=os.environ | {"NETFORM_CHECKPOINT_SECONDS": "0"},
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.started.append(run)
        return run

    def output(self):
        return (self.folder.parent / f"output{len(self.started) - 1}").read_text()

    def finish(self, *arguments, succeeds=True):
        assert (self.start(*arguments).wait() == 0) == succeeds, self.output()
        return self.output()

    def freeze_in_the_fit(self):
        """Start a run, and stop all its processes just after its fit has saved something new."""

        def saved():
            return (self.folder / STATE).exists() and (self.folder / STATE).read_bytes()

        before, run = saved(), self.start()
        while saved() == before:
            assert run.poll() is None, self.output()
            time.sleep(0.005)
        os.killpg(run.pid, signal.SIGSTOP)
        return run

    def result(self):
        record = read_record(self.folder / FIT / "fit.json")
        del record["cpu_seconds"]
        return record, (self.folder / FIT / "posterior.nc").read_bytes()


@pytest.fixture
def study(tmp_path):
    yield (study := Study(tmp_path))
    for run in study.started:
        if run.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def test_the_same_command_goes_on_after_kills_to_the_bytes_of_an_unbroken_run(study):
    run = study.freeze_in_the_fit()
    assert f"Another run is at work in this folder (process {run.pid} " in study.finish(succeeds=False)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (study.folder / FIT / "fit.json").exists()
    (study.folder / FIT / ".part-0123abcd.fit.json").write_text("{")

    # Snakemake alone is killed, and its job lives on.
    run = study.freeze_in_the_fit()
    assert "going on from a checkpoint" in study.output()
    run.kill()
    os.killpg(run.pid, signal.SIGCONT)
    run.wait()

    output = study.finish()
    assert "going on from a checkpoint" in output
    assert "dimensions: 0; warming up" not in output
    assert not list(study.folder.rglob(".part-*"))
    resumed = study.result()

    shutil.rmtree(study.folder / "results/.resume")
    assert "going on from a checkpoint" not in study.finish("--force")
    assert study.result() == resumed

    # The copy has new dates, as after an install. Dry runs will do, and compile nothing for it.
    study.source = study.folder.parent / "source"
    for part in ("src", "scripts", "workflow", "config"):
        shutil.copytree(ROOT / part, study.source / part, copy_function=shutil.copy)

    def edit(path):
        with open(study.source / path, "a") as file:
            file.write("# An edit.\n")

    edit("src/netform/plots/peer_effects.py")
    assert "Nothing to be done" in study.finish("--dry-run")
    edit("scripts/fit.py")
    assert "Code has changed since last execution" in study.finish("--dry-run")
