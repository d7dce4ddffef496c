"""Studies, policies, assessments and simulated data make only the parts that are new."""

import shutil
from collections import Counter

import pandas as pd
import pytest

import netform
from netform import sources
from netform.assessment.assess import assess
from netform.checkpoints import NOWHERE
from netform.config.schema import kinds
from netform.config.study import checked_model
from netform.families.potential import generator
from netform.policy.simulate import simulate_policy
from netform.studies import batches
from policy.made_up_fits import model_of, point_fit, school
from resuming.interruptions import Fragile, assert_same_tables, interrupt

THETA = {"direct:constant": -2.0, "direct:same(race)": 0.8, "mutual:constant": 1.0}
MODEL, FIT = model_of(THETA), point_fit(THETA, 0.1)
PEOPLE = [school(name, {"white": 5, "black": 3 + k}) for k, name in enumerate("abc")]


@pytest.fixture(scope="module")
def schools():
    return [netform.simulate(people, MODEL, THETA) for people in PEOPLE]


def parts_made(work, folder, same=assert_same_tables):
    checkpoint = Fragile(folder)
    same(work(checkpoint), work(NOWHERE))
    return checkpoint.saves


def test_a_policy_simulates_only_new_schools_and_scenarios(schools, tmp_path):
    def policy(networks, fit=FIT, **scenarios):
        scenarios["kind"] = [{"scale": {"direct:same(race)": 0}}]
        options = {
            "groups": ["race"],
            "scenarios": scenarios,
            "draws": 16,
            "networks_per_run": 2,
            "burn_in": 2,
        }
        return lambda checkpoint: simulate_policy(networks, fit, MODEL, options, 7, checkpoint=checkpoint)

    interrupt(policy(schools[1:]), tmp_path, 2)
    assert parts_made(policy(schools[1:]), tmp_path) == 2
    assert parts_made(policy(schools), tmp_path) == 2
    bus = {"who": {"race": "black"}, "from": "a", "to": "b"}
    assert parts_made(policy(schools, swap=[bus | {"swap_with": {"race": "white"}}]), tmp_path) == 2
    # A school whose size changes is simulated with the correction for size, and without.
    assert parts_made(policy(schools, bus=[bus]), tmp_path) == 4
    assert parts_made(policy(schools[:1], point_fit(THETA, 0.2)), tmp_path) == 2


def test_an_assessment_simulates_only_new_or_changed_schools(schools, tmp_path):
    def assessment(networks):
        options = {"method": "mcmc_mle", "assessment": {"checks": True, "likelihood": True, "draws": 50}}
        fits = {network.name: FIT for network in networks}
        return lambda checkpoint: assess(networks, fits, MODEL, options, 7, checkpoint=checkpoint)

    assessment(schools[1:2])(Fragile(tmp_path))
    assert parts_made(assessment(schools[:2]), tmp_path) == 2
    assert parts_made(assessment([schools[0].with_edges(schools[0].edges[1:])]), tmp_path) == 2


def test_simulated_data_draws_only_new_schools(tmp_path):
    def data(people, truth=THETA):
        def work(checkpoint):
            drawn = generator.simulate(people, checked_model(MODEL), truth, 1, checkpoint)
            return {network.name: pd.DataFrame(network.edges) for network in drawn}

        return work

    assert parts_made(data(PEOPLE[1:]), tmp_path) == 2
    assert parts_made(data(PEOPLE), tmp_path) == 1
    assert parts_made(data(PEOPLE, THETA | {"mutual:constant": 0.0}), tmp_path) == 3


class Counting:
    """A study whose rows differ in their columns and types from task to task."""

    def __init__(self):
        self.runs = Counter()

    def tasks(self, options):
        return list(range(5))

    def run(self, options, task, seed):
        self.runs[task] += 1
        rows = pd.DataFrame({"n": [task, seed], "value": task / 3, "status": "ok", "covers": task > 2})
        return rows if task % 2 else rows.drop(columns="covers").assign(value=task, note="=x")

    def summarise(self, options, replications):
        return {}


@pytest.mark.parametrize("last", range(1, 6))
def test_a_batch_does_no_finished_task_again(tmp_path, monkeypatch, last):
    study, options = Counting(), {"kind": "", "jobs": 1}
    monkeypatch.setattr(batches, "study", lambda kind: study)

    def written(checkpoint):
        batches.run_batch(options, 0, 9, checkpoint=checkpoint).to_parquet(tmp_path / "batch")
        return batches.study_tables(options, [pd.read_parquet(tmp_path / "batch")])

    interrupt(written, tmp_path, last)
    resumed = written(Fragile(tmp_path))
    assert study.runs == Counter(range(5))
    assert_same_tables(resumed, written(NOWHERE))


def test_figures_are_no_part_of_any_sampling_code_and_kernels_are(tmp_path, monkeypatch):
    package = shutil.copytree(
        sources.PACKAGE, tmp_path / "netform", ignore=shutil.ignore_patterns("__pycache__")
    )
    monkeypatch.setattr(sources, "PACKAGE", package)
    with_kernels = [f"netform.families.{family}.family" for family in kinds("models")]
    with_kernels += ["netform.policy.simulate", "netform.assessment.assess"]
    with_kernels += [f"netform.studies.{kind}" for kind in kinds("studies")]
    others = [
        "netform.datasets.ingest",
        "netform.data.readers.*",
        "netform.families.store",
        "netform.studies.batches",
    ]

    def changed_by(*patterns):
        digest = sources.fingerprint.__wrapped__
        before = {module: digest(module) for module in with_kernels + others}
        for path in (path for pattern in patterns for path in package.glob(pattern)):
            path.write_bytes(path.read_bytes() + b"\n")
        return [module for module in before if digest(module) != before[module]]

    assert changed_by("plots/*.py", "report/**/*.*") == []
    assert changed_by("**/kernels.py", "**/sweep.py") == with_kernels
