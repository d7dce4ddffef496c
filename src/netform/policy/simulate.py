"""A policy from its entry in the configuration to its tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.schema import checked
from netform.config.study import checked_model
from netform.data.network import Network
from netform.errors import InputError
from netform.families import Options, Progress, silent
from netform.families.potential.sampling.predictive import as_fitted
from netform.families.potential.sampling.utilities import why_no_surplus
from netform.families.potential.terms.constraints import constrained
from netform.families.result import Fit
from netform.policy.checks import (
    ALL,
    BASELINE,
    check_common_levels,
    check_scenarios,
    named_schools,
    policy_schools,
    worst,
)
from netform.policy.district import District
from netform.policy.preferences import draw_preferences
from netform.policy.ranges import RANGE_COLUMNS, Ranges, model_attributes
from netform.policy.schools import Schools, Simulated
from netform.policy.size import correction_weights, size_terms, with_size_held
from netform.policy.totals import BY_MOVE, HEADS, SUMMED, SURPLUS, WELFARE, Totals, cohort_outcomes
from netform.policy.uncertainty import network_sd, run_means, summarise, summarise_change

OUTCOME_COLUMNS = [
    *("network", "outcome", "mean", "lower", "upper", "change", "change_lower", "change_upper"),
    *("parameter_sd", "simulation_error", "network_sd", "change_parameter_sd", "change_simulation_error"),
    "status",
]
RUN_COLUMNS = ["network", "nodes", "arrived", "left", "changed", "burn_in", "status", "message", "note"]
SIZE_COLUMNS = ["size_correction", *OUTCOME_COLUMNS]
_MAIN_OUTCOMES = r"(nodes|links|isolates|friends|surplus|welfare)(:movers|:stayers)?|cross_group:.*"
_BY_MOVE = [f":{cohort}" for cohort in BY_MOVE]

#: A scenario's rows of `outcomes`, `runs`, `ranges` and `welfare`, without its name.
Tables = dict[str, pd.DataFrame]


def _tables(
    outcomes: Sequence[tuple], runs: Sequence[tuple], ranges: Sequence[tuple], sums: np.ndarray
) -> Tables:
    """`sums` are those of everyone in each network at the estimate."""
    return {
        "outcomes": pd.DataFrame(outcomes, columns=OUTCOME_COLUMNS),
        "runs": pd.DataFrame(runs, columns=RUN_COLUMNS),
        "ranges": pd.DataFrame(ranges, columns=RANGE_COLUMNS),
        "welfare": pd.DataFrame(
            sums[:, [WELFARE, SURPLUS]] / sums[:, [HEADS]], columns=["welfare", "surplus"]
        ),
    }


class _Scenarios:
    """Turns steps into tables, among the schools whose fit can be simulated from."""

    def __init__(self, schools: Schools, fitted: Sequence[Network], pooled: bool, threads: int) -> None:
        self.schools, self.pooled, self.threads = schools, pooled, threads
        attributes = [*schools.options["groups"], *model_attributes(schools.preferences[0].terms)]
        self.ranges = Ranges(fitted, schools.district.everyone, attributes)
        self._notes = [
            why_no_surplus(school, own.terms)
            for school, own in zip(schools.district.schools, schools.preferences, strict=True)
        ]
        self.baseline = schools.simulate((), threads)
        self._rows: dict[tuple[str, tuple[int, ...]], list[tuple]] = {}
        self._before: dict[str, dict[str, np.ndarray]] = {}
        self.tables(())

    def tables(self, steps: Sequence[Options]) -> Tables:
        simulated, names = self.schools.simulate(steps, self.threads), self.schools.district.names
        outcomes = self._outcomes(ALL, simulated)
        runs: list[tuple] = []
        ranges: list[tuple] = []
        for name, school, before, note in zip(names, simulated, self.baseline, self._notes, strict=True):
            outcomes = outcomes + self._outcomes(name, [school])
            heads, verdict = school.totals.sums[: self.schools.draws, ..., HEADS], school.verdict
            nodes, arrived, stayed = (heads[..., cohort].mean() for cohort in (0, -2, -1))
            left, changed = len(before.setting.rolls[0]) - stayed, school is not before
            runs.append(
                (name, nodes, arrived, left, changed, verdict.burn_in, verdict.status, verdict.message, note)
            )
            ranges += self.ranges.left(name, school.setting.rolls, self.pooled)
        at_estimate = sum(school.totals.sums[self.schools.draws :, :, :, 0] for school in simulated)
        return _tables(outcomes, runs, ranges, np.asarray(at_estimate).reshape(-1, len(SUMMED)))

    def by_size_correction(self, steps: Sequence[Options]) -> pd.DataFrame:
        """The main outcomes without and with the correction, of `all` and each school whose size changes."""
        rows: list[tuple] = []
        for corrected in (False, True):
            simulated = self.schools.simulate(steps, self.threads, corrected)
            resized = [
                (own.name, [school])
                for own, school in zip(self.schools.district.schools, simulated, strict=True)
                if np.mean([len(roll) for roll in school.setting.rolls]) != own.size
            ]
            for name, parts in [(ALL, simulated), *resized] if resized else []:
                rows += [(corrected, *row) for row in self._outcomes(name, parts)]
        table = pd.DataFrame(rows, columns=SIZE_COLUMNS)
        return table[table["outcome"].astype(str).str.fullmatch(_MAIN_OUTCOMES)]

    def _outcomes(self, name: str, parts: Sequence[Simulated]) -> list[tuple]:
        key = (name, tuple(map(id, parts)))
        if key not in self._rows:
            statuses = [
                status
                for part in parts
                for status in (
                    part.verdict.status,
                    self.baseline[part.setting.school].verdict.status,
                    self.schools.preferences[part.setting.school].fit.status,
                )
            ]
            totals = reduce(add, (part.totals for part in parts))
            self._rows[key] = [(name, *row, worst(statuses)) for row in self._summaries(name, totals)]
        return self._rows[key]

    def _summaries(self, name: str, totals: Totals) -> Iterator[tuple]:
        """The first call for a name is its baseline. Movers and stayers are compared with themselves."""
        schools = self.schools
        values = totals.outcomes(schools.cohorts, schools.draws, schools.district.everyone.directed)
        means = {outcome: run_means(networks) for outcome, networks in values.items()}
        themselves = {k: run_means(v) for k, v in cohort_outcomes(totals.before, _BY_MOVE).items()}
        before = self._before.setdefault(name, means) | themselves
        for outcome, runs in means.items():
            if outcome.endswith(":movers") and not means["nodes:movers"].any():
                continue
            level, change = summarise(runs), summarise_change(runs, before[outcome])
            sd = network_sd(values[outcome]) if np.isfinite(level.mean) else np.nan
            yield outcome, *level[:3], *change[:3], *level[3:], sd, *change[3:]


def _not_simulated(statuses: Mapping[str, str], message: str) -> Tables:
    """Rows without numbers."""
    blank = [np.nan] * (len(OUTCOME_COLUMNS) - 3)
    names = ("nodes", "links", "welfare", "surplus")
    outcomes = [(n, o, *blank, s) for n, s in statuses.items() for o in names]
    runs = [(n, np.nan, np.nan, np.nan, False, 0, s, message, "") for n, s in statuses.items() if n != ALL]
    return _tables(outcomes, runs, [], np.empty((0, len(SUMMED))))


def _stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]  # type: ignore[arg-type]


def simulate_policy(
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
    """The tables `outcomes`, `sweep`, `runs`, `ranges`, `welfare` and `size` of a policy; see docs/policies.md.

    Args:
        networks: The networks that were fitted, in order.
        fits: Their pooled fit, or each one's own fit by its name.
        options: The policy's entry. It need not name a fit.
        everywhere: The whole dataset, if a step names a level that nobody in `networks` has.
        checkpoint: Keeps the simulations of each school in each setting.
    """
    model, pooled = checked_model(model), isinstance(fits, Fit)
    options = checked("policy", {"fit": "", **options}, "policy")
    check_scenarios(networks, pooled, as_fitted(model, fits), options, everywhere or networks)
    check_common_levels(fits, options)
    networks = [constrained(network, model) for network in networks]
    preferences = draw_preferences(networks, fits, model, options["draws"], seed)
    chosen = policy_schools(networks, options)
    failed = {
        school.name: (fits if isinstance(fits, Fit) else fits[school.name]).status
        for school in chosen
        if school.name not in preferences
    }
    scenarios, correctable = None, False
    if usable := [school for school in chosen if school.name in preferences]:
        terms = preferences[usable[0].name].terms
        if not size_terms(terms, networks if pooled else networks[:1]):
            usable = [with_size_held(school) for school in usable]
            # Without its constants, a model has no other treatment to compare with.
            with suppress(InputError):
                correctable = bool(correction_weights(terms).any())
        schools = Schools(District(usable), preferences, options, seed, checkpoint)
        scenarios = _Scenarios(schools, networks, pooled, threads)

    def tables(steps: Sequence[Options], whole: bool) -> Tables:
        message = "Its fit has no coefficients to simulate from."
        if scenarios is None or any(name in failed for step in steps for name in named_schools(step)):
            return _not_simulated({ALL: worst(failed.values()), **failed}, message)
        parts = [scenarios.tables(steps), _not_simulated(failed, message)]
        stacked = {table: _stacked([part[table] for part in parts]) for table in parts[0]}
        return stacked | ({"size": scenarios.by_size_correction(steps)} if whole and correctable else {})

    cases = [(name, np.nan, steps) for name, steps in {BASELINE: [], **options["scenarios"]}.items()]
    for name in options["sweep"]:
        for share in np.arange(options["sweep_points"]) / (options["sweep_points"] - 1):
            cases.append((name, share, [{**step, "share": share} for step in options["scenarios"][name]]))
    found: dict[str, list[pd.DataFrame]] = {}
    for number, (name, share, steps) in enumerate(cases, 1):
        for table, rows in tables(steps, np.isnan(share)).items():
            if table in ("runs", "ranges"):
                found.setdefault(table, []).append(_labelled(rows, scenario=name, share=share))
            elif np.isnan(share):
                found.setdefault(table, []).append(_labelled(rows, scenario=name))
            elif table == "outcomes":
                found.setdefault("sweep", []).append(_labelled(rows, scenario=name, share=share))
        progress(
            f"{number} of {len(cases)}: {name}" + ("" if np.isnan(share) else f" at a share of {share:.2f}")
        )
    found.setdefault("sweep", [pd.DataFrame(columns=["scenario", "share", *OUTCOME_COLUMNS])])
    found.setdefault("size", [pd.DataFrame(columns=["scenario", *SIZE_COLUMNS])])
    return {table: _stacked(parts) for table, parts in found.items()}
