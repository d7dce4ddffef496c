"""A record of a search's simulations, by which a search that was interrupted catches up at once."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from netform.checkpoints import Checkpoint
from netform.families.potential.fitting.problem import Problem

Result = TypeVar("Result")


class ReplayLog:
    """The search runs again from its start, and gets the stored results in their order until they end.

    The search must draw from `random`, and move the problem's networks, only inside `simulated`.
    """

    def __init__(
        self, checkpoint: Checkpoint, name: str, problem: Problem, random: np.random.Generator
    ) -> None:
        self._checkpoint, self._name, self._problem, self._random = checkpoint, name, problem, random
        self._entries: list[tuple[Any, int]]
        self._last_state: Any
        self._entries, self._last_state = checkpoint.load(name, problem.given) or ([], None)
        self._place = 0

    def simulated(self, simulate: Callable[[], Result]) -> Result:
        """The next result, which the caller must not change."""
        ensemble = self._problem.ensemble
        if self._place == len(self._entries):
            self._entries.append((simulate(), ensemble.sweeps_done))
            if self._checkpoint.due:
                self.save()
        elif self._place == len(self._entries) - 1:
            memory, self._random.bit_generator.state = self._last_state
            ensemble.recall(memory)
        result, ensemble.sweeps_done = self._entries[self._place]
        self._place += 1
        return result

    def save(self) -> None:
        state = self._problem.ensemble.memory(), self._random.bit_generator.state
        self._checkpoint.save(self._name, (self._entries, state), self._problem.given)
