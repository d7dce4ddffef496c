import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from estimators.small_games import UNDIRECTED, adjacency, game_of, random_network
from netform.config.schema import checked
from netform.errors import InputError
from netform.files import write_tables
from netform.plots.style import rendered
from netform.report.blocks import Figure, Finding, Table
from netform.report.results import Results
from netform.report.studies.estimators import blocks
from netform.studies import estimators as study
from netform.studies.batches import run_batch, study_tables
from netform.studies.estimators.design import TABLES, published, to_theta


def options_of(**entry):
    return checked("studies/estimators", {"kind": "estimators", "bound_draws": 100, "sizes": [50], **entry})


def tables_of(options):
    return study_tables(options, [run_batch(options, batch, 3) for batch in range(options["jobs"])])


def section_of(options, tables, root):
    results = Results({"studies": {"grid": options}}, root)
    write_tables(tables, results.path("studies", "grid"))
    return blocks(results, "grid")


def test_coefficients_give_the_papers_potential():
    network = random_network(9, False, density=0.5)
    g, x = adjacency(network), network.nodes["x"].to_numpy()
    alpha1, alpha2, beta, gamma = parameters = np.array([-2, 1, 0.7, -1.3])
    potential = ((alpha1 + alpha2 * (x[:, None] == x)) * g).sum()
    potential += beta / 18 * (g @ g).sum() + gamma / 54 * np.trace(g @ g @ g)
    assert to_theta(9) @ parameters @ game_of(network, UNDIRECTED).observed == pytest.approx(potential)


def test_bound_matches_the_closed_form_without_externalities():
    options = options_of(truths=[[-1, 0.5, None, None]], bound_draws=5000)
    bound = study.run(options, study.tasks(options)[0], 1)["std_error"].to_numpy()
    across, within = (1 / (4 * pairs * expit(u) * expit(-u)) for pairs, u in ((625, -2), (600, -1)))
    assert bound == pytest.approx(np.sqrt([across, across + within]), rel=4 / np.sqrt(2 * 5000))


def test_every_published_table_has_all_its_cells():
    paper = published()
    for truth, name in TABLES.items():
        cells = paper[paper["published_table"] == f"Table {name}"].groupby("n").size()
        assert len(cells) >= 3
        assert (cells == 3 * sum(value is not None for value in truth)).all()


def test_failures_are_counted_and_never_cover():
    rows = pd.DataFrame(
        {
            "replication": range(5),
            "estimator": ["cramer_rao", *["mple"] * 4],
            "estimate": [np.nan, 1, -3, 0, np.nan],
            "std_error": [0.7, 1, 1, np.nan, np.nan],
            "status": ["ok", "ok", "ok", "degenerate", "not_identified"],
        }
    ).assign(design="made up", n=9, parameter="beta", truth=0.0, seconds=1.0)
    tables = study.summarise(options_of(), rows)
    row = tables["summary"].iloc[0]
    assert list(row[["failed", "without_estimate", "replications", "coverage", "cramer_rao"]]) == [
        2,
        1,
        4,
        0.25,
        0.7,
    ]
    assert row["rmse"] == pytest.approx(np.sqrt(10 / 3))
    assert list(tables["failures"]["count"]) == [1, 1]


def test_numbers_do_not_depend_on_jobs_or_on_other_entries():
    alone = tables_of(options_of(replications=2, estimators=["mcmc_mle"], jobs=1))["replications"]
    among = tables_of(options_of(replications=3, estimators=["mple", "mcmc_mle"], sizes=[30, 50]))[
        "replications"
    ]
    joined = alone.merge(among, on=["n", "replication", "estimator", "parameter"])
    assert len(joined) == len(alone)
    np.testing.assert_array_equal(joined["estimate_x"], joined["estimate_y"])


def test_narrow_ranges_come_from_starting_at_the_truth(tmp_path):
    entry = {"replications": 30, "sizes": [100], "estimators": ["mple", "mean_field_stopped"]}
    for start in ("truth", "mple"):
        tables = tables_of(options := options_of(**entry, start=start))
        row = tables["summary"].iloc[-1]
        assert (row["estimator"], row["parameter"]) == ("mean_field_stopped", "gamma")
        assert row["rmse"] < 0.1 if start == "truth" else row["rmse"] > row["cramer_rao"] / 2
    findings = [block.text for block in section_of(options, tables, tmp_path) if isinstance(block, Finding)]
    assert "4 of 4 for MPLE" in findings[-1]


@pytest.mark.parametrize(
    "entry", [{}, {"truths": [[-4, 0, None, -2]], "sizes": [6]}], ids=["paper", "all fail"]
)
def test_report_section(entry, tmp_path):
    tables = tables_of(options := options_of(replications=2, **entry))
    section = section_of(options, tables, tmp_path)
    assert len(next(block for block in section if isinstance(block, Table)).rows) == len(tables["summary"])
    assert rendered(next(block for block in section if isinstance(block, Figure)).figure)[0].startswith(
        b"\x89PNG"
    )


@pytest.mark.parametrize(("truth", "words"), [([-2, 1, 2], "four values"), ([None, 1, 0, 0], "only β and γ")])
def test_wrong_truths_are_refused(truth, words):
    with pytest.raises(InputError, match=words):
        study.tasks(options_of(truths=[truth]))
