"""The approximate log-likelihood of one or more networks, and its maximum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netform.families.potential.estimators.mean_field.constant import solve, starting_means
from netform.families.potential.estimators.mean_field.field import Field
from netform.families.potential.estimators.mean_field.types import Types
from netform.families.potential.game import Game

_MOST_STEPS, _MOST_PLANES = 80, 24
_LEAST_DAMPING = 1e-5
#: The search ends when a step promises less log-likelihood than this.
_LEAST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class Point:
    """The approximate log-likelihood at θ.

    Attributes:
        values, gradients: By start: first that of the observed densities, last the best start of each network.
        means: For each network, the link probabilities reached from the observed densities.
        settled: Whether those are fixed points.
    """

    theta: np.ndarray
    values: np.ndarray
    gradients: np.ndarray
    means: list[np.ndarray]
    settled: bool

    @property
    def value(self) -> float:
        return float(self.values[-1])


class Likelihood:
    """θ·t less the mean-field constant, with each network's constant at the best of `restarts` + 1 maxima."""

    def __init__(self, games: Sequence[Game], corrected: bool, restarts: int, seed: int) -> None:
        self.corrected = corrected
        self.observed = np.sum([game.observed for game in games], axis=0)
        self.types = [Types(game) for game in games]
        self.starts = [starting_means(types, restarts, seed) for types in self.types]

    def at(self, theta: np.ndarray) -> Point:
        values = np.full(len(self.starts[0]) + 1, theta @ self.observed)
        gradients = np.tile(self.observed, (len(values), 1))
        means, settled = [], True
        for types, starts in zip(self.types, self.starts, strict=True):
            found = solve(types, theta[None, types.present], starts, self.corrected)
            rows = [*range(len(starts)), found.bound.argmax()]
            values -= found.value[rows]
            gradients[:, types.present] -= found.gradient[rows]
            means.append(found.means[:1])
            settled &= bool(found.settled[0])
        return Point(theta, values, gradients, means, settled)

    def information(self, point: Point, steps: np.ndarray) -> np.ndarray:
        """The negative Hessian in the observed phase, by central differences of the analytic gradient."""
        information = np.zeros((len(steps), len(steps)))
        for types, means in zip(self.types, point.means, strict=True):
            own = types.present
            moves = np.diag(steps[own])
            if len(own):
                found = solve(types, point.theta[own] + np.vstack([moves, -moves]), means, self.corrected)
                above, below = np.split(found.gradient, 2)
                information[np.ix_(own, own)] += (above - below) / (2 * steps[own, None])
        return (information + information.T) / 2

    def strength(self, point: Point) -> float:
        """The largest `Field.strength` of any network."""
        return max(
            float(Field(types, point.theta[None, types.present], True).strength(means)[0])
            for types, means in zip(self.types, point.means, strict=True)
        )


@dataclass(frozen=True, eq=False)
class Summit:
    """Where the search ended.

    Attributes:
        curvatures, directions: The likelihood's curvature as a share of the yardstick's, along each of the
            columns of `directions`, which are one of the yardstick's standard errors long.
        on_ridge: Whether the likelihood still rises in the observed phase, and another phase stops it.
    """

    point: Point
    curvatures: np.ndarray
    directions: np.ndarray
    converged: bool
    on_ridge: bool
    steps: int


def _best_move(heights: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The z that maximises min(heights + slopes z) - |z|²/2."""
    # The dual minimises |w slopes|²/2 + w·heights over weights w that sum to 1. Two weights at a time have a
    # closed form, and the pair is the one that most violates the optimum.
    weights = np.eye(len(heights))[heights.argmin()]
    for _ in range(200):
        move = weights @ slopes
        levels = heights + slopes @ move
        low, high = levels.argmin(), np.where(weights > 0, levels, -np.inf).argmax()
        if levels[high] - levels[low] <= 1e-3 * abs(levels[low]) + _LEAST_GAIN / 10:
            break
        apart = slopes[high] - slopes[low]
        shift = min(weights[high], (levels[high] - levels[low]) / max(apart @ apart, 1e-300))
        weights[[low, high]] += shift, -shift
    return weights @ slopes


def maximise(likelihood: Likelihood, theta: np.ndarray, root: np.ndarray) -> Summit:
    """Damped Newton steps, measured by the yardstick whose inverse is `root` `root`ᵀ.

    The published likelihood is the least of several smooth ones, one for each phase, and has ridges where two
    meet. Every μ gives a plane that lies above it, so a step maximises the least of the planes met so far.
    """
    steps = 1e-3 / np.sqrt(np.diag(np.linalg.inv(root @ root.T)))
    point, damping, moved = likelihood.at(theta), 0.01, True
    met = [point]
    for count in range(_MOST_STEPS):
        if moved:
            curvatures, vectors = np.linalg.eigh(root.T @ likelihood.information(point, steps) @ root)
        directions = root @ vectors
        scaled = directions / np.sqrt(np.abs(curvatures) + damping)
        planes = [point] if likelihood.corrected else [point, *met[-_MOST_PLANES:]]
        slopes = np.concatenate([plane.gradients for plane in planes])
        heights = (
            np.concatenate([p.values + p.gradients @ (point.theta - p.theta) for p in planes]) - point.value
        )
        heights = np.maximum(heights, 0)
        move = _best_move(heights, slopes @ scaled)
        promised = (heights + slopes @ scaled @ move).min() - move @ move / 2
        if promised * max(1, damping) < _LEAST_GAIN:
            break
        trial = likelihood.at(point.theta + scaled @ move)
        gained = trial.value - point.value
        if moved := gained > 0.05 * promised and (trial.settled or not likelihood.corrected):
            point = trial
        else:
            met.append(trial)
        damping = max(damping * (4 if not moved else 0.1 if gained > promised / 2 else 1), _LEAST_DAMPING)
    rise = point.gradients[0] @ directions
    on_ridge = bool(np.linalg.norm(rise) > 0.02 or point.values[0] > point.value + 0.01)
    return Summit(point, curvatures, directions, count + 1 < _MOST_STEPS, on_ridge, count)
