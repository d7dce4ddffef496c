"""Monte Carlo studies. Each kind is a module with the functions of `Study`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    import pandas as pd

    from netform.families import Options

#: One unit of a study's work, such as {"design": 0, "n": 50, "replication": 7}, in JSON's types.
Task = dict[str, Any]


class Study(Protocol):
    """What the workflow asks of a kind of study."""

    def tasks(self, options: Options) -> list[Task]:
        """The study's independent tasks. Raises `InputError` for options that cannot run."""

    def run(self, options: Options, task: Task, seed: int) -> pd.DataFrame:
        """Do one task. `seed` is the study's: derive streams from it and from what the task names."""

    def summarise(self, options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Tables by name, `summary` among them, from the rows of all tasks in the order of `tasks`."""

    def compile_kernels(self) -> None:
        """Fill numba's cache with every kernel that `run` uses."""


def study(kind: str) -> Study:
    """The study of that kind."""
    return cast(Study, import_module(f"netform.studies.{kind}"))
