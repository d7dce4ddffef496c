"""What the estimators share: their start, and the two ways in which a fit ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netform.errors import listing
from netform.families.potential.estimators.design_matrix import observed_choices
from netform.families.potential.estimators.pseudolikelihood import evaluate, maximise
from netform.families.potential.fitting.problem import Problem
from netform.families.result import Fit, Status, blank_estimates, point_estimates


@dataclass(frozen=True, eq=False)
class Start:
    """Where an iterative estimator starts.

    Attributes:
        theta: The user's start; without one the MPLE; and failing that the fit without externalities.
        pseudo: The MPLE.
        information: The pseudo-likelihood's, as a yardstick of how much the network says about each direction.
        unbounded: The terms without an MPLE. If there are none, the maximum-likelihood estimate exists too.
    """

    theta: np.ndarray
    pseudo: np.ndarray
    information: np.ndarray
    unbounded: list[int]


def starting_point(problem: Problem) -> Start:
    choices = observed_choices(problem.games)
    pseudo = maximise(choices)
    missing = np.isnan(problem.given_start)
    if missing.all() and not pseudo.unbounded:
        theta = pseudo.theta
    else:
        theta = problem.start() if missing.any() else problem.given_start
    if not pseudo.unbounded:
        return Start(theta, pseudo.theta, pseudo.information, [])
    information = evaluate(choices, theta)[2]
    diagonal = np.diag(information)
    information += np.diag(np.where(diagonal > 0, 1e-3 * diagonal, 1))
    return Start(theta, pseudo.theta, information, pseudo.unbounded)


def independent_links(problem: Problem) -> bool:
    """Whether the model is the dyadic logit, whose pseudo-likelihood is its likelihood."""
    capped = any(game.network.max_out_degree is not None or game.network.group_cap for game in problem.games)
    return not capped and not (problem.games[0].externalities.any() or problem.games[0].per_mutual.any())


def named(problem: Problem, terms: Sequence[int]) -> str:
    return listing(problem.names[term] for term in terms)


def estimated(
    problem: Problem,
    method: str,
    theta: np.ndarray,
    covariance: np.ndarray,
    details: dict[str, Any],
    status: Status = "ok",
    message: str = "",
) -> Fit:
    """A fit with estimates."""
    estimates = point_estimates(problem.names, theta, covariance, status, problem.observed)
    return Fit(method, status, estimates, message, covariance=covariance, details=details)


def failed(
    problem: Problem,
    method: str,
    status: Status,
    message: str,
    terms: Sequence[int] = (),
    note: str = "",
    stopped_at: np.ndarray | None = None,
) -> Fit:
    """A fit without estimates, with `note` on `terms`. Where the search stopped is a detail, and no estimate."""
    estimates = blank_estimates(problem.names, status, problem.observed)
    estimates.loc[list(terms), "note"] = note
    details = {} if stopped_at is None else {"stopped_at": stopped_at.tolist()}
    return Fit(method, status, estimates, message, details=details)
