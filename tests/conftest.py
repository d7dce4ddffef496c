from pathlib import Path

import pytest
from hypothesis import settings

# Seeded and quick: the same examples on every run, and no deadline for a first call that compiles.
settings.register_profile("netform", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("netform")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared is missing")
    return folder
