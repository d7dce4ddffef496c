"""From the parameters that are estimated to the coefficients of statistics.

The two differ in an offset, which is no parameter, and in an estimated decay. A term with such a decay is a sum
over counts k of coefficient × w(k; decay) × the number of pairs or people with that count (Hunter and Handcock 2006).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from netform.data.network import Network
from netform.families.potential.terms.catalogue import geometric
from netform.families.potential.terms.kinds import ISP, OSP, OTP, Kind
from netform.families.potential.terms.term import FORBIDDEN, Term

#: Counts are told apart up to here, as in `ergm`, or to half as far again as the largest in the data.
_FEWEST_COUNTS = 30
#: A search may pass below a decay of 0 on its way, but not so far that the weights grow with the count.
LEAST_DECAY = -0.5


def _largest_count(term: Term, network: Network) -> int:
    g = sparse.csr_array((np.ones(len(network.edges)), tuple(network.edges.T)), (network.size,) * 2)
    g = g if network.directed else g + g.T
    if term.kind == Kind.DEGREE:
        return int(term.entry.definition(g).max(initial=0))
    partners = {OTP: g @ g, OSP: g @ g.T, ISP: g.T @ g}[term.partner_type].tocoo()
    return int(partners.data[partners.row != partners.col].max(initial=0))


def _by_count(term: Term, networks: Sequence[Network]) -> list[Term]:
    """The statistics of a term with an estimated decay. The last stands for all larger counts too."""
    assert term.arguments is not None
    possible = max(network.size for network in networks) - (1 if term.kind == Kind.DEGREE else 2)
    last = max(1, min(possible, max(_FEWEST_COUNTS, *(3 * _largest_count(term, n) // 2 for n in networks))))
    counts = [
        replace(term.arguments, value=k, estimated=False, or_more=k == last) for k in range(1, last + 1)
    ]
    # `ergm` calls the statistics of gwesp esp#1, esp#2 and so on, and those of gwdegree gwdegree#1.
    label = term.label.removeprefix("gw" if term.kind == Kind.SHARED_PARTNERS else "")
    return [
        Term(term.component.removeprefix("gw"), term.covariate, count, label and f"{label}#{count.value}")
        for count in counts
    ]


class Parameters:
    """A model's terms as functions of its parameters θ.

    Args:
        hold_offsets: Leave the offsets out of θ, as a fit does. Otherwise θ has a value for every term.

    Attributes:
        model: All the terms.
        terms: Those of θ.
        columns: The terms whose statistics are sampled. None has an estimated decay.
        decays, is_decay: The positions of the decays in θ, and a mask of them.
    """

    def __init__(
        self, terms: Sequence[Term], networks: Sequence[Network], hold_offsets: bool = False
    ) -> None:
        self.model = list(terms)
        self.terms: list[Term] = []
        self.columns: list[Term] = []
        self._curves: list[tuple[int, slice]] = []
        linear, held = [], {}
        for term in terms:
            place, column = len(self.terms), len(self.columns)
            if hold_offsets and term.offset is not None:
                held[column] = max(term.offset, FORBIDDEN)
            else:
                self.terms.append(term)
            if not term.curved:
                self.columns.append(term)
                linear += [(column, place)] * (column not in held)
            elif term.arguments and not term.arguments.is_decay:
                self.columns += _by_count(term, networks)
                self._curves.append((place, slice(column, len(self.columns))))
        self.decays = [place + 1 for place, _ in self._curves]
        self.is_decay = np.isin(np.arange(len(self.terms)), self.decays)
        #: The columns that are a parameter's own, and those parameters.
        self.linear_columns, self.linear_terms = np.array(linear, int).reshape(-1, 2).T
        #: The coefficients of the offsets, and zero for the other columns.
        self.offsets = np.array([held.get(column, 0.0) for column in range(len(self.columns))])
        self.identity = not held and not self._curves

    def coefficients(self, thetas: np.ndarray) -> np.ndarray:
        """The columns' coefficients, for θ along the last axis."""
        if self.identity:
            return thetas
        out = np.tile(self.offsets, (*np.shape(thetas)[:-1], 1))
        out[..., self.linear_columns] = thetas[..., self.linear_terms]
        for place, columns in self._curves:
            counts = np.arange(1, columns.stop - columns.start + 1)
            decay = np.clip(thetas[..., place + 1, None], LEAST_DECAY, 30)
            out[..., columns] = thetas[..., place, None] * geometric(counts, decay)
        return out

    def jacobian(self, thetas: np.ndarray) -> np.ndarray:
        """The derivatives of `coefficients`, shaped (..., column, parameter)."""
        out = np.zeros((*np.shape(thetas)[:-1], len(self.columns), len(self.terms)))
        out[..., self.linear_columns, self.linear_terms] = 1
        for place, columns in self._curves:
            counts = np.arange(1, columns.stop - columns.start + 1)
            decay = np.clip(thetas[..., place + 1, None], LEAST_DECAY, 30)
            out[..., columns, place] = weights = geometric(counts, decay)
            slopes = weights - counts * (1 - np.exp(-decay)) ** (counts - 1)
            out[..., columns, place + 1] = thetas[..., place, None] * slopes
        return out

    def scores(self, thetas: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        """The derivatives of the potential in θ, from the columns' statistics. The two broadcast."""
        if not self._curves:
            return statistics if self.identity else statistics[..., self.linear_columns]
        return (statistics[..., None, :] @ self.jacobian(thetas))[..., 0, :]

    def with_first_decays(self, theta: np.ndarray) -> np.ndarray:
        """θ with each decay at the value that its search starts from."""
        theta = np.array(theta, float)
        theta[self.decays] = [arguments.value for k in self.decays if (arguments := self.terms[k].arguments)]
        return theta

    @cached_property
    def reference(self) -> np.ndarray:
        """The Jacobian at the first decays and at coefficients of 1, which shows what each parameter moves."""
        return self.jacobian(self.with_first_decays(np.ones(len(self.terms))))


def at_decays(terms: Sequence[Term], theta: np.ndarray) -> tuple[list[Term], np.ndarray]:
    """The terms with each estimated decay fixed at its value in θ, and their coefficients."""
    fixed, kept = [], []
    for place, term in enumerate(terms):
        if term.arguments and term.arguments.is_decay:
            continue
        if term.arguments and term.arguments.estimated:
            term = replace(term, arguments=replace(term.arguments, value=theta[place + 1], estimated=False))
        fixed.append(term)
        kept.append(place)
    return fixed, np.asarray(theta, float)[kept]
