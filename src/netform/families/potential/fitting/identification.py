"""What the data cannot tell: terms that are absent, constant or collinear, and statistics on their boundary."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from netform.errors import InputError, listing
from netform.families.potential.game import Game
from netform.families.potential.game.dyads import covariate_rows, distinct_rows, dyads
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term

_ZERO = 1e-8
_SENDERS_AT_ONCE, _ROWS_AT_ONCE = 4096, 1000


@dataclass
class Identification:
    """Which terms a fit can estimate.

    Attributes:
        dropped: Positions of the terms that are left out, which is to say held at zero.
        notes: For each term that is not identified, why. A term that is collinear with a dropped one stays in
            the model, but its coefficient means nothing by itself.
    """

    dropped: set[int] = field(default_factory=set)
    notes: dict[int, str] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)

    def drop(self, term: int, marked: Sequence[int], note: str, sentence: str) -> None:
        self.dropped.add(term)
        self.notes |= dict.fromkeys(marked, note)
        self.sentences.append(sentence)


def _polynomial(term: Term, directed: bool) -> dict[str, int]:
    """The term as a sum of counts of subgraphs, which are linearly independent, each weighted by its h."""
    match term.kind:
        case Kind.DYAD:
            return {"link": term.entry.per_link, "mutual pair": term.entry.per_mutual}
        case Kind.TWO_PATH:
            return {"two-path": 1}
        case Kind.TRIAD:
            return {
                "cycle" if len(set(ways)) == 1 else "transitive triple": 1
                for ways in term.entry.triples(directed)
            }
    raise InputError(f"Identification cannot take {term}.")


def _pair_rows(game: Game) -> np.ndarray:
    """Every term's h over the kinds of ordered pairs; zero for a term that needs more people than there are."""
    table = dyads(game)
    return np.concatenate([table.forward, table.backward]) * (~game.externalities | (game.network.size > 2))


def identify(games: Sequence[Game]) -> Identification:
    """Find the terms that are linear combinations of others."""
    terms = games[0].terms
    values = np.concatenate([_pair_rows(game) for game in games])
    polynomials = [_polynomial(term, games[0].network.directed) for term in terms]
    subgraphs = dict.fromkeys(subgraph for polynomial in polynomials for subgraph in polynomial)
    weights = np.array(
        [[polynomial.get(subgraph, 0) for polynomial in polynomials] for subgraph in subgraphs]
    )
    # The triangular factor has the columns' lengths and angles, in a row a term.
    rows = np.concatenate(weights[:, None] * np.linalg.qr(values, mode="r"))
    found = Identification()
    earlier: list[int] = []
    lengths = np.linalg.norm(rows, axis=0)
    # Constants go first, so that it is the covariate that does not vary that is left out.
    for position in sorted(range(len(terms)), key=lambda position: bool(terms[position].covariate.factors)):
        term = terms[position]
        if lengths[position] == 0:
            found.drop(position, [position], "absent", f"{term} is zero for every pair, so it is left out.")
            continue
        column, basis = rows[:, position] / lengths[position], rows[:, earlier] / lengths[earlier]
        weights = np.linalg.lstsq(basis, column, rcond=None)[0]
        partners = [other for other, weight in zip(earlier, weights, strict=True) if abs(weight) > 1e-6]
        names = listing(terms[other] for other in partners)
        if np.linalg.norm(column - basis @ weights) > _ZERO:
            earlier.append(position)
        elif np.ptp(values[:, position]) < _ZERO * np.linalg.norm(values[:, position]) and len(partners) == 1:
            sentence = (
                f"{term} is the same for every pair, so it is left out and {names} takes up its effect."
            )
            found.drop(position, [position], "constant", sentence)
        else:
            sentence = f"{names} and {term} are collinear, so none has an estimate of its own. Remove one."
            found.drop(position, [*partners, position], "collinear", sentence)
    return found


def _has_two_ends(game: Game) -> np.ndarray:
    """Which terms weigh each two-path by a covariate of its ends."""
    return game.externalities & [term.entry.takes_pair_covariates for term in game.terms]


def _path_limits(game: Game) -> Iterator[np.ndarray]:
    """The indirect terms' h between the ends of the observed two-paths, for a few thousand senders at a time."""
    network, indirect = game.network, _has_two_ends(game)
    if not indirect.any():
        return
    adjacency = sparse.csr_array((np.ones(len(network.edges)), tuple(network.edges.T)), (network.size,) * 2)
    for start in range(0, network.size, _SENDERS_AT_ONCE):
        first, last = (adjacency[start : start + _SENDERS_AT_ONCE] @ adjacency).nonzero()
        apart = start + first != last
        yield covariate_rows(game, start + first[apart], last[apart]) * indirect


def _limits(game: Game) -> Iterator[np.ndarray]:
    """Rows a with a·d ≥ 0 for each direction d in which the observed network maximises d·t(g)."""
    table = dyads(game)
    by_state = table.state_statistics()
    own = by_state[np.arange(len(by_state)), table.state]
    for state in range(by_state.shape[1]):
        yield own - by_state[:, state]
    # An externality can grow wherever it is defined, and shrink wherever the network has some of it.
    for component in dict.fromkeys(term.component for term in game.terms if term.kind != Kind.DYAD):
        own = np.array([term.component == component for term in game.terms])
        yield from (-h * own for h in (table.forward, table.backward))
        if (game.observed != 0)[own & ~_has_two_ends(game)].any():
            yield game.arrays.scale[None] * own
    yield from _path_limits(game)


def _best_direction(rows: np.ndarray, gain: np.ndarray) -> np.ndarray | None:
    """The d within the unit cube that maximises gain·d under rows·d ≥ 0.

    A continuous covariate makes several rows a link, and few of them bind. So rows are added as they are broken.
    """
    used = np.zeros(len(rows), bool)
    used[:: max(1, len(rows) // _ROWS_AT_ONCE)] = True
    while (direction := linprog(-gain, -rows[used], np.zeros(used.sum()), bounds=(-1, 1)).x) is not None:
        slack = rows @ direction
        broken = np.flatnonzero(~used & (slack < -_ZERO))
        if not len(broken):
            break
        used[broken[np.argsort(slack[broken])[:_ROWS_AT_ONCE]]] = True
    return direction


def on_boundary(games: Sequence[Game]) -> list[int]:
    """The terms along which the likelihood rises for ever, so that no maximum exists.

    Examples: no pair of some kind is linked; every link lies within a group; everyone is at the cap.
    """
    rows = np.concatenate([part[distinct_rows(part)[0]] for game in games for part in _limits(game)])
    rows /= np.maximum(np.maximum(rows.max(axis=0), -rows.min(axis=0)), 1e-300)
    tight = np.ones(len(rows), bool)
    while tight.any():
        direction = _best_direction(rows, tight @ rows)
        if direction is None or not (slack := tight & (rows @ direction > 1e-6)).any():
            break
        tight &= ~slack
    # The directions that the remaining rows do not pin down.
    rows[~tight] = 0
    values, vectors = np.linalg.eigh(rows.T @ rows)
    free = np.abs(vectors[:, values < 1e-12 * max(values.max(), 1)]).max(axis=1, initial=0) > 1e-5
    free &= not tight.all()
    if all(len(game.network.edges) == game.network.size * game.arrays.cap for game in games):
        of_sender = [all(operation == "from" for operation, _ in h.factors) for h in games[0].covariates]
        free |= (games[0].per_link != 0) & (games[0].per_mutual == 0) & of_sender
    return np.flatnonzero(free).tolist()
