"""The design matrix of the pseudo-likelihood: a row for the choice of each link, given the rest of the network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from netform.families.potential.estimators.distinct import count_rows
from netform.families.potential.game import Game
from netform.families.potential.game.pairs import pack_pairs, pair_states, unpack_pairs
from netform.families.potential.kernels.layout import Graph

# Numbers in one chunk of change statistics, so that it stays in the processor's cache.
_CHUNK_CELLS = 1 << 17
# Numbers that all the networks' tables may hold. A network that needs more than its share is not held, and each
# pass computes its rows afresh.
_MOST_CELLS = 1 << 25
# Up to so many people all pairs are taken even for a start: with the plain sampler, and with the closure sampler.
_MOST_FOR_ALL_PAIRS = 3000, 300
_SAMPLED_PER_LINK = 8
_FIRST_ROWS, _MOST_ROWS = 1 << 14, 1 << 20


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some choices, as packed pairs, with the change statistics of the terms that are present.

    `weights` says how many choices each stands for.
    """

    pairs: np.ndarray
    rows: np.ndarray
    weights: np.ndarray

    @property
    def senders(self) -> np.ndarray:
        return unpack_pairs(self.pairs)[0]

    @property
    def receivers(self) -> np.ndarray:
        return unpack_pairs(self.pairs)[1]

    @property
    def linked(self) -> np.ndarray:
        return self.pairs & 1


def _links_of(edges: np.ndarray, first: int, last: int, size: int) -> np.ndarray:
    """Rows `first` to `last` of the adjacency matrix of `edges`, which are sorted by their first column."""
    own = edges[slice(*np.searchsorted(edges[:, 0], [first, last]))]
    matrix = np.zeros((last - first, size), np.int64)
    matrix[own[:, 0] - first, own[:, 1]] = 1
    return matrix


