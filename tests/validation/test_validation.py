from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import binom, linregress, norm
from scipy.stats import t as student

import netform
from netform.config.study import checked_model
from netform.families.result import Fit, blank_estimates
from netform.validation.folds import folds
from netform.validation.outcomes import observed
from netform.validation.predict import predict_folds
from netform.validation.regression import Regression, least_squares
from netform.validation.scores import PREDICTION_COLUMNS, summary
from netform.validation.validate import validate

SIZED = {"direct": ["constant", "network(log_size)", "differ(race)"]}
VARYING = SIZED | {"random_coefficients": ["direct:constant", "direct:differ(race)"]}


def school(name, size, black, constant, across, random):
    """Independent links, drawn without netform."""
    race = np.where(np.arange(size) < black, "black", "white")
    chance = expit(constant + across * np.not_equal.outer(race, race)) * (1 - np.eye(size))
    nodes = pd.DataFrame({"id": np.arange(size).astype(str), "race": race})
    return netform.Network(
        name, nodes, np.argwhere(random.random((size, size)) < chance).astype(np.int32), True
    )


@pytest.fixture(scope="module")
def district():
    random = np.random.default_rng(0)
    sizes = random.integers(50, 130, 60)
    return [
        school(
            f"s{k}",
            n,
            n * random.uniform(0.15, 0.5),
            random.normal(2 - np.log(n), 0.25),
            random.normal(-1, 0.4),
            random,
        )
        for k, n in enumerate(sizes)
    ]


def known(values, status="ok"):
    """A fit whose every draw is `values`."""
    draws = np.tile(list(values.values()), (2, 10, 1)).astype(float)
    return Fit("exchange", status, blank_estimates(list(values), status), "A reason.", draws=draws)


def predicted(networks, fit, model, **keys):
    keys = {"draws": 1000, "groups": ["race"], "max_burn_in": 50, **keys}
    return predict_folds(
        networks, {"fold-1": [networks[0].name]}, {"fold-1": fit}, checked_model(model), keys, 1
    )


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 30), min_size=2, max_size=25), st.integers(2, 25), st.integers(0, 99))
def test_folds_hold_each_network_out_once_and_share_out_the_sizes(sizes, count, seed):
    sizes, count = {f"n{k}": size for k, size in enumerate(sizes)}, min(count, len(sizes))
    found = folds(sizes, {"folds": count}, seed)
    assert sorted(name for names in found.values() for name in names) == sorted(sizes)
    for size in sizes.values():
        below = [sum(sizes[name] <= size for name in names) for names in found.values()]
        assert len(below) == count
        assert max(below) - min(below) <= 1
    reordered = folds(dict(reversed(sizes.items())), {"folds": count}, seed)
    assert [set(names) for names in reordered.values()] == [set(names) for names in found.values()]


def test_observed_outcomes_are_counted_as_by_hand():
    nodes = pd.DataFrame({"id": list("12345"), "race": ["a", "a", "b", "b", "b"]})
    found = observed(netform.Network("n", nodes, np.array([[0, 1], [0, 2], [1, 0], [2, 3]]), True), ["race"])
    assert found == pytest.approx(
        {"links": 4, "isolates": 1, "isolates:race=a": 0, "isolates:race=b": 1, "cross_group:race": 0.25}
        | {
            "friends": 0.8,
            "friends:race=a": 1.5,
            "friends:race=b": 1 / 3,
            "freeman:race=a": 0.5,
            "freeman:race=b": 0.5,
        }
    )


def test_an_interval_draws_the_schools_coefficient_and_its_network_anew(district):
    values = {"direct:constant": 2, "direct:network(log_size)": -1, "direct:differ(race)": 0}
    fit = known(values | {"spread:direct:constant": 0.3})
    row = predicted(district[:3], fit, SIZED)["predictions"].set_index("outcome").loc["links"]
    size = district[0].size
    chances = expit(2 - np.log(size) + 0.3 * norm.ppf((np.arange(2000) + 0.5) / 2000))
    assert row["mean"] == pytest.approx(size * (size - 1) * chances.mean(), rel=4 * 0.3 / 1000**0.5)
    for end, level in (("lower", 0.025), ("upper", 0.975)):
        reached = binom.cdf(row[end], size * (size - 1), chances).mean()
        assert reached == pytest.approx(level, abs=4 * (0.025 * 0.975 / 1000) ** 0.5)


