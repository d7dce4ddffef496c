"""The stage in the workflow, its input, and its section of the report."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

from effects.cases import around, posterior_of, with_links
from netform.checkpoints import Checkpoint
from netform.config.study import checked_config, checked_fit
from netform.data.network import Dataset
from netform.datasets.checks import check_uses
from netform.effects.measure import measure_effects
from netform.errors import InputError
from netform.families.result import Fit, blank_estimates
from netform.files import read_table, write_tables
from netform.report import effects
from netform.report.blocks import Figure, Finding, Folded, Notice, Paragraph, Table
from policy.made_up_fits import failed_fit, model_of, point_fit, school
from report.made_up import stored
from workflow.test_workflow import snakemake

THETA = {"direct:constant": -2.5, "direct:same(race)": 1.0, "mutual:constant": 2.0}
MODEL = model_of(THETA)
QUICK = {"effects": {"draws": 50, "simulations": 64}}
FIT = {
    "dataset": "made",
    "model": "m",
    "method": "mple",
    "assessment": {"checks": False, "likelihood": False},
}
STUDY = {
    "seed": 1,
    "datasets": {
        "made": {
            "format": "simulated",
            "model": "m",
            "truth": THETA,
            "sizes": {"a": 40, "b": 30},
            "attributes": {"race": {"white": 0.6, "black": 0.4}, "sex": {"male": 0.5, "female": 0.5}},
        }
    },
    "descriptives": {"made": {"groups": ["race", "sex"]}},
    "models": {"m": MODEL},
    "fits": {"on": FIT | {"pool": True, "effects": True}, "off": FIT | {"pool": True, "effects": False}},
}


def test_the_workflow_measures_the_fits_that_do_not_switch_it_off(tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    snakemake(tmp_path, "results/effects/on/margins.csv", cores=1)
    planned = snakemake(tmp_path, "--dry-run")
    assert "results/effects/on/margins.csv" in planned and "results/effects/off" not in planned
    table = read_table(tmp_path / "results/effects/on/segregation.csv").query("part == 'model'")
    assert list(table["network"] + " " + table["attribute"]) == [
        f"{network} {attribute}" for network in ("a", "b", "all") for attribute in ("race", "sex")
    ]
    race = table.query("network == 'all' and attribute == 'race'").iloc[0]
    assert 0 < race["lower"] < race["observed"] < race["upper"] < 1


def test_a_wrong_entry_is_named_and_the_check_needs_no_compiler():
    with pytest.raises(InputError, match=r"fit\.effects: 'draw' is not a key"):
        checked_fit({"effects": {"draw": 100}}, "potential")
    config = checked_config(
        STUDY | {"descriptives": {}, "fits": {"f": FIT | {"effects": {"groups": ["rase"]}}}}
    )
    network = with_links(12, 0.2)
    with pytest.raises(InputError, match=r"fits\.f.*effects\.groups.*'rase'.*race"):
        check_uses(Dataset([network]), config)
    with pytest.raises(InputError, match="effects: it is false"):
        measure_effects([network], point_fit(THETA), MODEL, {"effects": False}, 1)
    code = "import sys, netform.effects.checks, netform.runtime.effects; sys.exit('numba' in sys.modules)"
    source = str(effects.__file__).rpartition("netform")[0]
    assert subprocess.run([sys.executable, "-c", code], cwd=source).returncode == 0


def schools(count):
    networks = [school(f"s{k}", {"white": 8 + k, "black": 6}) for k in range(count)]
    return [
        network.with_edges(with_links(network.size, 0.12, seed=k).edges) for k, network in enumerate(networks)
    ]


def test_no_number_depends_on_threads_or_on_a_checkpoint(tmp_path, monkeypatch):
    arguments = schools(2), posterior_of(THETA, around(THETA, 0.1)), MODEL, QUICK, 1
    first = measure_effects(*arguments, 1, checkpoint=Checkpoint(tmp_path, "code", seconds=0))
    threaded = measure_effects(*arguments, 2)
    monkeypatch.setattr("netform.effects.measure._of_school", lambda *arguments: pytest.fail("It ran again."))
    resumed = measure_effects(*arguments, 1, checkpoint=Checkpoint(tmp_path, "code", seconds=0))
    for name, table in first.items():
        pd.testing.assert_frame_equal(threaded[name], table)
        pd.testing.assert_frame_equal(resumed[name], table)


def section(root, networks, fits, model=MODEL):
    results = stored(root, Dataset(networks), fits)
    results.config["fits"]["schools"] |= QUICK
    assert effects.blocks(results, "schools") == []
    tables = measure_effects(networks, fits, model, QUICK, 1)
    write_tables(tables, results.path("effects", "schools"))
    return tables, effects.blocks(results, "schools")


def of_kind(blocks, kind):
    return [block for block in blocks if isinstance(block, kind)]


def test_the_section_gives_the_stored_numbers_and_leaves_a_failed_school_out(tmp_path):
    networks = schools(6)
    fits = {network.name: point_fit(THETA, 0.1) for network in networks} | {"s0": failed_fit(THETA)}
    tables, blocks = section(tmp_path, networks, fits)
    assert list(tables["runs"]["simulated"]) == [0, 64, 64, 64, 64, 64]
    parts = tables["segregation"].query("part == 'homophily'").set_index("network")["segregation"]
    assert parts["all"] == pytest.approx(np.average(parts[:5], weights=[one.size for one in networks[1:]]))
    row = tables["margins"].query("network == 'all' and term == 'together:race'").iloc[0]
    link, split = (block.text.replace("\N{NO-BREAK SPACE}", " ") for block in of_kind(blocks, Finding))
    assert f"{100 * row['before']:.1f}% in 5 networks together" in link and f"{row['ratio']:.1f} [" in link
    assert f"Homophily gives {parts['all']:.2f} [" in split and "reciprocity adds" in split
    assert "closure" not in split and "other direct terms" not in split
    assert any("leave out 1 network" in block.text for block in of_kind(blocks, Paragraph))
    assert [len(table.rows) for table in of_kind(blocks, Table)] == [4, 3, 1]
    assert len(of_kind(blocks, Folded)[0].blocks[0].rows) == 5 and len(of_kind(blocks, Figure)) == 2


def test_with_fixed_degrees_the_section_says_what_is_not_defined(tmp_path):
    theta = {"direct:same(race)": 1.0, "mutual:constant": 2.0}
    model = model_of(theta) | {"constraints": "odegrees"}
    _, blocks = section(tmp_path, schools(1), {"s0": point_fit(theta, 0.1)}, model)
    assert any("no link can change by itself" in block.text for block in of_kind(blocks, Paragraph))
    equilibrium, segregation = of_kind(blocks, Table)
    assert "Multiplier" not in equilibrium.rows and list(segregation.rows["Network"]) == ["s0"]


def test_a_model_that_runs_away_keeps_its_margins_and_warns(tmp_path):
    theta = {"direct:constant": -2.0, "indirect:constant": 1.0}
    network = school("s0", {"white": 200}).with_edges(np.array([[0, 1]]))
    tables, blocks = section(tmp_path, [network], {"s0": point_fit(theta)}, model_of(theta))
    assert tables["runs"]["status"].item() == "degenerate" and tables["equilibrium"].empty
    assert "no sparse equilibrium" in of_kind(blocks, Notice)[0].text
    assert [table.name for table in of_kind(blocks, Table)] == ["margins"]


def test_fixed_effects_absent_levels_and_forbidden_links_have_no_misleading_row():
    networks = [school("mixed", {"white": 8, "black": 6}), school("white", {"white": 12})]
    theta = {"direct:constant": -1.0, "direct:both(race=black)": 1.0}
    model = model_of(theta) | {"forbidden": ["differ(grade)"], "fixed_effects": True}
    theta |= {"forbidden:differ(grade)": -1e4, "direct:network(name=white)": -0.5}
    tables = measure_effects(networks, point_fit(theta), model, QUICK, 1)
    for name in ("margins", "equilibrium"):
        assert set(tables[name].query("network == 'white'")["term"]) == {"direct:constant"}
    baseline = tables["margins"].query("network == 'white'")["before"].item()
    assert baseline == pytest.approx(3 / 11 / (1 + np.exp(1.5)))
    assert set(tables["segregation"]["network"]) == {"mixed", "all"}


def test_the_multiplier_of_all_lies_between_the_schools_even_if_their_coefficients_cancel():
    networks = [school(name, {"white": 10, "black": 10}) for name in ("for", "against")]
    thetas = {"for": 0.01, "against": -0.01}
    fits = {name: point_fit(THETA | {"direct:same(race)": own}, 0.1) for name, own in thetas.items()}
    table = measure_effects(networks, fits, MODEL, QUICK, 1)["equilibrium"]
    rows = table.query("term == 'direct:same(race)' and outcome == 'probability'")
    first, second, together = rows["multiplier"]
    assert together == pytest.approx(np.average([first, second], weights=rows["level"][:2]))
    assert rows["multiplier_parameter_sd"].max() < 1


@pytest.mark.parametrize("undefined", [["sorting", "homophily"], ["reciprocity", "closure", "model"]])
def test_a_split_with_undefined_parts_is_left_out_of_the_section(tmp_path, undefined):
    """So it goes if few people have the attribute, and some step of the split draws no link among them."""
    networks, fits = schools(1), {"s0": point_fit(THETA, 0.1)}
    results = stored(tmp_path, Dataset(networks), fits)
    results.config["fits"]["schools"] |= QUICK
    tables = measure_effects(networks, fits, MODEL, QUICK, 1)
    tables["segregation"].loc[tables["segregation"]["part"].isin(undefined), "segregation"] = np.nan
    write_tables(tables, results.path("effects", "schools"))
    blocks = effects.blocks(results, "schools")
    assert [table.name for table in of_kind(blocks, Table)] == ["margins", "equilibrium"]
    assert len(of_kind(blocks, Finding)) == 1


def test_a_school_without_links_leaves_the_observed_segregation_of_all_defined(tmp_path):
    networks = [*schools(2), school("bare", {"white": 6, "black": 6})]
    table = measure_effects(networks, point_fit(THETA), MODEL, QUICK, 1)["segregation"]
    first, second, bare, together = table.query("part == 'model'")["observed"]
    assert np.isnan(bare) and together == pytest.approx(np.average([first, second], weights=[14, 15]))
    _, blocks = section(tmp_path, networks[2:], {"bare": point_fit(THETA)})
    assert "in the model. Homophily" in of_kind(blocks, Finding)[1].text


def test_the_section_does_not_say_of_the_whole_fit_that_it_has_no_coefficients(tmp_path):
    blank = Fit("mple", "not_identified", blank_estimates(list(THETA), "not_identified"))
    _, blocks = section(
        tmp_path / "some", schools(3), dict.fromkeys(["s1", "s2"], point_fit(THETA)) | {"s0": blank}
    )
    texts = " ".join(block.text for block in of_kind(blocks, Paragraph))
    assert "leave out 1 network" in texts and "no coefficients" not in texts
    assert section(tmp_path / "none", schools(1), {"s0": blank})[1] == []


@pytest.mark.parametrize("component", ["direct", "mutual"])
def test_a_term_held_at_minus_infinity_has_the_effects_of_a_very_negative_one(component):
    """A point estimate holds a term there if no pair of its kind is linked."""
    network, own = school("s", {"white": 12, "black": 8}), f"{component}:both(race=black)"
    theta = {"direct:constant": -2.0, "direct:both(race=white)": 0.5}
    theta |= {own: 0, "mutual:constant": 1.0}
    held, low = (
        measure_effects([network], point_fit(theta | {own: value}), model_of(theta), QUICK, 1)
        for value in (-1e4, -30)
    )
    first, second = (one["margins"].set_index("term")[["before", "after"]] for one in (held, low))
    pd.testing.assert_frame_equal(first, second.drop(own, errors="ignore"))
    if component == "direct":
        assert held["segregation"].set_index("part").at["sorting", "segregation"] == 0


def test_a_step_that_tells_nobody_apart_has_no_segregation_and_no_noise():
    table = measure_effects(schools(1), point_fit(THETA, 0.1), MODEL, QUICK, 1)["segregation"].set_index(
        "part"
    )
    assert not table.loc["sorting", ["segregation", "lower", "upper"]].any()
    assert table.at["homophily", "segregation"] == table.at["direct", "segregation"] > 0


@pytest.mark.parametrize(("constant", "warned"), [(-5.0, True), (-1.5, False), (2.0, True)])
def test_an_equilibrium_with_far_more_or_fewer_links_than_the_data_is_warned_of(tmp_path, constant, warned):
    theta = {"direct:constant": constant}
    _, blocks = section(tmp_path, schools(2), dict.fromkeys(["s0", "s1"], point_fit(theta)), model_of(theta))
    assert ["friends per head" in block.text for block in of_kind(blocks, Notice)] == [True] * warned
