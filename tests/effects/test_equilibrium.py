"""Effects in equilibrium and the parts of segregation, against enumeration and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import expit, softmax

from effects.cases import around, measured, with_links
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.parameters import at_decays
from netform.terms.values import bind
from policy.made_up_fits import school
from potential.enumeration import all_networks, people, statistics

CASES = {
    "directed, with a cap": (
        with_links(4, 0.4, max_out_degree=2),
        {
            "direct:constant": -1.2,
            "direct:same(sex)": 1.0,
            "direct:same(race)": 0.7,
            "mutual:constant": 1.5,
            "mutual:same(sex)": 0.6,
            "indirect:same(sex)": -0.3,
            "gwesp:0.7": 0.5,
        },
        {},
    ),
    "undirected, with a decay": (
        with_links(5, 0.3, directed=False),
        {
            "direct:constant": -1.6,
            "direct:same(sex)": 1.3,
            "direct:absdiff(age)": -0.4,
            "gwesp:estimated": 0.6,
            "decay:gwesp:estimated": 0.8,
        },
        {},
    ),
    "with fixed out-degrees": (
        people(4, edges=np.array([[0, 1], [0, 2], [1, 2], [2, 0], [3, 0], [3, 1]])),
        {"direct:same(sex)": 1.0, "mutual:constant": 1.5, "ttriple:constant": 0.5},
        {"constraints": "odegrees"},
    ),
}


class Exact:
    """Everything by its definition, as a function of θ. Derivatives are finite differences."""

    def __init__(self, network, terms):
        self.network, self.all_terms, self.g = network, terms, all_networks(network)
        sex = network.nodes["sex"].to_numpy()
        self.links, self.cross = self.g.sum(axis=(1, 2)), (self.g * (sex[:, None] != sex)).sum(axis=(1, 2))
        self.random_share = (sex[:, None] != sex).sum() / (network.size * (network.size - 1))
        self.position = {g.tobytes(): k for k, g in enumerate(self.g)}

    def at(self, theta):
        self.terms, self.theta = at_decays(self.all_terms, theta)
        self.t = statistics(self.g, self.network, self.terms)
        return self

    def marked(self, term):
        each, size = np.arange(self.network.size), self.network.size
        h = bind(term.covariate, self.network)(each[:, None], each)
        return ((h != 0) | (term.component not in ("direct", "mutual"))) & ~np.eye(size, dtype=bool)

    def conditional(self, theta, marked):
        """In each network, the mean over the marked pairs of a link's probability given all the others."""
        if not hasattr(self, "toggled"):
            self.toggled = {}
            for i, j in np.argwhere(~np.eye(self.network.size, dtype=bool)):
                other = self.g.copy()
                other[:, i, j] = 1 - other[:, i, j]
                if not self.network.directed:
                    other[:, j, i] = other[:, i, j]
                self.toggled[i, j] = np.array([self.position.get(g.tobytes(), -1) for g in other])
        q, chances = self.t @ theta, []
        for i, j in np.argwhere(marked):
            other, sign = self.toggled[i, j], 2 * self.g[:, i, j] - 1
            chances.append(np.where(other < 0, 0, expit(sign * (q - q[other]))))
        return np.mean(chances, axis=0)

    def responses(self):
        found, now = {}, softmax(self.t @ self.theta)
        for place, term in enumerate(self.terms):
            marked, ends = self.marked(term), []
            for step in (-1e-3, 1e-3):
                theta = self.theta * (1 + step * (np.arange(len(self.terms)) == place))
                p = softmax(self.t @ theta)
                fixed = np.nan if self.network.fixed else now @ self.conditional(theta, marked)
                own = p @ self.g[:, marked].mean(axis=1)
                ends.append(
                    [own, p @ self.links / self.network.size, p @ self.cross / (p @ self.links), fixed]
                )
            own, friends, cross, fixed = np.diff(ends, axis=0)[0] / 2e-3 * 0.01
            name = str(self.all_terms[place])
            found |= {
                (name, "probability"): own,
                (name, "friends"): friends,
                (name, "cross_group:sex"): cross,
            }
            found |= {(name, "fixed"): fixed, (name, "multiplier"): own / fixed}
        return found

    def parts(self):
        target = softmax(self.t @ self.theta) @ self.links

        def stage(wanted):
            q = self.t @ (self.theta * [wanted(term) for term in self.terms])
            gap = lambda constant: softmax(q + constant * self.links) @ self.links - target  # noqa: E731
            p = softmax(q + (0 if self.network.fixed else brentq(gap, -9, 9)) * self.links)
            return 1 - p @ self.cross / (p @ self.links) / self.random_share

        others = stage(lambda term: term.component == "direct" and "sex" not in str(term))
        direct = stage(lambda term: term.component == "direct")
        pairs, model = stage(lambda term: term.component in ("direct", "mutual")), stage(lambda term: True)
        parts = {"sorting": others, "homophily": direct - others, "direct": direct}
        return parts | {"reciprocity": pairs - direct, "closure": model - pairs, "model": model}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    """The tables; and each exact number at the mean of the draws, with its standard deviation across them."""
    network, theta, model = CASES[request.param]
    # The draws lie on two lines, so that few exact computations give their spread.
    directions = 0.05 * np.random.default_rng(2).normal(size=(2, len(theta)))
    centre, both_ways = np.array(list(theta.values())), np.vstack([directions, -directions])
    draws = centre + np.tile(both_ways, (13, 1))
    terms, tables = measured(network, theta, draws, model, groups=["sex"], simulations=6000)
    exact = Exact(constrained(network, model), terms)
    at_centre, *moved = (exact.at(own).responses() | exact.parts() for own in [centre, *(centre + both_ways)])
    spread = {
        key: np.sqrt(np.mean([(moved[k][key] - moved[k + 2][key]) ** 2 / 4 for k in (0, 1)]))
        for key in at_centre
    }
    return network, tables, at_centre, spread