def test_schools_that_differ_widely_are_not_taken_for_a_phase_transition(district):
    fit = known({"direct:constant": -4, "spread:direct:constant": 1})
    tables = predicted(district[:2], fit, {"direct": ["constant"]}, draws=200)
    row = tables["predictions"].set_index("outcome").loc["friends"]
    assert row["upper"] > 3 * row["mean"]
    assert tables["runs"].at[0, "status"] == "ok"


def test_peoples_random_effects_are_drawn_anew_too(district):
    fit, size = known({"direct:constant": -4, "spread:appeal": 1}), district[0].size
    rows = predicted(district[:2], fit, {"direct": ["constant"], "random_effects": True}, draws=200)[
        "predictions"
    ]
    chances = expit(-4 + norm.ppf((np.arange(20000) + 0.5) / 20000))
    error = chances.std() / chances.mean() / (200 * size) ** 0.5 + 0.004
    assert rows.set_index("outcome").at["friends", "mean"] == pytest.approx(
        (size - 1) * chances.mean(), rel=4 * error
    )


def test_links_that_the_survey_could_not_see_are_left_out_of_the_predictions(district):
    whole, silent = district[0], np.arange(district[0].size // 2)
    partial = replace(whole, edges=whole.edges[whole.edges[:, 0] >= len(silent)], nonrespondents=silent)
    rows = predicted(
        [partial, district[1]], known({"direct:constant": -3}), {"direct": ["constant"]}, draws=100
    )
    links = (whole.size - len(silent)) * (whole.size - 1) * expit(-3)
    assert rows["predictions"].at[0, "mean"] == pytest.approx(links, abs=4 * (links / 200) ** 0.5)


def test_only_random_coefficients_give_intervals_that_hold(district):
    validation = {"folds": 2, "groups": ["race"], "draws": 60}
    quick = {"method": "laplace", "monte_carlo_error": 0.2, "min_ess": 100, "max_r_hat": 1.05}
    tables = validate(district, VARYING, quick | {"validation": validation}, seed=1)
    plain = validate(district, SIZED, {"method": "mple", "validation": validation}, seed=1)
    assert list(tables["predictions"].columns) == PREDICTION_COLUMNS
    assert list(tables["runs"]["fold"]) == list(plain["runs"]["fold"])
    assert set(tables["runs"]["status"]) == {"ok"}
    for outcome in ("friends", "cross_group:race"):
        own, narrow = (one["summary"].set_index("outcome").loc[outcome] for one in (tables, plain))
        assert own["networks"] == 60
        assert own["coverage"] >= binom.ppf(0.001, 60, 0.95) / 60 > narrow["coverage"]
        # The width of a normal interval with the errors' own standard deviation.
        assert own["width"] == pytest.approx(3.92 * own["rmse"], rel=0.3)
        assert own["rmse"] == pytest.approx(own["regression_rmse"], rel=0.15)


def test_a_held_out_schools_links_do_not_enter_its_prediction(district):
    options = {"method": "mple", "validation": {"held_out": ["s0"], "groups": ["race"]}}
    thinned = [district[0].with_edges(district[0].edges[::3]), *district[1:8]]
    first, second = (validate(networks, SIZED, options, seed=1) for networks in (district[:8], thinned))
    pd.testing.assert_frame_equal(first["estimates"], second["estimates"])
    one, other = (tables["predictions"].iloc[0] for tables in (first, second))
    assert one["observed"] > 2.9 * other["observed"]
    assert other["mean"] == pytest.approx(one["mean"], abs=4 * (one["upper"] - one["lower"]) / 3.92 / 10)
    assert first["regression"].at[0, "mean"] == second["regression"].at[0, "mean"]


def test_a_fold_without_a_fit_is_named_and_scores_nothing(district):
    fit = known({"direct:constant": np.nan}, "degenerate")
    tables = predicted(district[:5], fit, {"direct": ["constant"]})
    assert tables["predictions"]["mean"].isna().all()
    assert tables["runs"].at[0, "status"] == "degenerate"
    assert "A reason." in tables["runs"].at[0, "message"]
    assert tables["summary"].empty


def test_least_squares_gives_the_textbooks_interval():
    x, y = np.random.default_rng(1).normal(size=(2, 12))
    line = linregress(x, y)
    sd = np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / 10)
    reach = student.ppf(0.975, 10) * sd * np.sqrt(1 + 1 / 12 + (2 - x.mean()) ** 2 / (12 * x.var()))
    found = least_squares(np.column_stack([x**0, x]), y, np.array([1, 2]))
    assert found == pytest.approx(line.intercept + 2 * line.slope + np.array([0, -reach, reach]))
    assert np.isnan(least_squares(np.column_stack([x**0, x])[:2], y[:2], np.array([1, 2]))).all()
    assert np.isnan(least_squares(np.empty((0, 2)), y[:0], np.array([1, 2]))).all()


