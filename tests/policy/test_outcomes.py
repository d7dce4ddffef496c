"""Simulated outcomes against closed forms and enumeration."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import norm

from netform import seeds
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.predictive import Predictive
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.sampling.utilities import links_and_utilities
from netform.policy.simulate import simulate_policy
from policy.made_up_fits import failed_fit, model_of, point_fit, school, two_schools
from potential.enumeration import adjacency, exact, people, statistics

DIRECT = {"direct:constant": -3.0, "direct:same(race)": 1.2, "direct:share(race=black)": 0.8}
STRATEGIC = {
    "direct:constant": -3.5,
    "direct:same(race)": 1.0,
    "mutual:constant": 2.0,
    "indirect:same(race)": 0.08,
}
BUS = {"who": {"race": "black"}, "from": "south", "to": "north"}


def run(scenarios, theta=DIRECT, schools=None, fits=None, threads=1, **options):
    options = {"groups": ["race"], "scenarios": scenarios, "draws": 48, "networks_per_run": 2, **options}
    return simulate_policy(
        schools or two_schools(), fits or point_fit(theta), model_of(theta), options, 7, threads
    )


def rows(tables, scenario):
    return tables["outcomes"].set_index(["scenario", "network", "outcome"]).sort_index().loc[scenario]


def agrees(row, expected, column="mean"):
    error = row["simulation_error" if column == "mean" else "change_simulation_error"]
    assert error > 0 and abs(row[column] - expected) < 4.5 * error, (row, expected)


def independent(races, theta=(-3.0, 1.2, 0.8)):
    """Expected links, welfare and isolation of each person, and cross links, under the direct terms."""
    race = np.repeat(list(races), list(races.values()))
    same = race[:, None] == race
    utility = theta[0] + theta[1] * same + theta[2] * np.mean(race == "black")
    chance = expit(utility) * (1 - np.eye(len(race)))
    alone = ((1 - chance) ** 2).prod(axis=1)
    return pd.DataFrame({"links": chance.sum(1), "welfare": (chance * utility).sum(1), "alone": alone}, race)


def test_direct_terms_give_the_closed_forms_with_shares_recomputed():
    tables = run({"bus": [BUS]})
    north, south = (
        independent({"white": 24, "black": 6}),
        independent({"white": 4, "black": 12, "hispanic": 4}),
    )
    joined, rest = independent({"white": 24, "black": 18}), independent({"white": 4, "hispanic": 4})
    for scenario, schools in {"baseline": (north, south), "bus": (joined, rest)}.items():
        found = rows(tables, scenario)
        for name, expected in zip(("north", "south", "all"), (*schools, pd.concat(schools)), strict=True):
            assert found.loc[(name, "nodes"), "mean"] == len(expected)
            agrees(found.loc[name, "links"], expected["links"].sum())
            agrees(found.loc[name, "welfare"], expected["welfare"].mean())
            agrees(found.loc[name, "welfare:race=white"], expected.loc["white", "welfare"].mean())
    found = rows(tables, "bus")
    agrees(found.loc["south", "isolates"], rest["alone"].sum())
    gain = joined.loc["black", "welfare"].mean() - south.loc["black", "welfare"].mean()
    agrees(found.loc["all", "welfare:movers"], gain, "change")
    stayed = pd.concat([joined.loc["white"], joined.loc["black"][:6]])
    agrees(
        found.loc["north", "welfare:stayers"], stayed["welfare"].mean() - north["welfare"].mean(), "change"
    )
    assert np.isnan(found.loc[("south", "welfare:race=black"), "mean"])
    assert np.isnan(found.loc[("south", "freeman:race=black"), "mean"])


def test_a_lottery_a_sweep_and_a_preference_give_their_closed_forms():
    tolerant = [{"scale": {"direct:same(race)": 0.5}, "in": ["north"]}]
    tables = run({"bus": [BUS], "tolerant": tolerant}, sweep=["bus", "tolerant"], sweep_points=3)
    curve = tables["sweep"].set_index(["scenario", "share", "network", "outcome"]).sort_index()
    for share, moved in ((0, 0), (0.5, 6), (1, 12)):
        expected = independent({"white": 24, "black": 6 + moved})
        agrees(curve.loc["bus", share, "north", "welfare"], expected["welfare"].mean())
        expected = independent({"white": 24, "black": 6}, (-3.0, 1.2 * (1 - share / 2), 0.8))
        agrees(curve.loc["tolerant", share, "north", "links"], expected["links"].sum())
    assert rows(tables, "tolerant").loc[("south", "links"), "change"] == 0
    assert (
        curve.loc[("bus", 1.0, "all", "links"), "mean"] == rows(tables, "bus").loc[("all", "links"), "mean"]
    )


def test_a_policy_that_moves_nobody_changes_nothing():
    tables = run({"none": [{**BUS, "share": 0}], "empty": []}, STRATEGIC, fits=point_fit(STRATEGIC, 0.02))
    for scenario in ("none", "empty"):
        found = rows(tables, scenario).dropna(subset="mean")
        assert len(found) > 40
        assert (found[["change", "change_lower", "change_upper"]] == 0).all(axis=None)


def test_swapping_like_for_like_changes_nothing_beyond_the_stated_error():
    """Unlike a share of 0, this is simulated afresh, so it tests the error."""
    placebo = [{**BUS, "swap_with": {"race": "black"}, "share": 0.5}]
    tables = run({"placebo": placebo}, STRATEGIC, two_schools(max_out_degree=5), point_fit(STRATEGIC, 0.02))
    found = rows(tables, "placebo").query("change_simulation_error > 0")
    found = found[~found.index.get_level_values("outcome").str.contains("movers|stayers")]
    scores = found["change"] / found["change_simulation_error"]
    assert len(scores) > 30 and scores.abs().max() < 4.5 and 0.5 < scores.std() < 1.6
    assert ((found["change_lower"] <= 0) & (found["change_upper"] >= 0)).mean() >= 0.9


def test_uncertainty_about_theta_is_kept_apart_from_noise():
    theta, deviation, pairs = {"direct:constant": -2.5}, 0.1, 30 * 29
    fit, schools = point_fit(theta, deviation), two_schools()[:1]
    found = rows(run({"none": []}, theta, schools, fit, draws=600, groups=[]), "baseline").loc["all", "links"]
    draws = Predictive(fit, model_of(theta), schools, 600, seeds.derive(7, "preferences", "pooled"))
    chances = expit(draws.thetas(schools[0])[:, 0])
    assert found["parameter_sd"] == pytest.approx(pairs * chances.std(), rel=0.12)
    assert found["network_sd"] == pytest.approx(np.sqrt(pairs * np.mean(chances * (1 - chances))), rel=0.08)
    ends = pairs * expit(norm.ppf([0.025, 0.975], -2.5, deviation))
    # With the noise left in, it would be 18% wider.
    assert found["upper"] - found["lower"] == pytest.approx(np.diff(ends)[0], rel=0.13)


def test_the_receiving_school_s_preferences_and_cap_apply():
    fits = {"north": point_fit({"direct:constant": 3.0}), "south": point_fit({"direct:constant": -6.0})}
    schools = [school("north", {"white": 10}, max_out_degree=2), school("south", {"black": 10})]
    found = rows(run({"bus": [BUS]}, {"direct:constant": 0}, schools, fits), "bus")
    weights = np.array([1, 19 * np.exp(3), 171 * np.exp(6)])
    agrees(found.loc["north", "friends:movers"], weights @ [0, 1, 2] / weights.sum())
    assert found.loc[[("south", "nodes"), ("south", "links")], "mean"].tolist() == [0, 0]


def test_a_capped_game_with_externalities_matches_enumeration():
    theta = {"direct:constant": -0.5, "mutual:constant": 0.8, "indirect:same(race)": 0.4}
    schools = [school("north", {"white": 2}, max_out_degree=2), school("south", {"black": 2, "white": 1})]
    found = rows(run({"bus": [BUS]}, theta, schools, draws=300), "bus").loc["north"]
    values = np.array(list(theta.values()))
    joined = school("north", {"white": 2, "black": 2}, max_out_degree=2)
    matrices, counts, chances, _ = exact(joined, model_terms(model_of(theta)), values)
    links, cross = counts[:, 0], matrices[:, :2, 2:].sum((1, 2)) + matrices[:, 2:, :2].sum((1, 2))
    agrees(found.loc["links"], chances @ links)
    agrees(found.loc["welfare"], chances @ counts @ (values * [1, 2, 2]) / 4)
    agrees(found.loc["cross_group:race"], np.average(cross[1:] / links[1:], weights=chances[1:]))
    sent, received = matrices[:, 2:].sum((1, 2)), matrices[:, :, 2:].sum((1, 2))
    expected = sent * (links - received) + (links - sent) * received
    known = expected > 0
    index = np.maximum(0, 1 - (cross * links)[known] / expected[known])
    agrees(found.loc["freeman:race=black"], np.average(index, weights=chances[known]))


def test_a_move_under_closure_matches_enumeration():
    theta = {"direct:constant": -1.2, "direct:same(race)": 0.7, "gwesp:0.5": 0.6, "gwidegree:0.5": -0.4}
    schools = [school("north", {"white": 2}), school("south", {"black": 2, "white": 1})]
    found = rows(run({"bus": [BUS]}, theta, schools, draws=200), "bus").loc["north"]
    joined = school("north", {"white": 2, "black": 2})
    _, counts, chances, _ = exact(joined, model_terms(model_of(theta)), np.array(list(theta.values())))
    agrees(found.loc["links"], chances @ counts[:, 0])
    agrees(found.loc["cross_group:race"], np.average(1 - counts[1:, 1] / counts[1:, 0], weights=chances[1:]))


def drawn(model, theta, appeal=None, **options):
    sampler = Sampler(Game(people(12, **options), model_terms(model)))
    sampler.set_receiver_effects(appeal)
    sampler.advance(theta, 20, 1, seeds.stream(1))
    return sampler


def test_each_person_s_utility_is_equation_8():
    model = {
        "direct": ["constant", "diff(age)"],
        "mutual": ["same(sex)"],
        "indirect": ["same(race)", "diff(age)"],
    }
    theta, appeal = np.array([-1.5, 0.3, 1.0, 0.1, -0.2]), np.linspace(-1, 1, 12)
    sampler = drawn(model, theta, appeal)
    g, nodes = adjacency(sampler.network()), sampler.game.network.nodes
    age, sex, race = (nodes[name].to_numpy()[:, None] for name in ("age", "sex", "race"))
    direct, mutual = theta[0] + theta[1] * (age - age.T) + appeal, theta[2] * (sex == sex.T)
    indirect = (theta[3] * (race == race.T) + theta[4] * (age - age.T)) * (1 - np.eye(12))
    expected = (g * direct + g * g.T * mutual + (g @ g) * indirect).sum(axis=1)
    expected += np.einsum("ij,ki,kj->i", g, g, indirect)
    assert g.sum() > 15 and links_and_utilities(sampler, theta)[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("components", "directed", "times"),
    [
        (["direct", "two_stars", "triangles"], False, [1, 2, 3]),
        (["direct", "cycles", "common_friends"], True, [1, 3, 3]),
    ],
)
def test_welfare_counts_a_structure_once_for_each_of_its_links(components, directed, times):
    model, theta = {component: ["constant"] for component in components}, np.array([-0.3, -0.05, 0.04])
    sampler = drawn(model, theta, directed=directed)
    counts = statistics(adjacency(sampler.network()), sampler.game.network, sampler.game.terms)
    assert counts.all() and links_and_utilities(sampler, theta)[1].sum() == pytest.approx(
        counts @ (theta * times)
    )


def test_a_mover_keeps_their_random_effect(monkeypatch):
    def appeal(self, network):
        return np.tile(np.where(network.nodes["race"] == "black", 1.5, 0.0), (48, 1))

    monkeypatch.setattr(Predictive, "receiver_effects", appeal)
    schools = [school("north", {"white": 10}), school("south", {"white": 3, "black": 5})]
    found = rows(run({"bus": [BUS]}, {"direct:constant": -2.0}, schools), "bus")
    agrees(found.loc["north", "links"], 14 * (10 * expit(-2) + 5 * expit(-0.5)))


def test_numbers_depend_neither_on_threads_nor_on_other_scenarios():
    half = [{**BUS, "share": 0.5}]
    alone = run({"half": half}, draws=16)
    crowded = run({"mixed": [{"reassign": "all"}], "half": half}, threads=2, draws=16)
    pd.testing.assert_frame_equal(rows(alone, "half"), rows(crowded, "half"), check_exact=True)


def test_a_failed_fit_is_rows_without_numbers_and_the_other_schools_go_on():
    schools = [*two_schools(), school("west", {"white": 5})]
    fits = {"north": point_fit(DIRECT), "south": point_fit(DIRECT), "west": failed_fit(DIRECT)}
    tables = run({"bus": [BUS], "far": [{**BUS, "to": "west"}]}, DIRECT, schools, fits, draws=16)
    assert rows(tables, "bus").loc[("all", "nodes"), "mean"] == 50
    for blank in (rows(tables, "bus").loc["west"], rows(tables, "far")):
        assert blank["mean"].isna().all() and set(blank["status"]) == {"degenerate"}
    assert run({"bus": [BUS]}, fits=failed_fit(DIRECT))["outcomes"]["mean"].isna().all()


def test_leaving_the_range_that_the_fit_saw_is_recorded():
    inside = [{**BUS, "swap_with": {"race": "white"}, "share": 0.25}]
    ranges = run({"bus": [BUS], "inside": inside}, draws=16)["ranges"].set_index(
        ["scenario", "network", "measure"]
    )
    assert set(ranges.index.get_level_values("scenario")) == {"bus"}
    assert ranges.loc[("bus", "north", "size"), ["value", "lowest", "highest"]].tolist() == [42, 20, 30]
    assert ranges.loc[("bus", "south", "race=hispanic"), "value"] == 0.5
    own = run({"inside": inside}, fits=dict.fromkeys(("north", "south"), point_fit(DIRECT)), draws=16)[
        "ranges"
    ]
    assert set(own["measure"]) == {"race=black", "race=white"}


@pytest.mark.parametrize("left_behind", [0, 1, 2])
def test_a_school_may_be_left_with_next_to_nobody_and_another_cap(left_behind):
    links = np.array([[0, 1], [0, 2], [0, 3], [0, 4]])
    south = school("south", {"black": 5, "white": left_behind}, edges=links)
    schools = [school("north", {"white": 8}, group_cap=("sex", 1)), south]
    theta = {"direct:constant": -1.0, "indirect:same(race)": 0.0}
    tables = run({"bus": [BUS]}, theta, schools)
    found = rows(tables, "bus")
    assert set(tables["runs"]["status"]) == {"ok"} and found.loc[("south", "nodes"), "mean"] == left_behind
    # Seven boys and six girls, of whom three and two are movers, each name at most one of either sex.
    five, six, seven = expit(np.log([5, 6, 7]) - 1)
    agrees(found.loc["north", "friends:movers"], (3 * 2 * six + 2 * (five + seven)) / 5)
