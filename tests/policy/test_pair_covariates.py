"""Policies and checks where the schools have covariates of pairs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from netform.assessment import assess
from netform.config.schema import checked
from netform.config.study import checked_model
from netform.errors import InputError
from netform.families.potential.model import model_terms
from netform.families.potential.phases import fixed_points
from netform.policy.checks import check_scenarios
from netform.policy.district import District
from netform.policy.ranges import model_attributes
from netform.policy.simulate import simulate_policy
from policy.made_up_fits import model_of, point_fit, two_schools

SCHOOLS = [replace(one, pairs={"kin": np.eye(one.size, k=1)}) for one in two_schools()]
MODEL = checked_model({"direct": ["constant", "pair(kin)*same(race)"]})
MOVE = {"who": {"race": "black"}, "from": "south", "to": "north"}


def check(step):
    check_scenarios(
        SCHOOLS, True, MODEL, checked("policy", {"fit": "", "scenarios": {"one": [step]}}), SCHOOLS
    )


def test_moves_are_refused_and_changes_of_preference_are_not():
    for step in (MOVE, {"reassign": "all"}):
        with pytest.raises(InputError, match=r"step 1: this step moves people, and direct:pair\(kin\)"):
            check(step)
    check({"scale": {"direct:pair(kin)*same(race)": 0}})


def test_a_school_keeps_its_pairs_only_with_its_own_people():
    district = District(SCHOOLS)
    assert district.school_with(1, np.arange(30, 50)).pairs["kin"] is SCHOOLS[1].pairs["kin"]
    assert not district.school_with(1, np.arange(29, 49)).pairs


def test_pairs_that_the_model_does_not_use_change_no_move():
    theta, options = {"direct:constant": -2.0}, {"scenarios": {"one": [MOVE]}, "draws": 16}
    first, second = (
        simulate_policy(schools, point_fit(theta), model_of(theta), options, 1)["outcomes"]
        for schools in (SCHOOLS, two_schools())
    )
    pd.testing.assert_frame_equal(first, second)


def test_a_pair_covariate_is_no_attribute_of_people():
    terms = model_terms(MODEL)
    assert model_attributes(terms) == list(assess._groups(SCHOOLS, MODEL, {})) == ["race"]
    cliques = fixed_points._groups(SimpleNamespace(network=SCHOOLS[0], terms=terms))
    assert list(cliques) == ["race=white", "race=black"]
