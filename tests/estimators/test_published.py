"""The field's classic networks against R's ergm, from each published formula and netform's own start."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netform

STATISTICS = ["mesa_terms", "dixon_terms"]
PSEUDO = ["mesa_mple", "dixon_mple", "dixon_mple3"]
ESTIMATED = [
    *(
        "flo_dyadind",
        "flo_triangle",
        "flo_offset",
        "samplk_mutual",
        "samplk_gwesp",
        "samplk_twopath",
        "samplk_bd",
    ),
    *("samplk_odegrees", "samplk_missing", "mesa_gwesp", "mesa_gwdegree", "mesa_offset", "mesa_curved"),
    *("mesa_nodemix", "mesa_absdiffcat", "mesa_degrees", "dixon_gwesp", "magnolia_gwesp", "goey_weekday"),
    *("bergm_mesa_gwesp", "vignette_mesa_factors"),
]
HOUSEHOLDS = {
    "direct": ["constant", "network(small)", "network(large)", "same(gender)", "absdiff(age)"],
    "two_stars": ["constant"],
    "triangles": ["constant", "network(largest)"],
}


def households(folder):
    files = {name: folder / f"{name}.csv" for name in ("nodes", "edges")}
    table = pd.read_csv(folder / "networks.csv", dtype={"network": str}).query(
        "weekday == 1 and included == 1"
    )
    data = netform.read_dataset(format="table", directed=False, **files)
    return [
        replace(
            own,
            variables={
                "small": 1.0 * (own.size <= 3),
                "large": 1.0 * (own.size >= 5),
                "largest": 1.0 * (own.size >= 6),
            },
        )
        for own in map(data.network, table["network"])
    ]


@pytest.fixture(scope="module")
def cases(shared):
    return json.loads((shared / "reference/published.json").read_text(encoding="utf-8"))


def test_every_case_is_tested(cases):
    assert set(cases) == {*STATISTICS, *PSEUDO, *ESTIMATED}


@pytest.mark.parametrize("name", [*STATISTICS, *PSEUDO, *ESTIMATED])
def test_a_published_case_is_reproduced(shared, cases, name):
    case = cases[name]
    folder, order = shared / "data/classic" / case["dataset"], slice(None)
    model = {key: case[key] for key in ("formula", "constraints") if key in case}
    model |= {"offsets": case["offset"]} if "offset" in case else {}
    if name == "goey_weekday":
        networks, model, order = households(folder), HOUSEHOLDS, [0, 1, 2, 4, 5, 3, 6, 7]
    else:
        files = {name: folder / f"{name}.csv" for name in ("nodes", "edges")}
        networks = netform.read_dataset(format="table", directed=case["directed"], **files).networks
    if name == "samplk_missing":
        edges = networks[0].edges
        networks = [
            replace(networks[0], edges=edges[~np.isin(edges[:, 0], [0, 6])], nonrespondents=np.array([0, 6]))
        ]

    def published(key):
        return np.array(list(case[key].values()), float)[order]

    if "observed" in case:
        observed = sum(netform.statistics(network, model) for network in networks)
        assert observed.to_numpy() == pytest.approx(published("observed"), abs=1e-5)
    if "mple" in case:
        fit = netform.fit(networks, model, method="mple", pool=True)
        assert fit.estimates["estimate"].to_numpy() == pytest.approx(published("mple"), abs=1e-5)
    if name in ESTIMATED:
        posterior = {"method": "langevin", "prior": {"variance": 100}, "min_ess": 1500}
        keys = posterior if case["method"] == "posterior" else {"method": "mcmc_mle"}
        fit, errors = netform.fit(networks, model, pool=True, **keys), published("std_errors")
        assert name == "goey_weekday" or fit.terms == list(case["coefficients"])
        exists = np.isfinite(published("coefficients"))
        assert list(fit.estimates["status"] == "ok") == list(exists)
        gaps = np.abs(fit.estimates["estimate"] - published("coefficients"))
        assert (gaps <= 0.3 * errors)[exists].all(), fit
        assert fit.estimates["std_error"][exists].to_numpy() == pytest.approx(errors[exists], rel=0.2)
