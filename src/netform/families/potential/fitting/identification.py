"""What the data cannot tell: terms that are absent, constant or collinear."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from netform.data.network import Network
from netform.errors import listing
from netform.families.potential.game import Game
from netform.families.potential.game.counts import degree_table, partner_table
from netform.families.potential.game.dyads import covariate_rows, dyads
from netform.families.potential.kernels.counts import IN, OUT, TOTAL
from netform.families.potential.model import require_kinds
from netform.families.potential.terms.kinds import OTP, Kind
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term

_ZERO = 1e-8
# Tables of weights that agree this far beyond the largest count that a term names agree everywhere.
_FURTHER_COUNTS = 12


@dataclass
class Identification:
    """Which terms a fit can estimate.

    Attributes:
        dropped: Positions of the terms that are left out, which is to say held at zero.
        notes: For each term that is not identified, why. A term that is collinear with a dropped one stays in
            the model, but its coefficient means nothing by itself.
        expected: Those of them that are levels which the user did not name, and which a network may well lack.
    """

    dropped: set[int] = field(default_factory=set)
    notes: dict[int, str] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    expected: set[int] = field(default_factory=set)

    def drop(
        self, term: int, marked: Sequence[int], note: str, sentence: str, level: Term | None = None
    ) -> None:
        self.dropped.add(term)
        self.notes |= dict.fromkeys(marked, note)
        if level and level.expanded:
            self.expected.add(term)
        else:
            self.sentences.append(sentence)

    def add(self, other: "Identification", places: Sequence[int]) -> None:
        """Take in what was found among the terms at `places`."""
        self.dropped |= {places[term] for term in other.dropped}
        self.expected |= {places[term] for term in other.expected}
        self.notes |= {places[term]: note for term, note in other.notes.items()}
        self.sentences += other.sentences


def _contrasts(game: Game, values: np.ndarray, ends: np.ndarray, movable: np.ndarray) -> np.ndarray:
    """Of h for the links with those `ends`, what a move can change. Only the `movable` links are ever made."""
    fixed = game.network.fixed
    if not fixed or not movable.any():
        return values
    some = movable.argmax()
    if fixed == {"edges"}:
        return values - values[some]
    senders, receivers = ends.T
    first, second = (np.full_like(senders, end) for end in ends[some])
    same_sender, same_receiver = covariate_rows(game, senders, second), covariate_rows(game, first, receivers)
    contrasts = values - same_sender if "odegrees" in fixed else values
    if "idegrees" in fixed:
        contrasts = contrasts - (same_receiver - values[some] * ("odegrees" in fixed))
    return contrasts * (np.abs(contrasts) > _ZERO * np.abs(values).max(axis=0))


def _pair_rows(game: Game, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows for all that links, mutual pairs and two-paths can add to the terms, and h where a link can be.

    `weights` has each term's on those three.
    """
    table, (per_link, per_mutual, per_path) = dyads(game), weights.T
    values = np.concatenate([table.forward, table.backward])
    ruling, h = game.forbidding, values[:, game.forbidding]
    one_way = ~(h * game.per_link[ruling]).any(axis=1)
    links = (h + np.roll(h, len(h) // 2, axis=0)) * game.per_link[ruling]
    both_ways = ~(links + h * game.per_mutual[ruling]).any(axis=1) & game.network.directed
    ends = np.concatenate([table.pairs, table.pairs[:, ::-1]])
    added = _contrasts(game, values, ends, one_way | both_ways) * per_link
    returned = added + np.roll(added, len(added) // 2, axis=0) + values * per_mutual
    # Two people who cannot be linked may be the ends of a two-path, unless they are in separate blocks.
    blocks = [[factor.function for factor in term.covariate.factors] == ["differ"] for term in game.terms]
    together = ~values[:, ruling & (game.per_mutual == 0) & blocks].any(axis=1)
    # The triangular factor has the columns' lengths and angles, in a row a term.
    rows = [
        np.linalg.qr(part[possible], mode="r")
        for part, possible in ((added, one_way), (returned, both_ways), (values * per_path, together))
    ]
    return np.concatenate(rows), values[one_way | both_ways]


def _least_total_degree(network: Network) -> int:
    ends = [end for end, name in enumerate(("odegrees", "idegrees")) if name in network.fixed]
    return int(np.bincount(network.edges[:, ends].ravel(), minlength=network.size).min()) * network.directed


def _expansion(term: Term, game: Game, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """A term as a sum of linearly independent statistics.

    Returns its weights on links, mutual pairs and two-paths, each of which goes with its h, and its weights on what
    is left of the counts of degrees and of shared partners.
    """
    require_kinds([term], list(Kind), "Identification", "Remove it.")
    network, entry = game.network, term.entry
    directed, paths = network.directed, term.kind == Kind.TWO_PATH and network.directed
    least = _least_total_degree(network)
    degrees = degree_table(term, directed, min(longest + least, 2 * network.size) + 1)
    # Fixed links one way put a floor under the total degree, and its table starts there.
    degrees[TOTAL] = np.roll(degrees[TOTAL], -least)
    partners = partner_table(term, directed, min(longest, max(network.size - 1, 1))) * (not paths)
    slopes, (empty, one, other, both) = degrees[:, 1] - degrees[:, 0], partners[:, 0].T
    # A pair stands twice among the ordered ones of outgoing two-paths.
    turned = directed & (np.arange(4) == OTP)
    links = entry.per_link + slopes @ [2 - directed, 1, 2] + (one - empty + turned * (other - empty)).sum()
    mutual = entry.per_mutual + directed * ((both + empty - one - other) * (1 + turned)).sum()
    counts = np.arange(degrees.shape[1])
    most = np.array([min(game.arrays.cap, network.size - 1), network.size - 1, 2 * network.size - 2])
    most[TOTAL] = min(most[TOTAL], counts[-1]) - least
    movable = [name not in network.fixed for name in ("odegrees", "idegrees")]
    free = (counts <= most[:, None]) & np.array([*movable, any(movable)])[[OUT, IN, TOTAL], None]
    rest = (degrees - degrees[:, :1] - np.outer(slopes, counts)) * free
    states = (partners - partners[:, :1])[..., : 4 if directed else 2]
    if paths and not any(movable) and not term.covariate.factors:
        # Σ in-degree × out-degree is fixed, and counts each mutual pair twice beside the two-paths.
        mutual, paths = -2, False
    return np.array([links, mutual, paths and network.size > 2]), np.concatenate(
        [rest.ravel(), states.ravel()]
    )


def _rows(game: Game) -> tuple[np.ndarray, np.ndarray]:
    """A matrix whose columns depend on each other as the terms' statistics do, and the terms' h."""
    named = [int(term.arguments.value) for term in game.terms if term.arguments]
    longest = max(named, default=0) + _FURTHER_COUNTS
    weights, rest = map(np.array, zip(*(_expansion(term, game, longest) for term in game.terms), strict=True))
    of_pairs, values = _pair_rows(game, weights)
    return np.asarray(np.linalg.qr(np.concatenate([of_pairs, rest.T * game.arrays.scale]), mode="r")), values


def identify(games: Sequence[Game], parameters: Parameters | None = None) -> Identification:
    """Find the terms of θ whose statistics are linear combinations of the others'."""
    parameters = parameters or Parameters(games[0].terms, [])
    rows, values = (
        np.concatenate(part) @ parameters.reference for part in zip(*map(_rows, games), strict=True)
    )
    terms, found, lengths = parameters.terms, Identification(), np.linalg.norm(rows, axis=0)
    earlier: list[int] = []
    # Constants go first, so that it is the covariate that does not vary that is left out.
    for position in sorted(range(len(terms)), key=lambda position: bool(terms[position].covariate.factors)):
        term, own = terms[position], values[:, position]
        if lengths[position] <= _ZERO * np.abs(own).max(initial=0):
            if own.any() and games[0].network.fixed:
                found.drop(
                    position, [position], "fixed", f"{term} is fixed by the constraints, so it is left out."
                )
            else:
                found.drop(
                    position, [position], "absent", f"{term} is zero for every pair, so it is left out.", term
                )
            continue
        column, basis = rows[:, position] / lengths[position], rows[:, earlier] / lengths[earlier]
        weights = np.linalg.lstsq(basis, column, rcond=None)[0]
        partners = [other for other, weight in zip(earlier, weights, strict=True) if abs(weight) > 1e-6]
        names = listing(terms[other] for other in partners)
        if np.linalg.norm(column - basis @ weights) > _ZERO:
            earlier.append(position)
        elif np.ptp(own) < _ZERO * np.linalg.norm(own) and len(partners) == 1 and term.covariate.factors:
            sentence = (
                f"{term} is the same for every pair, so it is left out and {names} takes up its effect."
            )
            found.drop(position, [position], "constant", sentence, term)
        else:
            sentence = f"{names} and {term} are collinear, so none has an estimate of its own. Remove one."
            found.drop(position, [*partners, position], "collinear", sentence)
    for decay in parameters.decays:  # A term and its decay stay or go together.
        if gone := found.dropped & {decay - 1, decay}:
            found.dropped |= {decay - 1, decay}
            found.notes |= dict.fromkeys((decay - 1, decay), found.notes[min(gone)])
    return found
