"""The search finds the best assignment, where all of them can be listed."""

from functools import cache

import numpy as np
import pytest

from assignment.listing import Listing, classes, enumerated, independent_pairs, planner

THETA = {
    "direct:constant": 0.2,
    "direct:network(log_size)": -0.8,
    "direct:same(race)": 1.3,
    "direct:same(sex)": 0.5,
    "direct:absdiff(grade)": -0.4,
    "direct:to(race=black)": -0.3,
    "direct:log_own_share(race)": -0.3,
    "direct:fragmentation(race)": -0.4,
    "direct:share(sex=female)": 0.3,
    "mutual:constant": 1.2,
    "mutual:same(race)*own_share(race)": -0.7,
}
SCHOOLS = classes("wf9 wm9 wf8 bm8", "bf9 bm9 wm8", "hf8 wm9")
RULES = {
    "swaps": ({}, {"least": [4, 3, 2], "most": [4, 3, 2]}),
    "grades": ({"within": ["grade"]}, {"least": [4, 3, 2], "most": [4, 3, 2], "by_grade": True}),
    "room": (
        {
            "capacities": {name: {"least": 1, "most": 5} for name in "abc"},
            "who": {"race": ["white", "black"]},
        },
        {"least": [1] * 3, "most": [5] * 3, "movable": lambda person: person[0] != "hispanic"},
    ),
    "closing": (
        {"capacities": {"a": {"most": 6}, "b": {"most": 6}, "c": {"most": 0}}},
        {"least": [0] * 3, "most": [6, 6, 0]},
    ),
}
LISTING = Listing(SCHOOLS, lambda _, people: independent_pairs(people, THETA))
#: Each objective, with an outcome that pulls the other way.
GOALS = [
    ("cross_links:race", "floors", "friends"),
    ("cross_group:race", "floors", "surplus:race=black"),
    ("surplus", "floors", "cross_group:race"),
    ("isolates", "floors", "cross_links:race"),
    ("cross_group:race", "ceilings", "isolates"),
]


@cache
def listed(rules):
    return LISTING.table(**RULES[rules][1])


def found(listing, schools, theta, **entry):
    """Each plan of the search, with its exact outcomes."""
    search, limits = planner(schools, theta, **entry)
    for plan in search.plans(limits):
        places = search.types.places(plan.counts, np.random.default_rng(0))
        yield plan, listing.outcomes(tuple(places.tolist()))


def best_row(table, objective):
    return table.loc[table[objective].idxmin() if objective == "isolates" else table[objective].idxmax()]


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("objective", ["cross_links:race", "cross_group:race", "surplus", "isolates"])
def test_each_point_of_the_frontier_is_the_best_of_all_assignments(objective, rules):
    table = listed(rules)
    plans = list(
        found(LISTING, SCHOOLS, THETA, objective=objective, max_moves=6, points=2, **RULES[rules][0])
    )
    assert len(plans) == 2
    for plan, exact in plans:
        assert exact[objective] == pytest.approx(
            best_row(table[table["moved"] <= plan.limit], objective)[objective]
        )
        assert plan.predicted[0] == pytest.approx(exact[objective])


@pytest.mark.parametrize("rules", ["swaps", "room"])
@pytest.mark.parametrize(("objective", "side", "other"), GOALS)
def test_it_is_the_best_under_a_bound_that_binds(objective, side, other, rules):
    table, sign = listed(rules).query("moved <= 5"), 1 if side == "floors" else -1
    free = best_row(table, objective)
    level = (free[other] + sign * (sign * table[other]).max()) / 2
    best = best_row(table[sign * table[other] >= sign * level], objective)
    assert best[objective] != pytest.approx(free[objective])
    ratio = level / LISTING.outcomes(tuple(LISTING.home))[other]
    bound = {side: {other: {"level": level} if rules == "swaps" else {"ratio": ratio}}}
    entry = {"objective": objective, "max_moves": 5, "points": 1, **bound, **RULES[rules][0]}
    ((plan, exact),) = found(LISTING, SCHOOLS, THETA, **entry)
    assert plan.reachable
    assert (exact[objective], exact[other]) == pytest.approx((best[objective], best[other]))


