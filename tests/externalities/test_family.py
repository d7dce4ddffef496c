"""The family as users meet it: recovery, statuses, refusals, and its study."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from externalities.tools import fitted, model_of, options_of, people, random_networks
from netform.config.study import checked_config
from netform.data.common import apply_common_keys
from netform.data.readers import read
from netform.errors import InputError
from netform.families.externalities import family, fitting
from netform.families.externalities.design import Design
from netform.families.store import load_fit, save_fit
from netform.studies import externality_bias

TRUTH = {
    "homophily:constant": -1.5,
    "homophily:differ(group)": -0.5,
    "effects_variance": 0.04,
    "externality": 0.15,
}


def assert_recovered(fit, truth):
    found = fit.estimates.set_index("term").loc[list(truth)]
    assert fit.status == "ok"
    assert (abs(found["estimate"] - list(truth.values())) < 3.5 * found["std_error"]).all()


@pytest.fixture(scope="module")
def village():
    return family.simulate(people([70]), model_of(), TRUTH, 1)


@pytest.fixture(scope="module")
def village_fit(village):
    return fitted(village, model_of(), simulations=2)


def test_a_village_is_recovered(village_fit):
    assert_recovered(village_fit, TRUTH)
    # The uncalibrated posterior has a deviation of about 0.3.
    assert village_fit.estimates["std_error"].iloc[-1] < 0.15


@pytest.mark.parametrize("externality", ["none", "reciprocity"])
def test_an_exact_posterior_reproduces_the_observed_network(externality):
    directed = externality == "reciprocity"
    model = model_of(externality=externality, random_effects=False, selection="uniform")
    truth = {"homophily:constant": -1.0, "homophily:differ(group)": -0.5} | (
        {"externality": 1} if directed else {}
    )
    fit = fitted(family.simulate(people([40], directed), model, truth, 1), model, simulations=40)
    compared = fit.tables["simulated_against_observed"].set_index("statistic")
    rows = compared.loc[["average_degree", "reciprocity" if directed else "share:empty"]]
    assert ((rows["lower"] < rows["observed"]) & (rows["observed"] < rows["upper"])).all()
    if not directed:
        # The links vary binomially, and as much again through the posterior.
        degree = rows.loc["average_degree"]
        deviation = np.sqrt(2 * degree["observed"] * (1 - degree["observed"] / 39) * 2 / 40)
        assert degree["upper"] - degree["lower"] == pytest.approx(3.92 * deviation, rel=0.4)


def test_a_fit_is_stored_with_its_tables(village_fit, tmp_path):
    save_fit(village_fit, tmp_path)
    stored = load_fit(tmp_path)
    assert (stored.draws == village_fit.draws).all()
    assert stored.tables["census"].equals(village_fit.tables["census"])
    assert stored.tables["person_effects"]["id"].tolist() == [str(k) for k in range(70)]


def test_threads_change_no_number(village, monkeypatch):
    monkeypatch.setattr(fitting, "_THREADED_LINKS", 0)
    lines, options = [], options_of(max_draws=20)
    one, two = (family.fit(village, model_of(), options, 5, threads, lines.append) for threads in (1, 2))
    assert (one.draws == two.draws).all() and one.draws.shape == (2, 20, 4)
    assert any("20 draws a chain" in line for line in lines)


def test_the_directed_game_is_recovered_with_its_selection():
    model = model_of(externality="reciprocity", selection="estimated", effects=["age"])
    truth = {"homophily:constant": -1.0, "homophily:differ(group)": -0.5, "externality": 0.9}
    truth |= {"sender_effects:age": 0.3, "receiver_effects:age": -0.2, "selection:mutual": 1.0}
    truth |= {"sender_effects_variance": 0.05, "receiver_effects_variance": 0.25}
    fit = fitted(family.simulate(people([45], directed=True), model, truth, 1), model, simulations=5)
    assert_recovered(fit, truth)
    assert fit.details["rank"] == fit.details["rank_needed"] == 2


def test_intervals_are_honest_on_networks_of_four():
    design = {"size": 4, "networks": 100, "constant": -0.4, "externality": 0.5, "selection": "uniform"}
    study = {
        "kind": "externality_bias",
        "designs": [design],
        "replications": 80,
        "min_ess": 50,
        "max_r_hat": 1.1,
    }
    options = checked_config({"seed": 1, "studies": {"exact": study}})["studies"]["exact"]
    rows = pd.concat(externality_bias.run(options, task, 1) for task in externality_bias.tasks(options))
    for _, own in rows.groupby("parameter"):
        squares = (((own["estimate"] - own["truth"]) / own["std_error"]) ** 2).sum()
        assert 0.001 < stats.chi2(80).cdf(squares) < 0.999
    summary = externality_bias.summarise(options, rows)["summary"]
    assert (summary["failed"] == 0).all() and (
        summary["coverage"] >= stats.binom(80, 0.95).ppf(0.001) / 80
    ).all()
    assert (summary["bias"].abs() < 3.5 * summary["bias_error"]).all()


def test_an_estimate_that_runs_away_in_the_whole_network_says_so():
    households = [(i, j) for i in range(48) for j in range(i) if i // 4 == j // 4 or i - j == 7]
    fit = fitted([people([48])[0].with_edges(households)], model_of(random_effects=False), simulations=10)
    assert "nearly complete" in fit.message and fit.details["share_of_dense_simulations"] > 0.5


@pytest.mark.parametrize(("size", "density"), [(0, 0), (1, 0), (3, 0.6), (9, 0), (9, 1)])
def test_a_network_with_nothing_to_learn_from_has_blank_draws(size, density):
    fit = fitted(random_networks([size], density), model_of())
    assert fit.status == "not_identified" and fit.message
    assert fit.draws.shape[2] == 4 and np.isnan(fit.draws).all()


def test_a_budget_that_ends_is_reported():
    fit = fitted(random_networks([12, 3], 0.3), model_of(), min_ess=5000, max_draws=30)
    assert fit.status == "not_converged" and fit.draws.shape[1] == 30
    assert "max_draws" in fit.message and "fewer than 4 people: 1" in fit.message


def test_terms_that_the_data_cannot_tell_get_no_number():
    [network] = random_networks([20], 0.3)
    network = replace(network, nodes=network.nodes.assign(role=["loner"] + ["other"] * 19))
    network = network.with_edges(network.edges[network.edges[:, 0] > 0])
    homophily = [
        "constant",
        "same(group)",
        "differ(group)",
        "both(role=loner)",
        "differ(role)",
        "absdiff(age)",
    ]
    fit = fitted([network], model_of(homophily=homophily, externality="none", random_effects=False))
    assert fit.status == "not_identified"
    assert fit.estimates["status"].tolist() == ["not_identified"] * 5 + ["ok"]
    assert fit.estimates["estimate"].isna().tolist() == [True] * 5 + [False]


def test_a_level_that_only_other_networks_have_is_no_error():
    first, second = random_networks([10, 10], 0.4)
    second = replace(second, nodes=second.nodes.assign(group="c"))
    model = model_of(homophily=["constant"], effects=["group=c"], externality="none")
    family.check([first, second], model, options_of())
    assert "zero for every pair" in family.fit([first], model, options_of(), 1).message


def test_the_units_of_a_covariate_only_rescale_its_coefficient():
    [network] = random_networks([30], 0.2)
    model, found = model_of(homophily=["constant", "absdiff(age)"], effects=["age"], externality="none"), []
    for unit in (1, 1e5):
        scaled = replace(network, nodes=network.nodes.assign(age=unit * network.nodes["age"]))
        found.append(fitted([scaled], model, min_ess=200).estimates[["estimate", "std_error"]][1:3] * unit)
    assert (
        abs(found[0]["estimate"] - found[1]["estimate"]) < 4 * found[0]["std_error"] * np.sqrt(2 / 200)
    ).all()


@pytest.mark.parametrize(
    ("changes", "model", "options", "words"),
    [
        ({"directed": True}, {}, {}, "directed: false"),
        ({}, {"externality": "reciprocity"}, {}, "needs directed links"),
        ({"nonrespondents": np.array([1])}, {}, {}, "unknown"),
        ({}, {"homophily": ["from(age)"]}, {}, "who sends"),
        ({}, {"homophily": ["same(group)", "same( group )"]}, {}, "twice"),
        ({}, {"effects": ["grup"]}, {}, "Did you mean 'group'"),
        ({}, {"effects": ["group=z"]}, {}, "Nobody has"),
        ({}, {}, {"priors": {"homophily:constnt": {"sd": 1}}}, "Did you mean 'homophily:constant'"),
        ({}, {"selection": "estimated"}, {"sampler": "latent_shocks"}, "sampler: combined"),
    ],
)
def test_refusals(changes, model, options, words):
    with pytest.raises(InputError, match=words):
        family.check([replace(people([6])[0], **changes)], model_of(**model), options_of(**options))


@pytest.mark.parametrize(
    ("truth", "words"),
    [(TRUTH | {"externality": -1}, "at least 0"), (TRUTH | {"gamma": 1}, "not a term"), ({}, "no value")],
)
def test_a_wrong_truth_is_refused(truth, words):
    with pytest.raises(InputError, match=words):
        family.simulate(people([6]), model_of(), truth, 1)


def test_the_karnataka_configuration_has_the_papers_terms(shared):
    config = checked_config(yaml.safe_load((Path(__file__).parents[2] / "config/karnataka.yaml").read_text()))
    entry = config["datasets"]["surveyed"] | {"path": str(shared / "data/karnataka")}
    networks, model = apply_common_keys(read(entry), entry).networks, config["models"]["common_friends"]
    family.check(networks, model, config["fits"]["table_5"])
    assert (networks[0].size, len(networks[0].edges)) == (203, 978)
    assert sum(term.startswith("homophily:differ") for term in Design(networks[:1], model).terms) == 6


def test_weighted_tetrads_with_estimated_selection_recover_a_village(village):
    fit = fitted(village, model_of(selection="estimated", tetrad_weights="few_outside_links"), tetrads=20)
    assert_recovered(fit, TRUTH)
    assert fit.details["rank"] == 10 and len(fit.terms) == 13
