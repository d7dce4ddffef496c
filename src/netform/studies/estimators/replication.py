"""One simulated network with every estimate of it, and the Cramér-Rao bound of a design."""

import time
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, minimize

from netform import seeds
from netform.config.schema import checked
from netform.families import Options
from netform.families.potential import estimators
from netform.families.potential.estimators.linear import inverse, null_directions
from netform.families.potential.estimators.mean_field.likelihood import Likelihood
from netform.families.potential.estimators.start import starting_point
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.sampling.sampler import Ensemble, new_states
from netform.families.potential.sampling.simulation import equilibrium
from netform.studies.estimators.design import Design

#: The `estimator` of the rows that hold the bound, in `std_error`.
BOUND = "cramer_rao"
STOPPED = "mean_field_stopped"
# The paper's tolerance, on a log-likelihood divided by n².
_TOLERANCE = 1e-4


@cache
def _fit_options(method: str, monte_carlo_error: float, restarts: int) -> dict[str, Any]:
    return checked(
        "fits/potential", {"method": method, "monte_carlo_error": monte_carlo_error, "restarts": restarts}
    )


def _stopped_early(problem: Problem, to_theta: np.ndarray) -> np.ndarray | None:
    """BFGS on the published likelihood in the paper's units, stopped once a step gains less than its tolerance."""
    start = starting_point(problem)
    if start.unbounded:
        return None
    likelihood, scale = Likelihood(problem.games, False, 0, 0), -(problem.games[0].network.size ** 2)

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        point = likelihood.at(to_theta @ parameters)
        return point.value / scale, point.gradients[0] @ to_theta / scale

    first = np.linalg.solve(to_theta, start.theta)
    losses = [loss(first)[0]]

    def stop(intermediate_result: OptimizeResult) -> None:
        losses.append(intermediate_result.fun)
        if losses[-2] - losses[-1] <= _TOLERANCE:
            raise StopIteration

    return to_theta @ minimize(loss, first, jac=True, method="BFGS", callback=stop).x


def _estimate(
    problem: Problem, name: str, to_theta: np.ndarray, options: Options, seed: int
) -> dict[str, Any]:
    """An estimator's columns, in the paper's parameters. A failed search gives the point where it stopped."""
    theta: Any
    if name == STOPPED:
        theta, covariance = _stopped_early(problem, to_theta), None
        status = "not_identified" if theta is None else "ok"
    else:
        fit = estimators.estimate(
            problem, _fit_options(name, options["monte_carlo_error"], options["restarts"]), seed
        )
        status, covariance = fit.status, fit.covariance
        theta = fit.details.get("stopped_at") if covariance is None else fit.estimates["estimate"].to_numpy()
    back = np.linalg.inv(to_theta)
    return {
        "estimate": np.nan if theta is None else back @ theta,
        "std_error": np.nan if covariance is None else np.sqrt(np.diag(back @ covariance @ back.T)),
        "status": status,
    }


def _rows(design: Design, size: int, replication: int, estimator: str, **columns: Any) -> pd.DataFrame:
    names = {"design": str(design), "n": size, "replication": replication, "estimator": estimator}
    return pd.DataFrame({**names, "parameter": design.parameters, "truth": design.truth, **columns})


def replicate(options: Options, design: Design, size: int, replication: int, seed: int) -> pd.DataFrame:
    """Draw the people and their network afresh, and estimate from it."""
    seed = seeds.derive(seed, design, size, replication)
    random, to_theta = seeds.generator(seed, "network"), design.to_theta(size)
    theta = to_theta @ design.truth
    first = design.first_network(random.random(size) < 0.5, random)
    game = Game(equilibrium(first, design.terms, theta, random).network(), design.terms)
    # The prior only keeps the fit without externalities finite, which is the start where there is no MPLE.
    prior = Prior(np.zeros(len(theta)), np.full(len(theta), 100.0))
    problem = Problem(Ensemble([game]), prior, theta if options["start"] == "truth" else theta * np.nan)
    rows = []
    for name in options["estimators"]:
        began = time.process_time()
        columns = _estimate(problem, name, to_theta, options, seed)
        rows.append(_rows(design, size, replication, name, **columns, seconds=time.process_time() - began))
    return pd.concat(rows, ignore_index=True)


def cramer_rao(options: Options, design: Design, size: int, seed: int) -> pd.DataFrame:
    """The least deviation of an unbiased estimator, from the covariance of t at the truth, with equal types."""
    began = time.process_time()
    random, to_theta = seeds.generator(seed, design, size, BOUND), design.to_theta(size)
    theta = to_theta @ design.truth
    sampler = equilibrium(design.first_network(np.arange(size) % 2, random), design.terms, theta, random)
    statistics = sampler.advance(theta, 1, options["bound_draws"], new_states(random)) @ to_theta
    information = np.cov(statistics.T)
    status = (
        "degenerate"
        if np.isnan(information).any()
        else "not_identified"
        if len(null_directions(information))
        else "ok"
    )
    bound = np.sqrt(np.diag(inverse(information))) if status == "ok" else np.nan
    columns = {
        "estimate": np.nan,
        "std_error": bound,
        "status": status,
        "seconds": time.process_time() - began,
    }
    return _rows(design, size, 0, BOUND, **columns)
