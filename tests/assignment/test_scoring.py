"""The tables of an assignment against exact outcomes, and its section of the report."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from assignment.listing import Listing, classes, independent_pairs
from netform.assignment.best import find_assignment
from netform.assignment.planner import Planner
from netform.checkpoints import Checkpoint
from netform.config.study import checked_config
from netform.data.network import Dataset
from netform.data.store import save_dataset
from netform.families.result import Fit
from netform.families.store import stacked_tables
from netform.files import write_tables
from netform.report import assignments
from netform.report.blocks import Finding, Notice
from netform.report.page import write_page
from netform.report.results import Results
from netform.report.sections import Section
from policy.made_up_fits import failed_fit, model_of, point_fit, school

THETA = {"direct:constant": -1.5, "direct:same(race)": 1.5, "mutual:constant": 1.0}
QUICK = {"points": 1, "draws": 16, "networks_per_run": 2, "burn_in": 2}
ODD = "<b>$x$_"


def test_the_scores_of_the_plan_and_the_lottery_are_their_exact_outcomes():
    schools = classes("wf9 wf9 wf9 wf9 bf9", "bf9 bf9 bf9 bf9 wf9")
    entry = {**QUICK, "objective": "cross_links:Race", "max_moves": 2, "draws": 64, "networks_per_run": 4}
    tables = find_assignment(schools, point_fit(THETA), model_of(THETA), entry, 1)
    assert tables["plan"].to_numpy().tolist() == [
        [2, "a", "b", "race=white", 1],
        [2, "b", "a", "race=black", 1],
    ]
    listed = Listing(schools, lambda _, people: independent_pairs(people, THETA)).table([5, 5], [5, 5])
    swaps = listed[listed["moved"] == 2]
    exact = {"best": swaps.loc[swaps["cross_links:race"].idxmax()], "lottery": swaps.mean()}
    before, frontier = (
        listed[listed["moved"] == 0].iloc[0],
        tables["frontier"].set_index(["assignment", "outcome"]),
    )
    assert (frontier.loc[list(exact), "moved"] == 2).all()
    for name in ("cross_links:race", "friends", "surplus", "isolates", "surplus:race=black"):
        for assignment, values in exact.items():
            row = frontier.loc[assignment, name]
            assert abs(row["mean"] - values[name]) < 5 * row["simulation_error"]
            assert abs(row["change"] - values[name] + before[name]) < 5 * row["change_simulation_error"]
        row = frontier.loc["best", name]
        assert (
            abs(row["gain"] - exact["best"][name] + exact["lottery"][name]) < 5 * row["gain_simulation_error"]
        )


def schools(**options):
    return [school("north", {"white": 14, ODD: 2}, **options), school("07", {"white": 3, ODD: 9}, **options)]


def section(root, fits, networks=None, **entry):
    """The tables, the findings and notices as one text, and the page."""
    networks, pooled = networks or schools(), isinstance(fits, Fit)
    config = {
        "seed": 1,
        "datasets": {"d": {"format": "addhealth_public", "path": "."}},
        "models": {"m": model_of(THETA)},
        "fits": {"f": {"dataset": "d", "model": "m", "method": "mcmc_mle", "pool": pooled}},
        "assignments": {"a": {"fit": "f", **QUICK, **entry}},
    }
    results = Results(checked_config(config), root / "results")
    save_dataset(Dataset(networks), results.path("data", "d"))
    write_tables(stacked_tables({"pooled": fits} if pooled else fits), results.path("fits", "f"))
    tables = find_assignment(networks, fits, model_of(THETA), results.config["assignments"]["a"], 1)
    write_tables(tables, results.path("assignments", "a"))
    blocks = assignments.blocks(results, "a")
    return tables, " ".join(block.text for block in blocks if isinstance(block, Finding | Notice)), blocks


def test_the_page_has_the_plan_and_no_id(tmp_path):
    floors = {f"surplus:race={ODD}": {"ratio": 0.3}}
    entry = {
        "objective": "cross_group:race",
        "floors": floors,
        "within": ["grade"],
        "max_moves": 6,
        "draws": 64,
    }
    tables, said, blocks = section(tmp_path, point_fit(THETA, 0.05), **entry)
    assert re.search("The best plan moves . people.* the plan does better than it", said)
    assert "ignores size" not in said and set(tables["bounds"]["verdict"]) == {"met"}
    write_page("t", [Section("Assignment", "a", blocks)], tmp_path / "reports")
    page = (tmp_path / "reports/report.html").read_text()
    assert "race=&lt;b&gt;$x$_" in page and "<b>$x" not in page and "secret" not in page
    assert not any("secret" in table.to_csv() for table in tables.values())


def test_filling_one_school_under_a_model_that_ignores_size_is_warned_of(tmp_path):
    alike = [school("north", {"white": 10}), school("07", {"white": 8})]
    _, said, _ = section(tmp_path, point_fit(THETA), alike, objective="friends", slack=0.5)
    assert re.search("the model ignores size.*size_correction", said)
    assert re.search("outside the sizes or compositions that the fit saw.*the size is 14", said)


def test_a_floor_that_no_plan_meets_is_named_with_the_nearest(tmp_path):
    entry = {"objective": "cross_links:race", "floors": {"friends": {"ratio": 2}}}
    tables, said, _ = section(tmp_path, point_fit(THETA), **entry)
    row = tables["bounds"].set_index("assignment").loc["best"]
    assert row["verdict"] == "unreachable"
    assert re.search(
        f"The request cannot be met.* is {row['mean']:.2f}, against a floor of {row['bound']:.2f}", said
    )


def test_a_floor_that_fails_in_the_fresh_simulations_is_named(tmp_path, monkeypatch):
    """The search is made to believe in more friends than there are."""
    start = Planner.__init__

    def hopeful(self, goal, types, preferences, *others):
        wrong = {
            name: replace(own, thetas=own.thetas + np.array([3, 0, 0])) for name, own in preferences.items()
        }
        start(self, goal, types, wrong, *others)

    monkeypatch.setattr(Planner, "__init__", hopeful)
    entry = {"objective": "cross_links:race", "floors": {"friends": {"level": 8}}}
    tables, said, _ = section(tmp_path, point_fit(THETA), **entry)
    assert tables["bounds"].set_index("assignment").at["best", "verdict"] == "failed"
    assert "In the fresh simulations the plan breaks the floor on the number of friends per head" in said


def test_where_no_move_gains_nobody_moves(tmp_path):
    apart = [school("north", {"white": 8}), school("07", {ODD: 8})]
    tables, said, _ = section(tmp_path, point_fit(THETA), apart, objective="surplus")
    assert tables["plan"].empty and (tables["frontier"][["moved", "change"]].fillna(0) == 0).all(axis=None)
    assert "No plan of at most 16 moves was found to improve surplus per head" in said


def test_a_school_without_coefficients_gives_no_plan(tmp_path):
    tables, said, _ = section(
        tmp_path, {"north": point_fit(THETA), "07": failed_fit(THETA)}, objective="surplus"
    )
    assert tables["frontier"].empty and tables["runs"][["network", "status"]].to_numpy().tolist() == [
        ["07", "degenerate"]
    ]
    assert re.search("There is no result.*no coefficients", said)


def test_no_number_depends_on_threads_or_on_a_checkpoint(tmp_path, monkeypatch):
    entry = {**QUICK, "objective": "isolates", "max_moves": 4, "rounds": 1, "search_draws": 16}
    arguments = schools(max_out_degree=3), point_fit(THETA, 0.05), model_of(THETA), entry, 1
    first = find_assignment(*arguments)
    threaded = find_assignment(*arguments, threads=2, checkpoint=Checkpoint(tmp_path, "code", seconds=0))
    monkeypatch.delattr(Planner, "plans")
    resumed = find_assignment(*arguments, checkpoint=Checkpoint(tmp_path, "code", seconds=0))
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, threaded[name], check_exact=True)
        pd.testing.assert_frame_equal(table, resumed[name], check_exact=True)
    assert np.isfinite(first["frontier"]["predicted"]).sum() == 1
