"""Checking a fit's `assessment` entry, before anything is sampled."""

from collections.abc import Sequence

from netform.data.network import Network
from netform.descriptives.tables import check_groups
from netform.errors import within
from netform.families import Options


def check_assessment(networks: Sequence[Network], fit_options: Options) -> None:
    """Raise `InputError` for a group that the networks do not have, or that has too many levels."""
    with within("assessment.groups"):
        check_groups(networks, fit_options["assessment"].get("groups", ()))
