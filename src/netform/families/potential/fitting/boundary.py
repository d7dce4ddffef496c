"""Statistics on their boundary, where the likelihood has no maximum."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from netform.families.potential.game import Game
from netform.families.potential.game.dyads import covariate_rows, distinct_rows, dyads
from netform.families.potential.terms.parameters import Parameters

_ZERO = 1e-8
_SENDERS_AT_ONCE, _ROWS_AT_ONCE = 4096, 1000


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
        yield (own - by_state[:, state])[~by_state[:, state, game.forbidding].any(axis=1)]
    # An externality can grow wherever it is defined, and shrink wherever the network has some of it.
    shapes = [(term.component, term.arguments) for term in game.terms]
    for shape in dict.fromkeys(shape for shape, own in zip(shapes, game.externalities, strict=True) if own):
        own = np.array([other == shape for other in shapes])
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


def everyone_at_cap(games: Sequence[Game]) -> bool:
    return all((game.origin.out_degree == game.arrays.cap).all() for game in games)


def on_boundary(games: Sequence[Game], parameters: Parameters | None = None) -> list[int]:
    """The terms along which the likelihood rises for ever, so that no maximum exists.

    Examples: no pair of some kind is linked; every link lies within a group; everyone is at the cap.
    """
    rows = np.concatenate([part[distinct_rows(part)[0]] for game in games for part in _limits(game)])
    parameters = parameters or Parameters(games[0].terms, [])
    # A decay has no boundary of this kind, since the statistic is not linear in it.
    moved = parameters.reference * ~parameters.is_decay
    rows = rows @ moved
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
    free &= moved.any(axis=0) & (not tight.all())
    if everyone_at_cap(games):
        of_sender = [
            not h.pairs and all(operation == "from" for operation, _ in h.factors)
            for h in games[0].covariates
        ]
        free |= ((games[0].per_link != 0) & (games[0].per_mutual == 0) & of_sender) @ (moved != 0)
    return np.flatnonzero(free).tolist()