def _sampled_pairs(game: Game) -> tuple[np.ndarray, np.ndarray]:
    """Packed pairs and their weights: all that are linked or share a neighbour, and a stratified sample of the rest."""
    network, blocks, size = game.network, game.blocks, game.network.size
    either = sparse.csr_array((np.ones(len(network.edges)), tuple(network.edges.T)), (size, size))
    either = either + either.T
    # Through a hub, pairs are too many to list. They are sampled with the rest.
    modest = either * (np.diff(either.indptr) <= 64)
    near = (either + modest @ either + sparse.eye_array(size)).tocoo()
    keys = near.row.astype(np.int64) * size + near.col
    cells = len(blocks.sizes) ** 2
    senders, receivers, cell = blocks.sample_pairs(
        max(4, _SAMPLED_PER_LINK * (len(network.edges) + size) // cells)
    )
    far = ~np.isin(senders.astype(np.int64) * size + receivers, keys)
    rest = np.outer(blocks.sizes, blocks.sizes).ravel()
    rest -= np.bincount(blocks.block[near.row] * len(blocks.sizes) + blocks.block[near.col], minlength=cells)
    weights = (
        rest[cell[far]] / np.bincount(cell[far], minlength=cells)[cell[far]] / (1 if network.directed else 2)
    )
    once = near.row != near.col if network.directed else near.row < near.col
    senders, receivers = np.append(near.row[once], senders[far]), np.append(near.col[once], receivers[far])
    packed = pack_pairs(senders, receivers, pair_states(network, senders, receivers))
    return packed, np.append(np.ones(once.sum()), weights)


class DesignMatrix:
    """The choices in one network, which is the game's observed one unless a `graph` and its `edges` are given.

    A link that a cap forbids is no choice, and is left out. `share` is this network's share of the memory. With
    `sampled`, a sample stands for the many unlinked pairs of a large network.

    Attributes:
        present: The positions of the terms that are not zero throughout this network.
    """

    def __init__(
        self,
        game: Game,
        graph: Graph | None = None,
        edges: np.ndarray | None = None,
        share: float = 1,
        sampled: bool = False,
    ) -> None:
        self.game = game
        self._sample = (
            _sampled_pairs(game)
            if sampled and game.network.size > _MOST_FOR_ALL_PAIRS[bool(game.counts)]
            else None
        )
        self.graph = game.origin if graph is None else graph
        self.edges = game.network.edges if edges is None else edges
        self.present = np.flatnonzero(game.arrays.scale)
        most = min(_MOST_ROWS, int(share * _MOST_CELLS / (len(self.present) + 2)))
        self._table = self._counted(_FIRST_ROWS) or (self._counted(most) if most > _FIRST_ROWS else None)

    def _below_caps(self, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """Whether the caps let each sender add a link to the receiver. The arrays broadcast."""
        arrays = self.game.arrays
        below = self.graph.out_degree[senders] < arrays.cap
        if not arrays.directed:
            return below & (self.graph.out_degree[receivers] < arrays.cap)
        if len(arrays.group):
            return below & (self.graph.sent[senders, arrays.group[receivers]] < arrays.group_cap)
        return below

    def chunks(self) -> Iterator[Chunk]:
        """Every choice, a few senders at a time. An undirected link is chosen once."""
        arrays, size = self.game.arrays, self.game.network.size
        people, answered = np.arange(size), ~np.isin(np.arange(size), self.game.network.nonrespondents)
        if self._sample:
            pairs, weights = self._sample
            senders, receivers = unpack_pairs(pairs)
            chosen = np.flatnonzero(
                (self._below_caps(senders, receivers) | (pairs & 1 == 1)) & answered[senders]
            )
            for part in np.array_split(chosen, 1 + len(chosen) * len(arrays.kind) // (8 * _CHUNK_CELLS)):
                yield self._chunk(pairs[part], weights[part])
            return
        returned = self.edges[np.argsort(self.edges[:, 1], kind="stable"), ::-1]
        stride = max(1, _CHUNK_CELLS // max(1, size * len(arrays.kind)))
        for first in range(0, size, stride):
            last = min(first + stride, size)
            own = people[first:last, None]
            states = _links_of(self.edges, first, last, size)
            free = (own != people if arrays.directed else own < people) & answered[own]
            if arrays.cap < size or len(arrays.group):
                free &= self._below_caps(own, people) | (states == 1)
            if arrays.directed:
                states += 2 * _links_of(returned, first, last, size)
            yield self._chunk(pack_pairs(own, people, states)[free])

    def _chunk(self, pairs: np.ndarray, weights: np.ndarray | None = None) -> Chunk:
        rows = self.game.changes_in(self.graph, pairs)
        rows = rows if len(self.present) == rows.shape[1] else rows.take(self.present, axis=1)
        return Chunk(pairs, rows, np.ones(len(pairs)) if weights is None else weights)

    def replies(self, chunk: Chunk) -> tuple[np.ndarray, Chunk]:
        """The directed pairs that have two choices, once each: their rows in `chunk`, and the links back."""
        senders, receivers, back = chunk.senders, chunk.receivers, chunk.pairs >> 1 & 1
        rows = np.flatnonzero((senders < receivers) & (self._below_caps(receivers, senders) | (back == 1)))
        return rows, self._chunk(pack_pairs(receivers, senders, chunk.linked << 1 | back)[rows])

    def _counted(self, most: int) -> tuple[np.ndarray, np.ndarray] | None:
        kept, counts, used = np.empty((most, len(self.present))), np.zeros((most, 2)), 0
        slots = np.full(2 << (most - 1).bit_length(), -1, np.int32)
        for chunk in self.chunks():
            used = count_rows(
                chunk.rows.view(np.uint64),
                chunk.linked,
                chunk.weights,
                slots,
                kept.view(np.uint64),
                counts,
                used,
            )
            if used < 0:
                return None
        return kept[:used].copy(), counts[:used].copy()

    def tables(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Rows of change statistics, each with how many links it stands for that are absent and present."""
        if self._table is not None:
            yield self._table
            return
        for chunk in self.chunks():
            yield chunk.rows, np.eye(2)[chunk.linked] * chunk.weights[:, None]


def memory_shares(games: Sequence[Game]) -> np.ndarray:
    pairs = np.array([game.network.size**2 + 1 for game in games])
    return pairs / pairs.sum()


def observed_designs(games: Sequence[Game], sampled: bool = False) -> list[DesignMatrix]:
    return [
        DesignMatrix(game, share=share, sampled=sampled)
        for game, share in zip(games, memory_shares(games), strict=True)
    ]
