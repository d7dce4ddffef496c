"""The workflow as a part of another, and as the workflow catalogue wants it."""

import math
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from netform.files import read_table

ROOT = Path(__file__).parents[2]
STUDY = {
    "seed": 3,
    "datasets": {"mine": {"format": "table", "nodes": "nodes.csv", "edges": "edges.csv", "directed": True}},
    "models": {"m": {"direct": ["constant"]}},
    "fits": {
        "f": {
            "dataset": "mine",
            "model": "m",
            "method": "mple",
            "assessment": {"checks": False, "likelihood": False},
        }
    },
}
SNAKEFILE = """
configfile: "project.yaml"

module netform:
    snakefile: {snakefile!r}
    {settings}

use rule * from netform as netform_*

rule report:
    default_target: True
    input: "results/fits/f/estimates.csv"
    output: "mine.csv"
    shell: "cp {{input}} {{output}}"
"""


def project(
    folder, *arguments, settings='config: config["networks"]', snakefile="workflow/Snakefile", first="0"
):
    """Run a user's workflow on a ring of twenty people."""
    (folder / "Snakefile").write_text(SNAKEFILE.format(snakefile=str(ROOT / snakefile), settings=settings))
    (folder / "project.yaml").write_text(yaml.safe_dump({"theirs": 1, "networks": STUDY}))
    (folder / "nodes.csv").write_text("id\n" + "".join(f"{k}\n" for k in range(20)))
    ring = "".join(f"{k},{k + 1}\n" for k in range(19))
    (folder / "edges.csv").write_text(f"source,target\n19,{first}\n{ring}")
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, done.stdout


def messages(output):
    assert "Traceback" not in output
    return [line for line in output.splitlines() if line.startswith("netform: ")]


def test_a_module_with_renamed_rules_says_a_mistake_once_and_then_fits(tmp_path):
    code, output = project(tmp_path, first="nobody")
    (message,) = messages(output)
    assert code == 1
    assert "nobody" in message

    code, output = project(tmp_path)
    assert code == 0, output
    assert messages(output) == []
    assert "netform_estimate_point" in output
    # Twenty of the 380 ordered pairs are linked.
    assert read_table(tmp_path / "mine.csv")["estimate"].item() == pytest.approx(math.log(20 / 360))


def test_a_module_without_a_configuration_is_the_default_run(tmp_path):
    code, output = project(tmp_path, "netform_default", "--dry-run", settings="", snakefile="Snakefile")
    assert code == 0, output
    assert "results/data/village/dataset.json" in output
    # Each job that runs a script says what it needs.
    jobs = re.findall(r"(?:rule|checkpoint) netform_(\w+):\n.*?resources: ([^\n]*)", output, re.S)
    assert len({rule for rule, _ in jobs}) >= 15
    assert {rule for rule, asked in jobs if "mem_mb" not in asked or "runtime" not in asked} == {
        "ready",
        "default",
    }


def test_a_prefix_is_refused(tmp_path):
    code, output = project(tmp_path, settings='config: config["networks"]\n    prefix: "elsewhere"')
    (message,) = messages(output)
    assert code == 1
    assert "`prefix:`" in message


def test_the_jobs_environment_holds_the_librarys_dependencies():
    project_file = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = {name for name in project_file["dependencies"] if not name.startswith("snakemake")}
    *listed, from_pip = yaml.safe_load((ROOT / "workflow/envs/netform.yaml").read_bytes())["dependencies"]
    assert set(listed) == wanted | {"pip", f"python{project_file['requires-python']}"}
    assert from_pip["pip"] == [name for name in project_file["dependencies"] if name.startswith("snakemake>")]


def test_the_layout_is_the_catalogues():
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_bytes())["usage"]
    assert any(usage["software-stack-deployment"].values())
    assert {"snakemake", "workflow"} <= set(
        re.findall(r"\w+", (ROOT / "README.md").read_text("utf-8").lower())
    )
    assert (ROOT / "workflow/Snakefile").is_file()
    assert (ROOT / "config/README.md").is_file()
    assert list(ROOT.glob("workflow/rules/*.smk"))
