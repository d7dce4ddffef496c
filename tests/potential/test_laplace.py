import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

import netform
from netform.families.potential.fitting.problem import Prior
from netform.families.potential.posterior.laplace.mixed_model import Expansions, MixedModel

CONSTANT = {"direct": ["constant"], "random_coefficients": ["direct:constant"]}


def schools(model, truth, sds, sizes, seed, **keys):
    """Simulated schools, and the coefficients of each."""
    random, networks, own = np.random.default_rng(seed), [], []
    plain = {key: value for key, value in model.items() if key != "random_coefficients"}
    for place, size in enumerate(sizes):
        own.append(
            {term: value + sds.get(term, 0) * random.standard_normal() for term, value in truth.items()}
        )
        (network,) = netform.read_dataset(
            seed=seed + place,
            format="simulated",
            model=plain,
            truth=own[-1],
            sizes={f"s{place}": size},
            attributes={"race": {"a": 0.5, "b": 0.5}},
            **keys,
        ).networks
        networks.append(network)
    return networks, own


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 2**30), st.sampled_from([[0], [2], [0, 1], [0, 1, 2]]))
def test_the_mixed_model_is_the_normal_one_written_out(seed, varying):
    random, count = np.random.default_rng(seed), 4
    roots = random.normal(size=(count, 3, 5))
    information, points, gradients = roots @ roots.transpose(0, 2, 1), *random.normal(size=(2, count, 3))
    prior = Prior(random.normal(size=3), random.uniform(1, 4, 3))
    model = MixedModel(Expansions(points, gradients, information), varying, prior, 1.0)
    # Each network's own maximum is normal about its coefficients, with the inverse of its information.
    maxima = (points + np.linalg.solve(information, gradients[..., None])[..., 0]).ravel()
    stack, evidence = np.tile(np.eye(3), (count, 1)), []
    for sds in random.uniform(0.05, 2, (2, len(varying))):
        between = np.zeros(3)
        between[varying] = sds**2
        own = stack @ np.diag(prior.variance) @ stack.T + np.diag(np.tile(between, count))
        total = own.copy()
        for s in range(count):
            total[3 * s : 3 * s + 3, 3 * s : 3 * s + 3] += np.linalg.inv(information[s])
        weights, cross = (
            np.linalg.solve(total, maxima - stack @ prior.mean),
            np.diag(prior.variance) @ stack.T,
        )
        found = model.given(sds)
        assert found.mean == pytest.approx(prior.mean + cross @ weights)
        covariance = np.diag(prior.variance) - cross @ np.linalg.solve(total, cross.T)
        assert found.root @ found.root.T == pytest.approx(covariance)
        assert model.coefficients(found.mean, sds).ravel() == pytest.approx(
            stack @ prior.mean + own @ weights
        )
        evidence.append(found.log_evidence - multivariate_normal(stack @ prior.mean, total).logpdf(maxima))
    assert evidence[0] == pytest.approx(evidence[1])


def test_the_posterior_of_independent_links_is_that_of_quadrature():
    sizes = [40, 50, 60, 70, 80, 90]
    networks, _ = schools(CONSTANT, {"direct:constant": -2.5}, {"direct:constant": 0.3}, sizes, 1)
    fit = netform.fit(networks, CONSTANT, seed=1, pool=True, method="laplace", min_ess=2000)
    own, means, sds = np.linspace(-4, -1, 901), np.linspace(-4.5, -0.5, 161), np.linspace(0.01, 2.5, 250)
    likelihoods = np.array(
        [len(n.edges) * own - n.size * (n.size - 1) * np.logaddexp(0, own) for n in networks]
    )
    likelihoods = np.exp(likelihoods - likelihoods.max(axis=1, keepdims=True))
    laws = np.exp(-(((own - means[:, None, None]) / sds[:, None]) ** 2) / 2) / sds[:, None]
    each = np.maximum(laws @ likelihoods.T, 1e-300)
    height = np.log(each).sum(axis=2) - means[:, None] ** 2 / 6 - sds**2 / 2
    weight = np.exp(height - logsumexp(height))
    first = [(weight * (laws @ (likelihoods[0] * own**k)) / each[..., 0]).sum() for k in (1, 2)]
    moments = [[(weight * grid**k).sum() for k in (1, 2)] for grid in (means[:, None], sds)] + [first]
    rows = [*fit.estimates.to_dict("records"), {**fit.tables["network_coefficients"].iloc[0], "ess": 1000}]
    assert fit.status == "ok"
    assert fit.terms == ["direct:constant", "spread:direct:constant"]
    for (mean, square), row in zip(moments, rows, strict=True):
        sd, error = np.sqrt(square - mean**2), np.hypot(row["ess"] ** -0.5, 0.05)
        assert row["estimate"] == pytest.approx(mean, abs=4 * error * sd)
        assert row["std_error"] == pytest.approx(sd, rel=3 * error)