def assert_spreads(found, exact):
    """They are estimated from third moments, so they are held to the truth as a whole."""
    found, exact = np.array(found), np.array(exact)
    assert np.linalg.norm(found - exact) < 0.2 * np.linalg.norm(exact)


def test_changes_in_equilibrium_equal_those_of_enumeration(case):
    _, tables, exact, spread = case
    table = tables["equilibrium"]
    assert len(table) == 3 * table["term"].nunique() and set(table["status"]) == {"ok"}
    keys = list(zip(table["term"], table["outcome"], strict=True))
    truth = np.array([exact[key] for key in keys])
    assert (np.abs(table["change"] - truth) < 4.5 * table["simulation_error"] + 1e-9).all()
    assert np.linalg.norm(table["simulation_error"]) < 0.05 * np.linalg.norm(truth)
    assert_spreads(table["parameter_sd"], [spread[key] for key in keys])


def test_multipliers_equal_those_of_enumeration_or_are_said_to_be_undefined(case):
    _, tables, exact, spread = case
    rows = tables["equilibrium"].query("outcome == 'probability'")
    fixed, multipliers = (
        np.array([exact[term, name] for term in rows["term"]]) for name in ("fixed", "multiplier")
    )
    if np.isnan(fixed).all():
        assert rows[["fixed", "multiplier"]].isna().all(axis=None) and tables["margins"].empty
        assert "no link can change by itself" in tables["runs"]["message"].item()
        return
    assert (np.abs(rows["multiplier"] - multipliers) < 4.5 * rows["multiplier_simulation_error"]).all()
    assert (rows["multiplier_simulation_error"] < 0.1).all()
    reach = (rows["fixed_upper"] - rows["fixed_lower"]) / 2
    assert (np.abs(rows["fixed"] - fixed) < 2 * reach).all()
    assert_spreads(reach / 1.96, [spread[term, "fixed"] for term in rows["term"]])


def test_the_parts_of_segregation_equal_those_of_enumeration_and_add_up(case):
    _, tables, exact, spread = case
    rows = tables["segregation"].set_index("part")
    parts, truth = rows["segregation"], np.array([exact[part] for part in rows.index])
    assert (np.abs(parts - truth) < 4.5 * rows["simulation_error"] + 1e-9).all()
    assert (rows["simulation_error"] < 0.015).all()
    assert parts["homophily"] + parts["sorting"] == pytest.approx(parts["direct"])
    assert parts["direct"] + parts["reciprocity"] + parts["closure"] == pytest.approx(parts["model"])
    assert_spreads(rows["parameter_sd"], [spread[part] for part in rows.index])


