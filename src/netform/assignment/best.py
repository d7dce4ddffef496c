"""An assignment from its entry in the configuration to its tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from netform import seeds
from netform.assignment.checks import checked_request, reported_groups
from netform.assignment.goal import BEST, LOTTERY, Goal
from netform.assignment.planner import Plan, Planner
from netform.assignment.scoring import (
    BOUND_COLUMNS,
    CASE,
    FRONTIER_COLUMNS,
    RUN_COLUMNS,
    PlacedDistrict,
    Score,
    Scorer,
)
from netform.assignment.types import Types
from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.schema import checked
from netform.config.study import checked_model
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.families import Options, Progress, silent
from netform.families.potential.sampling.equilibrium import LOTTERIES
from netform.families.potential.sampling.predictive import as_fitted
from netform.families.potential.terms.constraints import constrained
from netform.families.result import Fit
from netform.policy.checks import BASELINE, check_common_levels
from netform.policy.preferences import draw_preferences
from netform.policy.ranges import RANGE_COLUMNS, Ranges, model_attributes
from netform.policy.schools import Schools

COLUMNS = {
    "frontier": FRONTIER_COLUMNS,
    "plan": ["limit", "from", "to", "type", "people"],
    "bounds": BOUND_COLUMNS,
    "runs": RUN_COLUMNS,
    "ranges": [*CASE, *RANGE_COLUMNS],
}
# The search works at the mean of this many draws of the coefficients.
_DRAWS_FOR_THE_MEAN = 2000
_OF_SCORING_ONLY = ("fit", "groups", "draws", "networks_per_run", "burn_in", "max_burn_in", "threads")


class _Tables:
    """Collects the rows of the baseline, and of each plan and its lottery."""

    def __init__(
        self, goal: Goal, types: Types, scorer: Scorer, ranges: Ranges, pooled: bool, seed: int
    ) -> None:
        self.goal, self.types, self.scorer, self.ranges, self.pooled = goal, types, scorer, ranges, pooled
        self.seed = seed
        self.rows: dict[str, list[tuple]] = {name: [] for name in COLUMNS}
        self._add((0, BASELINE), scorer.baseline)

    def _add(
        self, case: tuple[int, str], score: Score, lottery: Score | None = None, plan: Plan | None = None
    ) -> None:
        scorer, names = self.scorer, self.types.rules.district.names
        predicted = plan and dict(zip(map(str, self.goal.outcomes), plan.predicted, strict=True))
        rows = {
            "frontier": scorer.outcomes(score, lottery, predicted),
            "bounds": [scorer.bound(score, bound, not plan or plan.reachable) for bound in self.goal.bounds],
            "runs": scorer.runs(score),
            "ranges": [
                row
                for name, school in zip(names, score.schools, strict=True)
                for row in self.ranges.left(name, school.setting.rolls, self.pooled)
            ],
        }
        for name, own in rows.items():
            self.rows[name] += [(*case, *row) for row in own]

    def add(self, plan: Plan, alike: bool) -> None:
        """If the people of a type are `alike` in all that is reported, it is no matter which of them go."""
        types, moved, names = self.types, self.types.moved(plan.counts), self.types.rules.district.names
        chosen = [
            types.places(plan.counts, seeds.generator(self.seed, BEST, k))
            for k in range(1 if alike else LOTTERIES)
        ]
        drawn = types.rules.lotteries(
            moved, [seeds.generator(self.seed, LOTTERY, k) for k in range(LOTTERIES)]
        )
        best, lottery = (self.scorer.score(np.array(places)) for places in (chosen, drawn))
        self._add((plan.limit, BEST), best, lottery, plan)
        self._add((plan.limit, LOTTERY), lottery)
        for kind, source, target, people in sorted(types.flows(plan.counts), key=lambda flow: flow[1:3]):
            self.rows["plan"].append((plan.limit, names[source], names[target], types.names[kind], people))


def _framed(rows: Mapping[str, list[tuple]]) -> dict[str, pd.DataFrame]:
    return {name: pd.DataFrame(rows.get(name, []), columns=columns) for name, columns in COLUMNS.items()}


def find_assignment(
    networks: Sequence[Network],
    fits: Fit | Mapping[str, Fit],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    everywhere: Sequence[Network] | None = None,
    checkpoint: Checkpoint = NOWHERE,
) -> dict[str, pd.DataFrame]:
    """The tables `frontier`, `plan`, `bounds`, `runs` and `ranges` of an assignment; see docs/assignments.md.

    Args:
        networks: The networks that were fitted, in order.
        fits: Their pooled fit, or each one's own fit by its name.
        options: The assignment's entry. It need not name a fit.
        everywhere: The whole dataset, if `who` names a level that nobody in `networks` has.
        checkpoint: Keeps the plans, and the simulations that score each school under each.
    """
    model, options = checked_model(model), checked("assignment", {"fit": "", **options}, "assignment")
    pooled = isinstance(fits, Fit)
    goal, types, limits = checked_request(
        networks, pooled, as_fitted(model, fits), options, everywhere or networks
    )
    check_common_levels(fits, {"scenarios": {BEST: [{"reassign": "all"}]}})
    networks, district = [constrained(network, model) for network in networks], types.rules.district
    centre = draw_preferences(networks, fits, model, _DRAWS_FOR_THE_MEAN, seeds.derive(seed, "search"))
    if failed := [name for name in district.names if name not in centre]:
        message = "Its fit has no coefficients to simulate from."
        statuses = {name: (fits if isinstance(fits, Fit) else fits[name]).status for name in failed}
        return _framed(
            {"runs": [(0, BASELINE, n, *[np.nan] * 3, 0, s, message) for n, s in statuses.items()]}
        )

    planner = Planner(goal, types, centre, seeds.derive(seed, "search"), threads)
    plans: list[tuple] = checkpoint.part(
        lambda: [
            [seed, *map(fingerprint, district.schools), *planner.thetas, *map(str, planner.terms)],
            [own.receiver_effects for own in centre.values() if own.receiver_effects is not None],
            {key: value for key, value in options.items() if key not in _OF_SCORING_ONLY},
        ],
        lambda: [tuple(plan) for plan in planner.plans(limits, progress)],
    )

    seed, groups = seeds.derive(seed, "scoring"), reported_groups(options, goal, district.schools)
    preferences = draw_preferences(networks, fits, model, options["draws"], seed)
    schools = Schools(
        PlacedDistrict(district.schools), preferences, {**options, "groups": groups}, seed, checkpoint
    )
    ranges = Ranges(networks, district.everyone, [*groups, *model_attributes(planner.terms)])
    tables = _Tables(goal, types, Scorer(schools, threads), ranges, pooled, seed)
    personal = types.binned or schools.preferences[0].receiver_effects is not None
    for number, plan in enumerate(plans, 1):
        tables.add(Plan(*plan), alike=not personal and set(groups) <= set(types.codes))
        progress(f"scoring, limit {number} of {len(plans)}")
    return _framed(tables.rows)
