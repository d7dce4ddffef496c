"""Splitting a school's segregation among the parts of its model.

Segregation is 1 - (the share of links that cross groups) / (the share of pairs that do): 0 under random mixing, and
1 if no link crosses. The model is built up in stages, and a part is what its stage adds. Each stage has its
constant moved until it has as many links as the whole model, so that no part is an effect of density.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from netform import seeds
from netform.effects.equilibrium import Simulated
from netform.effects.sample import BATCHES, Sample, drawn_links
from netform.effects.school import School, forbids, is_direct, names, of_people
from netform.families.potential.game import Game
from netform.families.potential.game.pairs import unpack_pairs
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate

#: `homophily` and `sorting` add up to `direct`; and that, `reciprocity` and `closure` to `model`.
PARTS = ("homophily", "sorting", "direct", "reciprocity", "closure", "model")
_PAIRS_FOR_START, _FURTHEST = 4000, 50
_SPACING, _MOST_STEPS, _LEAST_TRIAL = 2, 30, 24
_CAPACITY = 32


class UnmatchedError(Exception):
    """No constant gives a stage as many links as the whole model has."""


class Split(NamedTuple):
    """One attribute's segregation in one school.

    Attributes:
        random_share: The share of pairs that cross groups.
        parts: Replicated numbers, in the order of `PARTS`.
        linked: 1 if there are links to give `observed`. If not, both are 0, so that a mean can leave the school out.
    """

    people: int
    observed: float
    random_share: float
    parts: np.ndarray
    linked: float


class _Stages:
    """The model's terms of pairs, with a further constant. Any of them can be switched off."""

    def __init__(self, whole: Simulated, seed: int) -> None:
        # Means need fewer networks than the whole model's covariances do.
        self.school, self.seed, self.count = whole.school, seed, max(len(whole.tallies) // 4, 2 * BATCHES)
        school, network = self.school, self.school.network
        self.kept = np.array([term.kind == Kind.DYAD or forbids(term) for term in school.columns])
        terms = [term for term, kept in zip(school.columns, self.kept, strict=True) if kept]
        self.game = Game(network.with_edges(network.edges), [*terms, Term("direct", Covariate())], _CAPACITY)
        means = whole.sample().mean(whole.tallies)
        self.links = means[..., 0]
        self._means = {np.ones_like(self.kept).tobytes(): means}

    def _first_constant(self, theta: np.ndarray, random: np.random.Generator) -> float:
        """The one that suits a sample of independent pairs without caps."""
        game, size, appeal = self.game, self.school.network.size, self.school.appeal
        first = random.integers(size, size=_PAIRS_FOR_START)
        second = (first + random.integers(1, size, size=_PAIRS_FOR_START)) % size
        there, back = (
            game.utility(theta * game.per_link, *ends) + (0 if appeal is None else appeal[ends[1]])
            for ends in ((first, second), (second, first))
        )
        both = there + back + game.utility(theta * game.per_mutual, first, second)
        states = 4 if game.network.directed else 2
        utilities, links = np.array([0 * there, there, back, both])[:states], np.array([0, 1, 1, 2])[:states]

        def excess(constant: float) -> float:
            chances = softmax(utilities + constant * links[:, None], axis=0)
            return float((links @ chances).mean() * size * (size - 1) / 2 - self.links[0, 0])

        return brentq(excess, -_FURTHEST, _FURTHEST) if excess(-_FURTHEST) < 0 < excess(_FURTHEST) else 0.0

    def _match(self, sampler: Sampler, theta: np.ndarray, state: np.ndarray) -> None:
        """Move the last coefficient by Newton's method, until short runs have the whole model's links."""
        target, trial = self.links[0, 0], max(_LEAST_TRIAL, self.count // 8)
        for _ in range(_MOST_STEPS):
            links = sampler.advance(theta, _SPACING, trial + trial // 2, state)[-trial:, -1]
            if np.isnan(links).any():
                theta[-1] -= 1
                continue
            gap, variance = target - links.mean(), links.var(ddof=1)
            theta[-1] += np.clip(gap / max(variance, 1 / trial), -1, 1)
            if gap**2 <= max(9 * variance, 9 / trial) / trial:
                return
        raise UnmatchedError

    def means(self, active: np.ndarray) -> np.ndarray:
        """The replicated mean of `School.tally` with only the columns `active`."""
        if (key := active.tobytes()) not in self._means:
            self._means[key] = self._simulated(active, seeds.derive(self.seed, *np.flatnonzero(active)))
        return self._means[key]

    def _simulated(self, active: np.ndarray, seed: int) -> np.ndarray:
        school, sampler, state = self.school, Sampler(self.game), seeds.stream(seed, "run")
        sampler.set_receiver_effects(school.appeal)
        theta = np.append((school.beta * active)[self.kept], 0)
        if school.network.fixed:  # Swaps forget their start slowly, and keep the number of links.
            sampler.advance(theta, _SPACING * self.count, 1, state)
        else:
            theta[-1] = self._first_constant(theta, seeds.generator(seed, "start"))
            self._match(sampler, theta, state)
        statistics, tallies, in_degrees = np.zeros((self.count, len(active))), [], []
        for row in statistics:
            row[self.kept] = sampler.advance(theta, _SPACING, 1, state)[0, :-1]
            senders, receivers = unpack_pairs(drawn_links(sampler))
            tallies.append(school.tally(senders, receivers))
            if school.appeal is not None:
                in_degrees.append(np.bincount(receivers, minlength=school.network.size))
        if np.isnan(statistics).any():
            raise UnmatchedError
        sample, counts = Sample(school, statistics * active, in_degrees), np.array(tallies)
        means = sample.mean(counts)
        if np.ptp(counts[:, 0]) == 0:
            return means
        # What is left of the gap in links is closed to first order, also for each draw of the coefficients.
        slopes = np.cov(counts.T)[0] / counts[:, 0].var(ddof=1)
        return means + slopes * (self.links - means[..., 0])[..., None]


def _crossing(codes: np.ndarray, senders: np.ndarray) -> np.ndarray:
    """The ordered pairs with these senders that cross groups, and all those whose ends both have a level."""
    sizes, own = np.bincount(codes[codes >= 0]), codes[senders][codes[senders] >= 0]
    return np.array([(sizes.sum() - sizes[own]).sum(), len(own) * (sizes.sum() - 1)], float)


def _observed(school: School, number: int, codes: np.ndarray) -> float:
    """The segregation among the pairs whose link is known."""
    network, own = school.network, slice(1 + 2 * number, 3 + 2 * number)
    answered = np.setdiff1d(np.arange(network.size), network.nonrespondents)
    unknown = network.unknown[np.isin(network.unknown[:, 0], answered)]
    pairs = _crossing(codes, answered) - school.tally(*unknown.T)[own] * (1 if network.directed else 2)
    links = school.tally(*network.edges.T)[own]
    return float(1 - links[0] / links[1] * pairs[1] / pairs[0])


def _chosen(columns: Sequence[Term], wanted: Sequence[bool]) -> np.ndarray:
    """Links that are ruled out stay so in every stage, except before the homophily that rules them out."""
    return np.array([own or forbids(term) for term, own in zip(columns, wanted, strict=True)])


def _mixes_at_random(school: School, active: np.ndarray) -> bool:
    """Whether nothing tells people apart with only the columns `active`, so that all pairs are as likely to link."""
    apart = school.appeal is not None or school.network.group_cap or school.network.fixed - {"edges"}
    return not apart and not any(
        of_people(term) for term, on in zip(school.columns, active, strict=True) if on
    )


def split(whole: Simulated, seed: int) -> dict[str, Split]:
    """By attribute, for those with more than one level in the school."""
    school, columns = whole.school, whole.school.columns
    stages, found = _Stages(whole, seed), {}
    direct = _chosen(columns, [is_direct(term) for term in columns])
    for number, (attribute, codes) in enumerate(school.codes.items()):
        cross, known = _crossing(codes, np.arange(len(codes)))
        if not cross:
            continue
        others = direct & ~np.array([is_direct(term) and names(term, attribute) for term in columns])
        steps = (others, direct, stages.kept, np.ones_like(direct))
        shares = np.full((len(steps), *stages.links.shape), cross / known)
        for step, active in enumerate(steps):
            if not _mixes_at_random(school, active):
                means = stages.means(active)
                shares[step] = means[..., 1 + 2 * number] / means[..., 2 + 2 * number]
        sorting, with_direct, with_mutual, model = 1 - shares / (cross / known)
        parts = [
            with_direct - sorting,
            sorting,
            with_direct,
            with_mutual - with_direct,
            model - with_mutual,
            model,
        ]
        observed = _observed(school, number, codes)
        linked = float(np.isfinite(observed))
        found[attribute] = Split(
            school.network.size, observed if linked else 0.0, cross / known, np.array(parts), linked
        )
    return found
