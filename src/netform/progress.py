"""Keeping a long computation's progress lines few."""

import time
from collections.abc import Callable


def throttled(progress: Callable[[str], None], seconds: float) -> Callable[[str], None]:
    """Passes a line on only if `seconds` have gone by since the last one that it passed, or since this call."""
    last = time.monotonic()

    def show(line: str) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            progress(line)

    return show
