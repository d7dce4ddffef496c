"""The wheel and the sdist: what they hold, and that the wheel runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

import netform
from netform.report.provenance import library_code
from netform.sources import fingerprint

ROOT = Path(__file__).parents[2]
FOLDERS = ("workflow", "scripts", "config", "envs")
LITTER = (
    "results/fits/estimates.csv",
    "reports/report.html",
    "my-study/people.csv",
    "workflow/.snakemake/log/run.log",
    "scripts/__pycache__/job.pyc",
)


def files(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix() for path in found if not {"__pycache__", ".snakemake"} & set(path.parts)}


def build(builder, source, folder):
    return Path(next(builder(str(source)).build(directory=str(folder), versions=["standard"])))


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """Built from a copy of the checkout in which someone has worked."""
    checkout = tmp_path_factory.mktemp("checkout")
    for name in ("src", "reports/report.py", "pyproject.toml", "README.md", "LICENSE", *FOLDERS):
        (checkout / name).parent.mkdir(exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, checkout / name)
    for name in LITTER:
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        (checkout / name).touch()
    return build(SdistBuilder, checkout, tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def wheel(sdist):
    shutil.unpack_archive(sdist, sdist.parent, **({"filter": "data"} if sys.version_info >= (3, 12) else {}))
    return build(WheelBuilder, sdist.parent / sdist.name.removesuffix(".tar.gz"), sdist.parent)


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """A function that calls Python with the unpacked wheel. Both lie in paths with spaces, and neither is on PATH."""
    place = tmp_path_factory.mktemp("install") / "with spaces"
    shutil.unpack_archive(wheel, place / "packages", "zip")
    (place / "environment").symlink_to(sys.prefix)
    python = place / "environment" / Path(sys.executable).relative_to(sys.prefix)
    environment = os.environ | {"PYTHONPATH": str(place / "packages"), "PATH": os.defpath}

    def call(folder, *arguments):
        done = subprocess.run(
            [python, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    call.package = place / "packages/netform"
    return call


def test_the_sdist_leaves_out_what_work_in_a_checkout_leaves_behind(sdist):
    with tarfile.open(sdist) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert "workflow/Snakefile" in names
    assert not names & set(LITTER)


def test_the_wheel_holds_the_library_and_the_whole_workflow_and_no_more(wheel):
    expected = files(ROOT / "src/netform") | {"reports/report.py"}
    expected |= {f"{folder}/{name}" for folder in FOLDERS for name in files(ROOT / folder)}
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
        commands = archive.read(f"netform-{netform.__version__}.dist-info/entry_points.txt").decode()
    assert names == {f"netform/{name}" for name in expected}
    assert "netform = netform.cli:main" in commands


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (
        project["version"]
        == netform.__version__
        == yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    )


def test_code_has_the_same_fingerprints_as_in_the_checkout(installed, tmp_path):
    modules = [
        "netform.families.potential.family",
        "netform.report.*",
        "netform.data.readers.*",
        "netform.datasets.checks",
    ]
    script = f"from netform.sources import *; print(PACKAGE.parent.name, *map(fingerprint, {modules}))"
    script += "; from netform.report.provenance import library_code; print(library_code())"
    assert installed(tmp_path, "-c", script).split() == [
        "packages",
        *map(fingerprint, modules),
        library_code(),
    ]


def test_help_imports_nothing_heavy(installed, tmp_path):
    output = installed(tmp_path, "-X", "importtime", "-m", "netform", "run", "--help")
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines()}
    assert "--cores" in output and "netform.cli" in imported
    assert not imported & {"snakemake", "numpy", "yaml"}


def test_the_default_run_is_planned_in_an_empty_folder(installed, tmp_path):
    output = installed(tmp_path, "-m", "netform", "run", "-n")
    assert "this is the default run" in output
    assert "with spaces/packages/netform/reports/report.py" in output
    assert "results/data/village/dataset.json" in output


def test_a_job_of_the_starter_runs_from_utf16_and_stands_after_a_reinstall(installed, tmp_path):
    installed(tmp_path, "-m", "netform", "init", "my study")
    study = tmp_path / "my study/study.yaml"
    study.write_text(study.read_text(), encoding="utf-16")
    people = "results/data/pupils/nodes.csv"
    installed(study.parent, "-m", "netform", "run", people)
    assert (study.parent / people).read_text().count("North") == 70
    (installed.package / "scripts/ingest.py").touch()
    assert "Nothing to be done" in installed(study.parent, "-m", "netform", "run", people, "-n")
