"""Every plan and every lottery keeps the rules, and a request that cannot be met is named."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assignment.listing import classes, planner
from netform.assignment.best import find_assignment
from netform.assignment.rules import Rules
from netform.config.schema import checked
from netform.errors import InputError
from netform.policy.district import District
from policy.made_up_fits import model_of, point_fit, school

THETA = {"direct:constant": -2.0, "direct:same(race)": 1.0, "direct:same(grade)": 0.5}
PERSON = st.tuples(*map(st.sampled_from, ("wb", "fm", "89"))).map("".join)


@st.composite
def requests(draw, most_people):
    rolls = draw(st.lists(st.lists(PERSON, min_size=1, max_size=most_people), min_size=2, max_size=3))
    rolls[0][0], rolls[1][0] = "wf9", "bf8"
    entry = {
        "objective": draw(st.sampled_from(["cross_links:race", "cross_group:race", "surplus", "isolates"])),
        "who": draw(st.sampled_from([{}, {"sex": "female"}, {"race": "white", "grade": [8, 9]}])),
        "within": draw(st.sampled_from([[], ["grade"], ["grade", "sex"]])),
        "floors": draw(st.sampled_from([{}, {"friends": {"ratio": 1}}])),
        "slack": draw(st.sampled_from([0, 0.5])),
        "max_moves": draw(st.integers(1, 2 * most_people)),
        "points": 2,
        "capacities": {},
    }
    for name, roll in zip("abc", rolls, strict=False):
        if draw(st.booleans()):
            most = max(0, len(roll) + draw(st.integers(-2, 4)))
            entry["capacities"][name] = {"most": most, "least": draw(st.integers(0, most))}
    return classes(*map(" ".join, rolls)), entry


def rule_keeper(schools, entry):
    """Says whether an assignment keeps the rules as the manual words them."""
    people = pd.concat([own.nodes for own in schools], ignore_index=True)
    home = np.repeat(np.arange(len(schools)), [own.size for own in schools])
    movable = np.ones(len(home), bool)
    for name, wanted in entry["who"].items():
        movable &= people[name].isin(np.atleast_1d(wanted)).to_numpy()
    strata = people.assign(all=0).groupby(["all", *entry["within"]]).ngroup().to_numpy()
    bounds = []
    for k, own in enumerate(schools):
        room = int(entry["slack"] * own.size)
        ends = entry["capacities"].get(own.name, {"least": own.size - room, "most": own.size + room})
        for members in [strata >= 0, *(strata == stratum for stratum in set(strata))]:
            held = (members & (home == k)).sum()
            least, most = (held * ends[end] / own.size for end in ("least", "most"))
            bounds.append((k, members, math.floor(least), math.ceil(most)))

    def keeps(places, limit):
        moved = places != home
        within_bounds = all(
            least <= (places[members] == k).sum() <= most for k, members, least, most in bounds
        )
        return moved.sum() <= limit and not (moved & ~movable).any() and within_bounds

    return keeps, home


@settings(max_examples=25)
@given(requests(most_people=12))
def test_every_plan_and_lottery_keeps_the_rules(request):
    (schools, entry), random = request, np.random.default_rng(0)
    keeps, home = rule_keeper(schools, entry)
    try:
        search, limits = planner(schools, THETA, **entry)
    except InputError:
        return
    assert limits[-1] <= entry["max_moves"]
    for plan in search.plans(limits):
        places, moved = search.types.places(plan.counts, random), search.types.moved(plan.counts)
        (lottery,) = search.types.rules.lotteries(moved, [random])
        assert keeps(places, plan.limit) and keeps(lottery, plan.limit)
        assert (places != home).sum() == (lottery != home).sum() == moved
        assert (search.types.counts(places) == plan.counts).all()


@settings(max_examples=60)
@given(requests(most_people=2))
def test_a_request_is_refused_if_and_only_if_no_listed_assignment_moves_anyone(request):
    schools, entry = request
    keeps, home = rule_keeper(schools, entry)
    every = map(np.array, itertools.product(range(len(schools)), repeat=len(home)))
    moves = {(places != home).sum() for places in every if keeps(places, entry["max_moves"])} - {0}
    rules = Rules(District(schools), checked("assignment", {"fit": "", **entry}))
    if moves:
        assert rules.limits()[-1] == max(moves)
    else:
        with pytest.raises(InputError):
            rules.limits()


def test_a_lottery_is_blind_to_who_people_are():
    schools = [school("a", {"white": 12, "black": 4}), school("b", {"white": 4, "black": 4})]
    rules = Rules(District(schools), checked("assignment", {"fit": "", "objective": "surplus"}))
    random, home, draws = np.random.default_rng(1), rules.district.home, 200
    times = sum(rules.lottery(6, random) != home for _ in range(draws))
    chance = np.where(home, 3 / 8, 3 / 16)
    assert (np.abs(times - draws * chance) < 4.5 * np.sqrt(draws * chance * (1 - chance))).all()


SCHOOLS = classes("wf9 wm9 wf9 bm9", "bf8 bm8 wm8", "hf8 bf8 wm8", max_out_degree=2)
ROOMY = {"b": {"most": 9}, "c": {"most": 9}}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"objective": "surplos"}, "objective: 'surplos' is no outcome.*Did you mean 'surplus'"),
        ({"objective": "cross_links"}, "needs an attribute and no level"),
        ({"objective": "cross_links:colour"}, "no attribute 'colour'"),
        ({"objective": "cross_links:grade", "networks": ["b", "c"]}, "'grade' has one level"),
        ({"floors": {"surplus:race": {"level": 1}}}, "floors: .* needs an attribute and a level"),
        ({"floors": {"surplus:race=blak": {"level": 1}}}, "floors: Nobody has race = 'blak'"),
        ({"floors": {"friends": 4}}, "floors.friends: give one of `level`, `ratio` and `change`"),
        ({"floors": {"friends": {"level": 3}}}, "friends cannot exceed 2"),
        ({"floors": {"cross_group:race": {"level": 30}}}, "cannot exceed 1"),
        ({"floors": {"links": {"ratio": 1.1}}, "ceilings": {"links": {"change": 0}}}, "above its ceiling"),
        ({"who": {"race": "green"}}, "who: Nobody has race = 'green'"),
        ({"who": {"race": "hispanic", "sex": "male"}}, "nobody may move"),
        ({"who": {"race": "hispanic"}}, "nobody can move.*loosen `who`"),
        ({"within": ["grade"], "networks": ["a", "b"]}, "nobody can move.*loosen `within`"),
        ({"within": ["year"]}, "within: There is no attribute 'year'"),
        ({"networks": ["a", "z"]}, "the fit has no network 'z'"),
        ({"capacities": {"z": {"most": 3}}}, "capacities: there is no network 'z'"),
        ({"capacities": {"c": {"most": 3}}, "networks": ["a", "b"]}, "'c' is left out"),
        ({"capacities": {"a": {"most": 3}}}, "hold at most 9 people, and there are 10"),
        ({"capacities": {"a": {"most": 9, "least": 5}}}, "need at least 11 people"),
        ({"capacities": {"a": {"most": 3, "least": 5}}}, "`least` is above `most`"),
        ({"capacities": {"a": {"most": 1}, **ROOMY}, "max_moves": 2}, "meeting the capacities takes 3 moves"),
        (
            {"capacities": {"a": {"most": 1}, **ROOMY}, "within": ["grade"]},
            "no assignment meets the capacities",
        ),
        ({"max_moves": 1}, "the smallest exchange that the rules allow takes 2 moves"),
    ],
)
def test_an_impossible_request_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        find_assignment(SCHOOLS, point_fit(THETA), model_of(THETA), {"objective": "surplus", **entry}, 1)


@pytest.mark.parametrize(
    ("model", "entry", "message"),
    [
        ({"direct": ["constant", "pair(near)"]}, {}, "no value for the pairs that a move creates"),
        ({"direct": ["same(race)"], "constraints": "odegrees"}, {}, "cannot be combined with an assignment"),
        ({"direct": ["constant", "network(log_size)"]}, {"size_correction": True}, "size would count twice"),
        ({"family": "externalities", "homophily": ["constant"]}, {}, "needs a fit of the potential game"),
    ],
)
def test_a_model_that_cannot_move_people_is_named(model, entry, message):
    with pytest.raises(InputError, match=message):
        find_assignment(SCHOOLS, point_fit(THETA), model, {"objective": "surplus", **entry}, 1)


def with_column(name, values):
    schools = [school(own, {"white": 100, "black": 100}) for own in "ab"]
    return [replace(own, nodes=own.nodes.assign(**{name: values[k::2]})) for k, own in enumerate(schools)]


def test_too_many_types_are_refused():
    with pytest.raises(InputError, match="400 types by street"):
        planner(with_column("street", np.arange(400)), {"direct:same(street)": 1.0}, objective="surplus")


def test_a_continuous_attribute_is_cut_into_bins_and_the_plan_sorts_people_by_it():
    income = np.linspace(0, 4, 400)
    theta = {"direct:constant": -3.0, "direct:absdiff(income)": -1.0}
    search, limits = planner(with_column("income", income), theta, objective="links", points=1, rounds=1)
    assert search.types.binned == ["income"] and not search.exact
    assert search.types.names[0] == "income=0 to 0.6617"
    (plan,) = search.plans(limits)
    places, income = (
        search.types.places(plan.counts, np.random.default_rng(0)),
        np.r_[income[::2], income[1::2]],
    )
    assert sorted((income[places == k] < 2).mean() for k in range(2)) == pytest.approx([0, 1], abs=0.01)
