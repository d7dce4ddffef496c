"""A model's terms bound to one network's people, in the form that the kernels take."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families.potential.game.blocks import make_blocks
from netform.families.potential.game.counts import (
    COUNTED,
    counted_terms,
    make_counts,
    make_tables,
    needs_closure_sampler,
    with_codes,
)
from netform.families.potential.game.factors import factor_arrays
from netform.families.potential.game.pairs import copy_graph, pack_pairs, pair_states
from netform.families.potential.game.tallies import make_tallies
from netform.families.potential.kernels import layout
from netform.families.potential.kernels.closure_chains import counted_changes, counted_statistics, fill_padded
from netform.families.potential.kernels.graph import fill
from netform.families.potential.kernels.layout import Graph, Proposal
from netform.families.potential.kernels.listing import JUMPS_AT_ONCE
from netform.families.potential.kernels.statistics import changes, statistics
from netform.families.potential.model import require_kinds
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term
from netform.kernels.lanes import DOUBLES, WIDTH, aligned_zeros
from netform.terms.values import bind

# Up to this many people, a row of bits is quicker to intersect than a list.
_MOST_FOR_BITS = 2048
_PAIRS_FOR_MEANS = 24


class Game:
    """The potential game among one network's people, with that network as the observed one.

    Args:
        room: The capacity. A sampled network may have this many times the observed links, plus as many for each
            person. One that outgrows that has left the observed phase, and its statistics are NaN.
        most_blocks, bits, closing: Overrule how the sampler works. None changes its distribution.

    Attributes:
        arrays: What the kernels take. Its proposal holds each externality at its mean in the observed network.
        counts: What the closure sampler takes besides; None if the plain sampler serves.
        kinds, externalities: Each term's `Kind`, and whether it makes pairs depend on each other.
        forbidding: Whether each term is an offset of -∞.
        per_link, per_mutual: Each term's, as in its `Component`; zero for an externality.
        origin: The observed network as a `Graph`. Samplers work on copies.
    """

    def __init__(
        self,
        network: Network,
        terms: Sequence[Term],
        room: float = 8,
        most_blocks: int | None = None,
        bits: bool | None = None,
        closing: bool | None = None,
    ) -> None:
        self.network, self.terms = network, list(terms)
        self.covariates = [bind(term.covariate, network) for term in terms]
        require_kinds(
            terms, (Kind.DYAD, Kind.TWO_PATH, Kind.TRIAD, *COUNTED), "The network sampler", "Remove them."
        )
        if curved := [term for term in terms if term.curved]:
            raise InputError(f"A game needs a fixed decay, which {listing(curved[:1])} lacks. Give one.")
        self.kinds = np.array([term.kind for term in terms], np.int64)
        self.externalities = self.kinds != Kind.DYAD
        self.forbidding = np.array([term.offset == -np.inf for term in terms], bool)
        self.per_link = np.array([term.entry.per_link for term in terms], float)
        self.per_mutual = np.array([term.entry.per_mutual for term in terms], float)
        size, links = network.size, len(network.edges)
        self.blocks = make_blocks(self.covariates, size, most_blocks)
        self._most_pairs = int(min(size * (size - 1) // 2, room * (links + size) + 1000)) + 1
        width = int(min(size, room * (np.bincount(network.edges.ravel()).max(initial=0) / 2 + 4)))
        self.counts: layout.Counts | None = None
        if needs_closure_sampler(network, terms):
            self.arrays = self._arrays(counted_terms(terms, self.covariates, network.directed))
            widths = (min(width, self.arrays.cap), width * network.directed)
            self._widths, self._words = [-(-max(own, 1) // WIDTH) * WIDTH for own in widths], 0
            self.counts = make_counts(
                network, terms, self.covariates, self.arrays, max(self._widths), closing is not False, bits
            )
        else:
            triadic = Kind.TRIAD in self.kinds
            bits = triadic and (size <= _MOST_FOR_BITS if bits is None else bits)
            # In a dense network most pairs share a friend, so q proposes closing links by itself.
            closing = triadic and ((2 * links) ** 2 < 2 * size**3 if closing is None else closing)
            self.arrays = self._arrays([], closing_steps=2 * (links + size) if closing else 0)
            walked = network.directed and Kind.TWO_PATH in self.kinds[self.arrays.general]
            self._widths = [width if walked or closing or (triadic and not bits) else 0] * 2
            self._words = (size + 63) // 64 if bits else 0
        self.origin = self.graph(network)
        self._hold_at_means()

    def _arrays(self, counted: list[int], closing_steps: int = 0) -> layout.Terms:
        network, blocks, covariates = self.network, self.blocks, self.covariates
        paths = np.setdiff1d(np.flatnonzero((self.kinds == Kind.TWO_PATH) & network.directed), counted)
        tallies = make_tallies({int(term): covariates[term] for term in paths}, len(covariates), network.size)
        # Another school's fixed effect is zero here, and costs nothing.
        present = [term for term, covariate in enumerate(covariates) if covariate.scale != 0]
        tabled = [t for t in present if self.kinds[t] == Kind.DYAD and blocks.determine(covariates[t])]
        attribute, group_cap = network.group_cap or (None, 0)
        group = network.attribute(attribute).factorize(sort=True)[0] if attribute else ()
        caps = [network.size if network.max_out_degree is None else network.max_out_degree]
        if attribute:  # The second cap implies a total, and the proposal needs to know it.
            caps.append(group_cap * len(set(group)))
        return layout.Terms(
            directed=bool(network.directed),
            kind=self.kinds,
            per_link=self.per_link + self.externalities,
            per_mutual=self.per_mutual,
            closes=np.array([sum(1 << way for way in term.entry.closes) for term in self.terms], np.int64),
            scale=np.array([covariate.scale for covariate in covariates], float),
            **factor_arrays(covariates, network.size),
            tabled=np.array(tabled, np.uint32),
            general=np.setdiff1d(present, tabled + tallies.terms + counted).astype(np.uint32),
            tallied=np.array(tallies.terms, np.uint32),
            counted=np.array(counted, np.uint32),
            starts=tallies.starts,
            ends=tallies.ends,
            tally_weight=tallies.weight,
            block=blocks.block,
            members=blocks.members,
            first_member=blocks.first_member,
            mean_change=np.zeros((len(covariates), len(blocks.sizes) ** 2)),
            table=aligned_zeros(len(blocks.sizes) ** 2, -(-len(tabled) // DOUBLES) * DOUBLES, float),
            cap=int(min(caps)),
            group=np.array(group, np.uint32),
            group_cap=int(group_cap),
            receiver_effects=np.empty(0),
            closing_steps=closing_steps,
        )

    def _hold_at_means(self) -> None:
        senders, receivers, cell = self.blocks.sample_pairs(self.blocks.affordable(_PAIRS_FOR_MEANS))
        rows = self.changes(senders, receivers)
        for term in np.flatnonzero(self.per_mutual):
            rows[:, term] = self.covariates[term](senders, receivers)
        arrays, count = self.arrays, len(self.blocks.sizes)
        first_row = np.flatnonzero(np.diff(cell, prepend=-1))
        for term in (*arrays.tallied, *arrays.general, *arrays.counted):
            # A mean would keep q from the pairs that are allowed, too.
            if self.forbidding[term]:
                continue
            mean = (np.bincount(cell, rows[:, term]) / np.bincount(cell)).reshape(count, count)
            symmetric = self.per_mutual[term] or not self.network.directed
            arrays.mean_change[term] = ((mean + mean.T) / 2 if symmetric else mean).ravel()
        # Tabled terms are taken as they are, since a mean would round them.
        exact = rows[np.ix_(first_row, arrays.tabled)]
        arrays.table[:, : len(arrays.tabled)], arrays.mean_change[arrays.tabled] = exact, exact.T

    def graph(self, network: Network | None = None) -> Graph:
        """A new graph that holds the links of `network`, which has this game's people; by default, none."""
        size, tallies, groups = self.network.size, self.arrays.starts.shape[1], self.arrays.group
        graph = Graph(
            pairs=np.empty(self._most_pairs, np.int64),
            used=np.zeros(1, np.int64),
            out_degree=np.zeros(size, np.int32),
            in_degree=np.zeros(size, np.int32),
            ahead=aligned_zeros(size, tallies),
            behind=aligned_zeros(size, tallies),
            sent=np.zeros((size, groups.max() + 1 if len(groups) else 0), np.int32),
            out_list=aligned_zeros(size, self._widths[0], np.uint32),
            in_list=aligned_zeros(size, self._widths[1], np.uint32),
            out_bits=np.zeros((size, self._words), np.uint64),
            in_bits=np.zeros((size, self._words), np.uint64),
            marks=np.zeros(size, np.int8),
            sums=aligned_zeros(3, self.arrays.table.shape[1], float),
        )
        if self.counts:
            graph.out_list[:] = graph.in_list[:] = size
        if network is not None:
            senders, receivers = network.edges.T
            states = pair_states(network, senders, receivers)
            pairs = pack_pairs(senders, receivers, states)[(states != layout.BOTH) | (senders < receivers)]
            if len(pairs) < self._most_pairs:
                graph.pairs[: len(pairs)], graph.used[0] = pairs, len(pairs)
            if len(pairs) >= self._most_pairs or not self._fill(graph):
                raise ValueError("The network does not fit this game's arrays. Raise `room`.")
        return graph

    def _fill(self, graph: Graph) -> bool:
        return (
            fill_padded(graph, self.arrays, self.counts, self.tables())
            if self.counts
            else fill(graph, self.arrays)
        )

    def tables(self) -> layout.Tables:
        """New tables of the closure sampler, not yet set to any θ."""
        assert self.counts
        return make_tables(self.counts, len(self.blocks.sizes))

    def copied(self, source: Graph) -> Graph:
        """A graph of this game that equals `source`, whose `pairs` may be cut short."""
        graph = self.graph()
        copy_graph(source, graph)
        return graph

    def proposal(self) -> Proposal:
        """A new proposal, not yet set to any θ."""
        blocks = len(self.blocks.sizes)
        cells = blocks * blocks
        # Memory that is never reached costs nothing.
        moves = 3 * self._most_pairs + 6
        return Proposal(
            theta=np.full(len(self.terms), np.nan),
            tally_theta=aligned_zeros(1, self.arrays.starts.shape[1], float),
            opposite=np.arange(cells, dtype=np.uint32).reshape(blocks, blocks).T.ravel().copy(),
            logit=np.zeros((2, cells)),
            exact=np.zeros((2, cells)),
            held=np.zeros(4 * cells),
            weights=np.zeros((4, cells)),
            hazard=np.zeros(cells),
            moves=np.empty(moves, np.int64),
            thresholds=np.empty(max(moves, JUMPS_AT_ONCE)),
            listed=np.empty(8 * self._most_pairs + 16, np.int32),
        )

    def utility(self, coefficients: np.ndarray, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """Σ coefficient × h(i, j) over the terms, for arrays of people that broadcast."""
        total = np.zeros(np.broadcast_shapes(np.shape(senders), np.shape(receivers)))
        for covariate, weight in zip(self.covariates, coefficients, strict=True):
            if weight * covariate.scale != 0:
                total += weight * covariate(senders, receivers)
        return total

    def statistics(self, graph: Graph) -> np.ndarray:
        """t(g)."""
        out = np.empty(len(self.terms))
        statistics(graph, self.arrays, out)
        if self.counts:
            counted_statistics(graph, self.arrays, self.counts, with_codes(self.tables(), self.counts), out)
        return out

    @cached_property
    def observed(self) -> np.ndarray:
        """t(g) of the observed network."""
        return self.statistics(self.origin)

    @cached_property
    def link_changes(self) -> np.ndarray:
        """The mean change statistics of the observed links."""
        return self.changes(*self.network.edges.T).sum(axis=0) / max(len(self.network.edges), 1)

    def changes(self, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """Each link's change statistics in the observed network, shaped (link, term)."""
        return self.changes_in(
            self.origin, pack_pairs(senders, receivers, pair_states(self.network, senders, receivers))
        )

    def changes_in(self, graph: Graph, pairs: np.ndarray) -> np.ndarray:
        """The change statistics of the forward link of each pair, which is packed with its state in `graph`."""
        out = np.empty((len(pairs), len(self.terms)))
        changes(graph, self.arrays, pairs, out)
        if self.counts and len(self.arrays.counted):
            counted_changes(
                graph, self.arrays, self.counts, with_codes(self.tables(), self.counts), pairs, out
            )
        return out
