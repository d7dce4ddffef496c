"""The study of selection bias, and what it and a fit put in the report."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from netform.config.schema import checked
from netform.config.study import checked_config
from netform.data.network import Dataset
from netform.data.readers import read
from netform.data.store import save_dataset
from netform.errors import InputError
from netform.families.peer_effects import family
from netform.families.store import save_fit, stacked_tables
from netform.files import write_tables
from netform.plots.style import rendered
from netform.report.blocks import Figure, Finding, Notice, Table
from netform.report.families import peer_effects as fit_report
from netform.report.results import Results
from netform.report.studies import selection_bias as study_report
from netform.report.words import number
from netform.studies import selection_bias
from peer_effects.common import TRUTH, model, options, simulated

QUICK = {"min_ess": 50, "max_r_hat": 1.1, "warmup": 150, "chains": 2}


def study_options(**keys):
    return checked("studies/selection_bias", keys)


def of_kind(blocks, kind):
    return [block for block in blocks if isinstance(block, kind)]


def fit_blocks(root, networks, fits):
    results = Results({"fits": {"f": {"dataset": "d"}}}, root)
    save_dataset(Dataset(networks, truth=TRUTH), results.path("data", "d"))
    for network, fit in fits.items():
        save_fit(fit, results.path("fits", "f", network))
    write_tables(stacked_tables(fits), results.path("fits", "f"))
    return fit_report.blocks(results, "f")


def test_bias_grows_with_selection_and_the_correction_removes_it(tmp_path):
    study = study_options(selections=[0, 1], missing=[0.2], replications=5, groups=8, size=30, **QUICK)
    rows = pd.concat([selection_bias.run(study, task, 1) for task in selection_bias.tasks(study)])
    tables = selection_bias.summarise(study, rows)
    columns = "design n estimator parameter truth median q05 q95 rmse coverage failed".split()  # noqa: SIM905
    assert list(tables["summary"].columns[:11]) == columns
    peer = rows[rows["parameter"] == "peer_effect"]
    scores = (peer["estimate"] - peer["truth"]) / peer["std_error"]
    combined = scores.groupby([peer["estimator"], peer["selection"]]).sum() / np.sqrt(5)
    assert combined["sar", 1] > 10
    assert combined.drop(("sar", 1)).abs().max() < 3.5

    results = Results({"studies": {"s": study}}, tmp_path)
    write_tables(tables, results.path("studies", "s"))
    blocks = study_report.blocks(results, "s")
    plain = peer.query("estimator == 'sar' and selection == 1")["estimate"].median()
    assert f"{number(plain)} without the correction" in of_kind(blocks, Finding)[0].text
    assert rendered(of_kind(blocks, Figure)[0].figure)[0].startswith(b"\x89PNG")


def test_fits_that_fail_are_counted_and_left_out(tmp_path):
    study = study_options(selections=[1], replications=2, groups=1, size=10, missing=[0.8], mean_degree=3)
    rows = pd.concat([selection_bias.run(study, task, 1) for task in selection_bias.tasks(study)])
    tables = selection_bias.summarise(study, rows)
    assert (tables["summary"]["failed"] == 2).all()
    assert tables["summary"]["coverage"].isna().all()
    results = Results({"studies": {"s": study}}, tmp_path)
    write_tables(tables, results.path("studies", "s"))
    blocks = study_report.blocks(results, "s")
    assert not of_kind(blocks, Finding)
    assert "4 of 4 fits" in of_kind(blocks, Notice)[0].text


def test_simulated_groups_have_the_mean_degree_and_the_missing_share():
    study = study_options(mean_degree=7, groups=40)
    networks = selection_bias.simulated_groups(study, selection_bias.true_values(study, 1), 0.2, seed=1)
    degrees = [len(network.edges) / network.size for network in networks]
    assert np.mean(degrees) == pytest.approx(7, abs=4 * np.std(degrees) / np.sqrt(40))
    assert all(network.nodes["y"].isna().sum() == 10 for network in networks)
    with pytest.raises(InputError, match="mean_degree"):
        selection_bias.tasks(study_options(mean_degree=30))


def test_report_sets_the_uncorrected_effect_beside_the_corrected_one(tmp_path):
    networks = simulated([30] * 5)
    fit = family.fit(networks, model(), options(**QUICK), seed=1)
    blocks = fit_blocks(tmp_path, networks, {"pooled": fit})
    plain, corrected = fit.tables["by_dimensions"].query("term == 'peer_effect'")["estimate"]
    (finding,) = of_kind(blocks, Finding)
    assert f"friendships, is {number(corrected)}" in finding.text
    assert f"Uncorrected, it is {number(plain)}" in finding.text
    assert [table.name for table in of_kind(blocks, Table)] == ["correction", "aicm", "effects"]


def test_report_draws_no_finding_from_networks_in_trouble(tmp_path):
    first, second = simulated([30] * 2)
    networks = [replace(first, name="$a_1$"), replace(second, nodes=second.nodes.assign(y=1.0))]
    fits = {n.name: family.fit([n], model(), options(max_draws=20, warmup=100), seed=1) for n in networks}
    blocks = fit_blocks(tmp_path / "both", networks, fits)
    assert not of_kind(blocks, Finding)
    assert all(all(table.doubtful) for table in of_kind(blocks, Table))
    assert rendered(of_kind(blocks, Figure)[0].figure)[0].startswith(b"\x89PNG")
    assert fit_blocks(tmp_path / "none", networks, {"g1": fits["g1"]}) == []


def test_the_glasgow_example_reads_its_gaps_and_samples(shared, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    config = checked_config(yaml.safe_load(Path("config/glasgow.yaml").read_text()))
    networks, entry = read(config["datasets"]["glasgow"]).networks, config["models"]["drinking"]
    family.check(networks, entry, config["fits"]["drinking"])
    fit = family.fit(networks, entry, options(**QUICK, max_draws=200), seed=1)
    assert "Links of 3 of 152 people are unknown" in fit.message
    assert np.isfinite(fit.draws).all()
    plain, corrected = fit.tables["aicm"]["aicm"]
    assert corrected < plain
