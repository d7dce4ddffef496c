"""When the chains stop, and how they are adapted until then."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress, silent
from netform.families.peer_effects.design import Design, numbered
from netform.families.peer_effects.problem import Problem
from netform.families.peer_effects.run import Run
from netform.mcmc.chains import Convergence, r_hat
from netform.mcmc.driver import StoppingRule, run_chains

#: Chains with an R-hat above this are in different modes, and not merely short.
APART = 1.05
#: Chains have stalled if an R-hat is still above the first after so many times the first adaptation window.
STALLED, STALLED_AFTER = 1.01, 6
#: Chains are thinned to about so many draws, but not to fewer than so many for each effective one.
MOST_KEPT, KEPT_AN_EFFECTIVE_DRAW = 4000, 2
#: No run ends with fewer sweeps than this for each effective draw that is asked for.
SWEEPS_AN_EFFECTIVE_DRAW = 2.5


def reported_terms(design: Design, dimensions: int, group_effects: str) -> list[str]:
    """The terms of a fit, in the order of its table. `group_effects` is `none` for a single group."""
    return [
        "peer_effect",
        *(["intercept"] if group_effects != "independent" else []),
        *design.covariate_terms,
        *design.link_terms(dimensions),
        *numbered("selection", dimensions),
        "error_variance",
        *(["group_variance"] if group_effects == "hierarchical" else []),
    ]


def _agree(run: Run, limit: float, convergence: Convergence) -> bool:
    """Whether R-hat is within `limit`, for the watched terms and for the log-likelihood."""
    return bool(max(convergence.r_hat.max(), r_hat(run.draws(["log_likelihood"]))[0]) <= limit)


def _adapt(run: Run, budget: int, draws: np.ndarray, convergence: Convergence) -> bool:
    """Drop the draws of chains that are apart or have stalled, and thin long ones. Returns whether it dropped."""
    schedule, sweeps = run.schedule, run.schedule.next_check
    apart = schedule.ends_window and not _agree(run, APART, convergence)
    stalled = sweeps >= STALLED_AFTER * schedule.first_window and convergence.r_hat.max() > STALLED
    if apart or stalled:
        # A chain is still in its transient, or in a local mode. Starting again needs a budget for twice the sweeps.
        if budget - schedule.dropped - sweeps >= 2 * sweeps:
            run.drop_draws()
            return True
        run.fork_by_budget()
    chains, kept, _ = draws.shape
    if kept > MOST_KEPT and not chains * kept / 2 < KEPT_AN_EFFECTIVE_DRAW * convergence.ess.min():
        run.thin()
    return False


def sample(
    problem: Problem,
    dimensions: int,
    watched: Sequence[str],
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> Run:
    """Run chains until `watched` meet `min_ess` and `max_r_hat`, or until `max_draws` sweeps are spent."""
    run = Run(problem, dimensions, watched, options, seed, threads, checkpoint)
    agree = partial(_agree, run, max(APART, options["max_r_hat"]))
    rule = StoppingRule(options, SWEEPS_AN_EFFECTIVE_DRAW * options["min_ess"] / options["chains"], agree)
    adapt = partial(_adapt, run, options["max_draws"])
    run.convergence = run_chains(run, rule, adapt, checkpoint, run.save, progress, run.at_once)
    run.apart = not agree(run.convergence)
    return run
