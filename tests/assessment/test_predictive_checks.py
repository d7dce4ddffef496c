"""The checks pass a model that made the data, and name what a wrong one misses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

from netform.assessment.assess import assess
from netform.assessment.census import observable
from netform.assessment.verdicts import judge, value_names
from netform.errors import InputError
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.simulation import equilibrium
from policy.made_up_fits import failed_fit, model_of, point_fit, school

TRUTH = {"direct:constant": -3.8, "direct:same(race)": 1.3, "mutual:constant": 2.0, "indirect:constant": 0.03}


def simulated(theta, name="a", **options):
    people = school(name, {"white": 45, "black": 25}, **options)
    values = np.array(list(theta.values()))
    return equilibrium(
        people, model_terms(model_of(theta)), values, np.random.default_rng(ord(name))
    ).network()


def checked(networks, theta, fits=None, threads=1, **settings):
    options = {"assessment": {"likelihood": False, "draws": 50, **settings}}
    return assess(networks, fits or point_fit(theta), model_of(theta), options, 1, threads)


def test_the_simulated_degrees_are_binomial_under_a_constant():
    theta = {"direct:constant": -3.0}
    rows = checked([simulated(theta)], theta)["checks"].query("statistic == 'in_degree'").head(8)
    chances = binom.pmf(np.arange(8), 69, expit(-3))
    assert (np.abs(rows["mean"] - 70 * chances) < 4.5 * np.sqrt(70 * chances * (1 - chances) / 100)).all()


def test_the_true_model_passes_and_networks_add_up_whatever_the_threads():
    networks = [simulated(TRUTH, name, max_out_degree=8) for name in "ab"]
    tables = checked(networks, TRUTH)
    verdicts = tables["verdicts"]
    assert list(verdicts["statistic"][:6]) == [
        *("in_degree", "out_degree", "shared_partners", "distance", "triads", "freeman:race")
    ]
    assert len(verdicts) == 21 and verdicts["reproduced"].mean() > 0.8 and verdicts["p_value"].median() > 0.2
    triads = (
        tables["checks"].query("statistic == 'triads'").pivot(index="value", columns="network", values="mean")
    )
    assert np.allclose(triads["a"] + triads["b"], triads["all"])
    pd.testing.assert_frame_equal(
        checked(networks, TRUTH, threads=2)["checks"], tables["checks"], check_exact=True
    )


def test_a_model_without_homophily_fails_on_segregation():
    network = simulated({"direct:constant": -4.5, "direct:same(race)": 2.2})
    theta = {"direct:constant": np.log(len(network.edges) / (70 * 69 - len(network.edges)))}
    verdicts = checked([network], theta, groups=["race", "sex"])["verdicts"].set_index("statistic")
    assert not verdicts.at["freeman:race", "reproduced"] and verdicts.at["freeman:sex", "reproduced"]
    assert verdicts.at["freeman:race", "observed"] > 0.6 > 0.2 > verdicts.at["freeman:race", "upper"]


def test_an_undirected_model_without_triangles_fails_on_shared_partners():
    cliques = [(5 * k + i, 5 * k + j) for k in range(14) for i in range(5) for j in range(i)]
    network = school("a", {"white": 70}, edges=np.array(cliques), directed=False)
    verdicts = checked([network], {"direct:constant": -2.8})["verdicts"].set_index("statistic")
    assert list(verdicts.index) == ["degree", "shared_partners", "distance", "triads", "links"]
    assert verdicts["reproduced"].tolist() == [False, False, False, False, True]
    assert verdicts.loc["triads", ["feature", "observed"]].tolist() == ["closed", 140]


def test_unknown_links_are_masked_in_the_simulated_networks_too():
    whole = simulated(TRUTH)
    # Two in three are silent, which is enough for the in-degrees and shared partners to show it too.
    masked = replace(whole.with_edges(whole.edges[:0]), nonrespondents=np.flatnonzero(np.arange(70) % 3))
    masked = replace(masked, edges=observable(whole.edges, masked))
    assert checked([masked], TRUTH)["verdicts"]["reproduced"].mean() > 0.8
    assert checked([masked.with_edges(masked.edges)], TRUTH)["verdicts"]["reproduced"].mean() < 0.4


def test_a_failed_fit_is_a_row_and_the_others_go_on():
    fits = {"a": failed_fit(TRUTH), "b": point_fit(TRUTH)}
    tables = checked([simulated(TRUTH, name) for name in "ab"], TRUTH, fits)
    assert tables["runs"][["simulated", "status"]].to_numpy().tolist() == [[0, "degenerate"], [100, "ok"]]
    assert set(tables["checks"]["network"]) == {"b"}


def test_an_unknown_group_is_refused():
    with pytest.raises(InputError, match="groups: There is no attribute 'rase'"):
        checked([school("a", {"white": 5})], TRUTH, groups=["rase"])


def test_the_p_value_is_uniform_when_the_observed_network_is_one_of_the_simulated():
    random, chances = np.random.default_rng(0), binom.pmf(np.arange(12), 11, 0.25)
    tables = random.multinomial(100, chances, (300, 50)).astype(float)
    p_values = np.array([judge("degree", value_names("degree", 12), table, True)[1][1] for table in tables])
    for level in (0.1, 0.5):
        assert abs(np.mean(p_values <= level) - level) < 4 * np.sqrt(level * (1 - level) / 300)
