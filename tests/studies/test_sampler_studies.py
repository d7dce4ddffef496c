"""The studies exchange_accuracy, mixing and mean_field_error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from netform import seeds
from netform.config.schema import checked_kind
from netform.errors import InputError
from netform.files import write_tables
from netform.plots.style import rendered
from netform.report.blocks import Figure, Finding, Table
from netform.report.cells import cells
from netform.report.results import Results
from netform.report.studies import exchange_accuracy, mean_field_error, mixing
from netform.studies.batches import run_batch, study_tables
from netform.studies.exact_posterior import ExactPosterior
from netform.studies.mean_field_error.limits import block_limit, segregated_limit, upper_bound

ENTRIES = {
    "exchange_accuracy": {"sizes": [30], "steps": [100, 4000], "sweeps": [1], "iterations": 4000},
    "mixing": {"sizes": [20], "replications": 3, "max_sweeps": 300, "resolution": 21},
    "mean_field_error": {"truths": [[-2, 1, -2, 3], [-2, 1, 2, 0]], "sizes": [6, 20, 40], "sweeps": 2000},
}


def run_study(kind, entry):
    options = checked_kind("studies", "kind", {"kind": kind, **entry}, kind)
    return options, study_tables(options, [run_batch(options, batch, 1) for batch in range(options["jobs"])])


def stored(root, entries):
    results = Results({"studies": {}}, root)
    for kind, entry in entries.items():
        results.config["studies"][kind], tables = run_study(kind, entry)
        results.path("studies", kind).mkdir(parents=True)
        write_tables(tables, results.path("studies", kind))
    return results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("results"), ENTRIES)


def test_only_a_short_auxiliary_chain_widens_the_posterior(results):
    summary = results.table("studies", "exchange_accuracy", "summary")
    short, right = summary[summary["length"] == 100], summary[summary["length"] != 100]
    assert len(right) == 6
    assert (short["width"] > 1.5).all()
    assert short["kl"].min() > 5 * right["kl"].max()
    effective = (right["std_error"] / right["mcse"]) ** 2
    assert ((right["mean"] - right["exact_mean"]).abs() < 4 * right["mcse"]).all()
    assert ((right["width"] - 1).abs() < 4 / np.sqrt(2 * effective)).all()
    assert (right["ks"] < 2 / np.sqrt(effective)).all()


def test_distances_from_a_nearly_normal_posterior_have_their_closed_forms():
    posterior = ExactPosterior(1000, np.array([128_000.0, 11_600.0]), 3)
    mode, covariance = posterior.normal_approximation()
    found = posterior.compare(seeds.generator(1).multivariate_normal(mode, 4 * covariance, 200_000))
    widest = np.sqrt(8 * np.log(2) / 3)
    assert found["exact_std_error"] == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.001)
    assert found["ks"] == pytest.approx([stats.norm.cdf(widest) - stats.norm.cdf(widest / 2)] * 2, abs=0.005)
    # Bins lose a little of the divergence.
    assert found["kl"] == pytest.approx([1.5 - np.log(2)] * 2, rel=0.1)


def test_local_chains_cross_at_high_temperature_only(results):
    summary = results.table("studies", "mixing", "summary")
    local = summary[summary["sampler"] != "inversion"]
    assert set(local["region"]) == {"high", "low"}
    assert (local["crossed"] == np.where(local["region"] == "high", 3, 0)).all()
    assert local.loc[local["region"] == "low", "median_sweeps"].isna().all()
    # Mutual utility alone is low temperature as published, and mixes all the same.
    assert (local[["region_as_published", "region"]] == ["low", "high"]).all(axis=1).sum() == 2
    assert (summary.loc[summary["sampler"] == "inversion", "crossed"] == 3).all()


def test_the_low_region_without_cycles_begins_at_a_beta_of_four(results):
    regions = results.table("studies", "mixing", "regions").query("figure == 3")
    assert regions.query("beta < 4")["region"].eq("high").all()
    assert regions.query("beta > 4 and beta == -2 * alpha")["region"].eq("low").all()


def test_the_mean_field_keeps_its_bound_and_the_correction_takes_most_of_its_error(results):
    summary = results.table("studies", "mean_field_error", "summary")
    assert list(summary["method"][:2]) == ["exact", "path_sampling"]
    assert (summary["error"] > summary["lower_bound"]).all()
    assert (summary["error_corrected"].abs() < summary["error"].abs() / 50 + 4 * summary["exact_error"]).all()
    for _, rows in summary.groupby("design"):
        assert (np.diff((rows["exact"] - rows["block_limit"]).abs()) < 0).all()


@settings(max_examples=15)
@given(st.floats(-3, 1), st.floats(-1, 2), st.floats(-4, 5), st.floats(0.2, 0.8))
def test_the_limits_agree_with_each_other_and_with_the_closed_form(first, second, beta, share):
    shares, alpha = np.array([share, 1 - share]), first + second * np.eye(2)
    assert block_limit(shares, alpha, 0, 0)[0] == pytest.approx(
        shares @ np.logaddexp(0, 2 * alpha) @ shares / 2
    )
    assert block_limit(shares, alpha, beta, 0)[0] <= upper_bound(shares, alpha, beta) + 1e-7
    apart = np.where(np.eye(2), alpha, -15)
    assert segregated_limit(shares, alpha, beta) == pytest.approx(
        block_limit(shares, apart, beta, 0)[0], abs=1e-6
    )
    assert segregated_limit(shares, alpha, beta) == pytest.approx(upper_bound(shares, apart, beta), abs=1e-6)


def check_section(module, results):
    blocks = module.blocks(results, module.__name__.rpartition(".")[2])
    assert not any("nan" in block.text for block in blocks if isinstance(block, Finding))
    tables = [cells(block) for block in blocks if isinstance(block, Table)]
    assert tables
    assert all(table.rows for table in tables)
    return blocks


@pytest.mark.parametrize("module", [exchange_accuracy, mixing, mean_field_error])
def test_each_study_has_a_finding_a_figure_and_a_table_in_the_report(module, results):
    blocks = check_section(module, results)
    assert isinstance(blocks[0], Finding)
    figure = next(block.figure for block in blocks if isinstance(block, Figure))
    assert rendered(figure)[0].startswith(b"\x89PNG")


def test_the_smallest_studies_run_and_are_reported_whatever_the_jobs(tmp_path):
    entries = {
        "exchange_accuracy": {"sizes": [10], "steps": [], "sweeps": [], "iterations": 100, "truth": [-20, 0]},
        "mixing": {
            "designs": [{"alpha": 0}],
            "sizes": [4],
            "samplers": ["inversion"],
            "alphas": [],
            "resolution": 5,
        },
        "mean_field_error": {"truths": [[-1, 0, 0, 0]], "sizes": [4, 9]},
    }
    results = stored(tmp_path, entries)
    for module in (exchange_accuracy, mixing, mean_field_error):
        check_section(module, results)
    assert results.table("studies", "mean_field_error", "summary")["error"].abs().max() < 1e-9
    entry = entries["mixing"] | {"sizes": [4, 5, 6]}
    one, three = (run_study("mixing", entry | {"jobs": jobs})[1]["replications"] for jobs in (1, 3))
    assert one.equals(three)


@pytest.mark.parametrize(
    ("kind", "entry", "words"),
    [
        ("exchange_accuracy", {"truth": [1]}, "two numbers"),
        ("mixing", {"designs": [{"alpha": 1, "gamma": 2}]}, "'gamma' is not a key"),
        ("mean_field_error", {"truths": [[1, 2, 3]]}, "four numbers"),
    ],
)
def test_a_wrong_entry_is_refused(kind, entry, words):
    with pytest.raises(InputError, match=words):
        run_study(kind, entry)
