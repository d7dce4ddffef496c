"""Likelihoods and marginal likelihoods against closed forms, enumeration and quadrature."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from netform.assessment.assess import assess
from netform.assessment.comparison import LIKELIHOOD_COLUMNS, compare
from netform.config.study import checked_fit, checked_model
from netform.families.potential import family
from netform.families.potential.constant import closed_forms
from netform.families.potential.model import model_terms
from netform.families.result import Fit, posterior_estimates
from policy.made_up_fits import failed_fit, model_of, point_fit, school
from potential.enumeration import adjacency, exact, people, statistics

ONLY_LIKELIHOOD = {"assessment": {"checks": False}}


def likelihood(networks, fits, theta):
    return assess(networks, fits, model_of(theta), ONLY_LIKELIHOOD, 1)["likelihood"]


def with_pairs(mutual, one_way, name="a"):
    """Forty people, and so 780 pairs."""
    pairs = np.random.default_rng(0).permutation(np.argwhere(np.triu(np.ones((40, 40)), 1)))
    return school(
        name, {"white": 40}, edges=np.concatenate([pairs[: mutual + one_way], pairs[:mutual, ::-1]])
    )


def pairs_likelihood(mutual, one_way, direct, returned):
    both = 2 * direct + returned
    return one_way * direct + mutual * both - 780 * np.log(1 + 2 * np.exp(direct) + np.exp(both))


def log_marginal(mutual, one_way):
    """By quadrature, under the default prior."""
    direct, returned = np.meshgrid(np.arange(-8, 2, 0.02), np.arange(-8, 8, 0.02))
    prior = norm.logpdf(direct, 0, np.sqrt(3)) + norm.logpdf(returned, 0, np.sqrt(3))
    return logsumexp(pairs_likelihood(mutual, one_way, direct, returned) + prior) + 2 * np.log(0.02)


def test_independent_pairs_give_the_closed_form_pooled_too():
    theta = {"direct:constant": -3.0, "mutual:constant": 2.0}
    (row,) = likelihood(
        [with_pairs(20, 70), with_pairs(5, 40, "b")], point_fit(theta, 0.1), theta
    ).itertuples()
    expected = pairs_likelihood(20, 70, -3, 2) + pairs_likelihood(5, 40, -3, 2)
    assert (row.network, row.parameters, row.log_likelihood_error) == ("pooled", 2, 0)
    assert (row.log_likelihood, row.aic) == pytest.approx((expected, 4 - 2 * expected))
    assert row.bic == pytest.approx(2 * np.log(2 * 40 * 39) - 2 * expected)


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize(
    ("size", "options", "theta"),
    [
        (
            4,
            {"max_out_degree": 2},
            {"direct:constant": -0.6, "mutual:same(sex)": 0.9, "indirect:constant": 0.3},
        ),
        (
            5,
            {"directed": False},
            {"direct:constant": -0.4, "two_stars:constant": -0.2, "triangles:constant": 0.9},
        ),
    ],
)
def test_externalities_give_enumeration_s_value(size, options, theta, sampled, monkeypatch):
    if sampled:
        monkeypatch.setattr(closed_forms, "MOST_LINKS", 0)
    network, terms = (
        people(size, edges=np.array([[0, 1], [1, 2], [2, 0], [3, 1]]), **options),
        model_terms(model_of(theta)),
    )
    values = np.array(list(theta.values()))
    expected = statistics(adjacency(network), network, terms) @ values - exact(network, terms, values)[3]
    (row,) = likelihood([network], point_fit(theta, 0.1), theta).itertuples()
    assert (0 < row.log_likelihood_error < 0.1) == sampled
    assert row.log_likelihood == pytest.approx(expected, abs=4.5 * row.log_likelihood_error + 1e-9)


@pytest.mark.parametrize(("method", "mutual"), [("exchange", 20), ("exchange", 2), ("mcmc_mle", 20)])
def test_the_marginal_likelihood_is_the_integral(method, mutual):
    networks, model = (
        [with_pairs(mutual, 70)],
        checked_model({"direct": ["constant"], "mutual": ["constant"]}),
    )
    fit = family.fit(networks, model, checked_fit({"method": method}, "potential"), 1)
    (row,) = assess(networks, fit, model, ONLY_LIKELIHOOD, 1)["likelihood"].itertuples()
    # The normal approximation is off by the order of 1/12 over the rarest count.
    allowed = 4.5 * row.log_marginal_error + 1 / mutual / 12 + 0.05 * (method == "mcmc_mle")
    assert row.log_marginal_error < 0.1 and row.log_marginal == pytest.approx(
        log_marginal(mutual, 70), abs=allowed
    )


def test_a_term_that_was_left_out_is_no_parameter():
    networks, model = (
        [with_pairs(20, 70)],
        checked_model({"direct": ["constant", "same(race)"], "mutual": ["constant"]}),
    )
    fit = family.fit(networks, model, checked_fit({}, "potential"), 1)
    (row,) = assess(networks, fit, model, ONLY_LIKELIHOOD, 1)["likelihood"].itertuples()
    assert row.parameters == 2
    assert row.log_marginal == pytest.approx(log_marginal(20, 70), abs=4.5 * row.log_marginal_error + 0.01)


def test_where_there_is_no_number_the_table_says_why():
    theta, draws = {"direct:constant": -3.0}, np.random.default_rng(0).normal(size=(2, 30, 2))
    spread = Fit(
        "exchange", "ok", posterior_estimates(["direct:constant", "spread"], draws, "ok"), draws=draws
    )
    fits = {"a": point_fit(theta, 0.1), "b": spread, "c": failed_fit(theta), "d": point_fit(theta, 0.1)}
    fits["d"].method = "mple"
    networks = [with_pairs(2, 30, name) for name in fits]
    networks[0] = replace(networks[0], unknown=np.array([[39, 38]]))
    table = likelihood(networks, fits, theta)
    assert table["log_marginal"].isna().all() and table["aic"].isna().tolist() == [True, True, True, False]
    for note, reason in zip(
        table["note"], ("unknown links", "random effects", "no estimate", "maximise"), strict=True
    ):
        assert reason in note


def test_fits_are_set_against_the_best_sound_one_of_the_same_networks():
    def table(*values, status="ok"):
        rows = [
            (str(k), 2, v, 0.3 + 0.1 * k, 4 - 2 * v, 9 - 2 * v, v - 5, 0.0, status, "")
            for k, v in enumerate(values)
        ]
        return pd.DataFrame(rows, columns=LIKELIHOOD_COLUMNS)

    tables = {"two": table(-10, -20), "one": table(-40), "stuck": table(-1, status="not_converged")}
    tables |= {"gap": table(-1, np.nan), "other": table(-3)}
    networks = dict.fromkeys(tables, ("0", "1")) | {"other": ("0",)}
    found = compare(
        tables, {name: {"model": "m", "method": "exchange"} for name in tables}, networks
    ).set_index("fit")
    assert found.loc["two", ["parameters", "log_likelihood", "log_likelihood_error"]].tolist() == [
        4,
        -30,
        0.5,
    ]
    assert found["sample"].tolist() == [1, 1, 1, 1, 2]
    assert found["log_bayes_factor"].tolist() == pytest.approx([0, -5, 34, np.nan, 0], nan_ok=True)
    assert found.at["one", "delta_aic"] == 16
