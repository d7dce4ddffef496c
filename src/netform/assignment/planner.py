"""The best plan for each limit on moves: search on the surrogate, simulate the finalists, and search again."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from netform import seeds
from netform.assignment.goal import Goal
from netform.assignment.search import Search
from netform.assignment.surrogate import Surrogate
from netform.assignment.trials import Trial, simulate_school
from netform.assignment.types import Types
from netform.families import Progress, silent
from netform.families.potential.terms.kinds import Kind
from netform.policy.preferences import Preferences
from netform.policy.size import size_shift

#: The lotteries that the first search for each limit starts from, besides the best plan so far.
_STARTS = 2


class Plan(NamedTuple):
    """Counts of types, with the search's own prediction of the goal's outcomes, and whether that meets the bounds."""

    limit: int
    counts: np.ndarray
    predicted: np.ndarray
    reachable: bool


class Planner:
    """Searches at the mean of the draws in `preferences`.

    Attributes:
        exact: Whether the surrogate is the model itself, so that nothing need be simulated.
    """

    def __init__(
        self, goal: Goal, types: Types, preferences: Mapping[str, Preferences], seed: int, threads: int = 1
    ) -> None:
        self.types, self.options, self.seed, self.threads = types, types.rules.options, seed, threads
        district = types.rules.district
        own = [preferences[name] for name in district.names]
        self.terms, self.thetas = own[0].terms, [school.thetas.mean(axis=0) for school in own]
        effects = [school.receiver_effects for school in own if school.receiver_effects is not None]
        self._receiver_effects = np.concatenate(effects, axis=1) if effects else None
        self.surrogate = Surrogate(types, goal, self.terms, self.thetas)
        capped = any(school.max_out_degree is not None or school.group_cap for school in district.schools)
        dependent = any(term.kind != Kind.DYAD for term in self.terms)
        self.exact = not (capped or dependent or effects or types.binned)
        self._simulated: set[bytes] = set()

    def _simulate(self, plans: Sequence[np.ndarray], stage: int) -> None:
        """Simulate each school of the plans, and let the surrogate learn from that."""
        cases = {(k, plan[k].tobytes()): plan for plan in plans for k in range(len(plan))}
        self._simulated |= {plan.tobytes() for plan in plans}

        def trial(case: tuple[int, bytes]) -> Trial | None:
            school, plan = case[0], cases[case]
            random = seeds.generator(self.seed, "trial", stage, school, plan[school].tolist())
            members = np.flatnonzero(self.types.places(plan, random) == school)
            effects = self._receiver_effects
            effects = None if effects is None else effects[random.integers(len(effects)), members]
            theta, draws = self.thetas[school], self.options["search_draws"]
            if self.options["size_correction"]:
                theta = theta + size_shift(self.terms, self.types.rules.sizes[school], len(members))
            return simulate_school(self.types, school, members, self.terms, theta, effects, draws, random)

        with ThreadPoolExecutor(self.threads) as pool:
            trials = list(pool.map(trial, cases))
        for k, school in enumerate(self.surrogate.schools):
            school.learn([own for case, own in zip(cases, trials, strict=True) if own and case[0] == k])

    def _lotteries(self, limit: int) -> list[np.ndarray]:
        rules = self.types.rules
        moves = rules.attainable(1, limit, largest=True) or 0
        randoms = (seeds.generator(self.seed, "start", limit, k) for k in range(_STARTS))
        return [self.types.counts(rules.lottery(moves, random)) for random in randoms]

    def plans(self, limits: Sequence[int], progress: Progress = silent) -> list[Plan]:
        """For limits in rising order."""
        starts, rounds = {limit: self._lotteries(limit) for limit in limits}, self.options["rounds"]
        if not self.exact:
            self._simulate([self.types.now, starts[limits[-1]][0]], 0)
        search = Search(self.surrogate, [plan for own in starts.values() for plan in own])
        for limit, own in starts.items():
            for plan in [search.ranked(limit)[0].counts, *own]:
                search.climb(plan, limit, limit)
            search.exchange(limit)
        known: list[np.ndarray] = []
        for stage in range(1, 1 if self.exact else rounds + 1):
            finalists, leaders = [], {}
            for limit in limits:
                leaders[limit], *others = (own.counts for own in search.ranked(limit))
                new = [plan for plan in others if plan.tobytes() not in self._simulated]
                finalists += [leaders[limit], *new[: self.options["finalists"] - 1]]
            # The baseline is simulated every time, since bounds may be relative to it.
            self._simulate([self.types.now, *finalists], stage)
            search = Search(self.surrogate, known := known + finalists, cautious=stage == rounds)
            for limit, leader in leaders.items():
                # The last leader may have come to miss a bound by a little, and is then still the best start.
                search.climb(leader, limit, max(limit / (8 if stage == rounds else 3), 4))
                search.exchange(limit, leader)
            progress(f"search, round {stage} of {rounds}")
        chosen = [search.ranked(limit)[0] for limit in limits]
        return [
            Plan(limit, own.counts, self.surrogate.values(own.counts[None])[0], own.shortfall == 0)
            for limit, own in zip(limits, chosen, strict=True)
        ]
