"""The workflow, run as a user runs it."""

import copy
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from netform.config.study import checked_config
from netform.errors import InputError
from netform.files import read_table
from netform.mcmc.chains import arviz
from netform.names import path_name
from netform.report.redraw import check_stored
from netform.report.results import Results

ROOT = Path(__file__).parents[2]
AWKWARD = "../=1+1 <script>50%_a&b {x}"
TRUTH = {"direct:constant": -3.0, "direct:same(sex)": 1.0, "mutual:constant": 2.0}
STUDY = {
    "seed": 7,
    "datasets": {
        "made": {
            "format": "simulated",
            "model": "plain",
            "truth": TRUTH,
            "sizes": {"north": 50, AWKWARD: 40},
            "attributes": {"sex": {"male": 0.5, "female": 0.5}},
        },
        "mine": {"format": "table", "nodes": "nodes.csv", "edges": "edges.csv", "directed": True},
    },
    "descriptives": {"made": {"groups": ["sex"]}},
    "models": {"plain": {"direct": ["constant", "same(sex)"], "mutual": ["constant"]}},
    "fits": {
        "each": {"dataset": "made", "model": "plain"},
        AWKWARD: {"dataset": "made", "model": "plain", "pool": True, "method": "langevin"},
        "point": {"dataset": "mine", "model": "plain", "method": "mple"},
    },
    "policies": {
        "move": {
            "fit": AWKWARD,
            "draws": 20,
            "scenarios": {"all_boys": [{"who": {"sex": "male"}, "from": "north", "to": AWKWARD}]},
        }
    },
}


def write_study(folder, schools=("a", "b"), study=STUDY):
    """The configuration, and two tables in which school b has boys only."""
    nodes, edges = [], []
    for school in schools:
        nodes += [(school, f"person{k}", "male" if k % 2 or school == "b" else "female") for k in range(20)]
        links = np.argwhere(np.random.default_rng(ord(school)).random((20, 20)) < 0.2)
        edges += [(school, f"person{i}", f"person{j}") for i, j in links]
    pd.DataFrame(nodes, columns=["network", "id", "sex"]).to_csv(folder / "nodes.csv", index=False)
    pd.DataFrame(edges, columns=["network", "source", "target"]).to_csv(folder / "edges.csv", index=False)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))


def snakemake(folder, *arguments, cores=2, succeeds=True):
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores), "--directory", folder]
    done = subprocess.run(
        [*command, "--configfile", folder / "study.yaml"], cwd=ROOT, capture_output=True, text=True
    )
    output = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, output
    return output


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study")
    write_study(folder)
    snakemake(folder)
    return folder


