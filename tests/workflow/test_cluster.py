"""Jobs' sizes and groups, and the guards of the SLURM trial. No test starts or asks a real cluster."""

import importlib
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import xarray as xr
import yaml
from hypothesis import given
from hypothesis import strategies as st

from netform.config.schema import kinds
from netform.config.study import checked_config, checked_fit, checked_model
from netform.runtime import cluster, resources
from netform.runtime.cluster import Limits
from netform.runtime.resources import Need, Size

ROOT = Path(__file__).parents[2]
SINFO = "short*|4|16000|30:00\nlong|16|64000|2-00:00:00\nlong|32+|128000+|2-00:00:00\nopen|8|1|infinite\n"
TWELVE_TERMS = {
    part: ["constant", "same(sex)", "same(grade)", "same(race)"] for part in ("direct", "mutual", "indirect")
}
PEERS = {"family": "peer_effects", "outcome": "score"}
VILLAGE = {"family": "externalities", "homophily": ["constant", *(f"differ({name})" for name in "abcde")]}
METHODS = ["exchange", "langevin", "mcmc_mle", "mple", "mean_field", "mean_field_corrected"]
FITS = [*((TWELVE_TERMS, {"method": method}) for method in METHODS), (PEERS, {}), (VILLAGE, {})]


def fit_need(sizes, model, **options):
    model = checked_model(model)
    return resources.fitting(sizes, model, checked_fit(options, model["family"]))


@pytest.mark.parametrize(
    ("sizes", "model", "options", "seconds", "megabytes"),
    [
        ([Size(249, 1204)], TWELVE_TERMS, {"method": "exchange"}, 122, 374),
        ([Size(249, 1204)], TWELVE_TERMS, {"method": "langevin"}, 6.9, 374),
        ([Size(1125, 5961)], TWELVE_TERMS, {"method": "exchange"}, 249, 374),
        ([Size(50, 250)] * 30, PEERS, {}, 4.2, 374),
        ([Size(1775, 7187)], VILLAGE, {}, 195, 570),
    ],
)
def test_estimates_cover_the_documented_measurements(sizes, model, options, seconds, megabytes):
    need = fit_need(sizes, model, **options)
    assert seconds / 2 < need.seconds < 20 * seconds
    assert 1.5 * megabytes < need.memory() < 4 * megabytes


@given(st.sampled_from(FITS), st.integers(2, 5000), st.integers(0, 50_000))
def test_a_larger_network_and_a_retry_get_more(fit, people, links):
    small, large = (fit_need([Size(k * people, k * links)], fit[0], **fit[1]) for k in (1, 2))
    assert large.seconds > small.seconds
    assert large.megabytes > small.megabytes
    assert small.memory(1) < small.memory(2) < small.memory(3)
    assert small.minutes(8) <= small.minutes(1) < small.minutes(1, attempt=2) < small.minutes(1, attempt=3)


@pytest.mark.parametrize("school", [Size(249, 1204), Size(1125, 5961)])
def test_closure_costs_what_its_sweeps_and_its_checks_were_measured_to(school):
    model = checked_model({"direct": ["constant"], "mutual": ["constant"], "gwesp": [0.7]})
    options = checked_fit({"method": "posterior_mode", "monte_carlo_error": 0.1}, "potential")
    assert 1 < resources.fitting([school], model, options).seconds < 15
    assert 3e-3 < resources.assessing([school], model, options).seconds / school.links < 20e-3
    plain, curved = model | {"gwesp": []}, model | {"gwesp": ["estimated"]}
    needs = [resources.fitting([school], own, options) for own in (plain, model, curved)]
    assert needs[0].seconds < needs[1].seconds < needs[2].seconds
    assert needs[0].megabytes < needs[1].megabytes < needs[2].megabytes


def test_time_follows_the_options_up_to_the_budget():
    school = [Size(1000, 5000)]
    plain = fit_need(school, TWELVE_TERMS).seconds
    assert fit_need(school, TWELVE_TERMS, min_ess=2000).seconds > 2 * plain
    assert fit_need(school, TWELVE_TERMS, min_ess=2000, max_sweeps=1000).seconds < plain / 100
    assert fit_need(school, {"direct": ["constant"]}).seconds < plain / 2
    assert fit_need(school, TWELVE_TERMS).threads == 1
    assert fit_need(school * 5, TWELVE_TERMS, pool=True).threads == 8
    assert fit_need([Size(10, 20)] * 2, TWELVE_TERMS, pool=True, method="mple").threads == 1


