"""Chains on disk, together with what their problem's networks remember."""

from collections.abc import Callable
from typing import Any

from netform.checkpoints import Checkpoint
from netform.families import Options
from netform.families.potential.fitting.problem import Problem

#: Stores the chains if a save is due; or at once, when given True.
Keep = Callable[[bool], None]


def keep_nothing(at_once: bool) -> None:
    """The `Keep` of chains without a checkpoint."""


def stored_chains(checkpoint: Checkpoint, name: str, problem: Problem, options: Options) -> Any:
    """The chains of that name, with the problem put back as they left it; None if there are none."""
    chains, memory = checkpoint.load(name, problem.given | {"options": options}) or (None, {})
    if chains is not None:
        problem.ensemble.recall(memory)
    return chains


def keeper(checkpoint: Checkpoint, name: str, chains: object, problem: Problem, options: Options) -> Keep:
    """What stores the chains for `stored_chains`."""

    def keep(at_once: bool) -> None:
        if at_once or checkpoint.due:
            checkpoint.save(name, (chains, problem.ensemble.memory()), problem.given | {"options": options})

    return keep
