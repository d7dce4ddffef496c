"""Trouble that is named before sampling: refused terms, unidentified terms and statistics on their boundary."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import netform
from netform.families.potential.fitting.boundary import on_boundary
from netform.families.potential.fitting.identification import identify
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from potential.enumeration import adjacency, all_networks, people, statistics

QUICK = {"min_ess": 50, "max_r_hat": 1.1}


@pytest.fixture(scope="module")
def school():
    truth = {"direct:constant": -3, "direct:same(sex)": 1, "mutual:constant": 2}
    return netform.simulate(people(40), {"direct": ["constant", "same(sex)"], "mutual": ["constant"]}, truth)


def keeping(network, keep):
    """The network with only the links whose sender's and receiver's rows pass `keep`."""
    senders, receivers = (network.nodes.iloc[end].reset_index() for end in network.edges.T)
    return network.with_edges(network.edges[keep(senders, receivers).to_numpy()])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"direct": ["same(rase)"]}, "Did you mean 'race'"),
        ({"direct": ["sme(race)"]}, "Did you mean 'same'"),
        ({"direct": ["both(race=blak)"]}, "Did you mean 'black'"),
        ({"drect": ["constant"]}, "Did you mean 'direct'"),
        ({"direct": ["absdiff(race)"]}, "needs numbers"),
        ({"direct": ["network(budget)"]}, "no network-level variable 'budget'"),
        ({"direct": ["same(sex)", "same( SEX )"]}, "stands twice"),
        ({"mutual": ["from(sex=male)"]}, "must be symmetric"),
        ({"triangles": ["constant"]}, "needs an undirected network"),
        ({"cycles": ["same(sex)"]}, "takes `constant`"),
        ({"direct": ["constant"], "fixed_effects": True}, "pool: true"),
        ({}, "no term"),
    ],
)
def test_a_wrong_model_is_refused_with_its_cure(school, model, words):
    with pytest.raises(netform.InputError, match=words):
        netform.fit(school, model)


def test_data_that_does_not_suit_the_model_is_refused(school):
    gap = replace(school, nodes=school.nodes.assign(age=school.nodes["age"].mask(school.nodes.index == 3)))
    with pytest.raises(netform.InputError, match=r"'age' is missing for 1 of 40.*`require`"):
        netform.fit(gap, {"direct": ["absdiff(age)"]})
    with pytest.raises(netform.InputError, match="over the cap of 1"):
        netform.fit(replace(school, max_out_degree=1), {"direct": ["constant"]})
    with pytest.raises(netform.InputError, match="needs a directed network"):
        netform.fit(people(5, directed=False), {"mutual": ["constant"]})


@pytest.mark.parametrize("method", ["exchange", "mple"])
def test_collinear_terms_are_named_and_the_others_estimated(school, method):
    collinear = ["constant", "same(sex)", "differ(sex)"]
    fit = netform.fit(school, {"direct": collinear, "mutual": ["constant"]}, method=method, **QUICK)
    plain = netform.fit(school, {"direct": collinear[:2], "mutual": ["constant"]}, method=method, **QUICK)
    assert fit.status == "not_identified"
    assert all(f"direct:{covariate}" in fit.message for covariate in collinear)
    assert list(fit.estimates["status"]) == ["not_identified"] * 3 + ["ok"]
    assert fit.estimates["estimate"][:3].isna().all()
    assert fit.estimates["estimate"][3] == plain.estimates["estimate"][2]


def test_constant_and_absent_covariates_are_left_out(school):
    white = replace(school, name="white", nodes=school.nodes.assign(race="white"))
    model = {"direct": ["same(race)", "constant", "both(race=black)", "share(sex=male)", "same(sex)"]}
    fit = netform.fit([white, school], model, networks=["white"], **QUICK)
    assert list(fit.estimates["note"]) == ["constant", "", "absent", "constant", ""]
    assert list(np.isfinite(fit.estimates["estimate"])) == [False, True, False, False, True]
    assert not identify(
        [Game(network, model_terms({"direct": model["direct"][:3]})) for network in (white, school)]
    ).notes


def test_a_rare_match_in_a_large_network_is_not_taken_for_absent():
    network = people(600)
    network = replace(network, nodes=network.nodes.assign(house=np.minimum(np.arange(600) * 7 % 600, 598)))
    assert not identify([Game(network, model_terms({"direct": ["constant", "same(house)"]}))]).notes


@pytest.mark.parametrize(
    ("covariate", "keep", "terms"),
    [
        ("both(race=hispanic)", lambda s, r: (s["race"] != "hispanic") | (r["race"] != "hispanic"), [1]),
        ("same(sex)", lambda s, r: s["sex"] == r["sex"], [0, 1]),
    ],
)
def test_a_statistic_on_its_boundary_is_marked(school, covariate, keep, terms):
    network, model = keeping(school, keep), {"direct": ["constant", covariate, "same(grade)"]}
    posterior, point = (
        netform.fit(network, model, method=method, **QUICK) for method in ("exchange", "mple")
    )
    assert list(np.flatnonzero(posterior.estimates["note"] == "rests on the prior")) == terms
    assert "rests on the prior" in posterior.message
    assert posterior.estimates["estimate"].notna().all()
    assert point.status == "not_identified"
    assert "does not exist" in point.message
    assert point.estimates["estimate"][terms].isna().all()


@pytest.mark.parametrize("edges", [[], [[0, 1]]])
@pytest.mark.parametrize("size", [2, 10])
def test_a_network_with_one_link_or_none_ends_in_a_status(size, edges):
    model = {"direct": ["constant"], "mutual": ["constant"], "indirect": ["constant"]}
    fit = netform.fit(people(size, edges=edges), model, max_sweeps=100_000, max_auxiliary_sweeps=9, **QUICK)
    assert "rests on the prior" in fit.message
    assert list(fit.estimates["observed"]) == [len(edges), 0, 0]


def test_everyone_at_the_cap_is_a_boundary():
    ring = people(
        6, max_out_degree=1, edges=[[k, (k + step) % 6] for k, step in enumerate([1, 2, 1, 2, 1, 2])]
    )
    assert on_boundary([Game(ring, model_terms({"direct": ["constant", "same(sex)"]}))]) == [0]


def test_a_survey_with_everyone_at_the_cap_is_fitted():
    ring = people(100, max_out_degree=1, edges=[[k, (k + 1 + k % 3) % 100] for k in range(100)])
    model = {"direct": ["constant", "same(sex)"]}
    # Each person names one of 49 of their own sex or of 50 of the other, and 33 of the 100 chose their own.
    expected, error = np.log(33 / 49 / (67 / 50)), np.sqrt(1 / 33 + 1 / 67)
    fit = netform.fit(ring, model, prior={"variance": 25})
    assert fit.status == "ok"
    assert fit.estimates["estimate"][1] == pytest.approx(expected, abs=0.25 * error)
    assert fit.estimates["std_error"][1] == pytest.approx(error, rel=0.15)
    assert "constraints: odegrees" in netform.fit(ring, model, method="mcmc_mle").message
    fit = netform.fit(ring, {"direct": ["same(sex)"], "constraints": "odegrees"}, method="mcmc_mle")
    assert fit.estimates["estimate"][0] == pytest.approx(expected, abs=0.2 * error)


def test_a_network_that_the_fit_leaves_out_need_not_be_complete(school):
    gaps = replace(school, name="gaps", nodes=school.nodes.assign(age=np.nan))
    fit = netform.fit(
        [school, gaps], {"direct": ["constant", "absdiff(age)"]}, networks=["toy"], method="mple"
    )
    assert fit.status == "ok"


def test_fixed_effects_go_by_the_network_whatever_its_variables_are_called(school):
    schools = [replace(school, name=name, variables={"Name": f"{name} High"}) for name in "ab"]
    fit = netform.fit(schools, {"direct": ["constant"], "fixed_effects": True}, pool=True, method="mple")
    assert fit.status == "ok"
    assert fit.estimates["estimate"][1] == pytest.approx(0, abs=1e-6)
    with pytest.raises(netform.InputError, match="one name"):
        netform.fit([school, school], {"direct": ["constant"]}, pool=True)


@pytest.mark.parametrize(
    "keys", [{"edges": [[1, 3]]}, {"unknown": [[1, 3]]}, {"nonrespondents": [3]}, {"edges": [[1, 1]]}]
)
def test_a_network_made_by_hand_is_checked(keys):
    with pytest.raises(netform.InputError, match="counted from 0"):
        people(3, **keys)


@given(st.integers(0, 2**12 - 1))
def test_the_boundary_is_that_of_the_convex_hull_of_all_statistics(number):
    terms = model_terms({"direct": ["constant", "same(sex)", "to(age)"], "mutual": ["constant"]})
    matrices = all_networks(people(4))
    network = people(4, edges=np.argwhere(matrices[number]))
    gaps = np.unique(
        statistics(matrices, network, terms) - statistics(adjacency(network), network, terms), axis=0
    )
    reach = [
        max(-linprog(sign * axis, gaps, np.zeros(len(gaps)), bounds=(-1, 1)).fun for sign in (-1, 1))
        for axis in np.eye(len(terms))
    ]
    assert on_boundary([Game(network, terms)]) == list(np.flatnonzero(np.array(reach) > 1e-6))
