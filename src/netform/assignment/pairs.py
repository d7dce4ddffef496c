"""A school's expected outcomes as a closed form in its counts of types, if its pairs are independent.

Under a model without externalities or caps that is exact. Otherwise the coefficients are shifted until the
closed form has the links that the model itself gives in simulations.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from netform.assignment.types import Types
from netform.data.network import Network
from netform.families.potential.game.newton import newton_iterates
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term
from netform.policy.size import correction_weights
from netform.terms.grammar import OF_NETWORK, OF_OWN_SHARE, Covariate, Factor
from netform.terms.values import bind

# The prior variances of the shifts. That of size is small, since sizes may hardly differ between simulations.
_SHIFT_VARIANCE, _SIZE_VARIANCE = 4.0, 0.1
# A simulation counts as this many networks, however long it is, since the closed form is not its true model.
_NETWORKS = 10
_LARGEST_UTILITY = 200.0
#: Log size over the school's present size, for the shifts and the size correction.
_GROWTH = Factor("network", "growth")


class Expected(NamedTuple):
    """Totals by type, after any leading axes. An undirected link counts in both directions.

    Attributes:
        links, mutual: The links from each type to each, and those of them that are returned.
    """

    links: np.ndarray
    mutual: np.ndarray
    isolates: np.ndarray
    surplus: np.ndarray


class _Piece(NamedTuple):
    """A covariate: `fixed`, shaped (type, type), times factors that follow the school's counts."""

    moving: tuple[Factor, ...]
    fixed: np.ndarray


def _pairs(counts: np.ndarray) -> np.ndarray:
    """The ordered pairs of two different people, by their types."""
    return counts[..., :, None] * (counts[..., None, :] - np.eye(counts.shape[-1]))


