"""The components of utility. One entry defines each, for every sampler, estimator and report.

The workflow reads this while it plans its jobs, so nothing heavy is imported.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, Kind


@dataclass(frozen=True)
class Component:
    """A statistic, before it is given a covariate h.

    Attributes:
        directed: Whether its networks must be directed, or undirected; None if either will do.
        meaning: What a positive coefficient favours, in the report's words.
        definition: Takes adjacency matrices shaped (..., person, person), and returns W. The statistic is
            Σ W_ij h(i, j) over i ≠ j, and half of that if the network is undirected.
        per_link, per_mutual: Of a `DYAD`, what each link of a pair counts, and what both together add to that.
        closes: Of a `TRIAD`, the types of shared partner with each of which a new link completes one triple.
    """

    name: str
    kind: Kind
    directed: bool | None
    meaning: str
    definition: Callable[[Any], Any]
    per_link: int = 0
    per_mutual: int = 0
    closes: tuple[int, ...] = ()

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
    )
}
