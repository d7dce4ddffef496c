"""Effects on one link, against dense matrices and the logit's closed form."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from effects.cases import around, measured, posterior_of, with_links
from netform.effects import pairs
from netform.effects.measure import measure_effects
from netform.families.potential.terms.parameters import at_decays
from policy.made_up_fits import model_of, school
from potential.enumeration import adjacency, statistics

THETA = {
    "direct:constant": -2.0,
    "direct:same(race)": 0.9,
    "direct:absdiff(age)": -0.4,
    "direct:same(race)*from(grade)": 0.05,
    "mutual:constant": 1.5,
    "mutual:same(race)": -0.5,
    "indirect:same(sex)": 0.1,
    "gwesp:0.7": 0.4,
    "odegree:0": 0.6,
}


def dense(network, terms, known=None):
    """Senders, receivers, whether the caps allow the link, and its change statistics, by toggling it."""
    g, size = adjacency(network if known is None else known), network.size
    cells = list((itertools.permutations if network.directed else itertools.combinations)(range(size), 2))
    both = np.tile(g, (len(cells), 2, 1, 1))
    for row, (i, j) in enumerate(cells):
        both[row, :, i, j] = 0, 1
        if not network.directed:
            both[row, :, j, i] = 0, 1
    values = statistics(both, network, terms)
    allowed = both[:, 1].sum(axis=2).max(axis=1) <= (network.max_out_degree or size)
    if network.group_cap:
        sexes = np.eye(2)[np.arange(size) % 2]
        allowed &= (both[:, 1] @ sexes).max(axis=(1, 2)) <= network.group_cap[1]
    return *np.array(cells).T, allowed, values[:, 1] - values[:, 0]


def assert_row(row, before, after):
    """`before` and `after` are mean probabilities, one for each draw."""
    low, high = np.median(before), np.median(after)
    assert tuple(row[["before", "after", "change", "ratio"]]) == pytest.approx(
        (low, high, high - low, high / low)
    )
    ends = np.quantile(after - before, [0.025, 0.975], method="weibull")
    assert (row["lower"], row["upper"]) == pytest.approx(tuple(ends))
    assert row["simulation_error"] == 0


@pytest.mark.parametrize("caps", [{}, {"max_out_degree": 3}, {"max_out_degree": 2, "group_cap": ("sex", 2)}])
def test_every_kind_of_row_equals_a_dense_computation(caps):
    network, draws = with_links(11, 0.18, **caps), around(THETA, 0.1)
    terms, tables = measured(network, THETA, draws, groups=["race"])
    rows = tables["margins"].set_index("term")
    i, j, allowed, x = dense(network, terms)
    assert allowed.all() == (not caps)
    named, race = adjacency(network)[j, i] == 1, network.nodes["race"].to_numpy()
    same = race[i] == race[j]

    def mean(columns=(), among=slice(None)):
        changed = x.copy()
        for column, values in dict(columns).items():
            changed[:, column] = values
        return (expit(changed @ draws.T) * allowed[:, None])[among].mean(axis=0)

    assert rows.at["direct:constant", "before"] == pytest.approx(np.median(mean()))
    assert_row(rows.loc["direct:same(race)"], mean({1: 0}), mean({1: 1}))
    for column in (2, 3, 6, 7):
        assert_row(rows.loc[str(terms[column])], mean(), mean({column: x[:, column] + 1}))
    assert_row(rows.loc["odegree:0"], mean(), mean({8: x[:, 8] - 1}))
    assert_row(rows.loc["mutual:constant"], mean({4: 0, 5: 0}), mean({4: 1, 5: same}))
    assert_row(rows.loc["mutual:same(race)"], mean({5: 0}, named), mean({5: 1}, named))
    alike = {1: 1, 3: network.nodes["grade"].to_numpy()[i], 5: named}
    assert_row(rows.loc["together:race"], mean(among=~same), mean(alike, ~same))
    assert list(rows["pairs"][["direct:same(race)", "mutual:same(race)"]]) == [110, len(network.edges)]
    assert list(rows["kind"])[:6] == ["baseline", "indicator", "unit", "unit", "reply", "indicator"]


def test_an_undirected_formula_with_an_offset_a_bound_and_an_estimated_decay():
    theta = {"edges": -1.5, "offset(nodematch.sex)": 0.4, "gwesp": 0.3, "gwesp.decay": 0.8}
    network, draws = with_links(9, 0.25, directed=False), around(theta, np.array([0.1, 0, 0.1, 0.2]))
    cap = int(adjacency(network).sum(axis=1).max())
    formula = "edges + offset(nodematch('sex')) + gwesp"
    model = {"formula": formula, "offsets": [0.4], "constraints": f"bd(maxout={cap})"}
    terms, tables = measured(network, theta, draws, model)
    means = []
    for draw in draws:
        fixed, coefficients = at_decays(terms, draw)
        _, _, allowed, x = dense(replace(network, max_out_degree=cap), fixed)
        utility = x @ coefficients
        cases = [utility, utility + draw[2], utility - 0.4 * x[:, 1], utility + 0.4 * (1 - x[:, 1])]
        means.append((expit(cases) * allowed).mean(axis=1))
    rows, means = tables["margins"].set_index("term"), np.array(means).T
    assert not allowed.all() and "gwesp.decay" not in rows.index
    assert_row(rows.loc["gwesp"], *means[:2])
    assert_row(rows.loc["offset(nodematch.sex)"], *means[2:])


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(-4, 0), st.floats(-2, 2), st.integers(2, 9), st.integers(1, 9), st.booleans())
def test_independent_links_give_the_logits_closed_form(constant, homophily, white, black, directed):
    network = school("one", {"white": white, "black": black}, directed=directed)
    _, tables = measured(network, {"direct:constant": constant, "direct:same(race)": homophily})
    rows = tables["margins"].set_index("term")
    for term in ("direct:same(race)", "together:race"):
        assert rows.at[term, "change"] == pytest.approx(expit(constant + homophily) - expit(constant))
    assert rows.at["together:race", "pairs"] == white * black * (1 + directed)


def test_a_sample_of_pairs_agrees_with_all_of_them_and_knows_its_error(monkeypatch):
    theta = THETA | {"direct:constant": -4.0, "indirect:same(sex)": -0.1, "gwesp:0.7": 0.3}
    network = with_links(88, 0.025, max_out_degree=6)
    exact = measured(network, theta)[1]["margins"].iloc[1:]
    assert (exact["simulation_error"] == 0).all()
    monkeypatch.setattr(pairs, "MOST_LISTED", 2000)
    monkeypatch.setattr(pairs, "MOST_KEPT", 1200)
    sampled = [measured(network, theta, seed=seed)[1]["margins"].iloc[1:] for seed in range(4)]
    # The pairs in which one names the other are few, and all are taken.
    errors = [own["simulation_error"] + 1e-12 for own in sampled]
    scores = np.array([(own["change"] - exact["change"]) / e for own, e in zip(sampled, errors, strict=True)])
    assert np.abs(scores).max() < 4 and 0.1 < scores.std() < 1.5
    assert (sampled[0]["simulation_error"] < 0.1 * exact["change"].abs()).all()
    assert np.allclose(sampled[0]["change"] - sampled[0]["lower"], 1.96 * errors[0], rtol=1e-3)


def test_random_effects_enter_each_link_that_a_person_receives():
    theta, network = {"direct:constant": -2.0, "direct:same(sex)": 1.0}, with_links(8, 0.2)
    appeal = np.linspace(-1, 1, 8)
    joint = {"terms": [], "coefficients": {"toy": [[]]}, "appeal": {"toy": [appeal.tolist()]}}
    tables = measured(network, theta, details={"joint_draws": joint})[1]
    row = tables["margins"].set_index("term").loc["direct:same(sex)"]
    assert (row["before"], row["after"]) == pytest.approx(
        (expit(appeal - 2).mean(), expit(appeal - 1).mean())
    )


def test_unknown_links_are_filled_in_from_the_model():
    """Half of the people gave no answer. A link returns one of theirs as often as the model has it."""
    theta, random = {"direct:constant": -2.5, "mutual:constant": 3.0}, np.random.default_rng(1)
    network = with_links(60, 0.12, seed=random)
    network = replace(
        network, edges=network.edges[network.edges[:, 0] < 30], nonrespondents=np.arange(30, 60)
    )
    g = adjacency(network)
    weights = np.exp([0, -2.5, -2.5, -2])
    g[30:, :30] = expit(-2.5 + 3 * g[:30, 30:].T)
    g[30:, 30:] = weights[2:].sum() / weights.sum() * (1 - np.eye(30))
    named = g.sum() / (60 * 59)
    error = np.sqrt(2 * (g * (1 - g)).sum() / 8) / (60 * 59) * (expit(0.5) - expit(-2.5))
    found = measured(network, theta)[1]["margins"]["before"][0]
    assert abs(found - (named * expit(0.5) + (1 - named) * expit(-2.5))) < 4 * error < 0.01


def test_all_is_the_mean_over_the_pairs_of_every_school_draw_by_draw():
    theta = {"direct:constant": -2.0, "direct:same(race)": 1.0, "direct:network(log_size)": -0.2}
    networks = [school("small", {"white": 3, "black": 2}), school("large", {"white": 6, "black": 6})]
    draws, options = around(theta, 0.1), {"effects": {"draws": 50, "simulations": 64}}
    table = measure_effects(networks, posterior_of(theta, draws), model_of(theta), options, 1)["margins"]
    row = table.query("network == 'all' and term == 'direct:same(race)'").iloc[0]
    cost = draws[:, :1] + draws[:, 2:] * np.log([5, 12])
    assert_row(row, expit(cost) @ [20, 132] / 152, expit(cost + draws[:, 1:2]) @ [20, 132] / 152)
