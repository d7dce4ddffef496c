"""Running chains until they converge, and reading their records as draws of named terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress, silent
from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.course import Course
from netform.families.peer_effects.design import Design, numbered
from netform.families.peer_effects.problem import Problem
from netform.mcmc.chains import Convergence, r_hat
from netform.mcmc.looks import is_review

#: Chains with an R-hat above this are in different places, and not merely short.
APART = 1.05
#: Chains have stalled if an R-hat is still above the first when they are so many times as long as at first review.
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


def named_draws(records: np.ndarray, design: Design, dimensions: int) -> dict[str, np.ndarray]:
    """Each term's draws, and the log-likelihoods, from records with a last axis as `kernels.sweep` writes it.

    The chains run without the constraints |δ₁| ≥ |δ₂| ≥ … and σ ≥ 0. The posterior is the same for every
    order and sign of the dimensions, so sorting and folding each draw gives the constrained one exactly.
    """
    names = [
        *design.slope_terms(dimensions),
        *design.link_terms(dimensions),
        "error_variance",
        "group_variance",
    ]
    names += ["links_log_likelihood", "outcome_log_likelihood"]
    draws = dict(zip(names, np.moveaxis(records, -1, 0), strict=False))
    if dimensions:
        distances, selections = numbered("distance", dimensions), numbered("selection", dimensions)
        distance, selection = (np.array([draws[term] for term in kind]) for kind in (distances, selections))
        order = np.argsort(-np.abs(distance), axis=0)
        draws.update(zip(distances, np.take_along_axis(distance, order, 0), strict=True))
        draws.update(zip(selections, np.abs(np.take_along_axis(selection, order, 0)), strict=True))
    draws["log_likelihood"] = draws["links_log_likelihood"] + draws["outcome_log_likelihood"]
    return draws


@dataclass(frozen=True, eq=False)
class Run:
    """The chains for one number of latent dimensions.

    Attributes:
        records: Shaped (chain, draw, ·); a draw is every `thinning`-th sweep.
        watched: The terms that the stopping rule looks at.
        dropped: The sweeps of each chain after `warmup` that were then counted as warm-up too.
        apart: Whether the chains disagree on a watched term or on the log-likelihood.
    """

    problem: Problem
    dimensions: int
    chains: Sequence[Chain]
    records: np.ndarray
    thinning: int
    watched: Sequence[str]
    convergence: Convergence
    apart: bool
    sweeps: int
    dropped: int

    @property
    def converged(self) -> bool:
        return self.convergence.reached and not self.apart

    def draws(self, names: Sequence[str]) -> np.ndarray:
        """Shaped (chain, draw, name)."""
        named = named_draws(self.records, self.problem.design, self.dimensions)
        return np.stack([named[name] for name in names], axis=-1)

    def group_effects(self) -> pd.DataFrame:
        """The draws of α, a column a group."""
        names = [group.network.name for group in self.problem.groups]
        return pd.DataFrame(self.records[..., -len(names) :].reshape(-1, len(names)), columns=names)


def _look(problem: Problem, course: Course, watched: Sequence[str], options: Options) -> tuple[Run, float]:
    """The chains as they stand, and their highest R-hat, that of the log-likelihood included."""
    records, standing, dimensions = course.records(), course.standing, course.chains[0].data.dimensions
    named = named_draws(records, problem.design, dimensions)
    draws = np.stack([named[term] for term in watched], axis=-1)
    convergence = Convergence.of(draws, options["min_ess"], options["max_r_hat"])
    worst = max(convergence.r_hat.max(), r_hat(named["log_likelihood"][..., None])[0])
    run = Run(
        problem,
        dimensions,
        course.chains,
        records,
        standing.thinning,
        watched,
        convergence,
        apart=not worst <= max(APART, options["max_r_hat"]),
        sweeps=standing.dropped + standing.trails[0].sweeps,
        dropped=standing.dropped,
    )
    return run, worst


def _steer(course: Course, run: Run, worst: float, budget: int) -> None:
    """What follows a look that did not end the run. `min_ess` and `max_r_hat` must have no say in it."""
    kept, first_review = run.sweeps - run.dropped, course.standing.first_review
    apart = is_review(kept, first_review) and not worst <= APART
    stalled = kept >= STALLED_AFTER * first_review and run.convergence.r_hat.max() > STALLED
    if apart or stalled:
        # A chain is still on its way, or caught: all so far was warm-up, if the budget can make up for it.
        if budget - run.sweeps >= 2 * kept:
            course.drop_draws(poorest=int(run.draws(["log_likelihood"]).mean(axis=1).argmin()))
            return
        course.leave_common_way()
    chains, draws, _ = run.records.shape
    if draws > MOST_KEPT and not chains * draws / 2 < KEPT_AN_EFFECTIVE_DRAW * run.convergence.ess.min():
        course.thin()
    course.pass_look()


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
    course, label = (
        Course(problem, dimensions, options, seed, threads, checkpoint),
        f"latent dimensions: {dimensions}",
    )
    standing, budget = course.standing, options["max_draws"]
    fewest = SWEEPS_AN_EFFECTIVE_DRAW * options["min_ess"] / options["chains"]
    if not standing.trails[0].sweeps:
        progress(f"{label}; warming up {options['chains']} chains")
    while True:
        kept = min(standing.pause, budget - standing.dropped)
        course.advance_to(kept)
        spent = standing.dropped + kept == budget
        if kept < min(fewest, standing.first_review) and not spent:
            course.pass_look()
            continue
        run, worst = _look(problem, course, watched, options)
        progress(f"{label}; {run.sweeps} sweeps a chain; {run.convergence}")
        if spent or (run.converged and kept >= fewest):
            course.save()
            return run
        _steer(course, run, worst, budget)
