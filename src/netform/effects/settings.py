"""A fit's `effects` entry. The workflow reads this while it plans its jobs, so nothing heavy is imported."""

from collections.abc import Mapping
from typing import Any

from netform.config.study import checked_fit


def effect_settings(fit_options: Mapping[str, Any]) -> dict[str, Any] | None:
    """The keys of `effects` with their defaults; None if it is off, or if the fit is of another family."""
    entry = fit_options.get("effects", False)
    if entry is True:
        entry = checked_fit({}, "potential")["effects"]
    return dict(entry) if entry else None