def test_one_command_recovers_the_truth_and_reports_it(finished):
    for fit in ("each", AWKWARD):
        table = read_table(finished / "results/fits" / path_name(fit) / "estimates.csv")
        assert set(table["network"]) == ({"north", AWKWARD} if fit == "each" else {"pooled"})
        assert (table["status"] == "ok").all()
        assert (table["ess"] >= 400).all()
        assert (table["r_hat"] <= 1.01).all()
        assert ((table["estimate"] - table["term"].map(TRUTH)).abs() < 4 * table["std_error"]).all()
    posterior = arviz().from_netcdf(finished / "results/fits/each/north/posterior.nc").posterior
    assert list(posterior["term"].to_numpy()) == list(TRUTH)
    page = (finished / "reports/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>50" not in page
    assert "person1" not in page


def test_trouble_in_one_network_is_a_row_and_a_notice(finished):
    runs = read_table(finished / "results/fits/point/runs.csv")
    assert list(runs["status"]) == ["ok", "not_identified"]
    assert "direct:same(sex) is the same for every pair" in (finished / "reports/report.html").read_text(
        encoding="utf-8"
    )


def test_numbers_depend_neither_on_cores_nor_on_other_entries(finished, tmp_path):
    write_study(tmp_path, study=STUDY | {"fits": {name: STUDY["fits"][name] for name in (AWKWARD, "each")}})
    tables = [f"results/fits/{path_name(fit)}/estimates.csv" for fit in ("each", AWKWARD)]
    tables += ["results/policies/move/outcomes.csv", "results/data/made/edges.csv"]
    snakemake(tmp_path, *tables, cores=1)
    for table in tables:
        assert (tmp_path / table).read_bytes() == (finished / table).read_bytes()


def test_one_command_reruns_what_changed_and_nothing_else(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    assert "Nothing to be done" in snakemake(folder)

    def remade(*targets):
        """The fits, policies and pages that a run writes."""
        patterns = ["results/fits/*/*/fit.json", "results/policies/*/outcomes.csv", "reports/report.html"]
        before = {path: path.stat().st_mtime_ns for pattern in patterns for path in folder.glob(pattern)}
        snakemake(folder, *targets)
        after = [path for pattern in patterns for path in folder.glob(pattern)]
        return sorted(path.parent.name for path in after if path.stat().st_mtime_ns != before.get(path))

    study = copy.deepcopy(STUDY)
    study["fits"]["point"]["standard_errors"] = "bootstrap"
    write_study(folder, study=study)
    assert remade("results/fits/point/runs.csv", "results/policies/move/outcomes.csv") == ["a", "b"]

    write_study(folder, ("a", "b", "c"), study)
    edges = (folder / "edges.csv").read_text().splitlines()
    (folder / "edges.csv").write_text("\n".join(edges[:3] + edges[9:]))
    assert remade() == ["a", "c", "reports"]
    assert list(read_table(folder / "results/fits/point/runs.csv")["network"]) == ["a", "b", "c"]


def test_each_fit_has_the_levels_of_the_whole_dataset_as_it_is_now(tmp_path):
    study = {
        "seed": 1,
        "datasets": {"mine": STUDY["datasets"]["mine"]},
        "models": {"plain": {"formula": "net ~ edges + nodefactor('Sex')"}},
        "fits": {"point": STUDY["fits"]["point"]},
    }
    write_study(tmp_path, study=study)
    nodes, table = (tmp_path / "nodes.csv").read_text(), "results/fits/point/estimates.csv"
    for first, others in (("female", ["male"]), ("diverse", ["female", "male"])):
        (tmp_path / "nodes.csv").write_text(nodes.replace("a,person0,female", f"a,person0,{first}"))
        snakemake(tmp_path, table, cores=1)
        terms = read_table(tmp_path / table).query("network == 'b'")["term"]
        assert list(terms) == ["edges", *(f"nodefactor.Sex.{level}" for level in others)]


def test_figures_come_from_stored_results_alone(finished, tmp_path):
    folder = shutil.copytree(
        finished, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake", ".resume")
    )
    (folder / "nodes.csv").unlink()

    def contents(pattern, read=Path.read_bytes):
        return {path: read(path) for path in folder.glob(pattern) if path.is_file()}

    figures, dates = (
        contents("reports/figures/*/*"),
        contents("results/**/*", lambda path: path.stat().st_mtime_ns),
    )
    next(iter(figures)).write_text("spoilt")
    next(iter(figures)).with_name("of_an_older_release.png").touch()
    snakemake(folder, "figures")
    assert contents("reports/figures/*/*") == figures
    assert contents("results/**/*", lambda path: path.stat().st_mtime_ns) == dates

    results = Results(checked_config(STUDY), folder / "results")
    (folder / "results/fits/each/north/posterior.nc").unlink()
    shutil.rmtree(folder / "results/policies/move")
    with pytest.raises(InputError, match=r"missing: \S.*north/posterior.nc, \S.*policies/move\. Run"):
        check_stored(results)


def test_every_kind_of_result_carries_its_format(finished):
    for folder in {path.parent for path in finished.glob("results/*/*/*.csv")}:
        record = folder / ("dataset.json" if folder.parent.name == "data" else "format.json")
        assert json.loads(record.read_text(encoding="utf-8"))["format_version"] == 1


def test_snakemakes_own_report_holds_the_figures(finished, tmp_path):
    snakemake(finished, "--report", tmp_path / "report.html")
    assert "forest" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "right", "wrong", "message"),
    [
        ("study.yaml", "method: mple", "metod: mple", "Did you mean 'method'"),
        ("study.yaml", "nodes.csv", "node.csv", "node.csv"),
        ("nodes.csv", ",sex", ",sexe", "Did you mean 'sexe'"),
        ("edges.csv", "a,person0,", "a,nobody,", "nobody"),
    ],
)
def test_a_mistake_stops_the_run_before_sampling_with_one_message(tmp_path, file, right, wrong, message):
    write_study(tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(right, wrong))
    output = snakemake(tmp_path, succeeds=False)
    (line,) = [line for line in output.splitlines() if line.startswith("netform: ")]
    assert message in line
    assert "Traceback" not in output
    assert not list(tmp_path.glob("results/fits/**/fit.json"))