def test_every_kind_of_study_is_sized_and_shared_among_its_jobs():
    config = checked_config(yaml.safe_load((ROOT / "config/config.yaml").read_bytes()))
    assert {options["kind"] for options in config["studies"].values()} == set(kinds("studies"))
    for options in config["studies"].values():
        whole = resources.studying(options).seconds
        assert 0 < whole < cluster.SMALL_SECONDS
        assert resources.studying(options | {"jobs": 4}).seconds == pytest.approx(whole / 4)


@pytest.mark.parametrize(
    ("partitions", "limits"),
    [
        (None, Limits(4, 14400, 30)),
        ("short", Limits(4, 14400, 30)),
        ("short,long", Limits(32, 115200, 2880)),
        ("open", Limits(cores=8)),
        ("unknown", Limits()),
    ],
)
def test_a_partitions_limits_are_read(partitions, limits):
    assert cluster.limits_in(SINFO, partitions) == limits


@given(
    st.lists(st.builds(Need, st.floats(0, 600), st.floats(0, 3000), st.sampled_from([1, 1, 8])), max_size=40),
    st.integers(1, 12),
    st.builds(Limits, st.integers(1, 16), st.integers(1000, 50_000)),
)
def test_batches_hold_small_jobs_once_and_fit_a_node(needs, width, limits):
    batches = cluster.batches(dict(enumerate(needs)), width, limits)
    members = [key for batch in batches for key in batch]
    assert len(members) == len(set(members))
    assert all(needs[key].threads == 1 and needs[key].seconds < cluster.SMALL_SECONDS for key in members)
    for batch in batches:
        assert 1 < len(batch) <= min(width, limits.cores)
        assert sum(needs[key].memory(3) for key in batch) <= limits.megabytes


def test_each_type_of_processor_has_its_own_kernels(tmp_path, monkeypatch):
    def type_with(flags, speed):
        (tmp_path / "cpuinfo").write_text(f"processor\t: 0\ncpu MHz\t\t: {speed}\nflags\t\t: {flags}\n\n")
        return cluster.processor_type(tmp_path / "cpuinfo")

    assert type_with("avx2", 2000) == type_with("avx2", 3100) != type_with("avx2 avx512f", 2000)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    # A job reads the workflow twice.
    cluster.use_own_kernel_cache()
    cluster.use_own_kernel_cache()
    assert Path(os.environ["NUMBA_CACHE_DIR"]) == tmp_path / "netform-nodes" / cluster.processor_type()


