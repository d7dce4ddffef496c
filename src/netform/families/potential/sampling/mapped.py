"""Sampling in terms of a fit's parameters, where offsets or estimated decays set them apart from the coefficients."""

from collections.abc import Callable
from typing import Any

import numpy as np

from netform.families.potential.sampling.sampler import Ensemble, Lengths, Result
from netform.families.potential.terms.parameters import Parameters


class MappedEnsemble(Ensemble):
    """An ensemble whose θ are `parameters`. Its statistics less `observed` are derivatives of Q(g) - Q(observed).

    So every method that needs only the likelihood's gradient works as it does for a linear model.
    """

    def __init__(self, inner: Ensemble, parameters: Parameters) -> None:
        self.inner, self.parameters, self.games = inner, parameters, inner.games
        self._own = np.array([game.observed for game in inner.games])
        self.observed = inner.observed @ parameters.reference
        self._costs = inner._costs

    @property
    def sweeps_done(self) -> int:
        return self.inner.sweeps_done

    @sweeps_done.setter
    def sweeps_done(self, sweeps: int) -> None:
        self.inner.sweeps_done = sweeps

    def memory(self) -> dict[str, Any]:
        return self.inner.memory()

    def recall(self, memory: dict[str, Any]) -> None:
        self.inner.recall(memory)

    def reset(self) -> None:
        self.inner.reset()

    def map(self, task: Callable[[int], Result]) -> list[Result]:
        return self.inner.map(task)

    def _scores(self, theta: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return self.parameters.scores(theta, totals - self.inner.observed) + self.observed

    def follow_each(
        self,
        paths: np.ndarray,
        schedule: np.ndarray,
        random: np.random.Generator,
        current: np.ndarray | None = None,
    ) -> np.ndarray:
        coefficients = self.parameters.coefficients
        runs = self.inner.follow_each(
            coefficients(paths), schedule, random, None if current is None else coefficients(current)
        )
        scores = self.parameters.scores(paths, runs - self._own[:, None, None])
        return scores + (self._own @ self.parameters.reference)[:, None, None]

    def advance(
        self, theta: np.ndarray, sweeps: int | np.ndarray, draws: int, random: np.random.Generator
    ) -> np.ndarray:
        return self._scores(
            theta, self.inner.advance(self.parameters.coefficients(theta), sweeps, draws, random)
        )

    def completed(self, theta: np.ndarray, scans: int, draws: int, random: np.random.Generator) -> np.ndarray:
        return self._scores(
            theta, self.inner.completed(self.parameters.coefficients(theta), scans, draws, random)
        )

    def log_ratio(
        self, current: np.ndarray, proposed: np.ndarray, lengths: Lengths, random: np.random.Generator
    ) -> np.ndarray:
        """Each network of the bridge stands for the step in the coefficients that follows it, so this is exact too."""
        path = self.parameters.coefficients(
            np.concatenate([lengths.path(current, proposed), current[:, None]], axis=1)
        )
        runs = self.inner.follow(path[:, :-1], lengths.schedule, random, path[:, -1])
        return (np.diff(path, axis=1) * (runs - self.inner.observed)).sum(axis=(1, 2))


def mapped(ensemble: Ensemble, parameters: Parameters) -> Ensemble:
    return ensemble if parameters.identity else MappedEnsemble(ensemble, parameters)
