"""Surplus against its closed form, and against enumeration of the sum over every possible friend."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import logistic

from netform.families.potential.model import model_terms
from netform.families.potential.sampling.predictive import Predictive
from netform.families.potential.sampling.utilities import link_surplus
from netform.policy.simulate import simulate_policy
from policy.made_up_fits import model_of, point_fit, school
from policy.test_outcomes import BUS, agrees, rows, run
from potential.enumeration import exact


def options_worth(races, theta=(-3.0, 1.2, 0.8)):
    """Each person's Σ log(1 + exp Δ) under the direct terms, with their race."""
    race = np.repeat(list(races), list(races.values()))
    utility = theta[0] + theta[1] * (race[:, None] == race) + theta[2] * np.mean(race == "black")
    return (np.log1p(np.exp(utility)) * (1 - np.eye(len(race)))).sum(axis=1), race


def test_independent_pairs_give_the_closed_form_wherever_welfare_stands():
    tables = run({"bus": [BUS]}, sweep=["bus"], sweep_points=3)
    (north, _), (south, race) = map(
        options_worth, ({"white": 24, "black": 6}, {"white": 4, "black": 12, "hispanic": 4})
    )
    joined, joined_race = options_worth({"white": 24, "black": 18})
    agrees(rows(tables, "baseline").loc["all", "surplus"], np.concatenate([north, south]).mean())
    found, black = rows(tables, "bus"), joined[joined_race == "black"].mean()
    agrees(found.loc["north", "surplus"], joined.mean())
    agrees(found.loc["all", "surplus:race=black"], black)
    agrees(found.loc["all", "surplus:movers"], black - south[race == "black"].mean(), "change")
    curve = tables["sweep"].set_index(["share", "network", "outcome"])
    agrees(curve.loc[0.5, "north", "surplus"], options_worth({"white": 24, "black": 12})[0].mean())
    networks = tables["welfare"].query("scenario == 'baseline'")["surplus"]
    assert abs(networks.mean() - np.concatenate([north, south]).mean()) < 4.5 * networks.sem()


def enumerated_surplus(network, terms, theta, appeal=0.0):
    """Each person's expected sum over all j, with Δ from the potentials of two listed networks."""
    matrices, counts, _, _ = exact(network, terms, theta)
    potentials = counts @ theta + (matrices * appeal).sum(axis=(1, 2))
    chances = np.exp(potentials - potentials.max())
    potential = {g.tobytes(): value for g, value in zip(matrices, potentials, strict=True)}
    worth, capped = np.zeros((len(matrices), network.size)), 0
    for k, g in enumerate(matrices):
        for i, j in np.argwhere(~np.eye(network.size, dtype=bool)):
            cells = ([i], [j]) if network.directed else ([i, j], [j, i])
            linked, unlinked = g.copy(), g.copy()
            linked[cells], unlinked[cells] = 1, 0
            if linked.tobytes() in potential:
                worth[k, i] += np.logaddexp(0, potential[linked.tobytes()] - potential[unlinked.tobytes()])
            else:
                capped += chances[k]
    assert capped > 0.1 * chances.sum()
    return np.average(worth, axis=0, weights=chances) / (1 if network.directed else 2)


def test_closure_a_cap_and_receiver_effects_match_enumeration(monkeypatch):
    def appeal(self, network):
        return np.tile(np.where(network.nodes["race"] == "black", 0.6, -0.2), (200, 1))

    monkeypatch.setattr(Predictive, "receiver_effects", appeal)
    theta = {
        "direct:constant": -0.6,
        "direct:same(race)": 0.7,
        "mutual:constant": 0.8,
        "indirect:constant": -0.2,
        "gwesp:0.5": 0.6,
        "gwidegree:0.5": -0.4,
    }
    schools = [school("north", {"white": 2}, max_out_degree=2), school("south", {"black": 2, "white": 1})]
    found = rows(run({"bus": [BUS]}, theta, schools, draws=200), "bus").loc["north"]
    joined, terms = school("north", {"white": 2, "black": 2}, max_out_degree=2), model_terms(model_of(theta))
    values = np.array([theta[str(term)] for term in terms])
    expected = enumerated_surplus(joined, terms, values, np.array([-0.2, -0.2, 0.6, 0.6]))
    assert found.at["surplus", "simulation_error"] < 0.02 * expected.mean()
    agrees(found.loc["surplus"], expected.mean())
    agrees(found.loc["surplus:movers"], expected[2:].mean())
    agrees(found.loc["surplus:race=white"], expected[:2].mean())


def baseline(model, theta, network, draws=16):
    options = {"groups": ["race"], "scenarios": {"none": []}, "draws": draws, "networks_per_run": 2}
    tables = simulate_policy([network], point_fit(theta), model, options, 7)
    return rows(tables, "baseline").loc["all"], tables


def test_the_ends_of_an_undirected_link_share_one_option():
    theta = {"direct:constant": -0.4, "direct:same(race)": 0.9, "gwesp:0.5": 0.5}
    model, races = model_of(theta) | {"constraints": "bd(maxout=2)"}, {"white": 3, "black": 2}
    found, _ = baseline(model, theta, school("north", races, directed=False), 200)
    capped = school("north", races, directed=False, max_out_degree=2)
    expected = enumerated_surplus(capped, model_terms(model), np.array(list(theta.values())))
    agrees(found.loc["surplus:race=white"], expected[:3].mean())
    agrees(found.loc["surplus:race=black"], expected[3:].mean())


def test_a_link_that_is_ruled_out_is_worth_nothing():
    model = {"direct": ["constant"], "forbidden": ["differ(race)"]}
    theta = dict.fromkeys(map(str, model_terms(model)), -1.0)
    found, _ = baseline(model, theta, school("north", {"white": 8, "black": 4}), 48)
    agrees(found.loc["surplus:race=white"], 7 * np.log1p(np.exp(-1)))
    agrees(found.loc["surplus:race=black"], 3 * np.log1p(np.exp(-1)))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ({"direct": ["same(race)"], "constraints": "edges"}, "number of links is fixed"),
        ({"direct": ["same(race)"], "constraints": "odegrees"}, "degrees are fixed"),
        (
            {"direct": ["constant"], "asymmetric": ["constant"], "offsets": {"asymmetric:constant": "-Inf"}},
            "rules out one-way links",
        ),
    ],
)
def test_surplus_is_blank_with_a_reason_where_no_link_can_be_dropped(model, reason):
    network = school("north", {"white": 5, "black": 3}, edges=np.array([[0, 1], [1, 0], [2, 6], [6, 2]]))
    found, tables = baseline(model, dict.fromkeys(map(str, model_terms(model)), -0.5), network)
    assert found.loc[["surplus", "surplus:race=black"], "mean"].isna().all()
    assert found.at["friends", "mean"] > 0 and tables["welfare"]["surplus"].isna().all()
    assert tables["runs"]["note"].str.contains(reason).all()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(-15, 15))
def test_a_link_s_surplus_is_its_mean_worth_with_the_shock(utility):
    worth, _ = quad(lambda x: x * logistic.pdf(x - utility), 0, 80, points=[abs(utility)], epsabs=0)
    assert link_surplus(np.array([utility]))[0] == pytest.approx(worth / expit(utility))


def test_extreme_utilities_do_not_overflow():
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert link_surplus(np.array([-1e4, -800, 800, 1e4])) == pytest.approx([1, 1, 800, 1e4])
