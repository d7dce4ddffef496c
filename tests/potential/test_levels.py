import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netform
from netform import InputError
from netform.assessment.assess import assess
from netform.data.store import save_dataset
from netform.families.potential import generator
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.predictive import Predictive
from netform.families.store import save_fit
from netform.policy.simulate import simulate_policy
from policy.made_up_fits import school
from potential.formulas import linked, names_of, statistics_of, terms_of

NORTH = school("north", {"asian": 14, "black": 14, "white": 14})
SOUTH = school("south", {"black": 20, "white": 20})


def with_column(values):
    return netform.Network("made up", pd.DataFrame({"id": np.arange(len(values)).astype(str), "x": values}))


@pytest.mark.parametrize(
    ("component", "item", "formula", "first"),
    [
        ("direct", "both_each(race)", "nodematch('race', diff=T)", "both(race=black)"),
        ("direct", "from_each(race)", "nodeofactor('race')", "from(race=hispanic)"),
        ("direct", "to_each(race)", "nodeifactor('race')", "to(race=hispanic)"),
        ("direct", "sum_each(race)", "nodefactor('race')", "sum(race=hispanic)"),
        ("direct", "mix_each(race)", "nodemix('race')", "from(race=hispanic)*to(race=black)"),
        ("direct", "absdiff_each(grade)", "absdiffcat('grade')", "absdiff(grade=1)"),
        ("mutual", "both_each(race)", "mutual('race', diff=T)", "both(race=black)"),
    ],
)
def test_a_list_expands_as_a_formula_does(component, item, formula, first):
    terms = terms_of({component: [item]})
    assert terms == terms_of(formula)
    assert str(terms[0]) == f"{component}:{first}"
    assert all(term.expanded for term in terms)


def test_products_expand_and_only_unnamed_levels_are_marked():
    model = {
        "direct": ["constant"],
        "mutual": ["mix_each(sex)"],
        "indirect": ["from_each(sex)*same(grade)*to_each(race)"],
    }
    assert [(str(term), term.expanded) for term in terms_of(model)] == [
        ("direct:constant", False),
        ("mutual:differ(sex=female)*differ(sex=male)", True),
        ("mutual:both(sex=male)", True),
        ("indirect:from(sex=male)*same(grade)*to(race=hispanic)", True),
        ("indirect:from(sex=male)*same(grade)*to(race=white)", True),
    ]
    assert not terms_of("nodefactor('race', levels='white')")[0].expanded
    with pytest.raises(InputError, match="Did you mean 'male'"):
        netform.fit(linked(), {"direct": ["both_each(race)*to(sex=mael)"]})


@pytest.mark.parametrize("directed", [True, False])
def test_the_cells_and_the_gaps_share_out_the_links(directed):
    network = linked(directed=directed)
    network.nodes["grade"] *= 0.1
    cells = netform.statistics(network, {"formula": "nodemix('race', levels2=TRUE)"})
    gaps = statistics_of("nodematch('grade') + absdiffcat('grade')", network)
    assert list(gaps) == ["nodematch.grade", "absdiff.grade.0.1", "absdiff.grade.0.2"]
    assert (len(cells), cells.sum(), sum(gaps.values())) == (9 if directed else 6, *[len(network.edges)] * 2)


@pytest.mark.parametrize(
    ("values", "declared", "order"),
    [
        ([10.0, -1.5, 9.0, 0.25], [], "-1.5 0.25 9 10"),
        (["b", "Éa", "a", "C", "f"], [], "a b C Éa f"),
        ([True, False], [], "FALSE TRUE"),
        (["a", "b", "c"], ["C"], "c a b"),
        (["a", "b"], ["z", "b", "a"], "z b a"),
        ([7.0, 8.0, 9.0], [9, 7.0], "9 7 8"),
        (["no", "yes"], [True], "yes no"),
    ],
)
def test_levels_are_sorted_after_those_that_are_declared(values, declared, order):
    model = {"formula": "nodefactor('x', levels=TRUE)", "levels": {"X": declared}}
    terms = model_terms(model, [with_column(values)])
    assert [term.label.removeprefix("nodefactor.x.") for term in terms] == order.split()


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (np.arange(300.0), {}, "direct, entry 1: 'x' has over 100 levels"),
        (np.arange(40.0), {"direct": ["mix_each(x)"]}, "1,599 terms"),
        (["a", "A"], {}, "letter case"),
        (["a", "a"], {}, "no term is left"),
        (["white", "black"], {"levels": {"x": ["whit"]}}, "levels: .*Did you mean 'white'"),
        (["white", "black"], {"levels": {"y": ["white"]}}, "levels: There is no attribute 'y'"),
        (["a", "b", None], {}, "missing for 1"),
    ],
)
def test_levels_that_cannot_be_expanded_are_refused(values, keys, message):
    with pytest.raises(InputError, match=message):
        netform.fit(with_column(values), {"direct": ["sum_each(x)"]} | keys)


