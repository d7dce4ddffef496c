"""Covariates of pairs in the model of links."""

from dataclasses import replace

import numpy as np
import pytest

from netform.errors import InputError
from netform.families.peer_effects import family
from peer_effects.common import TRUTH, model, options, people
from peer_effects.test_fits import QUICK, distances


@pytest.mark.parametrize("directed", [True, False])
def test_a_matrix_of_gaps_gives_the_numbers_of_absdiff(directed):
    groups = [
        replace(one, pairs={"gap": np.abs(np.subtract.outer(*[one.nodes["x"].to_numpy()] * 2))})
        for one in people([25, 20], directed=directed)
    ]
    found = []
    for factor in ("absdiff(x)", "pair(gap)"):
        entry = model(links=["constant", "same(sex)", f"{factor}*same(sex)"])
        networks = family.simulate(groups, entry, TRUTH | {f"links:{factor}*same(sex)": -0.5}, 1)
        fit = family.fit(networks, entry, options(chains=2, warmup=100, max_draws=100), seed=1)
        found.append([[one.edges for one in networks], fit.draws])
    np.testing.assert_equal(*found)
    assert np.isfinite(fit.draws).all()


def test_a_directed_relation_and_a_distance_are_recovered():
    random = np.random.default_rng(0)
    groups = [
        replace(one, pairs={"advice": random.random((35, 35)) < 0.1, "km": random.exponential(size=(35, 35))})
        for one in people([35] * 8)
    ]
    entry = model(links=["constant", "same(sex)", "pair(advice)", "pair(km)"])
    truth = TRUTH | {"links:pair(advice)": 1.5, "links:pair(km)": -0.6}
    fit = family.fit(family.simulate(groups, entry, truth, 1), entry, options(**QUICK), seed=1)
    assert fit.status == "ok" and (distances(fit, truth) < 3.5).all()
    assert fit.estimates.set_index("term")["std_error"]["links:pair(advice)"] < 0.2


def test_a_missing_value_stops_the_fits_that_have_its_network():
    entry = model(links=["constant", "pair(kin)"], latent_dimensions=0)
    truth = {"peer_effect": 0.2, "own:x": 1, "friends:x": 0, "links:constant": -2, "links:pair(kin)": 1}
    groups = [replace(one, pairs={"kin": np.eye(30, k=1)}) for one in people([30, 30])]
    whole, other = family.simulate(groups, entry, truth, 1)
    networks = [whole, replace(other, pairs={"kin": np.diag([np.nan], 29)})]
    family.check(networks, entry, options(networks=["g0"]))
    with pytest.raises(InputError, match=r"'g1'.*missing for 1 of 435 pairs, such as \('p0', 'p29'\)"):
        family.check(networks, entry, options())
