"""A validation through the workflow, and its record beside a policy."""

import html
import re

import pytest
import yaml

from netform.files import read_table
from workflow.test_workflow import snakemake

FIT = {"dataset": "made", "pool": True, "assessment": {"draws": 50, "likelihood": False}}
MOVE = {"draws": 16, "scenarios": {"some": [{"from": 1, "to": 2, "share": 0.1}]}}
STUDY = {
    "seed": 1,
    "datasets": {
        "made": {
            "format": "simulated",
            "model": "returned",
            "truth": {
                "direct:constant": 0.5,
                "direct:network(log_size)": -1,
                "direct:same(race)": 1,
                "mutual:constant": 3,
            },
            "sizes": {1: 60, 2: 70, 3: 80, 4: 90, 5: 100, "<b>": 110},
            "attributes": {"race": {"white": 0.6, "black": 0.4}},
        }
    },
    "descriptives": {"made": {"groups": ["race"]}},
    "models": {
        "returned": {"direct": ["constant", "network(log_size)", "same(race)"], "mutual": ["constant"]},
        "plain": {
            "direct": ["constant", "network(log_size)", "same(race)"],
            "random_coefficients": ["direct:constant"],
        },
    },
    "fits": {
        "tested": FIT
        | {"model": "plain", "method": "laplace", "validation": {"held_out": [2, "<b>"], "draws": 40}},
        "untested": FIT
        | {"model": "returned", "method": "mple", "assessment": {"checks": False, "likelihood": False}},
    },
    "policies": {"first": MOVE | {"fit": "tested"}, "second": MOVE | {"fit": "untested"}},
    "report": {"draw_networks": False},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("validation")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    snakemake(folder, cores=1)
    return folder


def test_the_named_schools_are_predicted_from_the_others(finished):
    folder = finished / "results/validation/tested"
    rows, nodes = read_table(folder / "predictions.csv"), read_table(finished / "results/data/made/nodes.csv")
    assert list(rows.columns) == ["network", "outcome", "observed", "mean", "lower", "upper"]
    assert {"friends", "cross_group:race", "freeman:race=black"} < set(rows["outcome"])
    links = read_table(finished / "results/data/made/edges.csv")["network"].value_counts()
    friends = rows[rows["outcome"] == "friends"].set_index("network")["observed"]
    assert dict(friends) == pytest.approx({k: links[k] / (nodes["network"] == k).sum() for k in ("2", "<b>")})
    assert read_table(folder / "estimates.csv").at[0, "observed"] == links.drop(["2", "<b>"]).sum()


def test_each_policy_says_how_its_model_predicted_and_which_checks_it_failed(finished):
    source = (finished / "reports/report.html").read_text(encoding="utf-8")
    page = html.unescape(re.sub(r"\s+", " ", source))
    error = (
        read_table(finished / "results/validation/tested/summary.csv")
        .set_index("outcome")
        .at["friends", "rmse"]
    )
    record = f"fit tested, which predicts 2 schools that it did not see with a typical error of {error:.2f} in friends"
    assert re.search(
        f"{record}[^<]*It fails the goodness-of-fit checks of [^<]*the triad census[^<]*no proof", page
    )
    assert re.search("the fit untested, which was not tested[^<]*not checked. To test it", page)
    assert "<td><b></td>" not in source
    assert "&lt;b&gt;" in source
    assert (finished / "reports/figures/validation-tested/predicted.png").is_file()


def test_other_draws_fit_nothing_again(finished):
    records = [
        finished / "results" / path / "fit.json"
        for path in ("fits/tested/pooled", "validation/tested/fold-1")
    ]
    target = finished / "results/validation/tested/predictions.csv"
    dates, before = [path.stat().st_mtime_ns for path in records], target.read_bytes()
    text = (finished / "study.yaml").read_text()
    (finished / "study.yaml").write_text(text.replace("draws: 40", "draws: 41"))
    snakemake(finished, str(target.relative_to(finished)), cores=1)
    assert target.read_bytes() != before
    assert [path.stat().st_mtime_ns for path in records] == dates
