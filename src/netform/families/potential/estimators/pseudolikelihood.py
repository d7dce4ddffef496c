"""The pseudo-likelihood and its maximum (Mele 2010, appendix B.3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit

from netform.families.potential.estimators.design_matrix import DesignMatrix
from netform.families.potential.estimators.linear import null_directions, terms_along
from netform.families.potential.fitting.problem import Prior
from netform.families.potential.game.newton import newton_iterates
from netform.families.potential.terms.parameters import Parameters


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


def _of_coefficients(
    designs: Sequence[DesignMatrix], theta: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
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


def evaluate(
    designs: Sequence[DesignMatrix],
    theta: np.ndarray,
    parameters: Parameters | None = None,
    prior: Prior | None = None,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log pseudo-likelihood, its gradient and its information; with a `prior`, those of their product."""
    parameters = parameters or Parameters(designs[0].game.terms, [])
    value, gradient, information = _of_coefficients(designs, parameters.coefficients(theta))
    if not parameters.identity:
        # A coefficient of zero leaves its decay without information, so there the reference stands in.
        jacobian = (
            parameters.jacobian(theta) if theta.any(where=~parameters.is_decay) else parameters.reference
        )
        gradient, information = gradient @ jacobian, jacobian.T @ information @ jacobian
    if prior:
        return (
            value + float(prior.log_density(theta)),
            gradient + prior.gradient(theta),
            information + prior.precision,
        )
    return value, gradient, information


def maximise(
    designs: Sequence[DesignMatrix],
    parameters: Parameters | None = None,
    prior: Prior | None = None,
    hold_decays: bool = False,
) -> Maximum:
    """Newton's method from zero, where the function is concave; decays are set free from that maximum on."""
    parameters = parameters or Parameters(designs[0].game.terms, [])
    function = partial(evaluate, designs, parameters=parameters, prior=prior)
    theta = parameters.with_first_decays(np.zeros(len(parameters.terms)))
    value, _, design = function(theta)
    if len(collinear := null_directions(design)):
        return Maximum(theta, value, design, terms_along(collinear))
    found = _climb(function, theta, design, ~parameters.is_decay)
    if hold_decays or found.unbounded or not parameters.decays:
        return found
    return _climb(function, found.theta, design, np.ones(len(theta), bool))


def _climb(
    function: Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]],
    theta: np.ndarray,
    design: np.ndarray,
    free: np.ndarray,
) -> Maximum:
    scale = np.sqrt(np.diag(design))

    def solve(information: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        scaled = information * np.outer(free, free) / np.outer(scale, scale)
        return np.linalg.lstsq(scaled, gradient / scale, rcond=1e-15)[0] / scale * free

    for point in newton_iterates(function, theta, solve):
        # Under separation the gain vanishes while each step still moves some link's utility by about 1.
        if point.gain < 1e-7 and point.step @ design @ point.step > 0.01:
            break
        if point.gain < 1e-9:
            return Maximum(point.theta + point.step, point.value, point.information, [])
    return Maximum(point.theta, point.value, point.information, terms_along((point.step * scale)[None]))
