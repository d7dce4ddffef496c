"""Running chains until they converge, and reading their records as draws of named terms."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netform.families import Options, Progress, silent
from netform.families.chains import Convergence, r_hat
from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.design import Design, numbered
from netform.families.peer_effects.problem import Problem

#: Chains with an R-hat above this are in different places, and not merely short.
APART = 1.05
#: So often, the chain with the lowest likelihood starts afresh. That frees a chain that was unlucky, but where
#: most starts are, only time and joint moves help, and a fresh start would undo their work.
MOST_RESTARTS = 2
#: Chains are thinned to no more draws than this, unless `min_ess` needs more.
MOST_KEPT = 4000
#: With fewer pairs than this for a thread, handing groups over costs more than it saves.
PAIRS_A_THREAD = 100_000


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
    cpu_seconds: float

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


def _thread_plan(problem: Problem, chains: int, threads: int) -> tuple[int, int]:
    """How many chains run at once, and on how many threads each. Chains come first: they never wait."""
    at_once = min(chains, threads)
    return at_once, max(1, min(threads // at_once, int(problem.data.first_pair[-1]) // PAIRS_A_THREAD))


def _each(chains: Sequence[Chain], at_once: int, work: Callable[[Chain], object]) -> list[object]:
    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(work, chains))


def _advance(chains: Sequence[Chain], at_once: int, draws: int, thinning: int) -> np.ndarray:
    return np.array(
        _each(chains, at_once, lambda chain: chain.advance(draws * thinning)[thinning - 1 :: thinning])
    )


def sample(
    problem: Problem,
    dimensions: int,
    watched: Sequence[str],
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
) -> Run:
    """Run chains until `watched` meet `min_ess` and `max_r_hat`, or until `max_draws` sweeps are spent."""
    start, label = time.process_time(), f"latent dimensions: {dimensions}"
    at_once, own_threads = _thread_plan(problem, options["chains"], threads)
    chains = [Chain(problem, dimensions, seed, number, own_threads) for number in range(options["chains"])]
    progress(f"{label}; warming up {len(chains)} chains")
    _each(chains, at_once, lambda chain: chain.warm_up(options["warmup"]))

    budget, most_kept = options["max_draws"], max(MOST_KEPT, 4 * options["min_ess"] / len(chains))
    window = min(budget, max(100, int(2.5 * options["min_ess"] / len(chains))))
    records, thinning, sweeps, dropped = _advance(chains, at_once, window, 1), 1, window, 0
    restarts = 0
    while True:
        if records.shape[1] > most_kept:
            records, thinning = records[:, 1::2], 2 * thinning
        named = named_draws(records, problem.design, dimensions)
        draws = np.stack([named[term] for term in watched], axis=-1)
        convergence = Convergence.of(draws, options["min_ess"], options["max_r_hat"])
        worst = max(convergence.r_hat.max(), r_hat(named["log_likelihood"][..., None])[0])
        apart = not worst <= max(APART, options["max_r_hat"])
        progress(f"{label}; {sweeps} sweeps a chain; {convergence}")
        left, kept = budget - sweeps, sweeps - dropped
        if (convergence.reached and not apart) or left < thinning:
            seconds = time.process_time() - start
            return Run(
                problem,
                dimensions,
                chains,
                records,
                thinning,
                watched,
                convergence,
                apart,
                sweeps,
                dropped,
                seconds,
            )
        stalled = kept >= 6 * window and convergence.r_hat.max() > options["max_r_hat"]
        if (apart or stalled) and left >= 2 * kept:
            # A chain is still on its way, or caught: all so far was warm-up.
            for chain in chains:
                chain.try_harder()
            if dimensions and restarts < MOST_RESTARTS:
                chains[named["log_likelihood"].mean(axis=1).argmin()].warm_up(options["warmup"])
                restarts += 1
            window, dropped, records = min(2 * window, left), sweeps, records[:, :0]
            thinning = 1
            more = window
        else:
            more = max(1, min(int(kept * (convergence.growth - 1)), left) // thinning)
        records = np.concatenate([records, _advance(chains, at_once, more, thinning)], axis=1)
        sweeps += more * thinning
