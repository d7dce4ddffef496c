"""What a reader of a fit must know, in sentences."""

from collections.abc import Iterator, Mapping

import numpy as np

from netform.errors import listing
from netform.families.peer_effects.design import numbered
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.problem import Problem
from netform.families.peer_effects.run import Run

#: λ is at its bound if over `CROWDED` of its draws lie in this outer share of its range.
EDGE, CROWDED = 0.02, 0.05
#: Below this mean |δ| the links say next to nothing of a latent dimension.
FAINT_DISTANCE = 0.3


def _at_cap(group: Group) -> int:
    """The number of people who could not have named one more friend of some kind."""
    network, full = group.network, np.zeros(group.size, bool)
    if network.max_out_degree is not None:
        full |= group.degree >= network.max_out_degree
    if network.group_cap is not None:
        attribute, cap = network.group_cap
        levels = network.attribute(attribute, complete=False).factorize(use_na_sentinel=False)[0]
        named = np.zeros((group.size, levels.max() + 1), int)
        np.add.at(named, (group.arcs[:, 0], levels[group.arcs[:, 1]]), 1)
        full |= named.max(axis=1) >= cap
    return int(full.sum())


def data_notes(problem: Problem) -> Iterator[str]:
    """What was filled in, and what the model leaves out."""
    groups, data = problem.groups, problem.data
    people = int(data.first[-1])
    if missing := int((data.missing_place >= 0).sum()):
        yield f"The outcome is missing for {missing} of {people} people, and is drawn from the model."
    if incomplete := int(data.incomplete.sum()):
        yield f"Links of {incomplete} of {people} people are unknown, and are drawn from the model."
    if capped := sum(map(_at_cap, groups)):
        yield (
            f"{capped} of {people} people named as many friends as the survey allowed. The model of links "
            "knows no cap, so its terms describe nominations and not all friendships."
        )


def run_notes(run: Run, runs: Mapping[int, Run], chosen: bool) -> Iterator[str]:
    """Trouble in the reported `run` and in the others. `chosen` says that AICM picked it."""
    if not run.convergence.reached:
        yield run.convergence.shortfall(run.watched)
    if run.apart and run.dimensions:
        yield "The chains disagree on how people are arranged on the latent dimensions."
    if not run.converged:
        yield "Raise `max_draws` and `warmup`" + (
            ", or use fewer latent dimensions." if run.dimensions > 1 else "."
        )
    if others := [count for count, own in runs.items() if own is not run and not own.converged]:
        yield f"The comparison with {listing(others)} latent dimensions has not converged."
    if chosen:
        yield f"By AICM, the number of latent dimensions in these estimates is {run.dimensions}."
    bound = run.problem.data.bound
    if np.mean(np.abs(run.draws(["peer_effect"])) > (1 - EDGE) * bound) > CROWDED:
        yield f"The peer effect presses against its bound of ±{bound:.3g}, which cuts its interval short."
    for term in numbered("distance", run.dimensions):
        if np.abs(run.draws([term])).mean() < FAINT_DISTANCE:
            yield (
                f"{term} is near 0: the links say little of that dimension, so its selection term can "
                "hardly be told from the error."
            )
