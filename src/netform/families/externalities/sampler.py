"""One chain: where it starts, how it is tuned, and the order of its moves."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from netform.families.externalities.hamiltonian import LONGEST_PATH, Hamiltonian, rough_scales
from netform.families.externalities.latent import draw_coefficients, draw_externality, draw_hierarchy
from netform.families.externalities.posterior import Point, Posterior

#: A sweep over the latent shocks costs as much as a Hamiltonian path and moves far less, so it comes less often.
_SWEEP_EVERY = 8
#: The whole state, with everyone's effect, is kept at every so many draws.
KEEP_EVERY = 25


def starting_point(posterior: Posterior) -> Point:
    """Near the mode in the coefficients, the effects and γ, with σ and the weights held at ordinary values."""
    design = posterior.design
    x = np.zeros(posterior.size)
    x[posterior.sds], x[posterior.externality] = 0.25, 0.2
    level = np.full(len(design.links), ndtri(design.links[:, 3].mean()))
    ridge = np.diag(posterior.precisions[posterior.coefficients])
    x[posterior.coefficients] = np.linalg.solve(design.gram[0] + ridge, design.cross(level)[0])
    start = Point(posterior, x)
    free = np.concatenate([posterior.externality, posterior.coefficients, posterior.noise])
    scales = rough_scales(posterior) / np.sqrt(1 + design.links[:, 3].sum())
    scales[posterior.externality] *= np.sqrt(posterior.boost)
    scales[posterior.noise] = 1
    scales = (scales**-2 + posterior.precisions)[free] ** -0.5

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        point = start.moved(free, scaled * scales)
        log_density = point.probit.value + point.games.value + point.prior.value
        return -log_density, -(point.score + point.prior.gradient)[free] * scales

    bounds = [(0.02 / scales[0] if place in posterior.externality else None, None) for place in free]
    found = minimize(
        objective, x[free] / scales, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 60}
    )
    return start.moved(free, found.x * scales)


class Chain:
    """A chain with its own random stream.

    Attributes:
        steps: How many it has taken, those of the warm-up included.
        draws: The terms at each draw after the warm-up.
        states: Some of the points themselves.
        effect_moments: The sums over the draws of everyone's effect A, and of its square.
    """

    def __init__(self, start: Point, sampler: str, warmup: int, random: np.random.Generator) -> None:
        posterior = start.posterior
        self.point, self.random = Point(posterior, start.x), random
        self.draws: list[np.ndarray] = []
        self.states: list[np.ndarray] = []
        self.effect_moments = np.zeros((2, posterior.design.effect_count))
        self.steps, self.warmup = 0, warmup
        if posterior.boost == 1:
            self._moves = [Hamiltonian(posterior, np.arange(posterior.size))]
        else:
            interaction = Hamiltonian(posterior, posterior.interaction, posterior.boost)
            self._moves = [Hamiltonian(posterior, posterior.others), interaction]
        self._scatter()
        if sampler == "latent_shocks":
            self._moves = []

    def _scatter(self) -> None:
        """Overdisperse the start, so that R-hat can show whether the chains have mixed."""
        posterior, x = self.point.posterior, self.point.x.copy()
        for move in self._moves:
            move.measure(self.point)
            scales = np.where(move.places < posterior.term_count, 2.0, 1.0)
            x[move.places] += move.displacement(scales * self.random.standard_normal(len(scales)))
        x[posterior.sds] = self.random.uniform(0.15, 0.35, len(posterior.sds))
        x[posterior.externality] = np.abs(x[posterior.externality])
        self.point = Point(posterior, x)

    def _step(self, learning_rate: float = 0.0) -> None:
        point, posterior = self.point, self.point.posterior
        if not self._moves or self.steps % _SWEEP_EVERY == 0:
            point = draw_coefficients(point, self.random)
            if posterior.game:
                point = draw_externality(point, self.random)
        if posterior.design.random_effects:
            point = draw_hierarchy(point, self.random)
        for move in self._moves:
            point = move.move(point, self.random, learning_rate)
        self.point = point
        self.steps += 1

    def _warm_up(self) -> None:
        """A step of the warm-up, whose three stages tune the moves. They stay fixed afterwards."""
        stages = (0, self.warmup // 8, self.warmup // 8 + self.warmup // 4)
        in_stage = min(self.steps - first for first in stages if first <= self.steps)
        if not in_stage:
            for move in self._moves:
                move.measure(self.point)
        self._step(learning_rate=(1 + in_stage) ** -0.6)

    def lengthen_paths(self) -> None:
        """For a slow chain. Along a ridge, a path twice as long goes as far as four short ones in random directions."""
        for move in self._moves:
            move.path = min(2 * move.path, LONGEST_PATH)

    @property
    def length(self) -> int:
        return self.steps - self.warmup

    def advance(self, most: int = 1) -> None:
        """Take one step. After the warm-up, each gives a draw."""
        if self.length < 0:
            self._warm_up()
            return
        self._step()
        if len(self.draws) % KEEP_EVERY == 0:
            self.states.append(self.point.x)
        self.draws.append(self.point.posterior.reported(self.point.x))
        self.effect_moments += self.point.values[: self.effect_moments.shape[1]] ** [[1], [2]]
