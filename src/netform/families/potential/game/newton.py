"""Newton's method with step halving, for concave functions."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

_MOST_STEPS, _MOST_HALVINGS = 100, 40


class Iterate(NamedTuple):
    """A point, with the function's value, gradient and negative Hessian there, and the full step from it."""

    theta: np.ndarray
    value: float
    gradient: np.ndarray
    information: np.ndarray
    step: np.ndarray

    @property
    def gain(self) -> float:
        """Twice what the step promises."""
        return float(self.gradient @ self.step)


def newton_iterates(
    evaluate: Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]],
    theta: np.ndarray,
    solve: Callable[[np.ndarray, np.ndarray], np.ndarray] = np.linalg.solve,
) -> Iterator[Iterate]:
    """The iterates from `theta` on, of which the caller takes as many as it needs."""
    found = evaluate(theta)
    for _ in range(_MOST_STEPS):
        point = Iterate(theta, *found, solve(found[2], found[1]))
        yield point
        # Where the function is all but linear the step is vast, and only the halvings below 1 are counted.
        vast = max(int(np.frexp(np.abs(point.step).max(initial=0))[1]), 0)
        for halvings in range(_MOST_HALVINGS + vast):
            theta = point.theta + np.ldexp(point.step, -halvings)
            found = evaluate(theta)
            if found[0] >= point.value - 1e-12 * abs(point.value):
                break