def test_without_networks_the_levels_must_be_declared():
    model = {"direct": ["sum_each(x)"]}
    with pytest.raises(InputError, match=r"model_terms\(model, networks\)"):
        model_terms(model)
    assert list(map(str, model_terms(model | {"levels": {"x": ["b", "a"]}}))) == ["direct:sum(x=a)"]


@pytest.fixture(scope="module")
def schools():
    return [netform.simulate(own, {"formula": "edges"}, {"edges": -2}) for own in (NORTH, SOUTH)]


def test_each_schools_fit_has_the_datasets_rows_and_keeps_them(schools, tmp_path):
    model = {"formula": "edges + nodematch('race', diff=TRUE)"}
    fits = {own.name: netform.fit(schools, model, networks=[own.name], method="mcmc_mle") for own in schools}
    assert fits["south"].terms == fits["north"].terms == names_of(model, NORTH)
    save_fit(fits["south"], tmp_path)
    stored = netform.load_fit(tmp_path)
    assert stored.details["levels"] == {"race": ["asian", "black", "white"]}
    assert list(map(str, Predictive(stored, model, schools[1:], 1, 0).terms)) == stored.terms

    checks = assess(schools[1:], {"south": stored}, model, {"assessment": {"draws": 50}}, 1)
    assert list(checks["likelihood"]["parameters"]) == [3]
    scenarios = {
        "none": [{"set": {"nodematch.race.asian": 9}}],
        "more": [{"shift": {"nodematch.race.white": 2}}],
    }
    outcomes = simulate_policy(
        schools[1:], {"south": stored}, model, {"draws": 16, "scenarios": scenarios}, 1
    )["outcomes"]
    links = outcomes.query("network == 'south' and outcome == 'links'").set_index("scenario")
    assert abs(links.at["none", "change"]) < 0.1 * links.at["more", "change_lower"]

    fits["south"] = netform.fit(schools[1], model, method="mcmc_mle")
    with pytest.raises(InputError, match="different levels"):
        simulate_policy(schools, fits, model, {"scenarios": {"move": [{"from": "north", "to": "south"}]}}, 1)


def test_a_stored_dataset_lists_the_levels_of_all_its_networks(tmp_path):
    wide = replace(NORTH, nodes=NORTH.nodes.assign(score=np.arange(42.0)))
    parts = [
        replace(wide, name=str(k), nodes=wide.nodes.assign(score=wide.nodes["score"] + 42 * k))
        for k in range(3)
    ]
    save_dataset(netform.Dataset([replace(SOUTH, nodes=SOUTH.nodes.assign(score=0.0)), *parts]), tmp_path)
    levels = json.loads((tmp_path / "dataset.json").read_text(encoding="utf-8"))["levels"]
    assert (levels["race"], "score" in levels, "id" in levels) == (["asian", "black", "white"], False, False)


def utilities(monkeypatch, network, model, coefficients):
    """The direct utility of each pair, as `simulate` hands it to the sampler."""
    seen, original = [], generator.equilibrium

    def watched(network, terms, theta, *rest):
        everyone = np.arange(network.size)
        values = [generator.bind(term.covariate, network)(everyone[:, None], everyone) for term in terms]
        seen.append(np.tensordot(theta, values, 1))
        return original(network, terms[:1], theta[:1], *rest)

    with monkeypatch.context() as patch, warnings.catch_warnings(action="error"):
        patch.setattr(generator, "equilibrium", watched)
        netform.simulate(network, model, coefficients)
    return seen[0]


