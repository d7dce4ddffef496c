"""An assignment through the workflow."""

import html

import pytest
import yaml

from netform.config.study import checked_config
from netform.data.network import Dataset
from netform.datasets.checks import check_uses
from netform.errors import InputError
from netform.files import read_table
from policy.made_up_fits import model_of, two_schools
from workflow.test_workflow import snakemake

THETA = {"direct:constant": -3.0, "direct:same(race)": 1.0, "mutual:constant": 2.0}
ENTRY = {"fit": "f", "objective": "cross_links:race", "max_moves": 12, "points": 2, "draws": 16}
STUDY = {
    "seed": 1,
    "datasets": {
        "made": {
            "format": "simulated",
            "model": "m",
            "truth": THETA,
            "sizes": {"north": 40, "south": 40},
            "attributes": {"race": {"white": 0.9, "black": 0.1}},
            "attributes_by_network": {"south": {"race": {"white": 0.1, "black": 0.9}}},
        }
    },
    "models": {"m": model_of(THETA)},
    "fits": {
        "f": {
            "dataset": "made",
            "model": "m",
            "method": "mple",
            "pool": True,
            "assessment": {"checks": False, "likelihood": False},
            "effects": False,
        }
    },
    "assignments": {"mix them": ENTRY},
    "report": {"draw_networks": False},
}


def test_the_workflow_swaps_the_majorities_and_reports_the_frontier(tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    snakemake(tmp_path, cores=1)
    (folder,) = (tmp_path / "results/assignments").iterdir()
    assert read_table(folder / "plan.csv").query("limit == 12").to_numpy().tolist() == [
        [12, "north", "south", "race=white", 6],
        [12, "south", "north", "race=black", 6],
    ]
    page = html.unescape((tmp_path / "reports/report.html").read_text(encoding="utf-8"))
    assert "The best plan moves 12 people" in page and "which was not tested on schools" in page
    assert len(list(tmp_path.glob("reports/figures/assignment-*/frontier.png"))) == 1


def test_an_impossible_request_is_named_with_its_entry_before_any_fit():
    entry = ENTRY | {"capacities": {"north": {"most": 10}}}
    with pytest.raises(InputError, match=r"assignments\.small.*hold at most 30 people, and there are 50"):
        check_uses(Dataset(two_schools()), checked_config(STUDY | {"assignments": {"small": entry}}))
