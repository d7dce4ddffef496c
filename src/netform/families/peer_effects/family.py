"""The family `peer_effects`, as the workflow and the Python interface call it."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.study import checked_model
from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families import Options, Progress, silent
from netform.families.peer_effects import tables
from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.design import Design, candidate_dimensions
from netform.families.peer_effects.generate import simulate
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.identification import obstacle
from netform.families.peer_effects.kernels.layout import JOINT_MOVES
from netform.families.peer_effects.notes import data_notes, run_notes
from netform.families.peer_effects.priors import check_priors
from netform.families.peer_effects.problem import Problem
from netform.families.peer_effects.run import Run
from netform.families.peer_effects.sampler import reported_terms, sample
from netform.families.result import Fit, posterior_estimates, unsampled

__all__ = ["check", "compile_kernels", "fit", "simulate"]

METHOD = "mcmc"
#: A thread holds three numbers for each pair of its group, and the set-up grows with the size cubed.
LARGEST_GROUP = 5000


def _groups(networks: Sequence[Network], design: Design) -> list[Group]:
    if large := [network.name for network in networks if network.size > LARGEST_GROUP]:
        raise InputError(
            f"Network {listing(large)} has over {LARGEST_GROUP} people, and this model has a term for every pair. "
            "Split it, by grade for example, or leave it out of `networks`."
        )
    return [Group.of(network, design) for network in networks if network.size]


def check(networks: Sequence[Network], model: Options, options: Options) -> None:
    """Raise `InputError` if the model cannot be fitted even to all the networks together."""
    chosen = [network for network in networks if network.name in options.get("networks", [network.name])]
    design = Design.of(chosen, model)
    design.check_levels(chosen, [network for network in networks if network not in chosen])
    check_priors(design, options["priors"])
    if reason := obstacle(_groups(chosen, design), design, model["group_effects"]):
        raise InputError(reason)


def _chosen(criteria: pd.DataFrame, candidates: Sequence[int]) -> int:
    """The candidate with the lowest AICM, converged or not: a poorer model must not pass for the answer."""
    rows = criteria[criteria["latent_dimensions"].isin(candidates)]
    return int(rows.sort_values("aicm")["latent_dimensions"].iloc[0])


def _result(problem: Problem, runs: Mapping[int, Run], candidates: Sequence[int]) -> Fit:
    criteria = tables.aicm_table(runs)
    run = runs[_chosen(criteria, candidates)]
    status, draws = tables.status_of(run), run.draws()
    estimates = posterior_estimates(run.watched, draws, status)
    normal = [
        term for term in run.watched if ":" in term and not term.startswith(("selection:", "distance:"))
    ]
    if run.dimensions == 1:
        normal.append("distance:1")
    return Fit(
        method=METHOD,
        status=status,
        estimates=estimates,
        message=" ".join([*run_notes(run, runs, len(candidates) > 1), *data_notes(problem)]),
        draws=draws,
        priors={term: problem.priors.moments(term) for term in normal},
        details={
            "latent_dimensions": run.dimensions,
            "peer_effect_bound": problem.data.bound,
            "sweeps": run.parts[0].length,
            "extra_warmup": run.schedule.dropped,
            "thinning": run.parts[0].saved.thinning,
            "joint_moves": float(run.chains[0].tally.pace[JOINT_MOVES]),
        },
        tables={
            "aicm": criteria,
            "by_dimensions": tables.comparison_table(runs),
            "effects": tables.effects_tables(runs),
            "group_effects": tables.group_table(run),
        },
    )


def fit(
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> Fit:
    """Fit the model to the networks together, without latent dimensions and with each number asked for."""
    design, candidates = Design.of(networks, model), candidate_dimensions(model)
    groups = _groups(networks, design)
    effects = model["group_effects"] if len(groups) > 1 else "none"
    if reason := obstacle(groups, design, effects):
        return unsampled(METHOD, reported_terms(design, candidates[-1], effects), options["chains"], reason)
    listed = isinstance(model["latent_dimensions"], list)
    # Start-up is no part of `cpu_seconds`.
    compile_kernels()
    # Eigenvalues differ in their last digits with the number of threads, and a chain would magnify that.
    with threadpool_limits(1):
        problem = Problem.of(groups, design, model, options["priors"])
        elapsed, runs = checkpoint.start_clock(), {}
        for count in sorted({0, *candidates}) if listed else range(candidates[0] + 1):
            terms = reported_terms(design, count, effects)
            runs[count] = sample(problem, count, terms, options, seed, threads, progress, checkpoint)
        seconds = elapsed()
        result = _result(problem, runs, candidates)
    result.cpu_seconds = seconds
    return result


@cache
def compile_kernels() -> None:
    """Fill numba's cache. One kernel, with one signature, serves every model."""
    model = checked_model({"family": "peer_effects", "outcome": "y"})
    nodes = pd.DataFrame({"id": list("abcd"), "y": [0.0, 1.0, 3.0, 2.0]})
    network = Network("small", nodes, np.array([[0, 1], [1, 2], [2, 0]]))
    design = Design.of([network], model)
    Chain(Problem.of([Group.of(network, design)], design, model, {}), 0, seed=0).advance(0)
