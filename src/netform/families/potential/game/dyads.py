"""A network as a weighted table of its kinds of pairs, and the model without externalities that it determines."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import logsumexp, softmax

from netform.families.potential.game.binding import Game
from netform.families.potential.game.newton import newton_iterates
from netform.families.potential.game.pairs import pair_states, unpack_pairs
from netform.families.potential.kernels.layout import BOTH, EMPTY

_MOST_FOR_ALL_PAIRS = 150
_SAMPLED_PER_BLOCK_PAIR = 8


@dataclass(frozen=True, eq=False)
class Dyads:
    """A row for each kind of pair, with one such pair, its state, its number, and every term's h in both directions.

    It is exact for a small network, and wherever the blocks determine the covariates. Otherwise the linked
    pairs are all there, and a stratified sample stands for the empty ones.
    """

    pairs: np.ndarray
    state: np.ndarray
    weight: np.ndarray
    forward: np.ndarray
    backward: np.ndarray
    per_link: np.ndarray
    per_mutual: np.ndarray
    directed: bool

    def state_statistics(self) -> np.ndarray:
        """The dyad statistics of each row in each of its states, shaped (row, state, term)."""
        there, back = (h * self.per_link for h in (self.forward, self.backward))
        both = there + back + self.forward * self.per_mutual
        return np.stack([np.zeros_like(there), there, back, both][: 4 if self.directed else 2], axis=1)


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position of each distinct row, and which of them each row is."""
    cells = np.ascontiguousarray(rows + 0.0).view(f"V{8 * rows.shape[1]}").ravel()
    return np.unique(cells, return_index=True, return_inverse=True)[1:]


def covariate_rows(game: Game, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
    """h(i, j), shaped (pair, term)."""
    return np.column_stack([covariate(senders, receivers) for covariate in game.covariates])


def _empty_pairs(game: Game, linked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Senders, receivers and weights of the rows that stand for the empty pairs."""
    network, blocks = game.network, game.blocks
    exact = all(map(blocks.determine, game.covariates))
    if not exact and network.size <= _MOST_FOR_ALL_PAIRS:
        senders, receivers = np.triu_indices(network.size, 1)
        return senders, receivers, 1.0 * (pair_states(network, senders, receivers) == EMPTY)
    senders, receivers, cell = blocks.sample_pairs(1 if exact else blocks.affordable(_SAMPLED_PER_BLOCK_PAIR))
    # Ordered pairs of blocks count every pair of people twice.
    empty = np.outer(blocks.sizes, blocks.sizes) - np.diag(blocks.sizes)
    for ends in (linked, linked[:, ::-1]):
        np.subtract.at(empty, tuple(blocks.block[ends.T]), 1)
    weight = empty.ravel()[cell] / np.bincount(cell)[cell] / 2
    if exact:
        return senders, receivers, weight
    # A sample would miss rare matches, such as two people of one household. Neighbours in order have them.
    columns = {column.tobytes(): column for h in game.covariates for _, column in h.factors}
    orders = [np.argsort(column, kind="stable") for column in sorted(columns.values(), key=list)]
    listed = unpack_pairs(game.counts.chosen if game.counts else np.empty(0, np.int64))
    senders = np.concatenate([senders, *(order[:-1] for order in orders), listed[0]])
    receivers = np.concatenate([receivers, *(order[1:] for order in orders), listed[1]])
    weight = np.concatenate([weight, np.ones(len(senders) - len(weight))])
    return senders, receivers, weight * (pair_states(network, senders, receivers) == EMPTY)


_TABLES: WeakKeyDictionary[Game, Dyads] = WeakKeyDictionary()


def dyads(game: Game) -> Dyads:
    """The table of a game's observed network. It is made once."""
    if game not in _TABLES:
        _TABLES[game] = _tabulate(game)
    return _TABLES[game]


def _tabulate(game: Game) -> Dyads:
    edges = game.network.edges
    states = pair_states(game.network, *edges.T)
    once = (states != BOTH) | (edges[:, 0] < edges[:, 1])
    senders, receivers, weight = _empty_pairs(game, edges[once])
    senders = np.concatenate([edges[once, 0], senders[weight > 0]])
    receivers = np.concatenate([edges[once, 1], receivers[weight > 0]])
    weight = np.concatenate([np.ones(once.sum()), weight[weight > 0]])
    state = np.pad(states[once], (0, len(weight) - once.sum()))
    forward, backward = covariate_rows(game, senders, receivers), covariate_rows(game, receivers, senders)
    first, kind = distinct_rows(np.column_stack([state, forward, backward]))
    return Dyads(
        np.column_stack([senders, receivers])[first],
        state[first],
        np.bincount(kind, weight),
        forward[first],
        backward[first],
        game.per_link,
        game.per_mutual,
        game.network.directed,
    )


def independent_fit(
    games: Sequence[Game],
    prior_mean: np.ndarray,
    prior_variance: np.ndarray,
    offsets: np.ndarray | None = None,
    free: np.ndarray | slice = slice(None),
) -> np.ndarray:
    """The posterior mode with every externality at zero and no cap, where pairs are independent.

    Only the terms `free` are estimated, and the others have their `offsets`.
    """
    tables = [dyads(game) for game in games]
    by_state = np.concatenate([table.state_statistics() for table in tables])
    weight, state = (
        np.concatenate([getattr(table, name) for table in tables]) for name in ("weight", "state")
    )
    theta = np.zeros(len(prior_mean)) if offsets is None else offsets.copy()
    given, by_state = by_state @ theta, by_state[..., free]
    observed = weight @ by_state[np.arange(len(state)), state]
    mean, prior_variance = np.where(games[0].externalities, 0.0, prior_mean)[free], prior_variance[free]

    def log_posterior(theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        utilities = by_state @ theta + given
        chance = softmax(utilities, axis=1)
        expected = np.einsum("rs,rst->rt", chance, by_state)
        centred = (by_state - expected[:, None]) * np.sqrt(weight[:, None] * chance)[..., None]
        centred = centred.reshape(-1, len(theta))
        prior = ((theta - mean) ** 2 / prior_variance).sum() / 2
        return (
            float(observed @ theta - weight @ logsumexp(utilities, axis=1) - prior),
            observed - weight @ expected - (theta - mean) / prior_variance,
            centred.T @ centred + np.diag(1 / prior_variance),
        )

    for point in newton_iterates(log_posterior, np.zeros(len(mean))):
        if point.gain < 1e-8:
            break
    theta[free] = point.theta
    return theta
