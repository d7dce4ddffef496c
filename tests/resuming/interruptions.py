"""Checkpoints that save at every chance, and stop the work as a kill would."""

import pandas as pd
import pytest

from netform.checkpoints import Checkpoint


class KilledError(Exception):
    pass


class Fragile(Checkpoint):
    """It counts its saves, and does not survive the `last` one."""

    def __init__(self, folder, rule=None, last=None, seconds=0):
        super().__init__(folder, "identity", rule, seconds)
        self.saves, self.last = 0, last

    def save(self, *arguments):
        super().save(*arguments)
        self.saves += 1
        if self.saves == self.last:
            raise KilledError


def interrupt(work, folder, last, rule=None):
    with pytest.raises(KilledError):
        work(Fragile(folder, rule, last))


def assert_same_tables(found, expected):
    assert list(found) == list(expected)
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)


def assert_same_fit(found, expected):
    assert found.draws.tobytes() == expected.draws.tobytes()
    assert (found.status, found.message, found.details) == (
        expected.status,
        expected.message,
        expected.details,
    )
    assert_same_tables(
        {"estimates": found.estimates, **found.tables}, {"estimates": expected.estimates, **expected.tables}
    )
