"""Where the iterative estimators start."""

from dataclasses import dataclass, replace

import numpy as np

from netform.families.potential.estimators.design_matrix import observed_designs
from netform.families.potential.estimators.pseudolikelihood import evaluate, maximise
from netform.families.potential.fitting.problem import Prior, Problem
from netform.families.potential.game import Game
from netform.families.potential.sampling.sampler import Ensemble
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate


@dataclass(frozen=True, eq=False)
class Start:
    """Where an iterative estimator starts.

    Attributes:
        theta: The user's start; without one the MPLE; and failing that the fit without externalities.
        pseudo: The MPLE, with any decay at its first value. In a large network it may come from a sample of pairs.
        information: The pseudo-likelihood's, as a yardstick of how much the network says about each direction.
        unbounded: The terms without an MPLE. If there are none, the maximum-likelihood estimate exists too.
    """

    theta: np.ndarray
    pseudo: np.ndarray
    information: np.ndarray
    unbounded: list[int]


def _unconstrained_start(problem: Problem) -> Start:
    """A constrained network has no pseudo-likelihood. This is that of the same terms and a free constant."""
    constant, networks = Term("direct", Covariate()), [game.network for game in problem.games]
    columns = problem.parameters.columns
    mapping = Parameters([*problem.parameters.model, constant], networks, hold_offsets=True)
    games = [Game(replace(network, fixed=frozenset()), [*columns, constant]) for network in networks]
    wider = Problem(Ensemble(games), problem.prior, np.append(problem.given_start, np.nan), mapping=mapping)
    # The weak prior keeps every estimate finite.
    weak = Prior(np.zeros(len(mapping.terms)), np.full(len(mapping.terms), 100.0))
    start = starting_point(replace(wider, prior=weak), weak)
    return Start(start.theta[:-1], start.pseudo[:-1], start.information[:-1, :-1], [])


def starting_point(problem: Problem, prior: Prior | None = None) -> Start:
    """With a `prior`, the pseudo-likelihood is multiplied by it."""
    if problem.games[0].network.fixed:
        return _unconstrained_start(problem)
    designs, parameters = (
        observed_designs(problem.games, sampled=not independent_links(problem)),
        problem.parameters,
    )
    pseudo = maximise(designs, parameters, prior, hold_decays=True)
    missing = np.isnan(problem.given_start)
    if not pseudo.unbounded and (missing.all() or any(game.counts for game in problem.games)):
        theta = np.where(missing, pseudo.theta, problem.given_start)
    else:
        theta = problem.start() if missing.any() else problem.given_start
    if not pseudo.unbounded:
        return Start(theta, pseudo.theta, pseudo.information, [])
    information = evaluate(designs, theta, parameters, prior)[2]
    diagonal = np.diag(information)
    information += np.diag(np.where(diagonal > 0, 1e-3 * diagonal, 1))
    return Start(theta, pseudo.theta, information, pseudo.unbounded)


def independent_links(problem: Problem) -> bool:
    """Whether the model is the dyadic logit, whose pseudo-likelihood is its likelihood."""
    networks, game = [game.network for game in problem.games], problem.games[0]
    limited = any(
        network.max_out_degree is not None or network.group_cap or network.fixed for network in networks
    )
    return not (limited or problem.has_unknown_links or game.externalities.any() or game.per_mutual.any())
