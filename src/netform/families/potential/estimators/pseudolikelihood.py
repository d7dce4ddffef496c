"""The pseudo-likelihood and its maximum (Mele 2010, appendix B.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit

from netform.families.potential.estimators.design_matrix import DesignMatrix
from netform.families.potential.estimators.linear import null_directions, terms_along
from netform.families.potential.game.newton import newton_iterates


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where Newton's method ended.

    Attributes:
        information: The negative Hessian there.
        unbounded: The terms whose estimate does not exist: they separate links from non-links, or their change
            statistics are collinear in this network. Empty if `theta` is the maximum.
    """

    theta: np.ndarray
    value: float
    information: np.ndarray
    unbounded: list[int]


def evaluate(designs: Sequence[DesignMatrix], theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The log pseudo-likelihood, its gradient and its negative Hessian."""
    value, gradient, information = 0.0, np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
    for network in designs:
        own = network.present
        for rows, counts in network.tables():
            utility = rows @ theta[own]
            absent, present = counts.T
            yes, no = expit(utility), expit(-utility)
            tail = np.log1p(np.exp(-np.abs(utility)))
            value -= absent @ (np.maximum(utility, 0) + tail) + present @ (np.maximum(-utility, 0) + tail)
            gradient[own] += (present * no - absent * yes) @ rows
            information[np.ix_(own, own)] += rows.T * ((absent + present) * yes * no) @ rows
    return float(value), gradient, information


def maximise(designs: Sequence[DesignMatrix]) -> Maximum:
    """Newton's method from zero. The function is concave, so the start does not matter."""
    theta = np.zeros(len(designs[0].game.terms))
    value, _, design = evaluate(designs, theta)
    scale = np.sqrt(np.diag(design))
    if len(collinear := null_directions(design)):
        return Maximum(theta, value, design, terms_along(collinear))

    def solve(information: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(information / np.outer(scale, scale), gradient / scale, rcond=1e-15)[0] / scale

    for point in newton_iterates(partial(evaluate, designs), theta, solve):
        # Under separation the gain vanishes while each step still moves some link's utility by about 1.
        if point.gain < 1e-7 and point.step @ design @ point.step > 0.01:
            break
        if point.gain < 1e-9:
            return Maximum(point.theta + point.step, point.value, point.information, [])
    return Maximum(point.theta, point.value, point.information, terms_along((point.step * scale)[None]))
