"""Numbers as readers see them."""

import math

MISSING = "–"


def number(value: float, digits: int = 2) -> str:
    """A number with a real minus sign and grouped thousands; a dash if it is missing."""
    if math.isnan(value):
        return MISSING
    text = f"{value:.2e}" if abs(value) >= 1e12 else f"{value:z,.{digits}f}"
    return text.replace("inf", "∞").replace("-", "−")


def decimals(error: float) -> int:
    """The decimals that show two digits of a standard error: at least 2, and at most 8."""
    return min(max(1 - math.floor(math.log10(error)), 2), 8) if 0 < error < math.inf else 2


def interval(lower: float, upper: float, digits: int = 2) -> str:
    """An interval in brackets; a dash if both ends are missing."""
    if math.isnan(lower) and math.isnan(upper):
        return MISSING
    return f"[{number(lower, digits)}, {number(upper, digits)}]"


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 network", "1,204 links"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
