"""The generalised inverse normal distribution (Robert 1991), and the samplers of the paper's Appendix D.

Its kernel is |z|^(-nu) exp(-(1/z - location)² / (2 scale²)). Everything is worked out relative to the mode,
since at a large nu the kernel itself is outside the range of a float.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from netform.errors import InputError, suggestion

Side = Literal["negative", "positive", "both"]
Rectangle = Literal["minimal", "leydold"]


def _peak(power: float, shift: float) -> float:
    """The positive root of y (y - shift) = power, without cancellation."""
    root = math.hypot(shift, 2 * math.sqrt(power))
    return (shift + root) / 2 if shift >= 0 else 2 * power / (root - shift)


def _log_positive_constant(nu: float, shift: float) -> float:
    """log C⁺ at scale 1. The closed form, exp(-shift²/4) Γ(nu - 1) D_{1-nu}(-shift), overflows."""
    peak = _peak(nu - 1, shift)
    width = min(1.0, 1 / math.sqrt(nu - 1 + peak**2))
    # In log(1/z) the integrand has one smooth peak, and on a sinh grid the trapezoid rule is exact to rounding.
    grid, step = np.linspace(-30, 7, 3701, retstep=True)
    offset = np.minimum(width * np.sinh(grid), 100)
    heights = np.exp((nu - 1) * (offset - np.expm1(offset)) - (peak * np.expm1(offset)) ** 2 / 2)
    area = float(heights @ np.cosh(grid)) * width * step
    return (nu - 1) * math.log(peak) - ((nu - 1) / peak) ** 2 / 2 + math.log(area)


def _log_kernel(x: np.ndarray, nu: float, peak: float) -> np.ndarray:
    """The log kernel at (1 + x) times the positive mode, which is 1/peak, less its value at the mode."""
    change = -x / (1 + x)
    return -nu * (np.log1p(x) + change) - (peak * change) ** 2 / 2


def _bounds(nu: float, shift: float, rectangle: Rectangle) -> np.ndarray:
    """The two ends in u of a rectangle of height 1 around the region of acceptance."""
    peak = _peak(nu, shift)
    if rectangle == "leydold":
        log_top = nu * math.log(peak) - (nu / peak) ** 2 / 2
        return np.array([-1.0, 1.0]) * peak * math.exp(_log_positive_constant(nu, shift) - log_top)
    # With q = 1 + 1/x, equation D-30 is 2q³ - (nu + peak²) q + peak² = 0. Cardano's formula gives its outer roots.
    radius = math.sqrt((nu + peak**2) / 6)
    angle = math.acos(max(-1.0, -(peak**2) / (4 * radius**3))) / 3
    ends = 1 / (2 * radius * np.cos([angle + 2 * math.pi / 3, angle]) - 1)
    return ends * np.exp(_log_kernel(ends, nu, peak) / 2)


def _positive_draws(
    random: np.random.Generator, count: int, nu: float, shift: float, rectangle: Rectangle
) -> np.ndarray:
    """Algorithm 2 at scale 1: ratio of uniforms, shifted to the mode."""
    peak = _peak(nu, shift)
    low, high = _bounds(nu, shift, rectangle)
    draws = np.empty(0)
    while len(draws) < count:
        tries = 2 * (count - len(draws)) + 4
        v = 1 - random.random(tries)
        x = random.uniform(low, high, tries) / v
        x, v = x[x > -1], v[x > -1]
        draws = np.append(draws, x[2 * np.log(v) <= _log_kernel(x, nu, peak)])
    return (1 + draws[:count]) / peak


@dataclass(frozen=True)
class GeneralisedInverseNormal:
    """GIN(nu, location, scale), on the whole line or on one side of zero."""

    nu: float
    location: float = 0.0
    scale: float = 1.0
    side: Side = "both"

    def __post_init__(self) -> None:
        if not (1 < self.nu < math.inf and 0 < self.scale < math.inf and math.isfinite(self.location)):
            raise InputError(f"{self} needs finite numbers, with nu above 1 and a scale above 0.")
        if self.side not in (sides := ("negative", "positive", "both")):
            raise InputError(f"'{self.side}' is not a side. {suggestion(self.side, sides)}")

    def _log_halves(self) -> tuple[float, float]:
        shift = self.location / self.scale
        return (
            -math.inf if self.side == "positive" else _log_positive_constant(self.nu, -shift),
            -math.inf if self.side == "negative" else _log_positive_constant(self.nu, shift),
        )

    def log_constant(self) -> float:
        """The log of the kernel's integral over the side: C⁻, C⁺ or C."""
        return (self.nu - 1) * math.log(self.scale) + float(np.logaddexp(*self._log_halves()))

    def log_density(self, z: np.ndarray | float) -> np.ndarray:
        z = np.asarray(z, float)
        outside = {"negative": z >= 0, "positive": z <= 0, "both": z == 0}[self.side]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            kernel = -self.nu * np.log(np.abs(z)) - ((1 / z - self.location) / self.scale) ** 2 / 2
        return np.where(outside, -np.inf, kernel - self.log_constant())

    def density(self, z: np.ndarray | float) -> np.ndarray:
        return np.exp(self.log_density(z))

    def sample(
        self, random: np.random.Generator, size: int = 1, rectangle: Rectangle = "minimal"
    ) -> np.ndarray:
        """Draws by Algorithm 1 (negative side), 2 (positive side) or 3 (both).

        The `minimal` rectangle is that of Hörmann and Leydold (2014). That of Leydold (2001) needs the
        constant in place of a cubic's roots, and accepts one try in four.
        """
        if self.nu <= 2:
            raise InputError(f"Drawing from a generalised inverse normal needs nu above 2, not {self.nu}.")
        if rectangle not in (rectangles := ("minimal", "leydold")):
            raise InputError(f"'{rectangle}' is not a rectangle. {suggestion(rectangle, rectangles)}")
        signs = np.full(size, -1 if self.side == "negative" else 1)
        if self.side == "both":
            negative, positive = self._log_halves()
            signs[random.random(size) < expit(negative - positive)] = -1
        draws = np.empty(size)
        for sign in np.unique(signs).tolist():
            chosen = signs == sign
            shift = sign * self.location / self.scale
            draws[chosen] = sign * _positive_draws(random, int(chosen.sum()), self.nu, shift, rectangle)
        return draws / self.scale
