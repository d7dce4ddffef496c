"""What making a term 1% stronger does once all links have adjusted, and what it would do if none did.

For any outcome y, the derivative of E y in a coefficient is the covariance of y with that term's statistic.
With the rest of the network held fixed, a link's probability p moves by p(1 - p) times its change statistic.
The expected sum of that over all possible links is the expected sum of (1 - p) times the statistic over those
that exist, so no pair without a link needs a look, and caps need no care.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from netform.effects.names import CROSS_GROUP, FRIENDS, PROBABILITY
from netform.effects.sample import Sample, drawn_links, steps
from netform.effects.school import School, has_row, is_direct, of_people
from netform.families.potential.game.pairs import unpack_pairs
from netform.families.potential.sampling.equilibrium import Verdict
from netform.families.potential.sampling.long_runs import LongRuns
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.kinds import Kind

STRONGER = 0.01
# A term that helps some links and harms others has no multiplier, unless its net push is this much of its gross one.
_LEAST_NET = 0.5
_LEAST_BURN_IN = 12


class Response(NamedTuple):
    """An outcome's level, and its change in equilibrium and with the rest held fixed.

    Attributes:
        weight: The pairs or people that it is a mean of.
        change, fixed: Replicated numbers. `fixed` is NaN where it is not defined.
        base, multiplied: The level, and that times the ratio of the two; 0 if there is no multiplier. So that of
            several schools is the mean of their own, weighted by links, whatever the signs of their coefficients.
    """

    weight: float
    level: float
    change: np.ndarray
    fixed: np.ndarray | float = np.nan
    base: float = 0.0
    multiplied: np.ndarray | float = 0.0


class _CloseRuns(LongRuns):
    """Products forget twice as fast as the statistics do, so networks are half an autocorrelation time apart."""

    def _pilot(self, capacity: float, most: int) -> int:
        return min(max(super()._pilot(capacity, 2 * most) // 2, _LEAST_BURN_IN), most)


class Simulated:
    """Networks from the whole model's equilibrium, in two runs: from the observed links, and from none.

    Attributes:
        tallies: `School.tally` of each network.
        covered: For each term, the links among the pairs that it applies to.
        pushes: For each column, the derivative of its term's `covered` with the rest held fixed.
    """

    def __init__(self, school: School, count: int) -> None:
        self.school, self._each = school, count // 2
        count, columns = 2 * self._each, len(school.columns)
        self.statistics, self.pushes, self._gross = np.zeros((3, count, columns))
        self.tallies = np.zeros((count, 1 + 2 * len(school.codes)))
        self.covered = np.zeros((count, len(school.terms)))
        self._in_degrees: list[np.ndarray] = [np.empty(0)] * count
        # The mean derivative of `pushes` in each coefficient, and then in each random effect.
        self._slopes = np.zeros((columns, columns + school.network.size * (school.appeal is not None)))
        self._selective = [
            (place, int(np.argmax(school.owner == place)), is_direct(term))
            for place, term in enumerate(school.terms)
            if term.kind == Kind.DYAD and of_people(term)
        ]

    def run(self, seed: int, max_burn_in: int) -> Verdict:
        school, network = self.school, self.school.network
        thetas, start = np.tile(school.beta, (self._each, 1)), network.with_edges(network.edges)
        runs = _CloseRuns([start], school.columns, thetas, lambda row, lottery: school.appeal, 1, seed)
        return runs.sample(self._record, most=max_burn_in)

    def _record(self, row: int, side: int, number: int, sampler: Sampler) -> None:
        school, game, at = self.school, sampler.game, side * self._each + row
        if at == 0:  # Runs that are made again start here.
            self._slopes[:] = 0
        links = drawn_links(sampler)
        senders, receivers = unpack_pairs(links)
        changes = game.changes_in(sampler.graph, links)
        applies = np.ones((len(links), len(school.terms)))
        for place, column, direct in self._selective:
            applies[:, place] = (
                changes[:, column] if direct else game.covariates[column](senders, receivers)
            ) != 0
        chance = expit(changes @ school.beta + (0 if school.appeal is None else school.appeal[receivers]))
        pushes = applies[:, school.owner] * changes * (1 - chance)[:, None]
        self.statistics[at], self.tallies[at] = (
            game.statistics(sampler.graph),
            school.tally(senders, receivers),
        )
        self.covered[at], self.pushes[at] = applies.sum(axis=0), pushes.sum(axis=0)
        self._gross[at, : len(school.terms)] = np.abs(pushes * school.beta @ school.membership).sum(axis=0)
        slopes, columns = pushes * -chance[:, None] / len(self.tallies), changes.shape[1]
        self._slopes[:, :columns] += slopes.T @ changes
        if school.appeal is not None:
            np.add.at(self._slopes[:, columns:].T, receivers, slopes)
            self._in_degrees[at] = np.bincount(receivers, minlength=school.network.size)

    def sample(self) -> Sample:
        return Sample(self.school, self.statistics, self._in_degrees)

    def _slope(self, sample: Sample, outcomes: np.ndarray) -> np.ndarray:
        """The replicated change in outcomes, shaped (network, term or 1), as each term grows by `STRONGER`."""
        school = self.school
        # A forbidding term's statistic is always 0, so its huge coefficient does no harm.
        parts = self.statistics * school.beta @ school.membership
        by_column = outcomes[:, school.owner] if outcomes.shape[1] > 1 else outcomes
        centred = (by_column - by_column.mean(axis=0)) * (self.statistics - self.statistics.mean(axis=0))
        # A draw changes the covariance, and also the coefficient of which 1% is taken.
        scaled = (sample.mean(centred)[:, :1] * steps(school.betas)) @ school.membership
        return STRONGER * (sample.covariance(outcomes, parts) + scaled)

    def _fixed(self, sample: Sample) -> np.ndarray:
        school = self.school
        moves = steps(school.betas if school.appeals is None else np.hstack([school.betas, school.appeals]))
        pushes = sample.mean(self.pushes) + moves @ self._slopes.T
        return STRONGER * (pushes * (school.beta + steps(school.betas))) @ school.membership

    def responses(self) -> dict[tuple[str, str], Response]:
        """By term and outcome."""
        school, sample, network = self.school, self.sample(), self.school.network
        means, per_head = sample.mean(self.tallies), (1 if network.directed else 2) / network.size
        slopes = [self._slope(sample, tally[:, None]) for tally in self.tallies.T]
        outcomes = {FRIENDS: (means[0, 0, 0] * per_head, slopes[0] * per_head)}
        for number, attribute in enumerate(school.codes):
            cross, known = 1 + 2 * number, 2 + 2 * number
            share = means[..., cross, None] / means[..., known, None]
            change = (slopes[cross] - share * slopes[known]) / means[..., known, None]
            outcomes[CROSS_GROUP + attribute] = (share[0, 0, 0], change)
        change, fixed = self._slope(sample, self.covered), self._fixed(sample)
        if network.fixed:  # No link can change by itself.
            fixed = fixed * np.nan
        found = {}
        for place, term in enumerate(school.terms):
            if not has_row(term):
                continue
            pairs, level = school.applies_to[place], self.covered[:, place].mean() / school.applies_to[place]
            response = Response(pairs, level, change[..., place] / pairs, fixed[..., place] / pairs)
            ratio = change[..., place] / fixed[..., place]
            one_way = abs(fixed[0, 0, place]) > _LEAST_NET * STRONGER * self._gross[:, place].mean()
            if one_way and np.isfinite(ratio).all():
                response = response._replace(base=level, multiplied=level * ratio)
            found[str(term), PROBABILITY] = response
            for outcome, (level, changes) in outcomes.items():
                found[str(term), outcome] = Response(network.size, level, changes[..., place])
        return found
