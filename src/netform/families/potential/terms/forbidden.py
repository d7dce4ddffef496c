"""Links that an offset of -∞ rules out."""

import math
from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.terms.term import FORBIDDEN, Term
from netform.terms.values import bind, pair_values

#: The sampler multiplies a covariate by `FORBIDDEN`. Below this value, other terms could make up for that.
_LEAST = -100 / FORBIDDEN


def _forbidding(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if term.offset == -math.inf]


def check_signs(terms: Sequence[Term], network: Network) -> None:
    """Refuse -∞ times a covariate that is negative somewhere, which would force a link."""
    for term in _forbidding(terms):
        for values in pair_values(bind(term.covariate, network), network.size):
            if len(wrong := values[(values != 0) & (values < _LEAST)]):
                raise InputError(
                    f"{term} rules links out, so its covariate must be 0, or {_LEAST:g} or more. In network "
                    f"'{network.name}' it is {wrong.min():g} for some pair. Use one of zeros and ones."
                )


def check_links(terms: Sequence[Term], network: Network) -> None:
    """Refuse a network that has a link which cannot be."""
    senders, receivers = network.edges.astype(np.int64).T
    for term in _forbidding(terms):
        returned = np.isin(senders * network.size + receivers, receivers * network.size + senders)
        counted = term.entry.per_link + term.entry.per_mutual * returned / 2
        if len(links := network.edges[counted * bind(term.covariate, network)(senders, receivers) > 0]):
            first, second = network.nodes["id"].iloc[links[0]]
            raise InputError(
                f"{term} rules out {len(links):,} link(s) that network '{network.name}' has, such as that of "
                f"'{first}' with '{second}'. Remove them from the data, or estimate the term."
            )
