"""Each of Snakemake's internals that netform uses is still there, and still means the same.

Run this file before moving the bound on Snakemake. It tries them on a toy workflow, in which SLURM's programs are
stand-ins.
"""

import json
import os
import re
import subprocess
import sys
import tomllib
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
import snakemake
from snakemake.exceptions import WorkflowError

from netform.runtime import snakemake_internals as internals

ROOT = Path(__file__).parents[2]
HOST = """
module toy:
    snakefile: "toy.smk"
    replace_prefix: {"moved/": "elsewhere/"}

use rule * from toy as toy_*
"""
TOY = """
import json
from contextlib import contextmanager
from netform.runtime import snakemake_internals as internals

seen = {"module": internals.is_module(workflow), "events": []}
seen["prefixed"] = [internals.is_prefixed(workflow, path) for path in ("moved/a", "kept/a")]

@contextmanager
def around(dry_run, locking):
    seen.update(dry_run=dry_run, locking=locking, name_before=internals.slurm_job_name(workflow))
    seen["events"].append("enter")
    internals.remove_locks()
    try:
        yield
    finally:
        work = internals.full_name(rules, "work")
        seen.update(
            work=work,
            files=[path.name for path in internals.config_files(workflow)],
            main=internals.is_main_process(workflow),
            cluster_job=internals.is_cluster_job(workflow),
            submits=bool(internals.submits_jobs(workflow)),
            immediately=internals.submits_immediately(workflow),
            set_threads=internals.has_set_threads(workflow, work),
            limits=internals.global_limits(workflow),
            group_size=internals.group_size(workflow, "small"),
            partition=internals.slurm_partition(workflow, work),
            partition_config=internals.has_partition_config(workflow),
            name=internals.slurm_job_name(workflow),
        )
        Path("seen.json").write_text(json.dumps(seen))

def plan():
    seen["events"].append("plan")
    seen["only_script"] = internals.targets_only(workflow, "script.py")
    internals.rerun_incomplete(workflow)
    internals.compare_scripts_by_content(workflow, {Path("script.py").resolve()})

internals.before_planning(workflow, plan)
internals.around_execution(workflow, around)
internals.around_execution(workflow, around)

def in_threes(wildcards):
    internals.set_group_size(workflow, "threes", 3)
    return "threes"

rule scripted:
    output: "scripted.txt"
    script: "script.py"

rule work:
    input: lambda wildcards: seen["events"].append("job") or []
    output: "work/{k}"
    group: in_threes
    shell: "touch {output}"

checkpoint first:
    output: touch("first")

# So long a name that its marker is split over folders.
rule killed:
    output: "long" * 60
    shell: "touch {output}; [ -e spared ] || kill -9 $PPID"

rule behind_checkpoint:
    input: lambda wildcards: checkpoints.first.get() and "long" * 60
"""
ON_A_WORKSTATION = {
    "module": False,
    "prefixed": [False, False],
    "dry_run": False,
    "locking": True,
    "name_before": None,
    "only_script": False,
    "work": "work",
    "files": [],
    "main": True,
    "cluster_job": False,
    "submits": False,
    "immediately": False,
    "set_threads": False,
    "limits": [1, None],
    "group_size": None,
    "partition": None,
    "partition_config": False,
    "name": None,
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A function that runs the toy workflow, and returns its output and what it saw."""
    monkeypatch.chdir(tmp_path)
    Path("toy.smk").write_text(TOY)
    Path("host.smk").write_text(HOST)
    Path("script.py").write_text("open(snakemake.output[0], 'w').close()\n")
    Path("bin").mkdir()
    for program in (
        "sbatch",
        "sinfo",
        "scontrol",
        "sacct",
        "sacctmgr",
        "sshare",
        "squeue",
        "scancel",
        "srun",
    ):
        body = 'echo "$@" >> submitted; exit 1' if program == "sbatch" else ""
        Path("bin", program).write_text(f"#!/bin/sh\n{body}\n")
        Path("bin", program).chmod(0o755)
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    environment["PATH"] = f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"

    def run(arguments, code=0):
        Path("seen.json").write_text("{}")
        command = [sys.executable, "-m", "snakemake", "-s", "toy.smk", "--cores", "1", *arguments.split()]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + done.stderr, json.loads(Path("seen.json").read_text())

    return run


def unusual(seen):
    return {key: seen[key] for key, usual in ON_A_WORKSTATION.items() if seen[key] != usual}


def test_the_hooks_come_once_and_before_any_job_is_planned(toy):
    _, seen = toy("work/1")
    assert unusual(seen) == {}
    assert seen["events"][:3] == ["enter", "plan", "job"]
    assert set(seen["events"][3:]) <= {"job"}


def test_a_module_and_a_dry_run_for_a_cluster_are_recognised_and_jobs_are_grouped(toy):
    Path("study.yaml").write_text("seed: 1\n")
    output, seen = toy(
        "work/1 work/2 work/3 -s host.smk -n --executor slurm --jobs 5 --cores 7 --nolock --configfile study.yaml "
        "--set-threads toy_work=2 --resources mem_mb=9000 --group-components small=4 "
        "--default-resources slurm_partition=long"
    )
    assert unusual(seen) == {
        "module": True,
        "prefixed": [True, False],
        "dry_run": True,
        "locking": False,
        "work": "toy_work",
        "files": ["study.yaml"],
        "submits": True,
        "set_threads": True,
        "limits": [7, 9000],
        "group_size": 4,
        "partition": "long",
    }
    assert output.count("Group job threes") == 1


def test_a_clusters_job_is_recognised(toy):
    assert unusual(toy("work/1 --mode remote")[1]) == {"main": False, "cluster_job": True}


def test_slurm_jobs_bear_the_name_that_is_recorded(toy):
    Path("partitions.yaml").write_text("partitions:\n  long:\n    max_runtime: 100\n")
    _, seen = toy(
        "work/1 --executor slurm --jobs 1 --slurm-partition-config partitions.yaml --slurm-no-account "
        "--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1 --immediate-submit --notemp",
        code=1,
    )
    (name,) = re.findall(r"--job-name (\S+)", Path("submitted").read_text())
    assert unusual(seen) == {"submits": True, "immediately": True, "partition_config": True, "name": name}


def test_a_script_is_compared_by_content_and_not_by_date(toy):
    assert toy("scripted")[1]["only_script"]
    later = Path("scripted.txt").stat().st_mtime + 100
    os.utime("script.py", (later, later))
    assert "Nothing to be done" in toy("scripted -n")[0]
    Path("script.py").write_text("# An edit.\n")
    os.utime("script.py", (1, 1))
    assert "Code has changed" in toy("scripted -n")[0]


def test_a_job_killed_behind_a_checkpoint_runs_again(toy):
    toy("behind_checkpoint", code=-9)
    assert internals.incomplete_outputs() == ["long" * 60]
    assert list(Path(".snakemake/locks").iterdir())
    Path("spared").touch()
    assert "rule killed" in toy("behind_checkpoint")[0]
    assert internals.incomplete_outputs() == []


def test_changes_to_the_parsed_options_take_effect(toy):
    Path("study.yaml").write_text("seed: 1\n")
    program = (
        "from pathlib import Path; from netform.runtime.snakemake_internals import parse_arguments;"
        "options, execute = parse_arguments(['work/1', '-s', 'toy.smk', '-n']); assert options.dryrun;"
        "options.cores, options.configfile = 3, [Path('study.yaml')]; assert execute()"
    )
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONPATH": str(ROOT / "src")}, check=True
    )
    seen = json.loads(Path("seen.json").read_text())
    assert unusual(seen) == {"dry_run": True, "files": ["study.yaml"], "limits": [3, None]}


def test_profiles_are_found():
    assert internals.finds_profile(str(ROOT / "workflow/profiles/slurm"))
    assert not internals.finds_profile(str(ROOT / "workflow/rules"))


def workflow_without_internals():
    """Enough of a workflow to reach the uses that plain Python would let pass in silence."""
    return SimpleNamespace(
        persistence=None,
        dag=SimpleNamespace(ignore_incomplete=False, forcefiles=set()),
        dag_settings=SimpleNamespace(),
        rules=[SimpleNamespace(basedir=ROOT / "scripts", script="fit.py")],
        executor_plugin=SimpleNamespace(name="slurm"),
        executor_settings=SimpleNamespace(),
        scheduler=SimpleNamespace(_executor=SimpleNamespace()),
    )


@pytest.mark.parametrize(
    ("function", "arguments", "missing"),
    [
        (internals.rerun_incomplete, [], "force_incomplete"),
        (internals.compare_scripts_by_content, [{(ROOT / "scripts/fit.py").resolve()}], "run_func_src"),
        (internals.compare_scripts_by_content, [set()], "get_script_mtime"),
        (internals.slurm_job_name, [], "run_uuid"),
        (internals.has_partition_config, [], "partition_config"),
        (internals.before_planning, [print], "_build_dag"),
        (internals.around_execution, [nullcontext], "execute"),
    ],
)
def test_a_missing_internal_is_named_with_the_cure(monkeypatch, function, arguments, missing):
    monkeypatch.delattr("snakemake.jobs.get_script_mtime")
    with pytest.raises(WorkflowError, match=rf"'{missing}'.*pip install 'snakemake=={internals.TESTED}"):
        function(workflow_without_internals(), *arguments)


def test_the_bounds_are_those_of_the_tested_release(monkeypatch):
    major, minor = map(int, internals.TESTED.split("."))
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert f"snakemake>={major}.{minor},<{major}.{minor + 1}" in dependencies
    assert f'min_version("{internals.TESTED}")' in (ROOT / "workflow/Snakefile").read_text("utf-8")
    assert f"Snakemake {internals.TESTED} " in (ROOT / "docs/install.md").read_text("utf-8")
    assert internals.version_warning() is None
    monkeypatch.setattr(snakemake, "__version__", f"{major}.{minor + 1}.0")
    assert f"{major}.{minor + 1}.0 is untested" in internals.version_warning()


def test_no_other_file_reaches_into_snakemake():
    def found(pattern, *globs):
        paths = (path for glob in globs for path in ROOT.glob(glob))
        return {(path.name, use) for path in paths for use in re.findall(pattern, path.read_text("utf-8"))}

    rules = ("workflow/Snakefile", "workflow/rules/**/*.smk")
    assert found(r"(?<!/)\bworkflow\.(\w+)", *rules) == {("common.smk", "snakefile")}
    imports = found(r"(?:from|import) (snakemake\b[\w.]*)", *rules, "src/**/*.py", "scripts/*.py")
    assert {use for use in imports if use[0] != "snakemake_internals.py"} == {
        ("Snakefile", "snakemake.utils"),
        ("run.py", "snakemake.exceptions"),
    }
