"""The study `mean_field_error`: both mean-field approximations against the constant ψ_n = log c / n².

The model is that of Mele and Zhu, with half the people of each of two types.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from netform import seeds
from netform.data.network import Network
from netform.families import Options
from netform.families.potential import family
from netform.families.potential.constant.path_sampling import log_constant
from netform.families.potential.estimators import mean_field
from netform.families.potential.game import Game
from netform.studies import Task
from netform.studies.estimators.design import Design
from netform.studies.mean_field_error.limits import block_limit, error_bounds, segregated_limit, upper_bound

_HALVES = np.array([0.5, 0.5])


def tasks(options: Options) -> list[Task]:
    return [{"truth": truth, "n": size} for truth, size in product(options["truths"], options["sizes"])]


def _parts(truth: list[float]) -> tuple[np.ndarray, float, float]:
    """α by pair of types, β and γ."""
    return truth[0] + truth[1] * np.eye(2), truth[2], truth[3]


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    design, size = Design.of(task["truth"]), task["n"]
    seed, theta = seeds.derive(seed, design, size), design.to_theta(size) @ design.truth
    # The network and the path both start from the limit's densities, so that they are in the heaviest phase.
    logits, types = block_limit(_HALVES, *_parts(task["truth"]))[1], np.arange(size) % 2
    links = np.triu(seeds.generator(seed).random((size, size)) < expit(logits)[types[:, None], types], 1)
    nodes = pd.DataFrame({"id": np.arange(size).astype(str), "x": types.astype(float)})
    game = Game(Network("", nodes, np.argwhere(links), directed=False), design.terms, room=size)
    reference = np.array([logits[0, 1], logits.trace() / 2 - logits[0, 1], 0, 0])
    exact, error = log_constant(game, theta, seed, options["sweeps"], reference)
    values = {
        "exact": exact,
        "exact_error": error,
        "mean_field": mean_field.log_constant(game, theta, seed=seed),
        "mean_field_corrected": mean_field.log_constant(game, theta, corrected=True, seed=seed),
    }
    method = "path_sampling" if error else "exact"
    return pd.DataFrame([{"design": str(design), "n": size, "method": method}]).assign(
        **{name: value / size**2 for name, value in values.items()}
    )


def _limits(truth: list[float]) -> dict[str, float | str]:
    alpha, beta, gamma = _parts(truth)
    row: dict[str, float | str] = {"design": str(Design.of(truth))}
    row["block_limit"] = block_limit(_HALVES, alpha, beta, gamma)[0]
    row["upper_bound"] = np.nan if gamma else upper_bound(_HALVES, alpha, beta)
    row["segregated"] = np.nan if gamma else segregated_limit(_HALVES, alpha, beta)
    row["segregated_as_published"] = (
        np.nan if gamma else segregated_limit(_HALVES, alpha, beta, as_published=True)
    )
    return row


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`summary`, in which an error is the exact constant less the approximation, and `limits`."""
    limits = pd.DataFrame([_limits(truth) for truth in options["truths"]])
    bounds = np.array([error_bounds(*_parts(task["truth"]), task["n"]) for task in tasks(options)])
    summary = replications.assign(
        error=replications["exact"] - replications["mean_field"],
        error_corrected=replications["exact"] - replications["mean_field_corrected"],
        lower_bound=bounds[:, 0],
        upper_rate=bounds[:, 1],
    )
    return {"summary": summary.merge(limits[["design", "block_limit"]], how="left"), "limits": limits}


def compile_kernels() -> None:
    family.compile_kernels()
