"""The study `estimators`: the Monte Carlo grid of Mele and Zhu."""

from itertools import product
from statistics import NormalDist

import numpy as np
import pandas as pd

from netform.errors import InputError
from netform.families import Options
from netform.families.potential.compiling import load_kernels
from netform.studies import Task
from netform.studies.estimators.design import Design, published
from netform.studies.estimators.replication import BOUND, STOPPED, cramer_rao, replicate

_CELL = ["design", "n", "estimator", "parameter"]


def tasks(options: Options) -> list[Task]:
    """Each design and size has its replications, from 1, and a replication 0 that simulates the bound."""
    for truth in options["truths"]:
        if None in truth[:2]:
            raise InputError(f"truths: only β and γ can be left out with null, and {truth} leaves out an α.")
    cells = product(options["truths"], options["sizes"], range(options["replications"] + 1))
    return [{"truth": truth, "n": size, "replication": replication} for truth, size, replication in cells]


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    load_kernels(False)  # Loaded first, so that no estimator's time includes that.
    design = Design.of(task["truth"])
    if task["replication"] == 0:
        return cramer_rao(options, design, task["n"], seed)
    return replicate(options, design, task["n"], task["replication"], seed)


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`summary` and `failures`.

    A failed replication enters the quantiles and the RMSE at the point where its search stopped, and never covers
    the truth. Only one whose estimate does not exist has no number, and `without_estimate` counts those.
    """
    is_bound = replications["estimator"] == BOUND
    rows = replications[~is_bound]
    error, failed = rows["estimate"] - rows["truth"], rows["status"] != "ok"
    covers = ~failed & (error.abs() <= NormalDist().inv_cdf(0.975) * rows["std_error"])
    cells = rows.assign(
        square=error**2,
        covers=covers.astype(float).mask(rows["estimator"] == STOPPED),
        failed=failed,
        absent=error.isna(),
    ).groupby(_CELL, sort=False)
    summary = pd.DataFrame(
        {
            "truth": cells["truth"].first(),
            "median": cells["estimate"].median(),
            "q05": cells["estimate"].quantile(0.05),
            "q95": cells["estimate"].quantile(0.95),
            "rmse": np.sqrt(cells["square"].mean()),
            "coverage": cells["covers"].mean(),
            "failed": cells["failed"].sum(),
            "without_estimate": cells["absent"].sum(),
            "replications": cells.size(),
            "seconds": cells["seconds"].mean(),
            "start": options["start"],
        }
    ).reset_index()
    bounds = replications.loc[is_bound, ["design", "n", "parameter", "std_error"]]
    summary = summary.merge(bounds.rename(columns={"std_error": BOUND}), "left")
    # The paper's mean field stands beside both of ours that maximise its likelihood.
    paper = published()
    paper = pd.concat([paper, paper[paper["estimator"] == "mean_field"].assign(estimator=STOPPED)])
    failures = (
        rows[failed].drop_duplicates([*_CELL[:3], "replication"]).groupby([*_CELL[:3], "status"], sort=False)
    )
    return {
        "summary": summary.merge(paper, "left", _CELL),
        "failures": failures.size().reset_index(name="count"),
    }


def compile_kernels() -> None:
    load_kernels(False)
    cramer_rao({"bound_draws": 8}, Design.of([0, 0, None, None]), 6, 0)
