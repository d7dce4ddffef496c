"""Try the SLURM profile on a real one-node cluster, and check that it gives the numbers of a local run.

    sudo ./run python tools/try_slurm.py

It refuses on a machine that has a cluster. Whatever happens, it stops what it started and removes what it wrote,
except for compiled kernels in numba's cache.
"""

import argparse
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import one_node
import pandas as pd
import xarray as xr
import yaml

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
TARGETS = ["results/fits/each/estimates.csv", "results/fits/both%20schools/estimates.csv"]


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


def snakemake(folder: Path, *arguments: str) -> list[str]:
    """The command that runs the study in `folder`."""
    folder.mkdir()
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    places = [
        f"--snakefile={ROOT}/workflow/Snakefile",
        f"--directory={folder}",
        f"--configfile={folder}/study.yaml",
    ]
    return [sys.executable, "-m", "snakemake", *TARGETS, *arguments, *places]


def slurm_jobs() -> list[list[str]]:
    """The id, state, cores, memory, time limit and rule of each job that SLURM has seen."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--format=%i|%T|%C|%m|%l|%k"]
    return [line.split("|", 5) for line in subprocess.check_output(command, text=True).splitlines()]


def submit(folder: Path) -> list[str]:
    """Run the study through the profile, and say what was wrong with its jobs."""
    command = snakemake(
        folder,
        f"--profile={ROOT}/workflow/profiles/slurm",
        # This cluster keeps no accounts.
        "--slurm-no-account",
        "--slurm-status-command=squeue",
        "--slurm-init-seconds-before-status-checks=2",
        "--seconds-between-status-checks=2",
    )
    with (folder / "snakemake.log").open("w") as log:
        failed = subprocess.run(command, stdout=log, stderr=log).returncode
    jobs = slurm_jobs()
    print(
        pd.DataFrame(jobs, columns=["job", "state", "cores", "memory", "time", "rule"]).to_string(index=False)
    )
    if failed:
        logs = [*folder.glob(".snakemake/slurm_logs/**/*.log"), folder / "snakemake.log"]
        return [f"The run on the cluster failed.\n{''.join(path.read_text() for path in logs)}"]
    expected = {
        "a job did not complete at its first attempt": all(job[1] == "COMPLETED" for job in jobs),
        "the two small fits did not share a job": any("small" in job[5] and job[2] == "2" for job in jobs),
        "a light rule was submitted": not any(re.search("check_|collect_|ready", job[5]) for job in jobs),
    }
    return [problem for problem, met in expected.items() if not met]


def trial(scratch: Path) -> int:
    """Both runs and their comparison. The cluster is up."""
    print("Running the study locally.", flush=True)
    local = subprocess.run(snakemake(scratch / "local", "--cores=1"), capture_output=True, text=True)
    if local.returncode:
        sys.exit(f"The local run failed.\n{local.stderr}")
    print("Submitting it to SLURM.", flush=True)
    if problems := submit(scratch / "submitted") or differences(scratch / "local", scratch / "submitted"):
        sys.exit("\n".join(problems))
    print(f"All {len(results_in(scratch / 'local'))} tables and posteriors equal those of the local run.")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.inside:
        return trial(arguments.inside)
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
