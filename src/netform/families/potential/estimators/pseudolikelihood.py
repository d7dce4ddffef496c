"""The pseudo-likelihood and its maximum (Mele 2010, appendix B.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from netform.families.potential.estimators.design_matrix import Choices
from netform.families.potential.estimators.linear import null_directions, terms_along

_MOST_STEPS = 100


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


def evaluate(choices: Sequence[Choices], theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The log pseudo-likelihood, its gradient and its negative Hessian."""
    value, gradient, information = 0.0, np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
    for network in choices:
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


def maximise(choices: Sequence[Choices]) -> Maximum:
    """Newton's method from zero. The function is concave, so the start does not matter."""
    theta = np.zeros(len(choices[0].game.terms))
    value, gradient, information = evaluate(choices, theta)
    design = information
    scale = np.sqrt(np.diag(design))
    if len(collinear := null_directions(design)):
        return Maximum(theta, value, information, terms_along(collinear))
    for _ in range(_MOST_STEPS):
        step = np.linalg.lstsq(information / np.outer(scale, scale), gradient / scale, rcond=1e-15)[0] / scale
        gain = gradient @ step
        if gain < 1e-7:
            # Under separation the gain vanishes while each step still moves some link's utility by about 1.
            if step @ design @ step > 0.01:
                break
            if gain < 1e-9:
                return Maximum(theta + step, value, information, [])
        for halvings in range(40):
            trial = theta + step / 2**halvings
            found = evaluate(choices, trial)
            if found[0] >= value - 1e-12 * abs(value):
                break
        theta, (value, gradient, information) = trial, found
    return Maximum(theta, value, information, terms_along((step * scale)[None]))
