"""How far the plain spatial autoregression is off when friends share an unobserved trait, and the correction."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, ndtri
from threadpoolctl import threadpool_limits

from netform.config.study import checked_model
from netform.data.network import Network
from netform.errors import InputError
from netform.families import Options
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.family import compile_kernels, simulate
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.identification import obstacle
from netform.families.peer_effects.problem import Problem
from netform.families.peer_effects.sampler import sample
from netform.families.peer_effects.tables import SUMMARY, status_of, summary
from netform.seeds import derive, generator
from netform.studies import Task

__all__ = ["compile_kernels", "run", "summarise", "tasks"]

#: Each estimator's number of latent dimensions.
ESTIMATORS = {"sar": 0, "scsar": 1}
PARAMETERS = ["peer_effect", "own:x", "friends:x"]
MODEL = {"family": "peer_effects", "outcome": "y", "covariates": ["x"]}


def tasks(options: Options) -> list[Task]:
    """A task for each replication of each design."""
    if options["mean_degree"] > options["size"] / 2:
        raise InputError(f"mean_degree: {options['mean_degree']:g} is over half of `size`. Lower it.")
    return [
        {"selection": float(selection), "missing": float(missing), "replication": replication}
        for missing, selection, replication in product(
            options["missing"], options["selections"], range(options["replications"])
        )
    ]


def true_values(options: Options, selection: float) -> dict[str, float]:
    """The coefficients of a design, with the constant of the links that gives the mean degree."""
    # Quantiles of the distance between two standard normal positions.
    distances = np.sqrt(2) * ndtri(0.5 + (np.arange(1000) + 0.5) / 2000)
    density = options["mean_degree"] / (options["size"] - 1)
    constant = brentq(lambda at: expit(at + options["distance"] * distances).mean() - density, -200, 200)
    return {
        "peer_effect": options["peer_effect"],
        "own:x": 1.0,
        "friends:x": 0.5,
        "links:constant": constant,
        "distance:1": options["distance"],
        "selection:1": selection,
        "error_variance": 1.0,
        "group_variance": 0.25,
    }


def simulated_groups(options: Options, truth: dict[str, float], missing: float, seed: int) -> list[Network]:
    """One dataset, with the share `missing` of each group's outcomes hidden."""
    draw, size = generator(seed, "people"), options["size"]
    people = [
        Network(
            str(group + 1),
            pd.DataFrame({"id": np.arange(size).astype(str), "x": draw.standard_normal(size)}),
            max_out_degree=options.get("max_out_degree"),
        )
        for group in range(options["groups"])
    ]
    return [
        replace(
            network,
            nodes=network.nodes.assign(
                y=network.nodes["y"].mask(draw.permutation(size) < round(missing * size))
            ),
        )
        for network in simulate(people, checked_model(MODEL), truth, seed)
    ]


def run(options: Options, task: Task, seed: int) -> pd.DataFrame:
    """Fit both estimators to one dataset. Gives a row for each estimator and parameter."""
    seed = derive(seed, task["selection"], task["missing"], task["replication"])
    model, truth = checked_model(MODEL), true_values(options, task["selection"])
    rows = pd.DataFrame(product(ESTIMATORS, PARAMETERS), columns=["estimator", "parameter"])
    with threadpool_limits(1):
        networks = simulated_groups(options, truth, task["missing"], seed)
        design = Design.of(networks, model)
        groups = [Group.of(network, design) for network in networks]
        if obstacle(groups, design, model["group_effects"]):
            rows = rows.assign(**dict.fromkeys(SUMMARY, np.nan), status="not_identified")
        else:
            problem, estimates = Problem.of(groups, design, model, {}), {}
            for estimator, dimensions in ESTIMATORS.items():
                chains = sample(problem, dimensions, PARAMETERS, options, seed)
                draws = pd.DataFrame(
                    chains.draws(PARAMETERS).reshape(-1, len(PARAMETERS)), columns=PARAMETERS
                )
                estimates[estimator] = summary(draws).assign(status=status_of(chains))
            rows = rows.join(pd.concat(estimates), on=["estimator", "parameter"])
    label = f"selection={task['selection']:g}" + (f", missing={task['missing']:g}" if task["missing"] else "")
    design_columns = pd.DataFrame({"design": label, "n": options["size"], **task}, index=rows.index)
    return design_columns.join(rows.assign(truth=rows["parameter"].map(truth).astype(float)))


def _performance(rows: pd.DataFrame) -> dict[str, float]:
    truth, good = rows["truth"].iloc[0], rows[rows["status"] == "ok"]
    errors = good["estimate"] - truth
    return {
        "truth": truth,
        "median": good["estimate"].median(),
        "q05": good["estimate"].quantile(0.05),
        "q95": good["estimate"].quantile(0.95),
        "rmse": np.sqrt((errors**2).mean()),
        "coverage": ((good["lower"] <= truth) & (truth <= good["upper"])).mean(),
        "failed": len(rows) - len(good),
        "bias": errors.mean(),
        "replications": len(rows),
        "selection": rows["selection"].iloc[0],
        "missing": rows["missing"].iloc[0],
    }


def summarise(options: Options, replications: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each estimator's performance over the fits that are `ok`; `failed` counts the others."""
    keys = ["design", "n", "estimator", "parameter"]
    cells = replications.groupby(keys, sort=False)
    return {
        "summary": pd.DataFrame(dict(zip(keys, key, strict=True)) | _performance(rows) for key, rows in cells)
    }
