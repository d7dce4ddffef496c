"""The bias and coverage of the externality, and of the other terms, on networks simulated from the model."""

from typing import Any

import numpy as np
import pandas as pd

from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.errors import InputError, within
from netform.families import Options
from netform.families.externalities import family
from netform.families.externalities.checks import check_size
from netform.seeds import derive
from netform.studies import Task


def label(design: Options) -> str:
    """A design's name, which holds all its settings."""
    return (
        f"{design['networks']} × {design['size']}, γ = {design['externality']:g}, constant = {design['constant']:g}, "
        f"differ = {design['differ']:g}, σ² = {design['effects_variance']:g}, {design['selection']}"
    )


def _people(design: Options) -> list[Network]:
    nodes = pd.DataFrame(
        {"id": np.arange(design["size"]).astype(str), "group": np.arange(design["size"]) % 2}
    )
    return [Network(str(k + 1), nodes, directed=False) for k in range(design["networks"])]


def _truth(design: Options) -> dict[str, float]:
    truth = {"homophily:constant": design["constant"], "homophily:differ(group)": design["differ"]}
    truth |= {"effects_variance": design["effects_variance"]} if design["effects_variance"] else {}
    return truth | {"externality": design["externality"]}


def _model(design: Options, estimator: str) -> dict[str, Any]:
    return checked_model(
        {
            "family": "externalities",
            "homophily": ["constant", "differ(group)"],
            "random_effects": design["effects_variance"] > 0,
            "selection": design["selection"],
            "tetrad_weights": estimator if estimator == "few_outside_links" else "equal",
        }
    )


def tasks(options: Options) -> list[Task]:
    """One simulated dataset each."""
    labels = [label(design) for design in options["designs"]]
    for k, design in enumerate(options["designs"]):
        with within(f"designs, entry {k + 1}"):
            if labels[k] in labels[:k]:
                raise InputError("this design stands twice. Remove one.")
            check_size(_people(design))
    return [
        {"design": k, "replication": r} for k in range(len(labels)) for r in range(options["replications"])
    ]


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    """Simulate a dataset, and fit it with every estimator."""
    design = options["designs"][task["design"]]
    truth, seed = _truth(design), derive(seed, label(design), task["replication"])
    networks = family.simulate(_people(design), _model(design, "calibrated"), truth, seed)
    settings = {key: options[key] for key in ("min_ess", "max_r_hat", "tetrads")}
    settings |= {"chains": 2, "warmup": 60, "simulations": 0}
    rows = []
    for estimator in options["estimators"]:
        calibration = "none" if estimator == "uncalibrated" else "godambe"
        fitting = checked_fit(settings | {"calibration": calibration}, "externalities")
        fit = family.fit(networks, _model(design, estimator), fitting, seed)
        found = fit.estimates.set_index("term").loc[list(truth), ["estimate", "std_error", "lower", "upper"]]
        head = {"design": label(design), "n": design["size"], "replication": task["replication"]}
        head |= {
            "estimator": estimator,
            "parameter": list(truth),
            "truth": np.array(list(truth.values()), float),
        }
        shape = fit.tables["network_statistics"].loc[0, ["average_degree", "transitivity"]].to_dict()
        rows.append(pd.DataFrame(head | found.to_dict("list") | {"status": fit.status} | shape))
    return pd.concat(rows, ignore_index=True)


def _summary(rows: pd.DataFrame) -> dict[str, float]:
    good, truth = rows[rows["status"] == "ok"], rows["truth"].iloc[0]
    errors = good["estimate"] - truth
    covered = (good["lower"] <= truth) & (truth <= good["upper"])
    # No interval of a positive parameter reaches 0, so there is no coverage to speak of.
    coverage = np.nan if truth == 0 and rows["parameter"].iloc[0] == "externality" else covered.mean()
    return {
        "truth": truth,
        "median": good["estimate"].median(),
        "q05": good["estimate"].quantile(0.05),
        "q95": good["estimate"].quantile(0.95),
        "rmse": np.sqrt((errors**2).mean()),
        "coverage": coverage,
        "failed": len(rows) - len(good),
        "bias": errors.mean(),
        "bias_error": errors.sem(),
        "deviation": errors.std(),
        "std_error": good["std_error"].mean(),
        "replications": len(rows),
    }


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A row for each design, estimator and parameter, from the fits that are `ok`."""
    keys = ["design", "n", "estimator", "parameter"]
    groups = replications.groupby(keys, sort=False)
    return {
        "summary": pd.DataFrame([dict(zip(keys, key, strict=True)) | _summary(rows) for key, rows in groups])
    }


def compile_kernels() -> None:
    family.compile_kernels()
