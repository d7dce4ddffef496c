"""The peak memory of the hungriest job, for the largest public community beside a small one.

    ./run python benchmarks/memory.py PATH_TO_ADD_HEALTH

Each community goes through the whole workflow, from its files to the report, with the six-term model.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import yaml
from communities import ATTRIBUTES, SIX_TERMS, command_line

ROOT = Path(__file__).parents[1]


def peak_megabytes(path: str, number: int, folder: str) -> float:
    """The largest resident size of any process of one run."""
    school = {"format": "addhealth_public", "path": os.path.abspath(path), "networks": [number]}
    study = {
        "seed": 1,
        "datasets": {"school": school | {"require": ATTRIBUTES, "max_out_degree": 10}},
        "descriptives": {"school": {"groups": ["race", "sex"]}},
        "models": {"homophily": SIX_TERMS},
        "fits": {"posterior": {"dataset": "school", "model": "homophily"}},
    }
    Path(folder, "study.yaml").write_text(yaml.safe_dump(study))
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--quiet", "all", "--directory", folder]
    process = subprocess.Popen([*command, "--configfile", f"{folder}/study.yaml"], cwd=ROOT)
    _, failed, usage = os.wait4(process.pid, 0)
    if failed:
        raise SystemExit(f"The run of community {number} failed.")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = command_line(__doc__)
    arguments = parser.parse_args()
    rows, peaks = [], []
    for number in (5, 50):
        with tempfile.TemporaryDirectory() as folder:
            peaks.append(peak_megabytes(arguments.path, number, folder))
            run = pd.read_csv(f"{folder}/results/fits/posterior/runs.csv").iloc[0]
        rows.append(
            f"| {number} | {run.status} | {run.cpu_seconds:.0f} | {peaks[-1]:.0f} | {peaks[-1] / peaks[0]:.2f} |"
        )
    print("| community | status | seconds to fit | peak MB | ratio |\n| --- | --- | --- | --- | --- |")
    print("\n".join(rows))


if __name__ == "__main__":
    main()
