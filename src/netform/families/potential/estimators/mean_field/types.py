"""The block form: people whom no covariate tells apart are one type, and sums over people go by types."""

from collections.abc import Sequence

import numpy as np

from netform.families.potential.game import Game
from netform.families.potential.game.blocks import joint_codes
from netform.families.potential.kernels.layout import COMPONENTS, CYCLES, TRIANGLES, TWO_STARS
from netform.terms.values import BoundCovariate


def type_codes(covariates: Sequence[BoundCovariate], size: int) -> np.ndarray:
    """Each person's type. With a continuous covariate, everyone is a type of their own."""
    return joint_codes([column for covariate in covariates for _, column in covariate.factors], size)


def _triad_patterns(links: int) -> np.ndarray:
    """For each component, the triples of links of the pairs (i, j), (j, k), (k, i) that it counts."""
    patterns = np.zeros((len(COMPONENTS), links, links, links))
    patterns[[COMPONENTS.index("common_friends"), TRIANGLES]] = 1
    for way in range(links):
        patterns[CYCLES, way, way, way] = 1
    return patterns


class Types:
    """A game by types. The last two axes of its arrays are the types of an ordered pair's two people.

    Attributes:
        links: How many links a pair has: (g_ij, g_ji) if directed, and else one.
        present: The positions of the terms that are not zero throughout this network. Other arrays hold these only.
        pairs: How many ordered pairs of people each pair of types has.
        density: The observed network's link probabilities, smoothed, shaped (link, type, type).
    """

    def __init__(self, game: Game) -> None:
        network = game.network
        codes = type_codes(game.covariates, network.size)
        _, leaders, sizes = np.unique(codes, return_index=True, return_counts=True)
        self.links = 2 if network.directed else 1
        self.sizes = sizes.astype(float)
        self.pairs = np.outer(self.sizes, self.sizes) - np.diag(self.sizes)
        self.present = np.flatnonzero(game.arrays.scale)
        self.component = game.arrays.component[self.present]
        self.scale = game.arrays.scale[self.present]
        self.patterns = _triad_patterns(self.links)[self.component]
        self.covariates = np.zeros((len(self.present), *self.pairs.shape))
        for row, term in enumerate(self.present):
            self.covariates[row] = game.covariates[term](leaders[:, None], leaders)
        self.stars = self.scale * (self.component == TWO_STARS)
        counts = np.zeros(self.pairs.shape)
        np.add.at(counts, tuple(codes[network.edges].T), 1)
        counts = counts if network.directed else counts + counts.T
        density = (counts + 1) / (self.pairs + (self.pairs.sum() + 2) / (counts.sum() + 1))
        self.density = self.both_ways(density)

    def both_ways(self, matrices: np.ndarray) -> np.ndarray:
        """A value for each link from i to j, as values of a pair's links: shaped (..., link, type, type)."""
        return np.stack([matrices, matrices.mT][: self.links], axis=-3)

    def utility(self, thetas: np.ndarray, *components: int) -> np.ndarray:
        """Σ θ h over the components' terms, for each row of `thetas`."""
        chosen = sum(self.component == component for component in components)
        flat = self.covariates.reshape(len(self.present), self.pairs.size)
        return ((thetas * chosen) @ flat).reshape(len(thetas), *self.pairs.shape)

    def totals(self, values: np.ndarray, *components: int) -> np.ndarray:
        """Σ h · value over ordered pairs for the components' terms, and 0 for the others: `utility`'s transpose."""
        chosen = sum(self.component == component for component in components)
        flat = self.covariates.reshape(len(self.present), self.pairs.size)
        return (values * self.pairs).reshape(len(values), -1) @ flat.T * chosen

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over ordered pairs of people, and over all other axes but the first."""
        return (values * self.pairs).reshape(len(values), -1).sum(axis=1)

    def through(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For each pair (i, k), Σ first_ij second_jk over the people j who are neither."""
        own_first, own_second = first.diagonal(0, -2, -1), second.diagonal(0, -2, -1)
        return (
            (first * self.sizes) @ second - own_first[..., None] * second - first * own_second[..., None, :]
        )
