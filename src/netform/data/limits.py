"""The largest input that is read. Each limit lies well above the largest surveys of whole networks."""

from pathlib import Path

from netform.errors import InputError

LIMITS = {
    "bytes": 500_000_000,
    "people": 1_000_000,
    "people in one network": 100_000,
    "links": 5_000_000,
    "unknown links": 5_000_000,
    "pair values": 50_000_000,
    "rows": 5_000_000,
    "cells": 250_000_000,
}
#: The most levels of an attribute that a model expands into a term each.
MOST_EXPANDED_LEVELS = 100


def check_limit(what: str, count: int, place: object) -> None:
    """Refuse a `count` of `what`, a key of `LIMITS`, that is over its limit."""
    if count > LIMITS[what]:
        raise InputError(
            f"{place} has more than {LIMITS[what]:,} {what}, which is netform's limit. "
            "Check that it is the right input, or split it into smaller parts."
        )


def check_file(path: Path) -> None:
    """Refuse a file that is missing or too large, without reading it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a file is needed. Name the file itself.")
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check its name. {where_paths_start(path)}".strip())
    check_limit("bytes", path.stat().st_size, path)


def where_paths_start(path: Path) -> str:
    return "" if path.is_absolute() else f"A relative path is read from {Path.cwd()}."
