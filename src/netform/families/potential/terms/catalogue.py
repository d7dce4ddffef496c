"""The components of utility. One entry defines each, for every sampler, estimator and report.

The workflow reads this while it plans its jobs, so nothing heavy is imported.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, Kind


@dataclass(frozen=True)
class Component:
    """A statistic, before it is given a covariate h.

    Attributes:
        directed: Whether its networks must be directed, or undirected; None if either will do.
        meaning: What a positive coefficient favours, in the report's words.
        definition: Takes adjacency matrices shaped (..., person, person), and returns W. The statistic is
            Σ W_ij h(i, j) over i ≠ j, and half of that if the network is undirected. For `SHARED_PARTNERS`, W
            says which pairs count. For a `DEGREE` it returns the degrees.
        per_link, per_mutual: Of a `DYAD`, what each link of a pair counts, and what both together add to that.
        closes: Of a `TRIAD`, the types of shared partner with each of which a new link completes one triple.
        weight: Of the other kinds, f. It takes an array of counts, and the term's argument.
        argument, least: What that argument is, if there is one, and its least value as a count.
        ends: Of a `DEGREE`, whether it counts the links that a person sends, those received, or both.
        states: Of `SHARED_PARTNERS`, the states g_ij + 2 g_ji of the pairs that count.
    """

    name: str
    kind: Kind
    directed: bool | None
    meaning: str
    definition: Callable[[Any], Any]
    per_link: int = 0
    per_mutual: int = 0
    closes: tuple[int, ...] = ()
    weight: Callable[[Any, float], Any] | None = None
    argument: Literal["count", "decay"] | None = None
    least: int = 0
    ends: tuple[Literal["out", "in"], ...] = ()
    states: tuple[int, ...] = ()

    @property
    def takes_pair_covariates(self) -> bool:
        """Whether h may differ from pair to pair. If not, it is a constant or belongs to the whole network."""
        return self.kind == Kind.DYAD or (self.kind == Kind.TWO_PATH and self.directed is True)

    def triples(self, directed: bool) -> list[tuple[int, ...]]:
        """The triples that it counts, as the direction of a link on each side of a triangle: 0 or 1 for back."""
        # The first side is the new link, and the other two say what type of partner the third person is.
        types = {(0, 0): ITP, (1, 1): OTP, (0, 1): OSP, (1, 0): ISP}
        return [
            ways
            for ways in product(range(1 + directed), repeat=3)
            if types[ways[1] ^ ways[0], ways[2] ^ ways[0]] in self.closes
        ]


def _linked_triples(g: Any) -> Any:
    either = g + g.mT
    return either @ either * either / 6


def geometric(counts: Any, decay: Any) -> Any:
    """w(k; a) = eᵃ(1 - (1 - e⁻ᵃ)ᵏ): the first counts 1, and each further one 1 - e⁻ᵃ times the one before."""
    return math.e**decay * (1 - (1 - math.e**-decay) ** counts)


def _stars(counts: Any, size: float) -> Any:
    stars: Any = math.prod((counts - k) / (k + 1) for k in range(int(size)))
    return stars.round()


_GEOMETRIC: dict[str, Any] = {"weight": geometric, "argument": "decay"}
_EXACTLY: dict[str, Any] = {"weight": lambda counts, count: counts == count, "argument": "count"}
_STARS: dict[str, Any] = {"weight": _stars, "argument": "count", "least": 1}


def _degree(name: str, directed: bool | None, meaning: str, *ends: Any, **table: Any) -> Component:
    def degrees(g: Any) -> Any:
        return sum(g.sum(axis=-1 if end == "out" else -2) for end in ends)

    return Component(name, Kind.DEGREE, directed, meaning, degrees, ends=ends, **table)


def _partners(name: str, meaning: str, *links: int, **table: Any) -> Component:
    """`links` are the values of g_ij at which (i, j) counts."""
    states = tuple(state for state in range(4) if state & 1 in links)
    return Component(
        name,
        Kind.SHARED_PARTNERS,
        None,
        meaning,
        lambda g: sum(g == link for link in links),
        states=states,
        **table,
    )


#: In the order of θ.
COMPONENTS = {
    component.name: component
    for component in (
        Component("direct", Kind.DYAD, None, "links", lambda g: g, per_link=1),
        Component("mutual", Kind.DYAD, True, "returned links", lambda g: g * g.mT / 2, per_mutual=1),
        Component("indirect", Kind.TWO_PATH, True, "friends of friends", lambda g: g @ g),
        Component("cycles", Kind.TRIAD, True, "cycles of three", lambda g: g @ g * g.mT / 3, closes=(ITP,)),
        Component(
            "common_friends",
            Kind.TRIAD,
            True,
            "friends in common",
            _linked_triples,
            closes=(OTP, ITP, OSP, ISP),
        ),
        Component(
            "ttriple", Kind.TRIAD, True, "transitive triples", lambda g: g @ g * g, closes=(OTP, OSP, ISP)
        ),
        Component("two_stars", Kind.TWO_PATH, False, "links to the well connected", lambda g: g @ g),
        Component("triangles", Kind.TRIAD, False, "triangles", lambda g: g @ g * g / 3, closes=(ITP,)),
        Component(
            "asymmetric",
            Kind.DYAD,
            True,
            "one-way links",
            lambda g: g * (1 - g.mT),
            per_link=1,
            per_mutual=-2,
        ),
        _partners("gwesp", "links with friends in common", 1, **_GEOMETRIC),
        _partners("gwdsp", "pairs with friends in common", 0, 1, **_GEOMETRIC),
        _partners("gwnsp", "unlinked pairs with friends in common", 0, **_GEOMETRIC),
        _partners("esp", "links with exactly {} friends in common", 1, **_EXACTLY),
        _partners("dsp", "pairs with exactly {} friends in common", 0, 1, **_EXACTLY),
        _partners("nsp", "unlinked pairs with exactly {} friends in common", 0, **_EXACTLY),
        _degree("gwdegree", False, "links spread evenly over people", "out", **_GEOMETRIC),
        _degree("gwidegree", True, "links received spread evenly over people", "in", **_GEOMETRIC),
        _degree("gwodegree", True, "links sent spread evenly over people", "out", **_GEOMETRIC),
        _degree("degree", False, "people with exactly {} links", "out", **_EXACTLY),
        _degree("idegree", True, "people who receive exactly {} links", "in", **_EXACTLY),
        _degree("odegree", True, "people who send exactly {} links", "out", **_EXACTLY),
        _degree("kstar", False, "stars of {} links", "out", **_STARS),
        _degree("istar", True, "stars of {} links received", "in", **_STARS),
        _degree("ostar", True, "stars of {} links sent", "out", **_STARS),
        _degree(
            "isolates", None, "people without any link", "out", "in", weight=lambda counts, _: counts == 0
        ),
        _degree("concurrent", False, "people with several links", "out", weight=lambda counts, _: counts > 1),
    )
}
