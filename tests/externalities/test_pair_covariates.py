"""Covariates of pairs under `homophily`."""

from dataclasses import replace

import numpy as np
import pytest

from externalities.test_family import TRUTH, assert_recovered
from externalities.tools import fitted, model_of, options_of, people
from netform.errors import InputError
from netform.families.externalities import family


def with_gaps(networks):
    return [
        replace(one, pairs={"gap": np.abs(np.subtract.outer(*[one.nodes["age"].to_numpy()] * 2))})
        for one in networks
    ]


@pytest.mark.parametrize("externality", ["common_friends", "reciprocity"])
def test_a_matrix_of_gaps_gives_the_numbers_of_absdiff(externality):
    villages, found = with_gaps(people([30, 12], externality == "reciprocity")), []
    for factor in ("absdiff(age)", "pair(gap)"):
        model = model_of(homophily=["constant", factor], externality=externality, random_effects=False)
        truth = {"homophily:constant": -0.8, f"homophily:{factor}": -0.5, "externality": 0.1}
        networks = family.simulate(villages, model, truth, 1)
        fit = fitted(networks, model, pool=True, max_draws=20, simulations=2)
        found.append(
            [[one.edges for one in networks], fit.draws, fit.tables["simulated_against_observed"].to_dict()]
        )
    np.testing.assert_equal(*found)
    assert np.isfinite(fit.draws).all()


def test_kinship_is_recovered_in_a_village():
    kin = np.triu(np.random.default_rng(0).random((70, 70)) < 0.05, 1)
    model = model_of(homophily=["constant", "differ(group)", "pair(kin)"])
    truth = TRUTH | {"homophily:pair(kin)": 1.0}
    fit = fitted(
        family.simulate([replace(*people([70]), pairs={"kin": kin | kin.T})], model, truth, 1), model
    )
    assert_recovered(fit, truth)
    assert fit.estimates.set_index("term")["std_error"]["homophily:pair(kin)"] < 0.25


def test_a_directed_relation_acts_in_its_own_direction():
    advice = np.random.default_rng(0).random((50, 50)) < 0.15
    model = model_of(
        homophily=["constant", "pair(advice)"],
        externality="reciprocity",
        selection="uniform",
        random_effects=False,
    )
    truth = {"homophily:constant": -1.2, "homophily:pair(advice)": 1.2, "externality": 0.5}
    (network,) = family.simulate([replace(*people([50], True), pairs={"advice": advice})], model, truth, 1)
    senders, receivers = network.edges.T
    assert advice[senders, receivers].sum() > 1.5 * advice[receivers, senders].sum()
    assert_recovered(fitted([network], model), truth)


def test_only_the_chosen_networks_need_the_covariate():
    first, second = people([8, 8])
    networks, model = [*with_gaps([first]), second], model_of(homophily=["constant", "pair(gap)"])
    family.check(networks, model, options_of(networks=["0"]))
    with pytest.raises(InputError, match="no pair covariate 'gap' in network '1'"):
        family.check(networks, model, options_of())
