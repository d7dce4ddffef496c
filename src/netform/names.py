"""Users' names, of networks, datasets and fits, as parts of paths and as sort keys."""

import hashlib
import re

_LONGEST = 100


def path_name(name: str) -> str:
    """`name` as one harmless folder name. Different names give different results.

    Letters, digits, `_` and inner `-` stay. Every other byte becomes `%XX`, as in an address.
    """
    encoded = re.sub(r"[^A-Za-z0-9_-]|^-", lambda m: "".join(f"%{b:02X}" for b in m[0].encode()), name)
    if len(encoded) > _LONGEST or not encoded:
        return f"{encoded[: _LONGEST - 20]}%-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
    return encoded


def natural_key(name: str) -> tuple[list[tuple[int, str] | str], str]:
    """A sort key under which "9" comes before "10", and "school 9" before "school 10"."""
    parts = re.split(r"([0-9]+)", name)
    numbers = [part.lstrip("0") for part in parts]
    return [(len(numbers[k]), numbers[k]) if k % 2 else part for k, part in enumerate(parts)], name
