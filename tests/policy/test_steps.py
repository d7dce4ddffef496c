"""Who goes where, what a configuration may not say, and how noise is taken out of an interval."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netform.config.schema import checked
from netform.data.network import Dataset
from netform.errors import InputError
from netform.policy.checks import check_policy
from netform.policy.district import District
from netform.policy.uncertainty import summarise, summarise_change
from policy.made_up_fits import school, two_schools

DISTRICT = District([*two_schools(), school("west", {"white": 7, "black": 3})])
RACE, GRADE = (DISTRICT.everyone.nodes[name].to_numpy() for name in ("race", "grade"))
BUS = {"who": {"race": "black"}, "from": "south", "to": "north", "share": 1}
shares = st.floats(0, 1)


@given(shares, shares)
def test_a_larger_share_moves_the_same_people_and_more(first, second):
    few, many = (
        DISTRICT.assignments([{**BUS, "share": share}], 3, 1) != DISTRICT.home
        for share in sorted([first, second])
    )
    assert (many >= few).all() and (abs(many.sum(axis=1) - 12 * max(first, second)) <= 0.5 + 1e-9).all()
    assert not many[:, (RACE != "black") | (DISTRICT.home != 1)].any()


@given(shares)
def test_a_swap_keeps_the_sizes(share):
    for place in DISTRICT.assignments([{**BUS, "swap_with": {"race": "white"}, "share": share}], 3, 1):
        assert np.bincount(place).tolist() == [30, 20, 10]
        assert set(RACE[(place == 1) & (DISTRICT.home == 0)]) <= {"white"}
        assert abs((place != DISTRICT.home).sum() / 2 - 12 * share) <= 0.5 + 1e-9


@given(shares)
def test_reassigning_within_grades_keeps_each_grade_s_places(share):
    step = {"reassign": ["north", "south"], "within": ["grade"], "share": share}
    for place in DISTRICT.assignments([step], 3, 1):
        assert sorted(zip(place, GRADE, strict=True)) == sorted(zip(DISTRICT.home, GRADE, strict=True))
        assert (place[DISTRICT.home == 2] == 2).all()


@pytest.mark.parametrize("share", [0.5, 1])
def test_reassigning_gives_everyone_drawn_the_same_chances(share):
    places = DISTRICT.assignments([{"reassign": "all", "share": share}], 2000, 1)
    expected = share * 0.5 + (1 - share) * (DISTRICT.home == 0)
    assert np.abs((places == 0).mean(axis=0) - expected).max() < 4.5 * np.sqrt(0.25 / 2000)


def test_nobody_moves_twice_and_lists_of_levels_match_any():
    back = {"who": {"race": ["Black", "hispanic"], "grade": 9}, "from": "north", "to": "south", "share": 1}
    (place,) = DISTRICT.assignments([BUS, back], 1, 1)
    assert (place[(DISTRICT.home == 1) & (RACE == "black")] == 0).all()
    assert ((place == 1) & (DISTRICT.home == 0)).sum() == 2


def test_a_school_keeps_the_links_among_those_who_are_there():
    district = District([school(name, {"white": 3}, edges=np.array([[0, 1], [2, 1]])) for name in "ab"])
    assert district.school_with(0, np.array([0, 1, 4, 5])).edges.tolist() == [[0, 1], [3, 2]]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            {"step": {**BUS, "to": "nort"}},
            "scenarios.s, step 1: There is no network 'nort'. Did you mean 'north'",
        ),
        ({"step": {**BUS, "to": "west"}}, "left out by the fit's"),
        ({"step": {**BUS, "to": "south"}}, "two different schools"),
        ({"step": {**BUS, "who": {"rase": "black"}}}, "no attribute 'rase'"),
        ({"step": {**BUS, "swap_with": {"race": ["white", "blak"]}}}, "swap_with: Nobody has race = 'blak'"),
        ({"step": {**BUS, "share": 50}}, "must be at most 1"),
        ({"step": {"who": {"race": "black"}, "from": "north"}}, "needs `from` and `to`"),
        ({"step": {**BUS, "scale": {"direct:constant": 2}}}, "does not go with a preference step"),
        ({"step": {"scale": {"direct:same(sex)": 2}}}, "The model has no term"),
        ({"step": {"scale": {"direct:constant": 2}, "set": {"direct: Constant": 0}}}, "changed twice"),
        ({"step": {"reassign": "everywhere"}}, "write `all`"),
        ({"step": {"reassign": "all", "within": ["year"]}}, "no attribute 'year'"),
        ({"step": {"reassign": "all"}, "networks": ["north"]}, "two or more schools"),
        ({"networks": ["west"]}, "the fit has no network 'west'"),
        ({"groups": ["colour"]}, "groups: There is no attribute"),
        ({"sweep": ["t"]}, "there is no scenario 't'"),
        ({"scenarios": {"baseline": [BUS]}}, "always simulated"),
        ({"family": "peer_effects"}, "need a fit of the potential game"),
    ],
)
def test_a_mistake_is_named_before_any_sampling(entry, message):
    entry = dict(entry)
    model = {"family": entry.pop("family", "potential"), "direct": ["constant", "same(race)"]}
    entry = {"fit": "f", "scenarios": {"s": [entry.pop("step", BUS)]}, **entry}
    with pytest.raises(InputError, match=message):
        fit = {"networks": ["north", "south"], "pool": True}
        check_policy(Dataset(DISTRICT.schools), fit, model, checked("policy", entry))


def test_an_interval_holds_theta_s_spread_and_not_the_noise():
    random = np.random.default_rng(0)
    summary = summarise(5 + random.normal(size=(20_000, 1)) + 2 * random.normal(size=(20_000, 2)))
    assert summary[:4] == pytest.approx((5, 5 - 1.96, 5 + 1.96, 1), abs=0.12)


def test_the_stated_error_covers_noise_that_a_lottery_shares():
    random = np.random.default_rng(0)
    noise = np.tile(random.normal(size=(400, 16, 2)), (1, 8, 1)) + random.normal(size=(400, 128, 2))
    found = np.array([summarise_change(runs, np.zeros((128, 2))) for runs in noise])
    assert np.std(found[:, 0] / found[:, 4]) == pytest.approx(1.07, abs=0.15)  # That of t with 16 degrees.
    assert np.mean((found[:, 1] <= 0) & (found[:, 2] >= 0)) >= 0.95