def test_the_regression_is_on_log_size_and_fragmentation_and_takes_counts_per_head(district):
    seen = {}
    for one in district[:9]:
        black = (one.nodes["race"] == "black").mean()
        friends = 1 + 0.5 * np.log(one.size) - 2 * black * (1 - black)
        seen[one.name] = {"friends": friends, "links": friends * one.size}
    rows = list(Regression(district[:9], ["race"], seen).predict("s0", list(seen)[1:]))
    assert {outcome: mean for outcome, mean, _, _ in rows} == pytest.approx(seen["s0"])


def test_both_are_scored_on_the_networks_that_the_model_predicted():
    model = [("a", "friends", 3, 4, 3, 5), ("b", "friends", 9, 2, 1, 3), ("c", "friends", 1, *[np.nan] * 3)]
    beside = [("a", "friends", 3, 3, 2, 4), ("b", "friends", 9, 9, 8, 10), ("c", "friends", 1, 50, 49, 51)]
    (row,) = summary(*(pd.DataFrame(rows, columns=PREDICTION_COLUMNS) for rows in (model, beside))).to_numpy()
    assert list(row) == ["friends", 2, 5, -3, 0.5, 2, 0, 0, 1, 2]


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (SIZED, {"validation": {}}, "either `held_out`"),
        (SIZED, {"validation": {"folds": 2, "held_out": ["s0"]}}, "either `held_out`"),
        (SIZED, {"validation": {"folds": 4}}, "4 folds for 3 networks"),
        (SIZED, {"validation": {"held_out": ["S1"]}}, "no network 'S1'.*s1"),
        (SIZED, {"validation": {"held_out": ["s2"]}, "networks": ["s0", "s1"]}, "no network 's2'"),
        (SIZED, {"validation": {"held_out": ["s0", "s1", "s2"]}}, "leaves 0 of 3"),
        (VARYING, {"validation": {"held_out": ["s0", "s1"]}}, "leaves 1 of 3"),
        (SIZED, {"validation": {"folds": 2}, "pool": False}, "pool: true"),
        (SIZED, {"validation": {"folds": 2, "groups": ["rase"]}}, "validation: groups.*race"),
        (SIZED | {"fixed_effects": True}, {"validation": {"folds": 2}}, "random_coefficients"),
        ({"direct": ["constant", "network(name=s1)"]}, {"validation": {"folds": 2}}, r"network\(name\)"),
        (SIZED | {"constraints": "odegrees"}, {"validation": {"folds": 2}}, "`odegrees`.*own links"),
        (SIZED, {}, "what to hold out"),
    ],
)
def test_a_validation_that_cannot_run_is_refused_with_its_cure(district, model, options, message):
    with pytest.raises(netform.InputError, match=message):
        validate(district[:3], model, options, seed=1)


def test_a_school_with_a_level_that_the_fit_never_saw_is_named(district):
    other = replace(district[0], nodes=district[0].nodes.replace({"black": "asian"}))
    options = {"method": "mple", "validation": {"held_out": ["s0", "s1"], "draws": 40}}
    runs = validate([other, *district[1:4]], {"direct": ["constant", "both_each(race)"]}, options, 1)["runs"]
    assert list(runs["status"]) == ["not_identified", "ok"]
    assert list(runs["message"]) == ["The fit without it has no estimate of direct:both(race=asian).", ""]
