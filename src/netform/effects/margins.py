"""Average marginal effects: the change in a link's probability, with the rest of the observed network held fixed.

Given all other links, a link has the probability 1 / (1 + exp(-Δ)), where Δ is θ times its change statistics.
The averages are over the possible links, as in Duxbury's R package `ergMargins`.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from netform.effects.names import ALL_PAIRS, NAMED, TOGETHER
from netform.effects.pairs import Pairs
from netform.effects.school import School, forbids, has_row, is_direct, is_of, names
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate
from netform.terms.values import bind

# So that their probabilities stay in the processor's cache.
_ROWS_AT_ONCE = 256


class Label(NamedTuple):
    """What a row compares. `kind` is one of `baseline`, `indicator`, `unit`, `less`, `reply` and `attribute`."""

    term: str
    kind: str
    comparison: str
    among: str


@dataclass(frozen=True, eq=False)
class Comparison:
    """The links of the rows `among`, with two sets of change statistics for the terms at the positions `moved`.

    `before` and `after` are what is added to the observed ones, shaped (row, moved term).
    """

    label: Label
    among: np.ndarray
    moved: Sequence[int]
    before: np.ndarray
    after: np.ndarray


class Margin(NamedTuple):
    """The mean probability of some possible links.

    Attributes:
        sums: Their expected number before and after, shaped (2, draw).
        noise: The covariance of those two numbers that comes from sampling pairs.
    """

    pairs: float
    sums: np.ndarray
    noise: np.ndarray

    def plus(self, other: "Margin") -> "Margin":
        return Margin(self.pairs + other.pairs, self.sums + other.sums, self.noise + other.noise)


def _per_unit(term: Term, pairs: Pairs) -> np.ndarray:
    """The change statistic of a term of pairs, for a covariate of 1."""
    return term.entry.per_link + term.entry.per_mutual * pairs.returned.astype(float)


def _of_reply(school: School, pairs: Pairs, term: Term) -> Comparison:
    moved = [k for k, own in enumerate(school.terms) if own.entry.per_mutual]
    added = np.column_stack(
        [
            own.entry.per_mutual * bind(own.covariate, school.network)(pairs.senders, pairs.receivers)
            for own in (school.terms[k] for k in moved)
        ]
    )
    words = "the receiver names the sender, against not" + ", in all mutual terms" * (len(moved) > 1)
    returned = pairs.returned[:, None]
    label = Label(str(term), "reply", words, ALL_PAIRS)
    return Comparison(label, np.ones(len(added), bool), moved, -added * returned, added * ~returned)


def _of_term(school: School, pairs: Pairs, place: int, indicator: bool) -> Comparison:
    term, none = school.terms[place], np.zeros((len(pairs.weight), 1))
    everyone = np.ones(len(none), bool)
    if term.kind == Kind.DEGREE and np.diff(term.weights(np.arange(2))) < 0:  # A link can only lower it.
        label = Label(str(term), "less", "one unit less of the change statistic", ALL_PAIRS)
        return Comparison(label, everyone, [place], none, none - 1)
    if term.kind != Kind.DYAD:
        label = Label(str(term), "unit", "one more unit of the change statistic", ALL_PAIRS)
        return Comparison(label, everyone, [place], none, none + 1)
    if not term.covariate.factors:
        if not is_direct(term):
            return _of_reply(school, pairs, term)
        label = Label(str(term), "baseline", "none: the mean probability of a link", ALL_PAIRS)
        return Comparison(label, everyone, [place], none, none)
    unit, among = _per_unit(term, pairs)[:, None], ALL_PAIRS if term.entry.per_link else NAMED
    if not indicator:
        label = Label(str(term), "unit", f"one more unit of {term.covariate}", among)
        return Comparison(label, unit[:, 0] != 0, [place], none, unit)
    label = Label(str(term), "indicator", f"{term.covariate} is 1, against 0", among)
    observed = pairs.changes[:, school.owner == place]
    return Comparison(label, unit[:, 0] != 0, [place], -observed, unit - observed)


def _of_attribute(school: School, pairs: Pairs, attribute: str, moved: Sequence[int]) -> Comparison:
    """Pairs that differ in the attribute, as they are and as if the receiver had the sender's level."""
    senders, receivers = pairs.senders, pairs.receivers
    after = np.empty((len(senders), len(moved)))
    for column, place in enumerate(moved):
        statistic = _per_unit(school.terms[place], pairs)
        for factor in school.terms[place].covariate.factors:
            other = senders if is_of(factor, attribute) else receivers
            statistic = statistic * bind(Covariate((factor,)), school.network)(senders, other)
        after[:, column] = statistic - pairs.changes[:, school.owner == place][:, 0]
    words = f"the receiver has the sender's {attribute}, in all direct and mutual terms"
    label = Label(TOGETHER + attribute, "attribute", words, f"pairs that differ in {attribute}")
    codes = school.codes[attribute]
    return Comparison(label, codes[senders] != codes[receivers], moved, np.zeros_like(after), after)


def _comparisons(school: School, pairs: Pairs, indicators: Collection[str]) -> Iterator[Comparison]:
    terms = list(enumerate(school.terms))
    for place, term in terms:
        if has_row(term):
            yield _of_term(school, pairs, place, str(term) in indicators)
    for attribute in school.codes:
        moved = [place for place, term in terms if term.kind == Kind.DYAD and names(term, attribute)]
        if not all(forbids(school.terms[place]) for place in moved):
            yield _of_attribute(school, pairs, attribute, moved)


def _probabilities(
    utility: np.ndarray, rows: np.ndarray, added: np.ndarray, thetas: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With `added` times `thetas` more utility: the rows' weighted sum for each draw, and each row's mean."""
    sums, means = np.zeros(len(thetas)), [np.empty(0)]
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        own = rows[first : first + _ROWS_AT_ONCE]
        cells = np.dot(added[own], -thetas.T)
        cells -= utility[own]
        with np.errstate(over="ignore"):
            np.exp(cells, out=cells)
        cells += 1
        np.reciprocal(cells, out=cells)
        sums += weight[own] @ cells
        means.append(cells.mean(axis=1))
    return sums, np.concatenate(means)


def margins(school: School, pairs: Pairs, indicators: Collection[str]) -> dict[Label, Margin]:
    """Each comparison that has any pair. `indicators` names the terms whose covariate is one."""
    found = {}
    utility = pairs.changes @ school.betas.T
    if school.appeals is not None:
        utility += school.appeals.T[pairs.receivers]
    observed, weight = expit(utility), pairs.weight * pairs.allowed
    observed_means = observed.mean(axis=1)
    for comparison in _comparisons(school, pairs, indicators):
        among, thetas, sums, means = comparison.among, school.thetas[:, comparison.moved], [], []
        if not among.any():
            continue
        for added in (comparison.before, comparison.after):
            changed, own = among & pairs.allowed & added.any(axis=1), observed_means.copy()
            total, own[changed] = _probabilities(utility, np.flatnonzero(changed), added, thetas, weight)
            sums.append(total + (weight * (among & ~changed)) @ observed)
            means.append((own * pairs.allowed)[among])
        count = float(pairs.weight[among].sum())
        gaps = np.array(means) - np.mean(sums, axis=1)[:, None] / count
        found[comparison.label] = Margin(count, np.array(sums), gaps * pairs.variance[among] @ gaps.T)
    return found