@pytest.mark.parametrize("mutual", [None, 2.5])
def test_independent_pairs_have_closed_forms(mutual):
    theta = {"direct:constant": -3.0, "direct:same(race)": 1.2} | (
        {"mutual:constant": mutual} if mutual else {}
    )
    network = school("one", {"white": 24, "black": 16})
    tables = measured(network, theta, simulations=1600)[1]
    counts = np.array([2 * 24 * 16, 24 * 23 + 16 * 15])

    def states(constant, mutual):
        """Of a cross-race pair and a same-race one: no link, the one out, the one back, both."""
        u = constant + np.array([0, 1.2])
        return softmax([0 * u, u, u, 2 * u + mutual], axis=0)

    def segregation(*coefficients):
        links = counts * states(*coefficients)[1::2].sum(axis=0)
        return 1 - links[0] / links.sum() / (counts[0] / counts.sum()), links.sum()

    whole, links = segregation(-3, mutual or 0)
    direct = segregation(brentq(lambda constant: segregation(constant, 0)[1] - links, -9, 0), 0)[0]
    rows = tables["segregation"].set_index("part")
    for part, truth in {
        "direct": direct,
        "reciprocity": whole - direct,
        "sorting": 0,
        "model": whole,
    }.items():
        assert abs(rows.at[part, "segregation"] - truth) <= 4.5 * rows.at[part, "simulation_error"] + 1e-9
    nothing = ["closure"] if mutual else ["closure", "reciprocity"]
    assert (rows.loc[nothing, ["segregation", "lower", "upper"]] == 0).all(axis=None)
    assert (rows["parameter_sd"] == 0).all()

    none, out, back, both = states(-3, mutual or 0)[:, 1]
    variance = out + both + both - 2 * (out + both) ** 2
    conditional = none * out / (none + out) + back * both / (back + both)
    row = tables["equilibrium"].query("term == 'direct:same(race)' and outcome == 'probability'").iloc[0]
    error = variance / conditional * np.sqrt(2 / 1600)  # That of a variance, from independent normal draws.
    assert abs(row["multiplier"] - variance / conditional) < 4.5 * error
    assert error / 2 < row["multiplier_simulation_error"] < 2 * error
    assert abs(row["change"] - 0.012 * variance) < 4.5 * row["simulation_error"]


def test_random_effects_are_in_every_stage_and_in_the_intervals():
    theta, network = (
        {"direct:constant": -2.0, "direct:same(sex)": 0.5},
        school("one", {"white": 14, "black": 6}),
    )
    black = (network.nodes["race"] == "black").to_numpy()
    shifts = 1 + 0.1 * np.resize([-1, 1], 50)
    joint = {
        "terms": [],
        "coefficients": {"one": [[]] * 50},
        "appeal": {"one": np.outer(shifts, black).tolist()},
    }
    tables = measured(network, theta, details={"joint_draws": joint}, groups=["race"], simulations=4800)[1]
    sex, off = np.arange(20) % 2, 1 - np.eye(20)
    p = expit(-2 + 0.5 * (sex[:, None] == sex) + shifts[:, None, None] * black) * off
    cross = black[:, None] != black
    truth = 1 - (p * cross).sum(axis=(1, 2)) / p.sum(axis=(1, 2)) / (cross.sum() / off.sum())
    row = tables["segregation"].set_index("part").loc["sorting"]
    assert abs(row["segregation"] - truth.mean()) < 4.5 * row["simulation_error"] < abs(truth.mean()) / 4
    assert row["parameter_sd"] == pytest.approx(truth.std(), rel=0.25)


def test_intervals_hold_the_spread_of_the_exact_answer_over_the_draws():
    theta, network = (
        {"direct:constant": -3.0, "direct:same(race)": 1.2},
        school("one", {"white": 30, "black": 30}),
    )
    draws = around(theta, 0.12, 400)
    row = measured(network, theta, draws, simulations=1600)[1]["segregation"].set_index("part").loc["model"]
    cross, same = 30 * expit(draws[:, 0]), 29 * expit(draws.sum(axis=1))
    truth = 1 - cross / (cross + same) / (30 / 59)
    assert 0.9 < ((row["lower"] < truth) & (truth < row["upper"])).mean() < 0.985


def test_observed_segregation_counts_known_pairs_of_people_with_a_level():
    network = people(
        6, edges=np.array([[0, 2], [0, 1], [1, 3], [2, 4], [2, 5]]), nonrespondents=np.array([4])
    )
    nodes = network.nodes.assign(club=["a", "b", "a", "b", "a", None])
    network = replace(network, nodes=nodes, unknown=np.array([[3, 0]]))
    row = measured(network, {"direct:constant": -1.0}, groups=["club"])[1]["segregation"].iloc[0]
    # One of four links crosses. Of the 15 known pairs, 2 + 3 + 2 + 2 do, and 12 of all 20.
    assert (row["observed"], row["random_share"]) == pytest.approx((1 - (1 / 4) / (9 / 15), 12 / 20))
