"""The block form: people whom no covariate tells apart are one type, and sums over people go by types."""

from collections.abc import Sequence

import numpy as np

from netform.families.potential.game import Game
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.model import require_kinds
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term


def check_kinds(terms: Sequence[Term]) -> None:
    """The field is a polynomial of the third degree in the links."""
    require_kinds(terms, (Kind.DYAD, Kind.TWO_PATH, Kind.TRIAD), "The mean field", "Use mcmc_mle or mple.")


class Types:
    """A game by types. The last two axes of its arrays are the types of an ordered pair's two people.

    Attributes:
        links: How many links a pair has: (g_ij, g_ji) if directed, and else one.
        present: The positions of the terms that are not zero throughout this network. Other arrays hold these only.
        per_link, per_mutual, paths: Each term's weight on links, on mutual pairs and on two-paths.
        patterns: For each term, the triples of links of the pairs (i, j), (j, k), (k, i) that it counts.
        pairs: How many ordered pairs of people each pair of types has.
        density: The observed network's link probabilities, smoothed, shaped (link, type, type).
    """

    def __init__(self, game: Game) -> None:
        network = game.network
        check_kinds(game.terms)
        codes, leaders, sizes = types_of_people(game.covariates, network.size)
        self.links = 2 if network.directed else 1
        self.sizes = sizes.astype(float)
        self.pairs = np.outer(self.sizes, self.sizes) - np.diag(self.sizes)
        self.present = np.flatnonzero(game.arrays.scale)
        self.per_link, self.per_mutual = game.per_link[self.present], game.per_mutual[self.present]
        self.paths = game.kinds[self.present] == Kind.TWO_PATH
        self.scale = game.arrays.scale[self.present]
        self.patterns = np.zeros((len(self.present), *[self.links] * 3))
        self.covariates = np.zeros((len(self.present), *self.pairs.shape))
        for row, term in enumerate(self.present):
            self.covariates[row] = game.covariates[term](leaders[:, None], leaders)
            for ways in game.terms[term].entry.triples(network.directed):
                self.patterns[row, *ways] = 1
        self.stars = self.scale * self.paths * (not network.directed)
        counts = np.zeros(self.pairs.shape)
        np.add.at(counts, tuple(codes[network.edges].T), 1)
        counts = counts if network.directed else counts + counts.T
        density = (counts + 1) / (self.pairs + (self.pairs.sum() + 2) / (counts.sum() + 1))
        self.density = self.both_ways(density)

    def both_ways(self, matrices: np.ndarray) -> np.ndarray:
        """A value for each link from i to j, as values of a pair's links: shaped (..., link, type, type)."""
        return np.stack([matrices, matrices.mT][: self.links], axis=-3)

    def utility(self, thetas: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Σ θ h with each term's weight `chosen`, for each row of `thetas`."""
        flat = self.covariates.reshape(len(self.present), self.pairs.size)
        return ((thetas * chosen) @ flat).reshape(len(thetas), *self.pairs.shape)

    def totals(self, values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Σ h · value over ordered pairs times each term's weight `chosen`: `utility`'s transpose."""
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
