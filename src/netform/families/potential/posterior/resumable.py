"""Chains in a checkpoint, together with the state of their problem's network samplers."""

from dataclasses import dataclass
from typing import Any

from netform.checkpoints import Checkpoint
from netform.families import Options
from netform.families.potential.fitting.problem import Problem


@dataclass(frozen=True, eq=False)
class Store:
    """Saves and loads the chain sets of one fit, by name."""

    checkpoint: Checkpoint
    problem: Problem
    options: Options

    def load(self, name: str) -> Any:
        """The chains of that name, with the problem put back as they left it; None if there are none."""
        chains, memory = self.checkpoint.load(name, self._given) or (None, {})
        if chains is not None:
            self.problem.ensemble.recall(memory)
        return chains

    def save(self, name: str, chains: object) -> None:
        self.checkpoint.save(name, (chains, self.problem.ensemble.memory()), self._given)

    @property
    def _given(self) -> dict[str, object]:
        return self.problem.given | {"options": self.options}
