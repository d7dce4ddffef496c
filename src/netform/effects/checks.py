"""Checking a fit's `effects` entry, before anything is sampled."""

from collections.abc import Sequence

from netform.data.network import Network
from netform.descriptives.tables import check_groups
from netform.effects.settings import effect_settings
from netform.errors import within
from netform.families import Options


def check_effects(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` for a group that the networks do not have, or that has too many levels."""
    with within("effects.groups"):
        check_groups(networks, (effect_settings(options) or {}).get("groups", ()))
