"""A study on simulated data that commit a0adf2e stored opens, can be built on, and redraws."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import netform
from netform.assessment.assess import assess
from netform.data.store import load_dataset
from netform.files import read_table
from netform.policy.simulate import simulate_policy

STORED = Path(__file__).parent / "a0adf2e"
RESULTS = STORED / "results"
STUDY = yaml.safe_load((STORED / "study.yaml").read_bytes())
MODEL = STUDY["models"]["friendship"]


@pytest.mark.parametrize(
    ("name", "directed", "people_and_links"),
    [
        ("schools", True, {"north": (24, 65), "south": (20, 41)}),
        ("classes", True, {"1": (20, 49), "2": (20, 43), "3": (20, 68)}),
        ("village", False, {"village": (30, 51)}),
    ],
)
def test_a_dataset_opens(name, directed, people_and_links):
    dataset, entry = load_dataset(RESULTS / "data" / name), STUDY["datasets"][name]
    assert dataset.simulated
    assert dataset.truth == entry["truth"]
    assert {one.name: (one.size, len(one.edges)) for one in dataset.networks} == people_and_links
    for network in dataset.networks:
        assert network.directed == directed
        assert set(network.attributes) >= set(entry["attributes"])


@pytest.mark.parametrize(
    ("name", "network", "method", "term", "estimate", "tables"),
    [
        ("posterior", "pooled", "exchange", "mutual:constant", 1.32535888, set()),
        ("point", "north", "mple", "mutual:constant", 0.98098636, set()),
        ("point", "south", "mple", "mutual:constant", 2.09145970, set()),
        ("peers", "pooled", "mcmc", "peer_effect", 0.24628980, {"aicm", "effects"}),
        ("village", "village", "tetrad_composite", "externality", 0.07731308, {"calibration", "census"}),
    ],
)
def test_a_fit_opens(name, network, method, term, estimate, tables):
    folder = RESULTS / "fits" / name
    fit = netform.load_fit(folder / network)
    assert (fit.method, fit.status) == (method, "ok")
    assert fit.estimates["estimate"][fit.terms.index(term)] == pytest.approx(estimate)
    table = pd.read_csv(folder / "estimates.csv").query("network == @network")
    assert fit.terms == list(table["term"])
    for column in ("observed", "estimate", "std_error", "lower", "upper", "ess", "r_hat"):
        np.testing.assert_allclose(fit.estimates[column].astype(float), table[column])
    if method == "mple":
        np.testing.assert_allclose(np.sqrt(np.diag(fit.covariance)), table["std_error"])
    else:
        np.testing.assert_allclose(fit.draws.mean(axis=(0, 1)), table["estimate"])
    for further in tables:
        assert len(fit.tables[further]) == len(pd.read_csv(folder / f"{further}.csv"))


@pytest.fixture(scope="module")
def schools():
    return load_dataset(RESULTS / "data/schools").networks, netform.load_fit(
        RESULTS / "fits/posterior/pooled"
    )


def test_goodness_of_fit_from_the_stored_posterior_agrees_with_the_stored_one(schools):
    new = assess(*schools, MODEL, {"assessment": {"draws": 100}}, seed=1)
    old = {
        name: read_table(RESULTS / f"assessment/posterior/{name}.csv") for name in ("checks", "likelihood")
    }

    both = (tables["likelihood"].iloc[0] for tables in (new, old))
    values, errors = zip(*((row["log_likelihood"], row["log_likelihood_error"]) for row in both), strict=True)
    assert abs(values[0] - values[1]) < 4 * np.hypot(*errors)

    now, then = (
        tables["checks"].query("statistic == 'links' and network == 'all'").iloc[0] for tables in (new, old)
    )
    assert now["observed"] == then["observed"] == 106
    # Each is the mean of 100 simulated networks, and the interval spans four standard deviations.
    error = (then["upper"] - then["lower"]) / 4 * np.sqrt(2 / 100)
    assert abs(now["mean"] - then["mean"]) < 4 * error


def test_a_policy_from_the_stored_posterior_agrees_with_the_stored_one(schools):
    policy = {key: value for key, value in STUDY["policies"]["busing"].items() if key != "fit"}
    new = simulate_policy(*schools, MODEL, policy, seed=1)["outcomes"]
    now, then = (
        table.query("scenario == 'move_girls' and network == 'north'").set_index("outcome")
        for table in (new, read_table(RESULTS / "policies/busing/outcomes.csv"))
    )
    assert now["change"]["nodes"] == then["change"]["nodes"] == 5
    error = np.hypot(now["change_simulation_error"]["links"], then["change_simulation_error"]["links"])
    assert abs(now["change"]["links"] - then["change"]["links"]) < 4 * error < then["change"]["links"]


def test_figures_redraws_every_section_and_leaves_the_results_alone(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "study")

    def stored():
        files = filter(Path.is_file, (folder / "results").rglob("*"))
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}

    before = stored()
    done = subprocess.run(
        [sys.executable, "-m", "netform", "run", "figures"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(netform.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert stored() == before
    assert [path.name for path in (folder / "logs").iterdir()] == ["figures.log"]

    page = (folder / "reports/report.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r'<section id="([^"]+)"(.*?)</section>', page, re.S))
    expected = [f"data-{name}" for name in STUDY["datasets"]] + [f"fit-{name}" for name in STUDY["fits"]]
    for key in [*expected, "checks-schools", "policy-busing", "study-recovery"]:
        assert "<table" in sections[key] and "<img" in sections[key], key
        assert list((folder / "reports/figures" / key).glob("*.pdf")), key
    assert (folder / "reports/tables/checks-schools/comparison.tex").is_file()
    assert re.search(r"1\.3(3|25)", sections["fit-posterior"])


@pytest.mark.parametrize(
    ("name", "network", "seed"),
    [("posterior", "pooled", 4665811705785180407), ("village", "village", 8066953359702485264)],
)
def test_its_checkpoints_are_ignored(tmp_path, name, network, seed):
    """They pickle classes that have since moved. With these very arguments, commit a0adf2e resumes from them."""
    options = dict(STUDY["fits"][name])
    data, model = (
        load_dataset(RESULTS / "data" / options.pop("dataset")),
        STUDY["models"][options.pop("model")],
    )
    states, lines = shutil.copytree(RESULTS / ".resume/fits" / name / network, tmp_path / "states"), []
    fit = netform.fit(data, model, seed, lines.append, states, **options)
    assert [line for line in lines if "checkpoint" in line] == []
    np.testing.assert_array_equal(fit.draws, netform.fit(data, model, seed, **options).draws)
