"""Scoring assignments by the simulations of a policy, which share nothing with those of the search."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy.special import stdtrit

from netform.assignment.goal import Bound
from netform.families import Options
from netform.families.potential.sampling.equilibrium import BATCHES
from netform.policy.checks import worst
from netform.policy.district import District
from netform.policy.schools import Schools, Simulated
from netform.policy.totals import BY_MOVE, HEADS, cohort_outcomes
from netform.policy.uncertainty import Summary, run_means, summarise, summarise_change

CASE = ["limit", "assignment"]
FRONTIER_COLUMNS = [
    *(*CASE, "moved", "outcome", "mean", "lower", "upper", "simulation_error"),
    *("change", "change_lower", "change_upper", "change_simulation_error"),
    *("gain", "gain_lower", "gain_upper", "gain_simulation_error", "predicted", "status"),
]
BOUND_COLUMNS = [
    *CASE,
    "outcome",
    "side",
    "bound",
    "mean",
    "margin",
    "margin_lower",
    "margin_upper",
    "verdict",
]
RUN_COLUMNS = [*CASE, "network", "nodes", "arrived", "left", "burn_in", "status", "message"]


class PlacedDistrict(District):
    """A district whose one kind of step gives everyone's `places`, shaped (lottery, person)."""

    def assignments(self, steps: Sequence[Options], lotteries: int, seed: int) -> np.ndarray:
        return np.broadcast_to(steps[0]["places"] if steps else self.home, (lotteries, len(self.home)))


@dataclass(frozen=True, eq=False)
class Score:
    """The schools under one assignment.

    Attributes:
        runs: Each outcome of all the schools together, shaped (draw, side).
        themselves: Those of the movers and the stayers in the baseline.
    """

    schools: list[Simulated]
    runs: dict[str, np.ndarray]
    themselves: dict[str, np.ndarray]
    status: str


def _numbers(summary: Summary) -> tuple[float, ...]:
    return *summary[:3], summary.simulation_error


class Scorer:
    """Turns assignments into rows of the tables, which start after the columns of `CASE`."""

    def __init__(self, schools: Schools, threads: int) -> None:
        self.schools, self.threads = schools, threads
        self.baseline = self.score(None)

    def score(self, places: np.ndarray | None) -> Score:
        """None is the baseline."""
        schools = self.schools
        parts = schools.simulate([] if places is None else [{"places": places}], self.threads)
        totals, directed = reduce(add, (part.totals for part in parts)), schools.district.everyone.directed
        values = totals.outcomes(schools.cohorts, schools.draws, directed)
        for name, mixing in totals.mixing.items():
            across = mixing.sum(axis=(-1, -2), dtype=float) - np.trace(
                mixing, axis1=-2, axis2=-1, dtype=float
            )
            values[f"cross_links:{name}"] = across[: schools.draws] / (1 if directed else 2)
        before = cohort_outcomes(totals.before, [f":{cohort}" for cohort in BY_MOVE])
        statuses = [part.verdict.status for part in parts] + [own.fit.status for own in schools.preferences]
        return Score(
            parts,
            {name: run_means(networks) for name, networks in values.items()},
            {name: run_means(networks) for name, networks in before.items()},
            worst(statuses if places is None else [*statuses, self.baseline.status]),
        )

    def outcomes(
        self, score: Score, lottery: Score | None = None, predicted: Mapping[str, float] | None = None
    ) -> Iterator[tuple]:
        """Movers and stayers are compared with themselves, and so not with a lottery's, who are other people."""
        moved, before = round(score.runs["nodes:movers"].mean()), self.baseline.runs | score.themselves
        for name, runs in score.runs.items():
            if name.endswith(":movers") and not moved:
                continue
            gain = (
                summarise_change(runs, lottery.runs[name])
                if lottery and name not in score.themselves
                else Summary()
            )
            numbers = (
                *_numbers(summarise(runs)),
                *_numbers(summarise_change(runs, before[name])),
                *_numbers(gain),
            )
            status = worst([score.status, (lottery or score).status])
            yield moved, name, *numbers, (predicted or {}).get(name, np.nan), status

    def bound(self, score: Score, bound: Bound, reachable: bool = True) -> tuple:
        """A bound is `borderline` if the mean misses it by no more than simulation noise explains."""
        name = str(bound.outcome)
        runs, threshold = score.runs[name], bound.threshold(self.baseline.runs[name])
        margin = summarise_change(bound.sign * runs, bound.sign * threshold)
        if np.isnan(margin.mean):
            verdict = "unknown"
        elif margin.mean >= 0:
            verdict = "met"
        elif not reachable:
            verdict = "unreachable"
        else:
            verdict = (
                "borderline"
                if -margin.mean <= stdtrit(BATCHES, 0.975) * margin.simulation_error
                else "failed"
            )
        return name, bound.side, summarise(threshold).mean, summarise(runs).mean, *margin[:3], verdict

    def runs(self, score: Score) -> Iterator[tuple]:
        district = self.schools.district
        for name, school, part in zip(district.names, district.schools, score.schools, strict=True):
            heads, verdict = part.totals.sums[: self.schools.draws, ..., HEADS], part.verdict
            nodes, arrived, stayed = (heads[..., cohort].mean() for cohort in (0, -2, -1))
            yield name, nodes, arrived, school.size - stayed, verdict.burn_in, verdict.status, verdict.message
