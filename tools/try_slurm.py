"""Try the SLURM profile on a real one-node cluster, and check that it gives the numbers of a local run.

    sudo ./run python tools/try_slurm.py [--interrupt]

It refuses on a machine that has a cluster. Whatever happens, it stops what it started and removes what it wrote,
except for compiled kernels in numba's cache.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import one_node
import pandas as pd
import xarray as xr
import yaml

from netform.names import path_name

ROOT = Path(__file__).resolve().parents[1]
# All of it is simulated. The pooled fit may take more threads than the node has, and its name needs escaping.
STUDY = {
    "seed": 11,
    "datasets": {
        "two schools": {
            "format": "simulated",
            "model": "plain",
            "truth": {"direct:constant": -3, "direct:same(sex)": 1, "mutual:constant": 2},
            "sizes": {"north": 50, "south side": 40},
            "attributes": {"sex": {"male": 0.5, "female": 0.5}},
        }
    },
    "models": {"plain": {"direct": ["constant", "same(sex)"], "mutual": ["constant"]}},
    "fits": {
        "each": {"dataset": "two schools", "model": "plain", "method": "exchange", "min_ess": 100},
        "both schools": {"dataset": "two schools", "model": "plain", "method": "langevin", "pool": True},
    },
}
# Two fits that share a job, and last long enough to be interrupted.
LONGER_STUDY = {
    "seed": 11,
    "datasets": {
        "classes": {
            "format": "simulated",
            "model": "peers",
            "sizes": [60, 50],
            "truth": {
                "peer_effect": 0.3,
                "intercept": 1,
                "links:constant": -0.3,
                "distance:1": -2,
                "selection:1": 1,
                "error_variance": 1,
            },
        }
    },
    "models": {"peers": {"family": "peer_effects", "outcome": "score", "group_effects": "none"}},
    "fits": {"each": {"dataset": "classes", "model": "peers", "pool": False, "max_draws": 3000}},
}
PROFILE = [
    f"--profile={ROOT}/workflow/profiles/slurm",
    # This cluster keeps no accounts.
    "--slurm-no-account",
    "--slurm-status-command=squeue",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
]


class SlurmJob(NamedTuple):
    id: str
    state: str
    cores: str
    memory: str
    time: str
    rule: str


def _stored(path: Path) -> pd.DataFrame | xr.Dataset:
    """A table without its timings, or the draws of a posterior."""
    if path.suffix == ".nc":
        return xr.load_dataset(path, group="posterior", engine="h5netcdf")
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    return table.drop(columns=[name for name in table if "second" in name])


def results_in(folder: Path) -> set[Path]:
    found = (
        path.relative_to(folder) for kind in ("csv", "nc") for path in folder.glob(f"results/**/*.{kind}")
    )
    return {path for path in found if not any(part.startswith(".") for part in path.parts)}


def differences(first: Path, second: Path) -> list[str]:
    """The tables and posteriors of two runs that are not the same to the last digit."""
    ours, theirs = results_in(first), results_in(second)
    found = [f"{path} is in one run only" for path in sorted(ours ^ theirs)]
    found += [
        f"{path} differs"
        for path in sorted(ours & theirs)
        if not _stored(first / path).equals(_stored(second / path))
    ]
    return found if ours else ["there are no results"]


def start(folder: Path, study: Mapping[str, Any], *arguments: str) -> subprocess.Popen:
    """Set Snakemake to fit the study in `folder`."""
    folder.mkdir(exist_ok=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    targets = [f"results/fits/{path_name(fit)}/estimates.csv" for fit in study["fits"]]
    places = [
        f"--snakefile={ROOT}/workflow/Snakefile",
        f"--directory={folder}",
        f"--configfile={folder}/study.yaml",
    ]
    with (folder / "snakemake.log").open("a") as log:
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", *targets, *arguments, *places], stdout=log, stderr=log
        )


def fail(folder: Path, problem: str) -> None:
    logs = [folder / "snakemake.log", *folder.glob(".snakemake/slurm_logs/**/*.log")]
    sys.exit("".join(path.read_text() for path in logs) + problem)


def slurm_jobs(rule: str = "") -> list[SlurmJob]:
    """The jobs that SLURM has seen, or those whose rule has that word."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--format=%i|%T|%C|%m|%l|%k"]
    jobs = [
        SlurmJob(*line.split("|", 5)) for line in subprocess.check_output(command, text=True).splitlines()
    ]
    return [job for job in jobs if rule in job.rule]


