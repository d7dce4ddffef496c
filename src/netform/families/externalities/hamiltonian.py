"""Moves with the shocks integrated out, by Hamiltonian Monte Carlo.

Gibbs steps given n shocks change γ by a share of only about 1/√n. In a sparse network the coefficients mix
almost as slowly.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from netform.families.externalities.posterior import Point, Posterior

#: The first and the greatest length of a path, in standard deviations, and the most steps to take along it.
_PATH, LONGEST_PATH = 2.0, 8.0
_MOST_STEPS = 64
_ACCEPTANCE = 0.8


def rough_scales(posterior: Posterior) -> np.ndarray:
    """For each parameter, a change that moves a typical index by no more than about one."""
    scales = np.ones(posterior.size)
    squares = np.diag(posterior.design.gram[0]) / len(posterior.design.links)
    scales[posterior.coefficients] = np.where(squares > 0, squares, 1) ** -0.5
    return scales


def information_columns(point: Point, places: np.ndarray) -> np.ndarray:
    """The columns of the likelihood's information for the parameters in `places`."""
    steps = 1e-5 * rough_scales(point.posterior)
    return np.column_stack([point.information(place, steps[place]) / steps[place] for place in places])


def positive_part(matrix: np.ndarray, scales: np.ndarray, mirror: bool = False) -> np.ndarray:
    """A nearly symmetric matrix with its negative eigenvalues set to zero, or mirrored."""
    units = np.outer(scales, scales)
    roots, vectors = np.linalg.eigh((matrix + matrix.T) / 2 * units)
    return (vectors * (np.abs(roots) if mirror else np.maximum(roots, 0))) @ vectors.T / units


def noise_precisions(point: Point) -> np.ndarray:
    """About the posterior precision of each z given all else, from the probit's expected information."""
    posterior, design = point.posterior, point.posterior.design
    if not design.random_effects:
        return np.empty(0)
    index = design.index(point.values)
    information = np.exp(-(index**2) - log_ndtr(index) - log_ndtr(-index)) / (2 * math.pi)
    return 1 + design.cross(information)[1] * np.repeat(point.x[posterior.sds] ** 2, design.people)


class Hamiltonian:
    """The move of the parameters in `places`. The mass is dense for the terms, and diagonal for the effects."""

    def __init__(self, posterior: Posterior, places: np.ndarray, power: float = 1.0) -> None:
        self.places, self.power = places, power
        self.terms = places[places < posterior.term_count]
        self.with_probit = posterior.coefficients[0] in places
        self.bounded = np.flatnonzero(np.isin(places, posterior.externality))
        self.step, self.path = len(places) ** -0.25, _PATH
        self.with_games = True

    def measure(self, point: Point) -> None:
        """Set the mass from the curvature at a point."""
        posterior, terms = point.posterior, self.terms
        information = information_columns(point, terms)[terms]
        mass = self.power * positive_part(information, rough_scales(posterior)[terms], mirror=True)
        mass += np.diag(posterior.curvature(point.x)[terms])
        # Near its bound at zero, the gradient and not the curvature sets the scale of γ.
        places = self.places[self.bounded]
        slopes = np.minimum(self.power * point.games.gradient[places], 0)
        mass[self.bounded, self.bounded] += np.minimum(slopes**2, point.x[places] ** -2.0) / 2
        self._dense = np.linalg.inv(np.linalg.cholesky(mass)).T
        self._diagonal = noise_precisions(point) ** -0.5 if self.with_probit else np.empty(0)
        # Leapfrog steps are valid with any gradient. In a large network the tetrads' part of it costs the most,
        # and is left out if it is small.
        bend = np.linalg.norm(self._whitened(point.games.gradient))
        self.with_games = not posterior.composite or len(self.bounded) > 0 or bool(bend > 0.5)

    def _whitened(self, gradient: np.ndarray) -> np.ndarray:
        own, split = gradient[self.places], len(self.terms)
        return np.concatenate([own[:split] @ self._dense, own[split:] * self._diagonal])

    def displacement(self, velocity: np.ndarray) -> np.ndarray:
        """The change of the parameters for a step in units of their standard deviations."""
        split = len(self.terms)
        return np.concatenate([self._dense @ velocity[:split], self._diagonal * velocity[split:]])

    def _log_density(self, point: Point) -> float:
        return (
            point.prior.value
            + self.power * point.games.value
            + (point.probit.value if self.with_probit else 0)
        )

    def _gradient(self, point: Point) -> np.ndarray:
        gradient = point.prior.gradient + (point.probit.gradient if self.with_probit else 0)
        return self._whitened(gradient + (self.power * point.games.gradient if self.with_games else 0))

    def _drift(self, point: Point, velocity: np.ndarray, step: float) -> Point:
        """The leapfrog's step in position, reflected at the bound γ = 0. A reflection changes `velocity`."""
        position = point.x[self.places] + step * self.displacement(velocity)
        for place in self.bounded[position[self.bounded] < 0]:
            normal = np.append(self._dense[place], np.zeros(len(self._diagonal)))
            position -= 2 * position[place] / (normal @ normal) * self.displacement(normal)
            velocity -= 2 * (velocity @ normal) / (normal @ normal) * normal
        return point.moved(self.places, position)

    def move(self, start: Point, random: np.random.Generator, learning_rate: float = 0.0) -> Point:
        """One path and its Metropolis test. With a learning rate, also tune the step."""
        velocity = random.standard_normal(len(self.places))
        before = self._log_density(start) - velocity @ velocity / 2
        step = self.step * random.uniform(0.7, 1.2)
        point, chance = start, 0.0
        gradient = self._gradient(point)
        for _ in range(min(_MOST_STEPS, max(1, round(self.path * random.uniform(0.5, 1.1) / step)))):
            velocity += step / 2 * gradient
            point = self._drift(point, velocity, step)
            if not point.prior.value > -math.inf:
                break
            gradient = self._gradient(point)
            velocity += step / 2 * gradient
        else:
            gain = self._log_density(point) - velocity @ velocity / 2 - before
            chance = math.exp(min(float(gain), 0.0)) if math.isfinite(gain) else 0.0
        self.step = min(1.5, self.step * math.exp(learning_rate * (chance - _ACCEPTANCE)))
        return point if random.random() < chance else start