def snakemake(folder, *arguments, **variables):
    """The output of a run in which SLURM's programs are stand-ins."""
    places = ["--directory", folder, "--configfile", folder / "study.yaml"]
    variables |= {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments, *places],
        cwd=ROOT,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """83 made-up schools, read and checked. The last is large."""
    folder = tmp_path_factory.mktemp("survey")
    sizes = {f"school {k}": 20 + k for k in range(82)} | {"large": 3000}
    people = [(school, k, size) for school, size in sizes.items() for k in range(size)]
    (folder / "nodes.csv").write_text("network,id\n" + "".join(f"{s},{k}\n" for s, k, _ in people))
    links = "".join(f"{s},{k},{(k + step) % size}\n" for s, k, size in people for step in (1, 2, 5))
    (folder / "edges.csv").write_text(f"network,source,target\n{links}")
    fit = {"dataset": "all", "model": "m", "assessment": {"checks": False, "likelihood": False}}
    study = {
        "seed": 1,
        "datasets": {
            "all": {"format": "table", "nodes": "nodes.csv", "edges": "edges.csv", "directed": True}
        },
        "models": {"m": {"direct": ["constant"], "mutual": ["constant"]}},
        "fits": {"each": fit, "together": fit | {"pool": True}},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    (folder / "bin").mkdir()
    for program in ("sinfo", "scontrol", "sacct", "squeue"):
        (folder / "bin" / program).write_text(f"#!/bin/sh\nprintf '{SINFO if program == 'sinfo' else ''}'\n")
        (folder / "bin" / program).chmod(0o755)
    snakemake(folder, "results/.checked/ready", "--cores", "2")
    return folder


def planned_fits(output):
    """The group, threads, megabytes and minutes of each fit in a dry run, and the names of the fits' folders."""
    fits, names, group = {}, [], None
    for found in re.finditer(
        r"Group job (\S+)|^( *)rule sample_posterior:(.*?resources:[^\n]*)", output, re.M | re.S
    ):
        group = found[1] or (group if found[2] else None)
        if found[3]:
            names.append(re.search(r"network=(\S+)", found[3])[1])
            numbers = (re.search(rf"{key}(\d+)", found[3]) for key in ("threads: ", "mem_mb=", "runtime="))
            fits[names[-1]] = (group, *(int(number[1]) if number else 1 for number in numbers))
    assert len(names) == len(fits) == 84
    return fits


def test_the_profile_groups_small_fits_and_keeps_within_the_partition(survey):
    profile = ["--dry-run", "--profile", "workflow/profiles/slurm"]
    output = snakemake(survey, *profile, "--group-components", "small=3")
    first = planned_fits(output)
    assert Counter(Counter(fit[0] for name, fit in first.items() if "school" in name).values()) == {
        3: 27,
        1: 1,
    }
    assert first["large"][:2] == (None, 1)
    assert first["pooled"][:2] == (None, 4)
    assert first["large"][2] > first["school%200"][2]
    assert first["large"][3] == 30 > first["school%200"][3]
    again = snakemake(survey, *profile, "--attempt", "2", "--default-resources", "slurm_partition=long")
    second = planned_fits(again)
    assert max(Counter(fit[0] for fit in second.values()).values()) == 8
    assert second["pooled"][1] == 8
    assert second["school%200"][2:] == tuple(2 * number for number in first["school%200"][2:])
    assert second["large"][3] > 60
    # Other resources rerun nothing.
    assert "checkpoint ingest" not in again


def test_a_workstation_has_neither_groups_nor_a_partitions_limits(survey):
    fits = planned_fits(snakemake(survey, "--dry-run", "--cores", "16"))
    assert {fit[0] for fit in fits.values()} == {None}
    assert fits["pooled"][1] == 8


def test_a_job_keeps_the_configuration_that_it_was_submitted_with(survey, monkeypatch):
    submitted = checked_config(yaml.safe_load((survey / "study.yaml").read_bytes()))
    submitted["fits"]["renamed_since"] = submitted["fits"].pop("together")
    monkeypatch.setattr(os, "environ", dict(os.environ))
    cluster.export_config(submitted, None)
    job = ["--target-jobs", "sample_posterior:fit=renamed_since,network=pooled", "--mode", "remote"]
    job += ["--allowed-rules", "sample_posterior"]
    output = snakemake(survey, *job, "--dry-run", "--cores", "64", SLURM_CPUS_PER_TASK="3")
    assert "results/fits/renamed_since/pooled/fit.json" in output
    assert "threads: 3" in output


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module


@pytest.mark.parametrize(
    ("path", "text", "sign"),
    [
        ("etc/slurm/slurm.conf", "ClusterName=theirs\n", "slurm.conf exists"),
        ("run/slurm/conf/slurm.conf", "ClusterName=theirs\n", "run/slurm/conf exists"),
        ("etc/default/slurmd", 'SLURMD_OPTIONS="--conf-server localhost"\n', "names a configuration server"),
        ("proc/41/comm", "slurmctld\n", "slurmctld is running as process 41"),
        ("etc/default/slurmd", '#SLURMD_OPTIONS="--conf-server localhost"\n', None),
        ("etc/munge/munge.key", "theirs", None),
    ],
)
def test_the_trial_sees_an_existing_cluster(tool, tmp_path, path, text, sign):
    (tmp_path / path).parent.mkdir(parents=True)
    (tmp_path / path).write_text(text)
    found = tool("one_node").existing_cluster(tmp_path, {})
    assert found is None if sign is None else sign in found


def test_the_trial_refuses_and_changes_nothing(tmp_path):
    theirs = tmp_path / "slurm.conf"
    theirs.write_text("ClusterName=theirs\n")
    # With no program on the path, a broken guard could start nothing either.
    environment = os.environ | {"SLURM_CONF": str(theirs), "PATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, ROOT / "tools/try_slurm.py"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "SLURM_CONF is set, so this machine has a cluster already" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["ClusterName=theirs\n"]


def test_the_trials_comparison_can_fail(tool, tmp_path):
    def stored(name, estimate="0.1", seconds="1", draw=0.5):
        results = tmp_path / name / "results"
        results.mkdir(parents=True)
        (results / "table.csv").write_text(f"estimate,cpu_seconds\n{estimate},{seconds}\n")
        xr.Dataset({"theta": ("draw", [draw])}).to_netcdf(
            results / "posterior.nc", group="posterior", engine="h5netcdf"
        )
        return results.parent

    differences, local = tool("try_slurm").differences, stored("local")
    assert differences(local, stored("slower", seconds="2")) == []
    assert differences(local, stored("table", estimate="0.10000001")) == ["results/table.csv differs"]
    assert differences(local, stored("draws", draw=0.5 + 1e-15)) == ["results/posterior.nc differs"]
    assert len(differences(local, tmp_path / "absent")) == 2
    assert differences(tmp_path / "absent", tmp_path / "absent") == ["there are no results"]
