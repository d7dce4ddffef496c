"""The two ways in which a point estimator ends: with estimates, or without."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netform.errors import listing
from netform.families.potential.fitting.problem import Problem
from netform.families.potential.terms.kinds import Kind
from netform.families.result import Fit, Status, blank_estimates, point_estimates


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
    if refusal := below_zero(problem, method, theta):
        return refusal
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


def below_zero(problem: Problem, method: str, theta: np.ndarray) -> Fit | None:
    """The failure of a search that ended with a negative decay, which is outside the model."""
    if not (below := [decay for decay in problem.parameters.decays if theta[decay] < 0]):
        return None
    message = (
        f"The estimate of {named(problem, below)} falls below 0: no count beyond the first adds anything. "
        "Fix the decay at 0."
    )
    return failed(problem, method, "not_identified", message, below, "does not exist", theta)


def cure_for_degeneracy(problem: Problem) -> str:
    """What can bound the model's externalities, as far as it is not there yet."""
    unbounded = any(term.kind == Kind.TRIAD for term in problem.terms)
    uncapped = any(game.network.max_out_degree is None for game in problem.games)
    return (
        "Remove or change the externalities."
        + " `gwesp` measures closure without this trouble more often than a count of triangles does."
        * unbounded
        + " If the survey capped the nominations, set the dataset's `max_out_degree`." * uncapped
    )
