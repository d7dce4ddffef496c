"""What the data cannot tell: terms that are absent, constant or collinear, and statistics on their boundary."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from netform.errors import listing
from netform.families.potential.dyads import covariate_rows, distinct_rows, dyads
from netform.families.potential.game import Game
from netform.kernels.potential.layout import DIRECT, INDIRECT, MUTUAL

_ZERO = 1e-8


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


def _pair_rows(game: Game) -> np.ndarray:
    """Every term's h over the kinds of ordered pairs; zero for a term that needs more people than there are."""
    table = dyads(game)
    return np.concatenate([table.forward, table.backward]) * (
        (table.component <= MUTUAL) | (game.network.size > 2)
    )


def identify(games: Sequence[Game]) -> Identification:
    """Find the terms that are linear combinations of others.

    Components are polynomials of different forms in the links, so only terms of one component can be.
    """
    terms = games[0].terms
    rows = np.concatenate([_pair_rows(game) for game in games])
    found = Identification()
    kept: dict[str, list[int]] = {term.component: [] for term in terms}
    lengths = np.linalg.norm(rows, axis=0)
    # Constants go first, so that it is the covariate that does not vary that is left out.
    for position in sorted(range(len(terms)), key=lambda position: bool(terms[position].covariate.factors)):
        term, earlier = terms[position], kept[terms[position].component]
        if lengths[position] == 0:
            found.drop(position, [position], "absent", f"{term} is zero for every pair, so it is left out.")
            continue
        column, basis = rows[:, position] / lengths[position], rows[:, earlier] / lengths[earlier]
        weights = np.linalg.lstsq(basis, column, rcond=None)[0]
        partners = [other for other, weight in zip(earlier, weights, strict=True) if abs(weight) > 1e-6]
        names = listing(terms[other] for other in partners)
        if np.linalg.norm(column - basis @ weights) > _ZERO:
            earlier.append(position)
        elif np.ptp(column) < _ZERO and len(partners) == 1:
            sentence = (
                f"{term} is the same for every pair, so it is left out and {names} takes up its effect."
            )
            found.drop(position, [position], "constant", sentence)
        else:
            sentence = f"{names} and {term} are collinear, so none has an estimate of its own. Remove one."
            found.drop(position, [*partners, position], "collinear", sentence)
    return found


def _limits(game: Game) -> np.ndarray:
    """Rows a with a·d ≥ 0 for each direction d in which the observed network maximises d·t(g)."""
    table, network = dyads(game), game.network
    component = table.component
    by_state = table.state_statistics()
    own = by_state[np.arange(len(by_state)), table.state]
    rows = [(own[:, None] - by_state).reshape(-1, len(component))]
    # An externality can grow wherever it is defined, and shrink wherever the network has some of it.
    rows += [
        -h * (component == code)
        for h in (table.forward, table.backward)
        for code in np.unique(component[component > MUTUAL])
    ]
    if (component == INDIRECT).any():
        adjacency = sparse.csr_array(
            (np.ones(len(network.edges)), tuple(network.edges.T)), (network.size,) * 2
        )
        first, last = (adjacency @ adjacency).nonzero()
        rows.append(covariate_rows(game, first[first != last], last[first != last]) * (component == INDIRECT))
    for code in np.unique(component[(component > INDIRECT) & (game.observed != 0)]):
        rows.append(game.arrays.scale[None] * (component == code))
    stacked = np.concatenate(rows)
    return stacked[distinct_rows(stacked)[0]]


def on_boundary(games: Sequence[Game]) -> list[int]:
    """The terms along which the likelihood rises for ever, so that no maximum exists.

    Examples: no pair of some kind is linked; every link lies within a group; everyone is at the cap.
    """
    rows = np.concatenate([_limits(game) for game in games])
    rows = rows / np.maximum(np.abs(rows).max(axis=0), 1e-300)
    tight = np.ones(len(rows), bool)
    while tight.any():
        best = linprog(-rows[tight].sum(axis=0), -rows, np.zeros(len(rows)), bounds=(-1, 1))
        if best.x is None or not (slack := tight & (rows @ best.x > 1e-6)).any():
            break
        tight &= ~slack
    # The directions that the remaining rows do not pin down.
    values, vectors = np.linalg.eigh(rows[tight].T @ rows[tight])
    free = np.abs(vectors[:, values < 1e-12 * max(values.max(), 1)]).max(axis=1, initial=0) > 1e-5
    free &= not tight.all()
    if all(len(game.network.edges) == game.network.size * game.arrays.cap for game in games):
        of_sender = [all(operation == "from" for operation, _ in h.factors) for h in games[0].covariates]
        free |= (games[0].arrays.component == DIRECT) & of_sender
    return np.flatnonzero(free).tolist()