@pytest.mark.parametrize(
    "model",
    [
        {"formula": "edges + nodefactor('race') + nodematch('race', diff=T) + absdiffcat('grade')"},
        {"formula": "edges + nodemix('race') + nodefactor('grade', levels=c(1, 3))"},
        {
            "formula": "edges + nodemix('grade', levels=-1) + nodefactor('race', base=2)",
            "levels": {"race": ["white"]},
        },
        {"formula": "edges + nodefactor('race') + offset(nodefactor('race', levels=1))", "offsets": -1},
        {"formula": "edges + nodematch('race', diff=T) + nodematch(c('race', 'sex'))"},
        {"direct": ["constant", "mix_each(race)", "sum_each(grade)*both_each(sex)", "absdiff_each(grade)"]},
    ],
)
@pytest.mark.parametrize("directed", [True, False])
def test_coefficients_apply_alike_in_a_school_that_lacks_any_level(model, directed, monkeypatch):
    whole = replace(NORTH, directed=directed, nodes=NORTH.nodes.assign(grade=NORTH.nodes["grade"] / 2 - 1))
    terms, random = terms_of(model, whole), np.random.default_rng(1)
    coefficients = {str(term): term.offset or random.normal() for term in terms}
    expected = utilities(monkeypatch, whole, model, coefficients)
    for attribute in ("race", "grade"):
        for level in whole.nodes[attribute].unique():
            for kept in ((whole.nodes[attribute] != level), (whole.nodes[attribute] == level)):
                part = replace(whole, nodes=whole.nodes[kept].reset_index(drop=True))
                found = utilities(monkeypatch, part, model, coefficients)
                np.testing.assert_allclose(found, expected[np.ix_(kept, kept)], atol=1e-12)


def test_a_forgotten_or_misspelt_level_is_not_taken_for_the_reference():
    model = {"formula": "edges + nodefactor('race')"}
    for given in ({"nodefactor.race.white": 1}, {"nodefactor.race.white": 1, "nodefactor.race.blak": 1}):
        with pytest.raises(InputError, match=r"Add a coefficient for nodefactor\.race\.black"):
            netform.simulate(NORTH, model, {"edges": -3} | given)
    with pytest.warns(UserWarning, match="by their position"):
        netform.simulate(SOUTH, {"formula": "nodematch('race', levels=2)"}, {"nodematch.race": -1})


@pytest.mark.parametrize("sampler", ["sweep", "single_link"])
def test_a_named_level_that_a_school_lacks_is_a_zero_with_a_warning(sampler):
    model = {"direct": ["constant", "both(race=whit)"], "sampler": sampler}
    with pytest.warns(UserWarning, match="Did you mean 'white'") as caught:
        drawn = netform.simulate(SOUTH, model, {"direct:constant": -2, "direct:both(race=whit)": 9})
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(InputError, match="Did you mean 'white'"):
        netform.statistics(drawn, model)
    links, absent = netform.statistics(
        drawn, model | {"levels": {"race": ["whit", *set(SOUTH.nodes["race"])]}}
    )
    chance, pairs = 1 / (1 + np.exp(2)), 40 * 39
    assert absent == 0
    assert abs(links - chance * pairs) < 4 * np.sqrt(pairs * chance * (1 - chance))


def test_only_a_term_that_is_zero_can_go_without_an_estimate():
    model = {"direct": ["both_each(race)"]}
    values = {"direct:both(race=asian)": np.nan, "direct:both(race=black)": -1, "direct:both(race=white)": -1}
    assert len(netform.simulate(SOUTH, model, values).edges)
    with pytest.raises(InputError, match=r"asian\) is nan"):
        netform.simulate(NORTH, model, values)


def test_a_simulated_dataset_has_the_levels_that_it_declares():
    keys = {"format": "simulated", "sizes": [20], "attributes": {"x": {"a": 0, "b": 0.5, "c": 0.5}}}
    model = {"formula": "edges + nodefactor('x')", "direct": ["both(x=a)"]}
    truth = {"edges": -2, "nodefactor.x.b": 30, "nodefactor.x.c": -30, "direct:both(x=a)": 1}
    with warnings.catch_warnings(action="error"):
        (network,) = netform.read_dataset(model=model, truth=truth, **keys).networks
    found = netform.statistics(network, {"direct": ["both_each(x)"]})
    assert list(found) == [90, 0]
    with pytest.raises(InputError, match="Nobody has x = 'd'"):
        netform.read_dataset(model={"direct": ["both(x=d)"]}, truth={"direct:both(x=d)": 1}, **keys)
    with pytest.raises(InputError, match=r"truth: The model has no term 'nodefactor\.x\.a'"):
        netform.read_dataset(model=model, truth=truth | {"nodefactor.x.a": 1}, **keys)
