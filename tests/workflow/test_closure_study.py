"""A model with closure, from simulated data to the report."""

import html
import re

import pytest
import yaml

from netform.config.study import checked_config
from netform.files import read_table
from workflow.test_workflow import snakemake

TRUTH = {
    "edges": -3.0,
    "offset(nodematch.sex)": 0.3,
    "nodematch.race.black": 0.6,
    "nodematch.race.white": 0.4,
    "mutual": 1.5,
    "gwesp.OTP.fixed.0.7": 0.7,
    "gwdsp.OTP.fixed.0.7": -0.2,
}
FORMULA = (
    "edges + offset(nodematch('sex')) + nodematch('race', diff=TRUE) + mutual"
    " + gwesp(0.7, fixed=TRUE) + gwdsp(0.7, fixed=TRUE)"
)
QUICK = {"dataset": "made", "assessment": {"draws": 50, "likelihood": False}}
STUDY = {
    "seed": 1,
    "datasets": {
        "made": {
            "format": "simulated",
            "model": "closed",
            "truth": TRUTH,
            "sizes": {"mixed": 130, "white": 100},
            "max_out_degree": 10,
            "attributes": {"sex": {"male": 0.5, "female": 0.5}, "race": {"white": 0.6, "black": 0.4}},
            "attributes_by_network": {"white": {"race": {"white": 1, "black": 0}}},
        }
    },
    "models": {
        "closed": {"formula": FORMULA, "offsets": [0.3]},
        "open": {"formula": "edges + mutual"},
    },
    "fits": {
        "closed": QUICK | {"model": "closed", "method": "posterior_mode", "monte_carlo_error": 0.2},
        "open": QUICK | {"model": "open", "method": "mple", "pool": True},
    },
    "policies": {
        "apart": {"fit": "closed", "draws": 16, "scenarios": {"none": [{"set": {"gwesp.OTP.fixed.0.7": 0}}]}}
    },
    "report": {"draw_networks": False},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closure")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    snakemake(folder, cores=1)
    return folder


@pytest.fixture(scope="module")
def page(finished):
    return html.unescape((finished / "reports/report.html").read_text(encoding="utf-8"))


def test_closure_is_recovered_and_a_level_that_a_school_lacks_is_no_trouble(finished, page):
    assert list(read_table(finished / "results/fits/closed/runs.csv")["status"]) == ["ok", "ok"]
    table = read_table(finished / "results/fits/closed/estimates.csv").query("network == 'mixed'")
    assert list(table["term"]) == list(TRUTH)
    assert ((table["estimate"] - table["term"].map(TRUTH)).abs() <= 4 * table["std_error"]).all()
    assert "Nothing went wrong" in page
    assert "nodematch.race.black (in network white)" in page and "0.300 (given)" in page


def test_without_closure_the_check_fails_and_the_report_gives_the_model_to_paste(finished, page):
    for fit in STUDY["fits"]:
        verdicts = read_table(finished / f"results/assessment/{fit}/verdicts.csv")
        row = verdicts.query("network == 'all' and statistic == 'shared_partners'")
        assert row["reproduced"].item() == (fit == "closed")
    (entry,) = re.findall(r"<pre>(  open_2:.*?)</pre>", page, re.S)
    pasted = checked_config(STUDY | {"models": STUDY["models"] | yaml.safe_load(entry)})["models"]["open_2"]
    assert pasted["formula"].startswith("edges + mutual\n") and "gwesp(0.7, fixed=TRUE)" in pasted["formula"]


def test_a_policy_that_ends_closure_costs_friends(finished, page):
    outcomes = read_table(finished / "results/policies/apart/outcomes.csv")
    row = outcomes.query("scenario == 'none' and network == 'all' and outcome == 'friends'").iloc[0]
    assert row["status"] == "ok" and row["change_upper"] < 0
    assert "what the potential would lose" in page