def submit(folder: Path) -> dict[str, bool]:
    """Run the study through the profile. Returns what should hold of its jobs, and whether it does."""
    if start(folder, STUDY, *PROFILE).wait():
        fail(folder, "The run on the cluster failed.")
    start(folder, STUDY, "--cores=1", "--dry-run").wait()
    return {
        "a local run finds nothing left to do": "Nothing to be done"
        in (folder / "snakemake.log").read_text(),
        "every job completed at its first attempt": all(job.state == "COMPLETED" for job in slurm_jobs()),
        "the two small fits shared a job": [job.cores for job in slurm_jobs("small")] == ["2"],
        "light rules stayed local": not any(
            re.search("check_|collect_|ready", job.rule) for job in slurm_jobs()
        ),
    }


def freeze(job: SlurmJob) -> bool:
    """Stop a job's processes behind SLURM's back, so that its clock runs on. Says whether there were any."""
    frozen = False
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            if f"SLURM_JOB_ID={job.id}".encode() in environment.read_bytes().split(b"\0"):
                os.kill(int(environment.parent.name), signal.SIGSTOP)
                frozen = True
    return frozen


def submit_and_interrupt(folder: Path) -> dict[str, bool]:
    """Let the fits' job time out, kill Snakemake during the retry, and give the same command again."""

    def wait_for(what: str, condition: Callable[[], object], pause: float, seconds: float) -> None:
        print(f"Waiting for {what}.", flush=True)
        deadline = time.monotonic() + seconds
        while not condition():
            if run.poll() is not None or time.monotonic() > deadline:
                fail(folder, f"Waited in vain for {what}. The jobs: {slurm_jobs()}")
            time.sleep(pause)

    os.environ["NETFORM_CHECKPOINT_SECONDS"] = "0.2"
    run = start(folder, LONGER_STUDY, *PROFILE)
    wait_for("a checkpoint", lambda: list(folder.glob("results/.resume/fits/**/*.state")), 0.05, 900)
    (first,) = slurm_jobs("small")
    freeze(first)
    subprocess.run(["scontrol", "update", f"JobId={first.id}", "TimeLimit=1"], check=True)
    wait_for("the time-out and the retry", lambda: any(map(freeze, slurm_jobs("small")[1:])), 1, 300)
    run.kill()
    run.wait()
    if start(folder, LONGER_STUDY, *PROFILE).wait():
        fail(folder, "The run after the kill failed.")
    jobs, logs = slurm_jobs("small"), "".join(path.read_text() for path in folder.glob("logs/fits/*/*.log"))
    return {
        "the job timed out, its retry was cancelled, and the third completed": [job.state for job in jobs]
        == ["TIMEOUT", "CANCELLED", "COMPLETED"],
        "the retry had twice the time": int(jobs[1].time.split(":")[0]) == 2 * int(first.time.split(":")[0]),
        "a fit went on from its checkpoint": "going on from a checkpoint" in logs,
    }


def trial(scratch: Path, interrupt: bool) -> int:
    """Both runs and their comparison. The cluster is up."""
    local, submitted = scratch / "local", scratch / "submitted"
    print("Running the study locally.", flush=True)
    if start(local, LONGER_STUDY if interrupt else STUDY, "--cores=1").wait():
        fail(local, "The local run failed.")
    print("Submitting it to SLURM.", flush=True)
    checks = (submit_and_interrupt if interrupt else submit)(submitted)
    different = differences(local, submitted)
    checks[f"all {len(results_in(local))} tables and posteriors equal those of the local run"] = not different
    print(pd.DataFrame(slurm_jobs()).to_string(index=False), *different, sep="\n")
    for claim, holds in checks.items():
        print(f"{'ok' if holds else 'FAILED'}: {claim}")
    return 0 if all(checks.values()) else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--interrupt", action="store_true", help="also try a time-out, and a kill of Snakemake"
    )
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.inside:
        one_node.insist_on_namespaces()
        return trial(arguments.inside, arguments.interrupt)
    if reason := one_node.obstacle():
        sys.exit(f"Nothing was started or changed. {reason}")
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, lambda number, frame: sys.exit(128 + number))
    # A socket's path must be short, and slurm.conf takes no spaces, so TMPDIR is not followed.
    with tempfile.TemporaryDirectory(prefix="netform-slurm-", dir="/tmp") as scratch:
        inside = ["env", f"TMPDIR={scratch}", sys.executable, __file__, *sys.argv[1:], f"--inside={scratch}"]
        return one_node.run_beside_cluster(Path(scratch, "slurm"), inside)


if __name__ == "__main__":
    sys.exit(main())
