"""Where the iterative estimators start."""

from dataclasses import dataclass

import numpy as np

from netform.families.potential.estimators.design_matrix import observed_designs
from netform.families.potential.estimators.pseudolikelihood import evaluate, maximise
from netform.families.potential.fitting.problem import Problem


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
    designs = observed_designs(problem.games)
    pseudo = maximise(designs)
    missing = np.isnan(problem.given_start)
    if missing.all() and not pseudo.unbounded:
        theta = pseudo.theta
    else:
        theta = problem.start() if missing.any() else problem.given_start
    if not pseudo.unbounded:
        return Start(theta, pseudo.theta, pseudo.information, [])
    information = evaluate(designs, theta)[2]
    diagonal = np.diag(information)
    information += np.diag(np.where(diagonal > 0, 1e-3 * diagonal, 1))
    return Start(theta, pseudo.theta, information, pseudo.unbounded)


def independent_links(problem: Problem) -> bool:
    """Whether the model is the dyadic logit, whose pseudo-likelihood is its likelihood."""
    capped = any(game.network.max_out_degree is not None or game.network.group_cap for game in problem.games)
    return not capped and not (problem.games[0].externalities.any() or problem.games[0].per_mutual.any())