class IndependentPairs:
    """One school, whose counts are shaped (case, type)."""

    def __init__(self, types: Types, school: int, terms: Sequence[Term], theta: np.ndarray) -> None:
        own = types.rules.district.schools[school]
        self._types, self._size, self._directed = types, own.size, own.directed
        self._people = Network(own.name, types.people.nodes, directed=own.directed, variables=own.variables)
        self._levels: dict[Factor, np.ndarray] = {}
        self._given = [
            (
                self._piece(term.covariate.factors),
                weight * term.entry.per_link,
                weight * term.entry.per_mutual,
            )
            for term, weight in zip(terms, theta, strict=True)
            if term.kind == Kind.DYAD
        ]
        if types.rules.options["size_correction"]:
            per_link, per_mutual = correction_weights(terms) @ [
                [term.entry.per_link, term.entry.per_mutual] for term in terms
            ]
            self._given.append((self._piece([_GROWTH]), per_link, per_mutual))
        # What may be shifted: each covariate of pairs, for links (False) and for returned links (True).
        free: dict[tuple[tuple[Factor, ...], bool], None] = dict.fromkeys(
            (factors, returned) for factors in ((), (_GROWTH,)) for returned in (False, True)
        )
        for term in terms:
            factors = tuple(f for f in term.covariate.factors if f.function not in OF_NETWORK)
            free |= dict.fromkeys([(factors, False), (factors, bool(term.entry.per_mutual))])
        self._free = [
            (self._piece(factors), returned) for factors, returned in free if own.directed or not returned
        ]
        self._shifts = np.zeros(len(self._free))
        self._collect()

    def _piece(self, factors: Sequence[Factor]) -> _Piece:
        given = {name.casefold() for name in self._people.variables}
        moving, position = [], np.arange(len(self._types))
        for factor in factors:
            if factor.function in ("share", "fragmentation", *OF_OWN_SHARE):
                asked = replace(factor, function="from" if factor.function == "share" else "same")
                column = bind(Covariate((asked,)), self._people).factors[0][1]
                self._levels[factor] = (
                    column if factor.function == "share" else 1.0 * (column[:, None] == column)
                )
                moving.append(factor)
            elif factor is _GROWTH or (
                Covariate((factor,)).uses_size
                and not factor.level
                and factor.attribute.casefold() not in given
            ):
                moving.append(factor)
        fixed = bind(Covariate(tuple(f for f in factors if f not in moving)), self._people)
        return _Piece(tuple(moving), fixed(position[:, None], position))

    def _collect(self) -> None:
        """Add up the utilities of links, and of returned links, that have the same moving factors."""
        shifted = [
            (piece, shift * (not returned), shift * returned)
            for (piece, returned), shift in zip(self._free, self._shifts, strict=True)
        ]
        self._utilities = self._summed([*self._given, *shifted])

    def _summed(
        self, parts: Sequence[tuple[_Piece, float, float]]
    ) -> list[dict[tuple[Factor, ...], np.ndarray]]:
        tables: list[dict[tuple[Factor, ...], np.ndarray]] = [{}, {}]
        for piece, *weights in parts:
            for table, weight in zip(tables, weights, strict=True):
                if weight:
                    table[piece.moving] = table.get(piece.moving, 0) + weight * piece.fixed
        return tables

    def _moving(self, factors: Sequence[Factor], counts: np.ndarray) -> np.ndarray:
        """Their product, shaped (case, sender's type or 1, 1)."""
        size = np.maximum(counts.sum(axis=1, keepdims=True), 1)
        product = np.ones((len(counts), 1))
        for factor in factors:
            if factor is _GROWTH:
                value = np.log(size / self._size)
            elif factor.function == "network":
                value = size if factor.attribute.casefold() == "size" else np.log(size)
            elif factor.function == "share":
                value = (counts @ self._levels[factor])[:, None] / size
            else:
                value = np.maximum(counts @ self._levels[factor], 1) / size
                if factor.function == "fragmentation":
                    value = (counts * (1 - value)).sum(axis=1, keepdims=True) / size
                elif factor.function == "log_own_share":
                    value = np.log(value)
            product = product * value
        return product[:, :, None]

    def _utility(self, table: dict[tuple[Factor, ...], np.ndarray], counts: np.ndarray) -> np.ndarray:
        """Shaped (case, type, type)."""
        count = len(self._types)
        moving, fixed = np.empty((count, len(counts), len(table))), np.empty((count, len(table), count))
        for k, factors in enumerate(table):
            moving[:, :, k], fixed[:, k] = self._moving(factors, counts)[..., 0].T, table[factors]
        return (moving @ fixed).transpose(1, 0, 2)

    def expected(self, counts: np.ndarray, wanted: Collection[str] = ("isolates", "surplus")) -> Expected:
        """The isolates and the surplus are 0 unless they are `wanted`."""
        link, pairs = self._utility(self._utilities[0], counts), _pairs(counts)
        odds = np.exp(np.minimum(link, _LARGEST_UTILITY))
        isolates = surplus = np.zeros(counts.shape)
        if self._directed:
            returning = link + self._utility(self._utilities[1], counts)
            back = odds.transpose(0, 2, 1)
            both = np.exp(np.minimum(returning + link.transpose(0, 2, 1), 2 * _LARGEST_UTILITY))
            total = 1 + odds + back + both
            weights = pairs / total
            links, mutual = weights * (odds + both), weights * both
            if "surplus" in wanted:
                options = (1 + odds) * np.log1p(odds) + (back + both) * np.logaddexp(0, returning)
                surplus = (weights * options).sum(axis=2)
        else:
            total = 1 + odds
            links = mutual = pairs * odds / total
            if "surplus" in wanted:
                surplus = (pairs * np.log(total)).sum(axis=2) / 2
        if "isolates" in wanted:
            isolates = counts * np.exp(-(pairs * np.log(total)).sum(axis=2) / np.maximum(counts, 1))
        return Expected(links, mutual, isolates, surplus)

    def calibrate(self, counts: np.ndarray, simulated: Expected) -> None:
        """Shift the coefficients to their posterior mode, given the mean links of simulations at these counts."""
        pairs = _pairs(counts)
        # One row for each two types. Pairs of one type stand twice among the ordered ones.
        case, a, b = np.nonzero(np.triu(pairs))
        half = np.where(a == b, 0.5, 1.0) * _NETWORKS

        def by_state(link: np.ndarray, returned: np.ndarray | None) -> np.ndarray:
            there, back = link[case, a, b], link[case, b, a]
            both = there + back + (0 if returned is None else returned[case, a, b])
            return np.stack([0 * there, there, back, both][: 4 if self._directed else 2], axis=1)

        given = by_state(*(self._utility(table, counts) for table in self._summed(self._given)))
        columns = []
        for piece, returned in self._free:
            h = self._moving(piece.moving, counts) * piece.fixed
            columns.append(by_state(0 * h, h) if returned else by_state(h, None))
        design, weight = np.stack(columns, axis=2), half * pairs[case, a, b]
        there, back, both = (
            simulated.links[case, a, b],
            simulated.links[case, b, a],
            simulated.mutual[case, a, b],
        )
        seen = [there - both, back - both, both] if self._directed else [there]
        observed = np.einsum("sr,rst->t", half * np.array(seen), design[:, 1:])
        precision = 1 / np.array(
            [_SIZE_VARIANCE if _GROWTH in p.moving else _SHIFT_VARIANCE for p, _ in self._free]
        )

        def log_posterior(shifts: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            utilities = design @ shifts + given
            chance = softmax(utilities, axis=1)
            mean = (chance[:, None] @ design)[:, 0]
            centred = ((design - mean[:, None]) * np.sqrt(weight[:, None] * chance)[..., None]).reshape(
                -1, len(shifts)
            )
            return (
                float(observed @ shifts - weight @ logsumexp(utilities, axis=1) - precision @ shifts**2 / 2),
                observed - weight @ mean - precision * shifts,
                centred.T @ centred + np.diag(precision),
            )

        for point in newton_iterates(log_posterior, self._shifts) if len(case) else ():
            self._shifts = point.theta
            if point.gain < 1e-2:
                break
        self._collect()
