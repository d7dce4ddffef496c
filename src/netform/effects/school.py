"""One network with the draws of its coefficients, in the form that all the effects start from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from netform.data.network import Network
from netform.descriptives.tables import group_codes
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term
from netform.policy.preferences import Preferences
from netform.terms.grammar import OF_NETWORK, Factor
from netform.terms.values import BoundCovariate, bind

_PAIRS_AT_ONCE = 1 << 20


def of_people(term: Term) -> list[Factor]:
    """The factors of its covariate that differ from pair to pair."""
    return [factor for factor in term.covariate.factors if factor.function not in OF_NETWORK]


def is_of(factor: Factor, attribute: str) -> bool:
    """Whether a factor is a function of the two people's values of the attribute."""
    return (
        factor.function not in (*OF_NETWORK, "pair") and factor.attribute.casefold() == attribute.casefold()
    )


def names(term: Term, attribute: str) -> bool:
    return any(is_of(factor, attribute) for factor in term.covariate.factors)


def forbids(term: Term) -> bool:
    return term.offset == -math.inf


def has_row(term: Term) -> bool:
    """A network's fixed effect is only its own part of the constant, and what is ruled out has no size."""
    named = any(factor.attribute.casefold() == "name" for factor in term.covariate.factors)
    return not forbids(term) and not (named and not of_people(term))


def is_direct(term: Term) -> bool:
    """Whether what it adds to a link's utility depends on no other link."""
    return term.kind == Kind.DYAD and not term.entry.per_mutual


def counted_values(covariate: BoundCovariate, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The values of a covariate, each with the number of ordered pairs that it stands for, a few at a time."""
    _, leaders, sizes = types_of_people([covariate], size)
    for rows in np.array_split(np.arange(len(leaders)), 1 + len(leaders) ** 2 // _PAIRS_AT_ONCE):
        senders = leaders[rows, None]
        yield covariate(senders, leaders), sizes[rows, None] * (sizes - (senders == leaders))


def is_indicator(term: Term, networks: Sequence[Network]) -> bool:
    """Whether the term's covariate is 0 or 1 for every pair of every network."""
    return all(
        ((values == 0) | (values == 1) | (pairs == 0)).all()
        for network in networks
        for values, pairs in counted_values(bind(term.covariate, network), network.size)
    )


class School:
    """A network and its fit.

    Attributes:
        terms: Those that can be other than zero here, without the decays. Other networks' fixed effects are not.
        columns: The statistics that are sampled. A term has one, or with an estimated decay one for each count.
        owner: The position in `terms` of each column's term.
        thetas, betas: The draws of the terms' coefficients, and of the columns'.
        beta: The mean of `betas`, at which networks are simulated.
        appeals, appeal: The same for the people's random effects, or None.
        applies_to: For each term, the number of possible links that its covariate is not zero for.
        codes: For each attribute, each person's level, or -1 if it is missing.
    """

    def __init__(self, network: Network, drawn: Preferences, groups: Mapping[str, Sequence[str]]) -> None:
        self.network = network
        self.possible = network.size * (network.size - 1) / (1 if network.directed else 2)
        reach = [self._reach(term) for term in drawn.terms]
        kept = [place for place, pairs in enumerate(reach) if pairs]
        parameters = Parameters([drawn.terms[place] for place in kept], [network])
        own = np.flatnonzero(~parameters.is_decay)
        self.terms = [parameters.terms[place] for place in own]
        self.applies_to = np.array(reach)[kept][own]
        self.columns = parameters.columns
        self.owner = (parameters.reference[:, own] != 0) @ np.arange(len(own))
        self.thetas = drawn.thetas[:, kept][:, own]
        self.betas = parameters.coefficients(drawn.thetas[:, kept])
        self.beta: np.ndarray = self.betas.mean(axis=0)
        self.appeals = drawn.receiver_effects
        # The mean of the draws would shrink each person's odds of being named, and so the number of links.
        self.appeal = (
            None if self.appeals is None else logsumexp(self.appeals, axis=0) - math.log(len(self.appeals))
        )
        self.codes = {name: group_codes(network, name, levels) for name, levels in groups.items()}

    def _reach(self, term: Term) -> float:
        covariate = bind(term.covariate, self.network)
        if not covariate.scale or not of_people(term):
            return self.possible * bool(covariate.scale)
        ordered = sum(
            pairs[values != 0].sum() for values, pairs in counted_values(covariate, self.network.size)
        )
        if term.kind != Kind.DYAD:  # Its covariate is that of other pairs than the link's.
            return self.possible * bool(ordered)
        return float(ordered) / (1 if self.network.directed else 2)

    @cached_property
    def membership(self) -> np.ndarray:
        """Whether each column belongs to each term, as numbers."""
        return np.eye(len(self.terms))[self.owner]

    def tally(self, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """The number of links; and for each attribute those that cross it, and those whose ends both have a level."""
        counts: list[object] = [len(senders)]
        for codes in self.codes.values():
            first, second = codes[senders], codes[receivers]
            known = np.minimum(first, second) >= 0
            counts += [np.count_nonzero(known & (first != second)), np.count_nonzero(known)]
        return np.array(counts, float)
