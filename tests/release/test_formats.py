"""Results stored by earlier releases open whole. The folders hold simulated data, and are never rewritten."""

from pathlib import Path

import numpy as np

import netform
from netform.data.store import load_dataset

FORMAT_1 = Path(__file__).parent / "format1"
MODEL = {"direct": ["constant", "same(sex)"]}


def test_format_1_opens_and_is_consistent():
    dataset = load_dataset(FORMAT_1 / "data")
    (network,) = dataset.networks
    assert (network.size, network.max_out_degree, network.attributes) == (12, 5, ["sex"])
    assert dataset.truth == {"direct:constant": -2, "direct:same(sex)": 1}

    posterior, point = netform.load_fit(FORMAT_1 / "posterior"), netform.load_fit(FORMAT_1 / "point")
    for fit in (posterior, point):
        assert list(fit.estimates["observed"]) == list(netform.statistics(network, MODEL))
    assert posterior.draws.shape == (4, 40, 2)
    np.testing.assert_allclose(posterior.draws.mean(axis=(0, 1)), posterior.estimates["estimate"])
    np.testing.assert_allclose(np.sqrt(np.diag(point.covariance)), point.estimates["std_error"])
