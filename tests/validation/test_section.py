"""What the report says of intervals that hold too few schools."""

import pandas as pd
import pytest

from netform.files import write_tables
from netform.report.blocks import Notice
from netform.report.results import Results
from netform.report.validation import track_record
from netform.validation.scores import SUMMARY_COLUMNS


def notices(root, coverages):
    config = {
        "models": {"m": {"random_coefficients": ["direct:constant"]}},
        "fits": {"f": {"model": "m", "validation": {"folds": 5}, "assessment": {"checks": False}}},
    }
    results = Results(config, root)
    rows = [(outcome, 80, 1, 0, share, 4, 1, 0, 0.95, 4) for outcome, share in coverages.items()]
    write_tables({"summary": pd.DataFrame(rows, columns=SUMMARY_COLUMNS)}, results.path("validation", "f"))
    return [block.text for block in track_record(results, "f") if isinstance(block, Notice)]


def test_an_outcome_that_is_predicted_badly_is_named_beside_a_policy(tmp_path):
    (text,) = notices(tmp_path, {"freeman:race=black": 0.7, "friends": 0.95, "isolates": 0.4})
    assert "for people without a link (40%)" in text and "the Freeman index for race black (70%)" in text
    assert "friends per head" not in text and "terms of degrees" in text


def test_the_groups_of_an_outcome_that_is_named_do_not_crowd_out_another(tmp_path):
    by_group = {f"isolates:race={level}": 0.5 for level in ("asian", "black", "white")}
    (text,) = notices(tmp_path, {"isolates": 0.4, **by_group, "freeman:race=black": 0.7})
    assert "(40%), the Freeman index for race black (70%)" in text


@pytest.mark.parametrize(("share", "expected"), [(0.9, 0), (0.85, 1)])
def test_a_shortfall_that_chance_explains_is_not_warned_of(tmp_path, share, expected):
    """Honest intervals hold 72 of 80 or fewer with a chance of 4.7%, and 68 or fewer with one of 0.06%."""
    assert len(notices(tmp_path, {"friends": share, "isolates": 0.95})) == expected
