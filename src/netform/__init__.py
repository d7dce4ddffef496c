"""Structural models of network formation.

import netform

school = netform.read_dataset(format="table", nodes="nodes.csv", edges="edges.csv", directed=True)
model = {"direct": ["constant", "same(race)"], "mutual": ["constant"], "indirect": ["constant"]}
print(netform.fit(school, model, seed=1))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from netform.api import (
        Dataset,
        Fit,
        InputError,
        Network,
        fit,
        load_fit,
        read_dataset,
        simulate,
        statistics,
    )

__version__ = "0.1.0"
__all__ = [
    "Dataset",
    "Fit",
    "InputError",
    "Network",
    "fit",
    "load_fit",
    "read_dataset",
    "simulate",
    "statistics",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, since every job imports this package and most need little of it.
    if name in __all__:
        return getattr(import_module("netform.api"), name)
    raise AttributeError(f"module 'netform' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
