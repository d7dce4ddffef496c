"""The section of a fit with many terms: levels, offsets, closure and constraints."""

import numpy as np
import pytest

from netform.data.network import Dataset
from netform.families.potential.terms.term import FORBIDDEN
from netform.families.result import Fit, point_estimates
from netform.report import fit_section
from netform.report.blocks import Figure, Finding, Paragraph, Table
from netform.report.cells import cells
from netform.report.opening import flattened, notices
from netform.report.page import MOST_ROWS
from netform.report.reading import fixed_checks, how_to_read
from report.made_up import school, stored

THETA = {
    "direct:constant": -3.0,
    **{f"direct:absdiff(grade={gap})": -0.5 * gap for gap in range(1, 7)},
    **{f"direct:both(race={level})": 0.0 for level in "abcdefghijklmnop"},
    "mutual:same(sex)": -0.4,
    "gwesp:0.7": 1.2,
    "gwdsp:0.7": -0.9,
    "gwidegree:2": 2.0,
    "odegree:0": 3.0,
    "isolates:constant": 1.0,
}
BLANK = ["estimate", "std_error", "lower", "upper"]
EXTREME = (
    "The network is as extreme as it can be in {} (as when…), so the posterior there rests on the prior."
)


def fitted(message="", **notes):
    """`notes` has, for each note with `_` for its spaces, the term that gets it."""
    values = np.array(list(THETA.values()))
    covariance = 0.01 * np.eye(len(values))
    estimates = point_estimates(list(THETA), values, covariance, "ok")
    for note, term in notes.items():
        row = list(THETA).index(term)
        estimates.loc[row, "note"] = note.replace("_", " ")
        if note in ("absent", "does_not_exist", "cannot_be_linked"):
            estimates.loc[row, BLANK] = np.nan
            estimates.loc[row, "status"] = "ok" if note == "cannot_be_linked" else "not_identified"
            values[row] = 0 if note == "absent" else FORBIDDEN
    details = {"coefficients": values.tolist()}
    return Fit("posterior_mode", "ok", estimates, message, covariance=covariance, details=details)


def section(root, fits):
    results = stored(root, Dataset([school(name, 8) for name in fits]), fits, groups=())
    return list(flattened(fit_section.blocks(results, "schools", fits)))


def of_kind(blocks, kind):
    return [block for block in blocks if isinstance(block, kind)]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    levels = [term for term in THETA if "race" in term]
    fits = {
        str(k): fitted(
            EXTREME.format(levels[1 + k % 9]), absent=levels[0], rests_on_the_prior=levels[1 + k % 9]
        )
        for k in range(83)
    }
    fits["0"].message += " It is near a phase transition."
    return section(tmp_path_factory.mktemp("survey"), fits)


def test_absent_levels_and_the_prior_are_a_note_each_for_all_networks(survey):
    assert notices(survey, "warning") == []
    own, absent, prior = (entry.text for entry in notices(survey, "note"))
    assert own == "Network 0: It is near a phase transition."
    assert "direct:both(race=a) (in 83 networks)" in absent
    assert "direct:both(race=b) (in 10 networks)" in prior and "direct:both(race=j) (in 9 networks)" in prior


def test_every_term_with_an_estimate_is_drawn_and_every_row_shown(survey):
    titles = [[panel.get_title("left") for panel in one.figure.axes] for one in of_kind(survey, Figure)]
    assert [len(page) for page in titles] == [16, 12]
    assert [title for page in titles for title in page] == [k for k in THETA if k != "direct:both(race=a)"]
    assert len(of_kind(survey, Table)[-1].rows) == 83 * len(THETA) <= MOST_ROWS


def test_the_finding_joins_the_gaps_and_names_no_term_that_only_shapes_the_network(survey):
    (finding,) = of_kind(survey, Finding)
    assert finding.text.startswith(
        "Other things equal, people put a premium on links with friends in common (1.20); and a discount on links "
        "across a gap in grade (−0.50 to −3.00, by its size) and returned links within the same sex (−0.40)."
    )
    assert "50% at a decay of 0.7 and 86% at a decay of 2" in of_kind(survey, Paragraph)[1].text


def test_rows_that_are_no_estimates_say_what_they_are(tmp_path):
    terms = ["mutual:same(sex)", "direct:both(race=a)", "direct:both(race=b)", "direct:both(race=c)"]
    notes = dict(zip(["offset", "absent", "does_not_exist", "cannot_be_linked"], terms, strict=True))
    by_network, full = of_kind(section(tmp_path, {"a": fitted(**notes), "b": fitted()}), Table)
    shown = by_network.rows.set_index("Term").loc[terms, "Network a"]
    assert list(shown) == ["−0.40 (given)", "absent", "−∞", "−∞"]
    rows = {row[1]: row[2:5] for row in cells(full).rows if row[0] == "a"}
    assert [rows[term] for term in terms] == [(value, "–", "–") for value in ("−0.40", "–", "−∞", "−∞")]


def test_an_offset_stands_below_the_estimates_across_networks_and_not_among_them(tmp_path):
    blocks = section(tmp_path, {str(k): fitted(offset="mutual:same(sex)") for k in range(12)})
    (summary,) = (table for table in of_kind(blocks, Table) if table.name == "summary")
    assert list(summary.rows["Term"]) == [term for term in THETA if term != "mutual:same(sex)"]
    assert summary.note.endswith("mutual:same(sex) is an offset of −0.40.")


def test_constraints_are_said_and_their_checks_do_not_count():
    model = {"constraints": "odegrees + bd(maxout=5)"}
    assert "hold each person's links sent as observed" in how_to_read(model, ["mutual:constant"])
    assert fixed_checks(model) == {"links", "out_degree"}
    assert (how_to_read({"constraints": "bd(maxout=5)"}, ["mutual:constant"]), fixed_checks({})) == (
        "",
        set(),
    )
