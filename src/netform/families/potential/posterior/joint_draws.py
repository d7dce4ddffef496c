"""What a fit with random effects keeps of them: summaries, and joint draws to simulate from."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from netform.families.potential.fitting.problem import Problem
from netform.families.result import Fit

KEPT_JOINT_DRAWS = 200


def _summary(labels: dict, draws: np.ndarray) -> pd.DataFrame:
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    return pd.DataFrame(labels).assign(
        estimate=draws.mean(axis=0), std_error=draws.std(axis=0), lower=lower, upper=upper
    )


def add_joint_draws(fit: Fit, problem: Problem, varying: list[int], draws: Sequence[np.ndarray]) -> None:
    """`draws` has an array for each network, with a row a draw: its own coefficients, then any receiver effects."""
    kept = np.linspace(0, len(draws[0]) - 1, min(len(draws[0]), KEPT_JOINT_DRAWS)).astype(int)
    parts: dict[str, list[pd.DataFrame]] = {}
    joint: dict[str, dict[str, list]] = {"coefficients": {}, "appeal": {}}
    for network, rows in zip((game.network for game in problem.games), draws, strict=True):
        own, receivers = np.hsplit(rows, [len(problem.names)])
        joint["coefficients"][network.name] = own[kept].tolist()
        if varying:
            labels = {"network": network.name, "term": [problem.names[term] for term in varying]}
            parts.setdefault("network_coefficients", []).append(_summary(labels, own[:, varying]))
        if receivers.size:
            joint["appeal"][network.name] = receivers[kept].round(3).tolist()
            parts.setdefault("appeal", []).append(
                _summary({"network": network.name, "id": network.nodes["id"]}, receivers)
            )
    fit.tables |= {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    fit.details["joint_draws"] = {"terms": problem.names, **joint}
