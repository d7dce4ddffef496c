"""Networks as the arrays that the kernels take."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from netform.data.network import Network
from netform.families.peer_effects.design import Design, arcs
from netform.families.peer_effects.kernels.layout import Data


@dataclass(frozen=True, eq=False)
class Group:
    """One network under a design.

    Attributes:
        arcs: The known entries of W, as (sender, receiver).
        unknown: The pairs whose link is unknown; an undirected pair stands once.
        regressors: The constant, X and WX from the known links, a row each.
        outcome: NaN where it is missing.
        pair_type, features, pair_count: As in `Data`, for this group alone.
        known: For each type of pair and direction, how many such links are known to be there or not.
    """

    network: Network
    arcs: np.ndarray
    unknown: np.ndarray
    weights: sparse.csr_array
    regressors: np.ndarray
    outcome: np.ndarray
    pair_type: np.ndarray
    features: np.ndarray
    pair_count: np.ndarray
    known: np.ndarray

    @classmethod
    def of(cls, network: Network, design: Design) -> "Group":
        links, unknown = arcs(network, network.edges), _unknown_pairs(network)
        weights = design.weights(network.size, links)
        pair_type, features, pairs = _pair_types(network, design)
        known = np.outer(pairs, [1, network.directed])
        np.subtract.at(known, (pair_type[*unknown.T], (unknown[:, 0] > unknown[:, 1]).astype(int)), 1)
        regressors, outcome = (
            design.regressors(network, weights),
            design.outcome.values(network, complete=False),
        )
        return cls(network, links, unknown, weights, regressors, outcome, pair_type, features, pairs, known)

    @property
    def size(self) -> int:
        return self.network.size

    @property
    def degree(self) -> np.ndarray:
        """Each person's number of known friends."""
        return np.bincount(self.arcs[:, 0], minlength=self.size)

    @property
    def open_places(self) -> np.ndarray:
        """The number of unknown entries in each row of W."""
        return np.bincount(arcs(self.network, self.unknown)[:, 0], minlength=self.size)

    @property
    def filled_outcome(self) -> np.ndarray:
        """The outcome with the group's mean where it is missing. NaN if nobody has one."""
        return pd.Series(self.outcome).fillna(pd.Series(self.outcome).mean()).to_numpy()


def _unknown_pairs(network: Network) -> np.ndarray:
    unknown = np.zeros((network.size, network.size), bool)
    unknown[network.nonrespondents] = True
    unknown[*network.unknown.T] = True
    if not network.directed:
        unknown = np.triu(unknown | unknown.T)
    unknown[*network.edges.T] = False
    np.fill_diagonal(unknown, False)
    return np.argwhere(unknown)


def _pair_types(network: Network, design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The type of each pair, and each type's covariates and number of pairs."""
    smaller, larger = np.triu_indices(network.size, 1)
    ends = np.stack([smaller, larger], axis=1)
    values = design.pair_covariates(network, ends, ends[:, ::-1])
    codes = np.zeros(len(ends), np.int64)
    for column in values.reshape(len(ends), 2 * len(design.links)).T:
        own, distinct = pd.factorize(column)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    pair_type = np.zeros((network.size, network.size), np.int32)
    pair_type[smaller, larger] = pair_type[larger, smaller] = codes
    # A lone person has no pair, and the kernels still look up type 0 for the diagonal.
    features = np.zeros((codes.max(initial=0) + 1, 2, len(design.links)))
    features[codes] = values
    return pair_type, features, np.bincount(codes, minlength=1)


def _circles(group: Group) -> tuple[np.ndarray, np.ndarray]:
    """Nested circles of friends for joint moves, as `Data.members` and `Data.circles`.

    They cluster people by where three steps along known links lead. They only guide proposals.
    """
    size = group.size
    whole = np.array([[0, size]])
    if size == 1:
        return np.zeros(1, np.int64), whole
    ties = (group.weights > 0).astype(float)
    ties = ties + ties.T + sparse.eye_array(size)
    step = sparse.diags_array(1.0 / ties.sum(axis=1)) @ ties
    reach = np.sqrt(step @ (step @ step.toarray()))
    tree = linkage(squareform(np.maximum(1.0 - reach @ reach.T, 0.0), checks=False), "average")
    members = leaves_list(tree).astype(np.int64)
    starts = list(np.argsort(members))
    for one, other in tree[:, :2].astype(int):
        starts.append(min(starts[one], starts[other]))
    counts = tree[:, 3].astype(np.int64)
    circles = np.stack([starts[size:], starts[size:] + counts], axis=1)
    return members, np.concatenate([circles[np.argsort(counts, kind="stable")], whole])


def eigenvalues(weights: sparse.csr_array) -> np.ndarray:
    """The eigenvalues of W that need not be 0: those of each set of people who can all reach each other."""
    _, labels = connected_components(weights, connection="strong")
    dense = weights.toarray()
    cycles = (np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1))
    return np.concatenate(
        [np.empty(0, complex), *(np.linalg.eigvals(dense[np.ix_(own, own)]) for own in cycles)]
    )