def test_where_no_assignment_meets_the_floor_it_gives_the_nearest():
    most = listed("swaps").query("moved <= 4")["friends"].max()
    entry = {"objective": "cross_links:race", "floors": {"friends": {"level": most + 0.01}}}
    ((plan, exact),) = found(LISTING, SCHOOLS, THETA, max_moves=4, points=1, **entry)
    assert not plan.reachable
    assert exact["friends"] == pytest.approx(most)


@pytest.mark.parametrize("objective", ["links", "cross_links:race", "surplus:race=black", "isolates"])
def test_undirected_links(objective):
    theta = {"direct:constant": -1.0, "direct:same(race)": 1.3, "direct:same(sex)": 0.5}
    schools = classes("wf9 wm9 wf9 bm9", "bf9 bm9 wm9 hf9", directed=False)
    listing = Listing(schools, lambda _, people: independent_pairs(people, theta, directed=False))
    ((plan, exact),) = found(listing, schools, theta, objective=objective, slack=0.25, points=1)
    best = best_row(listing.table([3, 3], [5, 5]), objective)[objective]
    assert (exact[objective], plan.predicted[0]) == pytest.approx((best, best))


def test_a_model_that_ignores_size_fills_one_school_and_the_correction_stops_that():
    theta = {"direct:constant": -2.0, "direct:same(race)": 2.0, "mutual:constant": 0.5}
    schools = classes("wf9 wf9 wf9 bf9", "bf9 bf9 bf9 bf9 wf9")

    def corrected(school, people):
        growth = np.log(len(people) / schools[school].size)
        shifted = {"direct:constant": -2.0 - growth, "mutual:constant": 0.5 + growth}
        return independent_pairs(people, theta | shifted)

    listing, entry = Listing(schools, corrected), {"objective": "surplus", "slack": 1, "points": 1}
    ((plan, exact),) = found(listing, schools, theta, size_correction=True, **entry)
    best = listing.table([0, 0], [8, 10])["surplus"].max()
    assert (exact["surplus"], plan.predicted[0]) == pytest.approx((best, best))
    assert plan.counts.sum(axis=1).min() > 0
    ((plan, _),) = found(listing, schools, theta, **entry)
    assert plan.counts.sum(axis=1).tolist() == [0, 9]


CLOSURE = {"direct:constant": -2.2, "direct:same(race)": 1.6, "mutual:constant": 0.5, "ttriple:constant": 0.9}
SMALL = classes("wf9 wf9 wf9 bf9", "bf9 bf9 wf9", max_out_degree=2)
WITH_CLOSURE = Listing(SMALL, lambda _, people: enumerated(people, CLOSURE, 2))


@pytest.mark.parametrize(
    ("objective", "floor"),
    [(name, 0) for name in ("cross_links:race", "cross_group:race", "surplus", "isolates")]
    + [("cross_group:race", 0.8)],
)
def test_with_closure_and_a_cap_it_is_the_best_by_enumeration_of_networks(objective, floor):
    """Without closure no assignment has 0.8 friends per head and any link across race, so the floor needs it."""
    table = WITH_CLOSURE.table([3, 3], [4, 4])
    best = best_row(table[table["friends"] >= floor], objective)
    assert (best[objective] == best_row(table, objective)[objective]) == (not floor)
    entry = {"capacities": {name: {"least": 3, "most": 4} for name in "ab"}, "points": 1, "rounds": 2}
    floors = {"friends": {"level": floor}}
    ((_, exact),) = found(WITH_CLOSURE, SMALL, CLOSURE, objective=objective, floors=floors, **entry)
    assert exact[objective] == pytest.approx(best[objective])
