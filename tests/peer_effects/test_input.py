"""What is refused, and in which words."""

import re
from dataclasses import replace

import numpy as np
import pytest

from netform.errors import InputError
from netform.families.peer_effects import family
from netform.families.peer_effects.design import Design
from peer_effects.common import TRUTH, model, options, people, simulated


def survey(**columns):
    return [replace(network, nodes=network.nodes.assign(**columns)) for network in simulated([20, 20])]


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        ({"y": 3.0}, {}, "'y' is 3 for everybody"),
        ({"y": np.nan}, {}, "Only 0 people have the outcome"),
        ({"y": lambda nodes: nodes["x"].mean()}, {}, "the same for everybody within each group"),
        ({"y": lambda nodes: 2 * nodes["x"] + 1}, {}, "follows exactly from own:x"),
        ({"y": ["1", "n/a"] * 10}, {}, "it holds 'n/a'"),
        ({"y": np.inf}, {}, "infinite"),
        ({}, {"outcome": "z"}, "no attribute 'z'"),
        (
            {"months": lambda nodes: 12 * nodes["x"] + 5},
            {"covariates": ["x", "months"]},
            "own:months is collinear with own:x",
        ),
        ({}, {"covariates": ["sex=f", "sex=m"]}, "own:sex=m is collinear with own:sex=f"),
        ({}, {"covariates": ["x", "x "]}, "no attribute 'x '"),
        ({"year": 0.1}, {"covariates": ["year"]}, "own:year is the same for everybody"),
        ({"town": "Ayr"}, {"covariates": ["town"]}, "own:town=Ayr is the same for everybody"),
        (
            {"mean": lambda nodes: nodes["x"].mean()},
            {"covariates": ["mean"], "group_effects": "independent"},
            "own:mean does not vary within any group",
        ),
        ({"x": [np.nan] + [1.0] * 19}, {}, "`require`"),
        ({"code": lambda nodes: nodes["x"].astype(str) + "a"}, {"covariates": ["code"]}, "40 levels"),
        ({}, {"covariates": ["sex=girl"]}, "Nobody has sex = 'girl'"),
        ({}, {"friends_covariates": ["sex"]}, "must be among `covariates`"),
        ({}, {"links": ["constant", "same(sex)", "differ(sex)"]}, "links:differ(sex) is collinear"),
        ({"year": 1.0}, {"links": ["constant", "absdiff(year)"]}, "is 0 for every pair"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused_with_the_reason(columns, keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        family.check(survey(**columns), model(**keys), options())


def test_networks_that_cannot_be_fitted_are_refused():
    with pytest.raises(InputError, match="no links"):
        family.check([network.with_edges(np.empty((0, 2))) for network in survey()], model(), options())
    undirected = family.simulate(people([20], directed=False), model(), TRUTH, 1)
    family.check(undirected, model(), options())
    with pytest.raises(InputError, match="undirected"):
        family.check(undirected, model(links=["from(x)"]), options())
    with pytest.raises(InputError, match="over 5000 people"):
        family.check(people([5001]), model(), options())


@pytest.mark.parametrize(
    ("priors", "words"),
    [({"own:y": {"sd": 1}}, "Did you mean 'own:x'"), ({"distance:1": {"sd": 1}}, "share one prior")],
)
def test_a_prior_for_no_term_is_refused(priors, words):
    with pytest.raises(InputError, match=words):
        family.check(survey(), model(), options(priors=priors))


def test_trouble_in_one_network_is_a_status_and_not_an_error():
    mixed, other = survey()
    girls = replace(other, nodes=other.nodes.assign(sex="f"))
    entry, apart = model(covariates=["sex=m"], links=["constant"]), options(pool=False)
    family.check([mixed, girls], entry, apart)
    fit = family.fit([girls], entry, apart, seed=1)
    assert fit.status == "not_identified"
    assert "own:sex=m is the same for everybody" in fit.message
    assert fit.draws.shape[2] == len(fit.terms)
    assert np.isnan(fit.draws).all()


def test_text_gives_a_term_for_each_level_but_the_first():
    networks = survey(race=["white", "black", "asian", "white"] * 5)
    design = Design.of(networks, model(covariates=["x", "race"], friends_covariates=["x"]))
    assert design.covariate_terms == ["own:x", "own:race=black", "own:race=white", "friends:x"]


def test_a_level_as_outcome_keeps_missing_values_missing():
    (network, _) = survey(smokes=["yes", "no", None, "no"] * 5)
    values = Design.of([network], model(outcome="smokes=yes")).outcome.values(network, complete=False)
    assert np.array_equal(values[:4], [1, 0, np.nan, 0], equal_nan=True)


@pytest.mark.parametrize(
    ("truth", "keys", "words"),
    [
        (TRUTH | {"own:z": 1}, {}, "no term 'own:z'"),
        ({"peer_effect": 0.3}, {}, "add a value for own:x"),
        (TRUTH | {"error_variance": 0}, {}, "above 0"),
        (TRUTH, {"row_normalize": False}, "peer_effect must lie within"),
        (TRUTH, {"outcome": "x"}, "that no attribute has"),
    ],
)
def test_a_truth_that_cannot_be_simulated_is_refused(truth, keys, words):
    with pytest.raises(InputError, match=words):
        family.simulate(people([30]), model(**keys), truth, 1)
