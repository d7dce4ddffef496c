"""The approximate log-likelihood of one or more networks, and its maximum."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from netform.families.potential.estimators.linear import whitener
from netform.families.potential.estimators.mean_field.constant import solve, starting_means
from netform.families.potential.estimators.mean_field.field import Field
from netform.families.potential.estimators.mean_field.types import Types
from netform.families.potential.estimators.start import Start
from netform.families.potential.game import Game

_MOST_STEPS, _MOST_PLANES = 80, 24
_LEAST_DAMPING = 1e-5
#: The search ends when a step promises less log-likelihood than this.
_LEAST_GAIN = 1e-6
#: A likelihood is flat where it has less than this share of the pseudo-likelihood's curvature.
_FLAT = 0.04
#: How many standard errors the search follows a flat likelihood away from the MPLE.
FURTHEST = 10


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
        curvatures, directions: The likelihood's curvature as a share of the pseudo-likelihood's, along each
            column of `directions`, which is one of the pseudo-likelihood's standard errors long.
        ending: `adrift` if the likelihood was flat and still rising far from the MPLE.
    """

    point: Point
    curvatures: np.ndarray
    directions: np.ndarray
    ending: Literal["maximum", "adrift", "out_of_steps"]
    steps: int

    @property
    def on_ridge(self) -> bool:
        """Whether the likelihood of the observed phase still rises, or another phase has taken over."""
        rise = np.linalg.norm(self.point.gradients[0] @ self.directions)
        return bool(rise > 0.02 or self.point.values[0] > self.point.value + 0.01)

    @property
    def flat_terms(self) -> list[int]:
        shares = self.directions**2
        inflation = shares @ (1 / np.maximum(self.curvatures, 1e-12)) / shares.sum(axis=1)
        return np.flatnonzero(inflation > 1 / _FLAT).tolist()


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


def _step(point: Point, others: Sequence[Point], scaled: np.ndarray) -> tuple[np.ndarray, float]:
    """The best step under the planes of all the points, where `scaled` whitens the curvature; and its gain."""
    planes = [point, *others]
    slopes = np.concatenate([plane.gradients for plane in planes]) @ scaled
    heights = np.concatenate(
        [plane.values + plane.gradients @ (point.theta - plane.theta) for plane in planes]
    )
    heights = np.maximum(heights - point.value, 0)
    move = _best_move(heights, slopes)
    return scaled @ move, float((heights + slopes @ move).min() - move @ move / 2)


def maximise(likelihood: Likelihood, start: Start) -> Summit:
    """Damped Newton steps, with the pseudo-likelihood's standard errors as the yardstick.

    The published likelihood is the least of several smooth ones, one for each phase, with ridges where two
    meet. Every μ gives a plane that lies above it, so a step maximises the least of the planes met so far.
    """

    def length(move: np.ndarray) -> float:
        return float(np.sqrt(move @ start.information @ move))

    root, differences = whitener(start.information), 1e-3 / np.sqrt(np.diag(start.information))
    point, damping, moved = likelihood.at(start.theta), 0.01, True
    met: deque[Point] = deque(maxlen=0 if likelihood.corrected else _MOST_PLANES)
    for steps in range(_MOST_STEPS):
        if moved:
            curvatures, vectors = np.linalg.eigh(root.T @ likelihood.information(point, differences) @ root)
        distance = length(point.theta - start.pseudo)
        if curvatures[0] < _FLAT and distance > length(start.theta - start.pseudo) + FURTHEST:
            return Summit(point, curvatures, root @ vectors, "adrift", steps)
        step, promised = _step(point, met, root @ vectors / np.sqrt(np.abs(curvatures) + damping))
        if abs(promised) * max(1, damping) < _LEAST_GAIN:
            return Summit(point, curvatures, root @ vectors, "maximum", steps)
        share = min(1, (3 + distance / 2) / max(length(step), 1e-9))
        trial = likelihood.at(point.theta + share * step)
        success = (trial.value - point.value) / (share * abs(promised))
        moved = success > 0.05 and (trial.settled or not likelihood.corrected)
        met.append(point if moved else trial)
        point = trial if moved else point
        damping = max(damping * (4 if not moved else 0.1 if success > 0.5 else 1), _LEAST_DAMPING)
    return Summit(point, curvatures, root @ vectors, "out_of_steps", _MOST_STEPS)
