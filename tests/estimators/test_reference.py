"""Add Health community 9 against R's ergm 4.4.0."""

from dataclasses import replace

import numpy as np
import pytest

from estimators.small_games import fitted
from netform.config.study import checked_dataset
from netform.data.readers import read

SIX_TERMS = {
    "direct": ["constant", "same(sex)", "same(grade)", "same(race)"],
    "mutual": ["constant"],
    "indirect": ["constant"],
}
MLE = {
    None: ([-6.172, 0.320, 2.076, 1.344, 2.798, 0.0107], [0.115, 0.055, 0.065, 0.070, 0.110, 0.0092]),
    10: ([-6.249, 0.320, 2.077, 1.341, 2.803, 0.0213], [0.125, 0.053, 0.066, 0.067, 0.117, 0.0102]),
}


@pytest.fixture(scope="module")
def school(shared):
    entry = {"format": "addhealth_public", "path": shared / "data/addhealth", "networks": [9]}
    return read(checked_dataset({**entry, "require": ["sex", "race", "grade"]})).networks[0]


def test_directed_mple(school):
    expected = [-5.9117700, 0.2589593, 2.0875546, 1.3959220, 2.8692275, -0.0176625]
    assert fitted([school], SIX_TERMS, "mple").estimates["estimate"].to_numpy() == pytest.approx(
        expected, abs=1e-6
    )


def test_undirected_mple(school):
    network = replace(school, edges=np.unique(np.sort(school.edges), axis=0), directed=False)
    model = {"direct": ["constant", "same(grade)"], "two_stars": ["constant"], "triangles": ["constant"]}
    expected = [-4.1521712, 1.3881723, -0.0521503, 1.1520367]
    assert fitted([network], model, "mple").estimates["estimate"].to_numpy() == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(
    ("method", "cap"), [("mcmc_mle", None), ("mcmc_mle", 10), ("mean_field_corrected", None)]
)
def test_mle(school, method, cap):
    estimates = fitted([replace(school, max_out_degree=cap)], SIX_TERMS, method).estimates
    expected, errors = MLE[cap]
    assert (np.abs(estimates["estimate"] - expected) / errors).max() < 0.25
    assert estimates["std_error"].to_numpy() == pytest.approx(errors, rel=0.15)
