"""A move that changes a school's size: covariates that follow it, and the correction for fits that ignore it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netform.errors import InputError
from netform.families.potential.model import model_terms
from netform.policy.simulate import simulate_policy
from netform.policy.size import size_shift
from policy.made_up_fits import model_of, point_fit, school, two_schools
from policy.test_outcomes import BUS, agrees, rows, run
from potential.enumeration import statistics

RECIPROCAL = {"direct:constant": -2.5, "mutual:constant": 1.5}
SIZED = {
    "direct:constant": 0.5,
    "direct:network(log_size)": -0.9,
    "direct:same(race)*log_own_share(race)": -0.5,
    "direct:own_share(race)": 0.6,
    "direct:fragmentation(sex)": -0.8,
    "mutual:network(log_size)": 0.4,
}


def per_head(direct, mutual):
    """Friends and surplus per head with independent pairs, from the matrix of direct utilities."""
    there, back, both = np.exp(direct), np.exp(direct.T), np.exp(direct + direct.T + mutual)
    total, others = 1 + there + back + both, 1 - np.eye(len(direct))
    named = (back + both) / total
    worth = named * np.logaddexp(0, direct + mutual) + (1 - named) * np.logaddexp(0, direct)
    return {
        "friends": ((there + both) / total * others).sum(axis=1).mean(),
        "surplus": (worth * others).sum(axis=1).mean(),
    }


def reciprocal(size, fitted):
    ratio = np.log(size / fitted)
    return per_head(np.full((size, size), -2.5 - ratio), 1.5 + ratio)


@pytest.mark.parametrize(
    ("model", "pooled", "corrected"),
    [(model_of(RECIPROCAL), False, True), ({"formula": "edges + mutual"}, True, False)],
)
def test_both_treatments_of_size_give_their_closed_forms(model, pooled, corrected):
    fit = point_fit(RECIPROCAL)
    scenarios = {"bus": [BUS], "swap": [{**BUS, "swap_with": {}}]}
    options = {"scenarios": scenarios, "draws": 32, "networks_per_run": 2, "size_correction": corrected}
    fits = fit if pooled else {"north": fit, "south": fit}
    tables = simulate_policy(two_schools(), fits, model, options, 7)
    assert set(tables["size"]["scenario"]) == {"bus"}
    both = tables["size"].set_index(["size_correction", "network", "outcome"])
    for name, fitted, size in (("north", 30, 42), ("south", 20, 8)):
        expected = {False: reciprocal(size, size), True: reciprocal(size, fitted)}
        for outcome, before in reciprocal(fitted, fitted).items():
            agrees(rows(tables, "baseline").loc[name, outcome], before)
            agrees(rows(tables, "bus").loc[name, outcome], expected[corrected][outcome])
            for treatment, own in expected.items():
                agrees(both.loc[treatment, name, outcome], own[outcome] - before, "change")


def test_covariates_of_size_and_make_up_are_computed_anew():
    tables, schools = run({"bus": [BUS]}, SIZED, groups=[]), two_schools()
    north, south = (network.nodes for network in schools)
    moved = south["race"] == "black"
    for name, parts in (("north", [north, south[moved]]), ("south", [south[~moved]])):
        race, sex = (np.concatenate([part[column] for part in parts]) for column in ("race", "sex"))
        same, size = race[:, None] == race, np.log(len(race))
        share, mixed = same.mean(axis=1, keepdims=True), np.mean(sex[:, None] != sex)
        direct = 0.5 - 0.9 * size - 0.5 * same * np.log(share) + 0.6 * share - 0.8 * mixed
        for outcome, expected in per_head(direct, 0.4 * size).items():
            agrees(rows(tables, "bus").loc[name, outcome], expected)
    assert tables["size"].empty
    girls = run({"girls": [{**BUS, "who": {"sex": "female"}}]}, SIZED, groups=[], draws=16)
    for found, measures in ((tables, {"size", "race=hispanic"}), (girls, {"size", "sex=male"})):
        assert measures <= set(found["ranges"]["measure"])


def test_a_size_term_that_stood_in_for_the_constant_keeps_its_fitted_value():
    fits = {
        name: point_fit({"direct:network(log_size)": -2.5 / np.log(size), "direct:constant": 0})
        for name, size in (("north", 30), ("south", 20))
    }
    tables = run({"bus": [BUS]}, dict.fromkeys(fits["north"].terms), fits=fits, size_correction=True)
    both = tables["size"].set_index(["size_correction", "network", "outcome"])
    for treatment, direct in ((False, -2.5), (True, -2.5 - np.log(42 / 30))):
        agrees(both.loc[treatment, "north", "friends"], per_head(np.full((42, 42), direct), 0)["friends"])


@pytest.mark.parametrize("left_behind", [0, 1])
@pytest.mark.parametrize("theta", [SIZED | {"gwesp:0.5": 0.1}, RECIPROCAL])
def test_a_move_may_leave_nobody_or_one_person(theta, left_behind):
    schools = [school("north", {"white": 8}), school("south", {"black": 5, "white": left_behind})]
    tables = run({"bus": [BUS]}, theta, schools, draws=16, size_correction=theta is RECIPROCAL)
    found = rows(tables, "bus")["mean"]
    assert set(tables["runs"]["status"]) == {"ok"} and found["all", "surplus"] > 0
    np.testing.assert_equal(found["south", "surplus"], 0 if left_behind else np.nan)


@pytest.mark.parametrize(
    ("model", "pooled", "message"),
    [
        ({"direct": ["constant", "network(size)"]}, True, "already allows for size, by direct:network"),
        (
            {"direct": ["constant", "network(log_size)"], "offsets": {"direct:network(log_size)": -1}},
            False,
            "already allows for size",
        ),
        ({"direct": ["same(race)"]}, True, "no direct constant to correct. Add"),
        ({"formula": "edges + mutual(same='sex')"}, False, "no mutual constant to correct. Add"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(model, pooled, message):
    fit, options = point_fit(RECIPROCAL), {"scenarios": {"bus": [BUS]}, "size_correction": True}
    with pytest.raises(InputError, match=f"size_correction: .*{message}"):
        simulate_policy(two_schools(), fit if pooled else {"north": fit, "south": fit}, model, options, 1)


def test_a_size_from_the_user_s_table_stays_so_the_model_ignores_size():
    schools = [replace(network, variables={"size": 100.0}) for network in two_schools()]
    tables = run({"bus": [BUS]}, {"direct:constant": -1, "direct:network(size)": -0.02}, schools, draws=16)
    assert set(tables["size"]["size_correction"]) == {False, True}


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from(["edges + mutual", "edges + asymmetric", "mutual + asymmetric + nodematch('race')"]),
    st.integers(2, 500),
    st.integers(2, 500),
    st.integers(0, 1000),
)
def test_the_correction_changes_the_potential_alike_however_reciprocity_is_written(formula, n, size, seed):
    network = school("a", {"white": 3, "black": 3})
    terms = model_terms({"formula": formula}, [network])
    g = np.random.default_rng(seed).integers(2, size=(6, 6)) * (1 - np.eye(6))
    expected = np.log(size / n) * ((g * g.T).sum() / 2 - g.sum())
    assert statistics(g, network, terms) @ size_shift(terms, n, size) == pytest.approx(expected, abs=1e-9)
