"""A formula beside the lists, and in the keys that name its terms."""

import subprocess
import sys

import numpy as np
import pytest

import netform
from netform import InputError
from netform.config.study import checked_model
from netform.families.potential.model import model_terms, term_position
from netform.runtime import resources
from netform.sources import PACKAGE
from potential.formulas import terms_of


def test_a_formulas_rows_come_before_the_lists_and_are_found_by_either_name():
    model = {"indirect": ["same(race)"], "formula": "mutual + edges + gwesp", "gwdsp": ["estimated"]}
    terms = terms_of(model)
    names = ["mutual", "edges", "gwesp.OTP", "gwesp.OTP.decay", "indirect:same(race)", "gwdsp:estimated"]
    assert list(map(str, terms)) == [*names, "decay:gwdsp:estimated"]
    others = [" Mutual ", "direct: constant", "gwesp.otp", "decay:gwesp:estimated", "indirect: same( RACE )"]
    assert [term_position(name, terms) for name in others] == [0, 1, 2, 3, 4]
    with pytest.raises(InputError, match=r"Did you mean 'gwesp\.OTP'"):
        term_position("gwesp", terms)
    assert list(map(str, model_terms({"formula": "edges + mutual + nodematch('x')"}))) == [
        "edges",
        "mutual",
        "nodematch.x",
    ]


def test_every_key_that_names_a_term_takes_the_formulas_names():
    model = {"formula": "edges + nodematch('sex') + mutual"}
    truth = {"edges": -3.0, "nodematch.sex": 1.0, "mutual": 1.5}
    keys = {"format": "simulated", "sizes": [60, 50], "attributes": {"sex": {"f": 0.5, "m": 0.5}}}
    data = netform.read_dataset(1, model=model, truth=truth, **keys)
    listed = {"direct": ["constant", "same(sex)"], "mutual": ["constant"]}
    renamed = dict(zip(map(str, model_terms(listed)), truth.values(), strict=True))
    same = netform.read_dataset(1, model=listed, truth=renamed, **keys)
    assert np.array_equal(data.networks[0].edges, same.networks[0].edges)

    prior = {"terms": {"nodematch.sex": {"mean": 2, "variance": 1e-6}}}
    model |= {"fixed_effects": True, "random_coefficients": ["mutual"]}
    fit = netform.fit(data, model, 1, pool=True, prior=prior, start={"edges": -3}, min_ess=20, max_r_hat=1.5)
    assert fit.terms == [*truth, "direct:network(name=2)", "spread:mutual"]
    assert fit.estimates["estimate"][1] == pytest.approx(2, abs=0.005)
    assert fit.details["listed_names"] == dict(zip(truth, renamed, strict=True))
    coefficients = dict(zip(fit.terms, fit.estimates["estimate"], strict=True)) | {
        "direct:network(name=2)": -30
    }
    links = [len(netform.simulate(network, model, coefficients).edges) for network in data.networks]
    assert links[0] > 0 == links[1]


def test_the_workflow_counts_a_formulas_terms_without_heavy_imports():
    def seconds(**model):
        return resources.simulating({"sizes": [100], "copies": 1}, checked_model(model)).seconds

    listed = seconds(direct=["constant", "both_each(x)"], istar=[2, 3], gwesp=["estimated"])
    assert (
        seconds(formula="edges + nodematch('x', diff=T) + istar(2:3) + gwesp")
        == listed
        > seconds(formula="edges")
    )
    code = "import sys, netform.runtime.resources; print({'numba', 'pandas', 'scipy'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True)
    assert done.stdout == "set()\n"
