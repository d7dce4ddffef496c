"""What the closure sampler needs of a game: its tables of weights, its passes, and its scratch space."""

import threading
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from netform.data.network import Network
from netform.families.potential.game.pairs import pack_pairs
from netform.families.potential.kernels import layout
from netform.families.potential.kernels.counts import IN, OUT, TOTAL
from netform.families.potential.terms.kinds import ITP, OTP, Kind
from netform.families.potential.terms.term import Term
from netform.terms.values import BoundCovariate

#: The kinds that only the closure sampler takes.
COUNTED = (Kind.DEGREE, Kind.SHARED_PARTNERS)
# The codes of all pairs are held up to this many, at two bytes each.
_MOST_CODES = 1 << 24
# Where a friend has at most so many friends on average, triangles are found sooner from the lists.
_FEW_FRIENDS = 6
# With more than this share of the people at a cap, they swap links as well.
_CROWDED = 0.5
_SHOCKS_AT_ONCE = 256
_scratch = threading.local()


def is_crowded(network: Network) -> bool:
    """Whether so many are at a cap that a link can seldom be made before another is dropped."""
    senders, receivers = (
        network.edges.T if network.directed else np.hstack([network.edges.T, network.edges.T[::-1]])
    )
    full = np.bincount(senders, minlength=network.size) >= (network.max_out_degree or np.inf)
    if network.group_cap:
        groups = network.attribute(network.group_cap[0]).factorize()[0]
        keys, sent = np.unique(
            senders.astype(np.int64) * network.size + groups[receivers], return_counts=True
        )
        full[keys[sent >= network.group_cap[1]] // network.size] = True
    return bool(full.sum() > _CROWDED * network.size)


def needs_closure_sampler(network: Network, terms: Sequence[Term]) -> bool:
    counted = any(term.kind in COUNTED for term in terms)
    of_pairs = any(factor.function == "pair" for term in terms for factor in term.covariate.factors)
    capped_both_ways = network.max_out_degree is not None and not network.directed
    return counted or of_pairs or capped_both_ways or bool(network.fixed) or is_crowded(network)


def counted_terms(terms: Sequence[Term], covariates: Sequence[BoundCovariate], directed: bool) -> list[int]:
    """The terms to count. Plain two-paths are among them where the pairs' two-paths are kept anyway."""
    kept = any(
        term.kind == Kind.TRIAD or (term.kind == Kind.SHARED_PARTNERS and term.partner_type == OTP)
        for term in terms
    )
    return [
        place
        for place, (term, h) in enumerate(zip(terms, covariates, strict=True))
        if h.scale != 0
        and (
            term.kind in (*COUNTED, Kind.TRIAD)
            or (term.kind == Kind.TWO_PATH and not h.factors and not h.pairs and (kept or not directed))
        )
    ]


def degree_table(term: Term, directed: bool, length: int) -> np.ndarray:
    """What a person adds to a counted term, shaped (out-degree, in-degree or their total; its value)."""
    table, degrees = np.zeros((3, length)), np.arange(length)
    if term.kind == Kind.DEGREE:
        row = {("out",): OUT, ("in",): IN, ("out", "in"): TOTAL}[tuple(term.entry.ends)]
        table[row if directed else OUT] = term.weights(degrees)
    elif term.kind == Kind.TWO_PATH and not directed:
        table[OUT] = degrees * (degrees - 1) / 2
    return table


def partner_table(term: Term, directed: bool, length: int) -> np.ndarray:
    """What a pair adds to a counted term, shaped (type of partner, partners, state).

    Only outgoing two-paths tell (i, j) from (j, i). Any other pair stands once, for both.
    """
    table, partners = np.zeros((4, length, 4)), np.arange(length)[:, None]
    if term.kind == Kind.SHARED_PARTNERS:
        own = table[term.partner_type] = term.table(length)
        if term.partner_type != OTP:
            table[term.partner_type] += own[:, [0, 2, 1, 3]]
    elif term.kind == Kind.TRIAD:
        # A transitive triple has one link that shortcuts a two-path, and a cycle three that run against one.
        against = np.array([0, 0, 1, 1] if directed else [0, 1, 0, 0]) * (ITP in term.entry.closes) / 3
        table[OTP] = partners * (np.array([0, 1, 0, 1]) * (OTP in term.entry.closes) + against)
    elif term.kind == Kind.TWO_PATH and directed:
        table[OTP] = partners
    return table


def _chosen_pairs(network: Network, covariates: Sequence[BoundCovariate]) -> np.ndarray:
    """The pairs that a pair covariate marks out, and that q, which knows blocks only, would seldom link.

    They are all of a sparse covariate's pairs, and of a dense one those at the end where the links are.
    """
    most, found = 3 * (len(network.edges) + network.size), [np.empty(0, np.int64)]
    for matrix in {id(matrix): matrix for h in covariates for matrix in h.pairs}.values():
        upper = sparse.triu(abs(matrix) + abs(matrix.T), 1).tocoo()
        rows, columns = upper.row, upper.col
        if len(rows) > most and len(network.edges):
            values = matrix[rows, columns] + matrix[columns, rows]
            linked = (matrix[*network.edges.T] + matrix[*network.edges.T[::-1]]).mean()
            kept = np.argsort(values if linked < values.mean() else -values, kind="stable")[:most]
            rows, columns = rows[kept], columns[kept]
        found.append(pack_pairs(rows[:most], columns[:most], np.zeros(1, np.int64)))
    return np.unique(np.concatenate(found))


def _passes(network: Network, triadic: bool, chosen: bool) -> list[int]:
    if {"odegrees", "idegrees"} <= network.fixed:
        return [layout.KEEP_BOTH]
    if network.fixed:
        keeps = {layout.KEEP_SENDER: "idegrees", layout.KEEP_RECEIVER: "odegrees"}
        return [keep for keep, broken in keeps.items() if broken not in network.fixed][: 1 + network.directed]
    further = {
        layout.NEIGHBOURS: triadic,
        layout.CHOSEN_PAIRS: chosen,
        layout.KEEP_SENDER_AT_CAP: is_crowded(network),
    }
    return [layout.ALL_PAIRS, *(kind for kind, wanted in further.items() if wanted)]


def make_counts(
    network: Network,
    terms: Sequence[Term],
    covariates: Sequence[BoundCovariate],
    arrays: layout.Terms,
    width: int,
    closing: bool,
    hold: bool | None,
) -> layout.Counts:
    """`width` bounds a person's links each way. `hold` overrules whether the codes of all pairs are held."""
    directed, size, counted = network.directed, network.size, arrays.counted.tolist()
    by_degree = np.zeros((3, 2 * width + 3, len(counted)))
    only_sent = all(terms[term].partner_type == OTP for term in counted)
    length = min(width, size, arrays.cap if only_sent else size) + 2
    by_partners = np.zeros((4, length, 4, len(counted)))
    for column, term in enumerate(counted):
        by_degree[..., column] = covariates[term].scale * degree_table(
            terms[term], directed, by_degree.shape[1]
        )
        by_partners[..., column] = covariates[term].scale * partner_table(terms[term], directed, length)
    ways, chosen = np.flatnonzero(by_partners.any(axis=(1, 2, 3))), _chosen_pairs(network, covariates)
    codes = len(ways) * (size + 1) ** 2
    unlinked = bool(by_partners[:, :, layout.EMPTY].any())
    if hold is None:
        degrees = np.bincount(network.edges.ravel())
        few = not (directed or unlinked) and degrees @ degrees <= _FEW_FRIENDS * degrees.sum()
        hold = codes <= _MOST_CODES and not few
    return layout.Counts(
        by_degree=by_degree,
        degree_rows=np.flatnonzero(by_degree.any(axis=(1, 2))),
        by_partners=by_partners[ways].reshape(len(ways), 4 * length, len(counted)),
        ways=ways,
        two_paths_only=bool(hold) and ways.tolist() == [OTP],
        triangles_only=len(ways) > 0 and not (directed or hold or unlinked),
        unlinked=unlinked,
        held_codes=codes if hold else 0,
        passes=np.array(_passes(network, closing and len(ways) > 0, len(chosen) > 0)),
        chosen=chosen,
    )


def make_tables(counts: layout.Counts, blocks: int) -> layout.Tables:
    """A sampler's own tables, without the codes."""
    planes, codes, terms = counts.by_partners.shape
    degrees = counts.by_degree.shape[1]
    return layout.Tables(
        degree_steps=np.zeros((3, degrees)),
        partners=np.zeros((planes, codes)),
        partner_steps=np.zeros((2 * planes, codes + 1)),
        visits=np.zeros((2, blocks * blocks)),
        cumulative=np.zeros((blocks, blocks)),
        codes=np.zeros(0, np.uint16),
        histogram=np.zeros(max(degrees, codes), np.int64),
        sums=np.zeros(terms),
        by_state=np.zeros(4),
        around=np.zeros(degrees, np.uint32),
        shocks=np.zeros(_SHOCKS_AT_ONCE),
    )


def with_codes(tables: layout.Tables, counts: layout.Counts) -> layout.Tables:
    """The tables for one call of a kernel. Kernels leave the codes zero, so a thread's samplers all share them."""
    if len(getattr(_scratch, "codes", ())) <= counts.held_codes:
        _scratch.codes = np.zeros(counts.held_codes + 1, np.uint16)
    return tables._replace(codes=_scratch.codes[: counts.held_codes])