def _complete_rows(group: Group, design: Design) -> sparse.csr_array:
    return design.weights(group.size, group.arcs[group.open_places[group.arcs[:, 0]] == 0])


def _most_friends(groups: Sequence[Group], design: Design) -> int:
    """The most links that filling in may give a person.

    Without a cap it is the largest known degree: with raw weights, λ has a bound only if degrees do.
    """
    largest = max(int(group.degree.max()) for group in groups)
    caps = [group.network.max_out_degree for group in groups]
    if None not in caps:
        return max(largest, *filter(None, caps), 0)
    return max(group.size for group in groups) if design.row_normalize else largest


def peer_bound(groups: Sequence[Group], design: Design) -> float:
    """1/τ, where τ is the largest over groups of the smaller of W's largest row and column sums."""
    filled = 1.0 if design.row_normalize else _most_friends(groups, design)
    sums = [
        filled
        if len(group.unknown)
        else min(group.weights.sum(axis=0).max(), group.weights.sum(axis=1).max())
        for group in groups
    ]
    return 1.0 / float(max(sums))


def _starts(counts: Iterable[int]) -> np.ndarray:
    return np.cumsum([0, *counts], dtype=np.int64)


def pack(groups: Sequence[Group], design: Design) -> Data:
    """The groups as one `Data` without latent dimensions. This is the one set-up that determinants need."""
    first, first_type = _starts(g.size for g in groups), _starts(len(g.features) for g in groups)
    spectrum = np.concatenate([eigenvalues(_complete_rows(group, design)) for group in groups])
    missing = [np.isnan(group.outcome) for group in groups]
    members, circles = zip(*map(_circles, groups), strict=True)
    own, friends = len(design.own), len(design.friends)
    lags = [(1 + own + k, 1 + design.own.index(variable)) for k, variable in enumerate(design.friends)]
    return Data(
        directed=bool(groups[0].network.directed),
        row_normalize=bool(design.row_normalize),
        dimensions=0,
        first=first,
        pair_type=np.concatenate(
            [g.pair_type.ravel() + int(start) for g, start in zip(groups, first_type, strict=False)]
        ),
        first_pair=_starts(group.size**2 for group in groups),
        features=np.concatenate([group.features for group in groups]),
        pair_count=np.concatenate([g.pair_count for g in groups]),
        first_type=first_type,
        members=np.concatenate(members),
        circles=np.concatenate(circles),
        unknown=np.ascontiguousarray(
            np.concatenate([g.unknown + start for g, start in zip(groups, first, strict=False)])
        ),
        first_unknown=_starts(len(group.unknown) for group in groups),
        incomplete=np.concatenate([group.open_places > 0 for group in groups]),
        most_friends=_most_friends(groups, design),
        first_friend=_starts(np.concatenate([group.degree + group.open_places for group in groups])),
        missing_place=np.concatenate([np.where(gaps, np.cumsum(gaps) - 1, -1) for gaps in missing]),
        # Counted from the end, the outcome's two columns are the same for any number of latent dimensions.
        lags=np.array([*lags, (-2, -1)], np.int64).reshape(friends + 1, 2),
        spectrum=np.array([spectrum.real, spectrum.imag]),
        bound=peer_bound(groups, design),
    )