@pytest.fixture(scope="module")
def with_closure():
    model = {
        "direct": ["constant", "differ(race)"],
        "mutual": ["constant"],
        "gwesp": [0.5],
        "indirect": ["constant"],
        "offsets": {"indirect:constant": -0.1},
        "random_coefficients": ["direct:constant", "direct:differ(race)"],
    }
    truth = {"direct:constant": -3.0, "direct:differ(race)": -0.8, "mutual:constant": 2.0, "gwesp:0.5": 0.4}
    sds = {"direct:constant": 0.25, "direct:differ(race)": 0.3}
    return model, truth, sds, *schools(model, truth, sds, [60] * 20, 5, max_out_degree=6)


def test_it_recovers_closure_and_each_schools_coefficients_from_a_wrong_start(with_closure):
    model, truth, sds, networks, own = with_closure
    start = {"direct:constant": -1.5, "direct:differ(race)": 0.5, "mutual:constant": 0, "gwesp:0.5": 0}
    fit = netform.fit(
        networks, model, seed=2, pool=True, method="laplace", monte_carlo_error=0.1, start=start
    )
    rows = fit.estimates.set_index("term")
    assert fit.status == "ok"
    for term, value in (truth | {f"spread:{term}": sd for term, sd in sds.items()}).items():
        assert abs(rows.at[term, "estimate"] - value) < 3.5 * rows.at[term, "std_error"]
    table = fit.tables["network_coefficients"]
    scores = (table["estimate"] - [one[term] for one in own for term in sds]) / table["std_error"]
    assert 0.6 < np.sqrt((scores**2).mean()) < 1.5


def test_threads_and_a_checkpoint_change_no_number(with_closure, tmp_path, monkeypatch):
    model, _, _, networks, _ = with_closure
    keys = {
        "seed": 3,
        "pool": True,
        "method": "laplace",
        "monte_carlo_error": 0.3,
        "min_ess": 50,
        "max_r_hat": 1.1,
    }
    monkeypatch.setenv("NETFORM_CHECKPOINT_SECONDS", "0")
    plain, lines = netform.fit(networks[:4], model, **keys), []
    for threads in (2, 1):
        again = netform.fit(
            networks[:4], model, threads=threads, checkpoint=tmp_path, progress=lines.append, **keys
        )
        np.testing.assert_array_equal(again.draws, plain.draws)
    assert sum("going on from a checkpoint" in line for line in lines) == 1


@pytest.mark.parametrize(("budget", "value"), [("max_rounds", 1), ("max_sweeps", 10)])
def test_a_spent_budget_gives_no_estimate(with_closure, budget, value):
    model, _, _, networks, _ = with_closure
    fit = netform.fit(networks[:3], model, pool=True, method="laplace", **{budget: value})
    assert fit.status == "not_converged"
    assert budget in fit.message
    assert fit.estimates.query("note != 'offset'")["estimate"].isna().all()


def test_a_network_that_mixes_too_slowly_is_named():
    model = CONSTANT | {"gwesp": [0.5], "gwdsp": [0.5]}
    truth = {"direct:constant": -3.5, "gwesp:0.5": 1.5, "gwdsp:0.5": -0.3}
    networks, _ = schools(model, truth, {}, [60, 60], 1, max_out_degree=8)
    fit = netform.fit(networks, model, pool=True, method="laplace", max_auxiliary_sweeps=3, max_rounds=3)
    assert fit.status == "degenerate"
    assert re.search(r"for networks? s\d.*max_auxiliary_sweeps", fit.message)


def test_a_model_that_jumps_between_phases_gives_no_table():
    """A count of triangles cannot make separate cliques: it gives either next to none, or one of everybody."""
    networks = []
    for name, size in (("a", 40), ("b", 50)):
        links = [(i, j) for j in range(size) for i in range(j) if i // 5 == j // 5 and (i + j) % 7]
        nodes = pd.DataFrame({"id": np.arange(size).astype(str)})
        networks.append(netform.Network(name, nodes, np.array(sorted(links), np.int32), False))
    fit = netform.fit(networks, CONSTANT | {"triangles": ["constant"]}, pool=True, method="laplace")
    assert fit.status == "degenerate"
    assert "triangles:constant" in fit.message


def test_a_random_coefficient_of_an_absent_term_leaves_the_others_to_exchange(with_closure):
    networks = [replace(one, nodes=one.nodes.assign(race="a")) for one in with_closure[3][:2]]
    model = {"direct": ["constant", "differ(race)"], "random_coefficients": ["direct:differ(race)"]}
    fit = netform.fit(networks, model, pool=True, method="laplace", min_ess=50, max_r_hat=1.1)
    assert (fit.method, fit.status) == ("exchange", "not_identified")
    assert "in place of Laplace" in fit.message


@pytest.mark.parametrize(
    ("change", "cure"),
    [({"random_coefficients": []}, "method: langevin"), ({"random_effects": True}, "method: exchange")],
)
def test_what_it_cannot_fit_is_refused(with_closure, change, cure):
    with pytest.raises(netform.InputError, match=cure):
        netform.fit(with_closure[3], CONSTANT | change, pool=True, method="laplace")
