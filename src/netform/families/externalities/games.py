"""The two games small enough to solve in full: four people with common friends, and a pair with reciprocity.

A *wiring* is a number whose bit e says whether link e is there. A link's *level* is the least externality at
which it pays, that is its scaled shock t rounded up and clipped. A *bucket* gives every link a level.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, permutations, product

import numpy as np
from scipy.special import ndtr

TETRAD_PAIRS = list(combinations(range(4), 2))
#: The classes of Figure 4, each by its sorted degrees, which tell them apart.
TETRAD_CLASSES = {
    "empty": (0, 0, 0, 0),
    "one_edge": (0, 0, 1, 1),
    "two_edges": (1, 1, 1, 1),
    "two_star": (0, 1, 1, 2),
    "triangle": (0, 2, 2, 2),
    "four_path": (1, 1, 2, 2),
    "three_star": (1, 1, 1, 3),
    "four_cycle": (2, 2, 2, 2),
    "tailed_triangle": (1, 2, 2, 3),
    "chordal_cycle": (2, 2, 3, 3),
    "clique": (3, 3, 3, 3),
}


def _bits(links: int) -> np.ndarray:
    return (np.arange(2**links)[:, None] >> np.arange(links)) & 1


def wiring_of(linked: np.ndarray) -> np.ndarray:
    """The wiring of each row of links."""
    return linked @ (1 << np.arange(linked.shape[-1]))


@dataclass(frozen=True, eq=False)
class Game:
    """A game on a few links.

    Attributes:
        classes: The names of the wirings that differ by more than the people's labels.
        class_of: The class of each wiring.
        externality: s of each link in each wiring.
        symmetries: The orders of the links that relabelling the people gives.
    """

    classes: tuple[str, ...]
    class_of: np.ndarray
    externality: np.ndarray
    symmetries: np.ndarray

    @property
    def links(self) -> int:
        return self.externality.shape[1]

    @cached_property
    def top(self) -> int:
        """The level of a link that never pays."""
        return int(self.externality.max()) + 1

    @cached_property
    def wirings(self) -> np.ndarray:
        """The links of each wiring."""
        return _bits(self.links).astype(bool)

    @cached_property
    def buckets(self) -> np.ndarray:
        """The levels of each bucket: 4,096 rows for a tetrad."""
        return np.array(list(product(range(self.top + 1), repeat=self.links)))

    @cached_property
    def equilibria(self) -> np.ndarray:
        """For each bucket and wiring, whether the wiring is stable there (Proposition 1)."""
        return ((self.externality >= self.buckets[:, None]) == self.wirings).all(axis=2)

    @cached_property
    def regions(self) -> np.ndarray:
        """The multiplicity region of each bucket: buckets with the same equilibria share a number."""
        return np.unique(self.equilibria, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def contested(self) -> np.ndarray:
        """The classes, after the first, that are ever one equilibrium of several. No other's weight matters."""
        return np.unique(self.class_of[self.equilibria[self.equilibria.sum(axis=1) > 1].any(axis=0)])[1:]

    def log_weights(self, relative: np.ndarray) -> np.ndarray:
        """log h of every class, from that of the contested ones relative to the first."""
        return np.bincount(self.contested, relative, len(self.classes))

    @cached_property
    def models(self) -> np.ndarray:
        """One wiring of each class."""
        return np.unique(self.class_of, return_index=True)[1]

    @cached_property
    def model_order(self) -> np.ndarray:
        """For each wiring, an order of its links that turns it into the model of its class."""
        relabelled = wiring_of(self.wirings[:, self.symmetries])
        return self.symmetries[(relabelled == self.models[self.class_of, None]).argmax(axis=1)]

    def bucket_of(self, shocks: np.ndarray) -> np.ndarray:
        """The bucket of each row of scaled shocks."""
        levels = np.clip(np.ceil(shocks), 0, self.top).astype(int)
        return np.ravel_multi_index(tuple(levels.T), (self.top + 1,) * self.links)

    def selection(self, log_weights: np.ndarray) -> np.ndarray:
        """The chance of each wiring in each bucket (equation 13), given log h of each class."""
        weights = self.equilibria * np.exp(log_weights - log_weights.max())[self.class_of]
        return weights / weights.sum(axis=1, keepdims=True)

    def bucket_chances(self, index: np.ndarray, externality: float) -> np.ndarray:
        """The chance of each bucket, given each link's payoff without externality and shock."""
        below = ndtr(np.asarray(index)[:, None] + externality * np.arange(self.top))
        return np.diff(below, prepend=0, append=1)[np.arange(self.links), self.buckets].prod(axis=1)

    def probabilities(self, index: np.ndarray, externality: float, log_weights: np.ndarray) -> np.ndarray:
        """The chance of each wiring (equation 10)."""
        return self.bucket_chances(index, externality) @ self.selection(log_weights)


@cache
def tetrad_game() -> Game:
    """Four people. The externality of a pair is its number of common friends."""
    first, second = np.array(TETRAD_PAIRS).T
    matrices = np.zeros((64, 4, 4), int)
    matrices[:, first, second] = matrices[:, second, first] = _bits(6)
    degrees = list(TETRAD_CLASSES.values())
    symmetries = [
        [TETRAD_PAIRS.index((min(order[i], order[j]), max(order[i], order[j]))) for i, j in TETRAD_PAIRS]
        for order in permutations(range(4))
    ]
    return Game(
        classes=tuple(TETRAD_CLASSES),
        class_of=np.array([degrees.index(tuple(sorted(matrix.sum(axis=0)))) for matrix in matrices]),
        externality=(matrices @ matrices)[:, first, second],
        symmetries=np.array(symmetries),
    )


@cache
def pair_game() -> Game:
    """The two links of a directed pair (Appendix B). The externality of each is the other."""
    links = _bits(2)
    return Game(("empty", "one_way", "mutual"), links.sum(axis=1), links[:, ::-1], np.array([[0, 1], [1, 0]]))


def rank_condition(
    game: Game, indices: np.ndarray, externality: float, log_weights: np.ndarray
) -> tuple[int, int]:
    """Theorem 1: the rank of the chances' Jacobian in γ and the contested weights, and the rank it needs.

    Each row of `indices` is one setting of the covariates, and their Jacobians are stacked.
    """
    selection, step = game.selection(log_weights), 1e-5
    here, above, below = (
        np.array([game.bucket_chances(index, externality + move) for index in indices])
        for move in (0, step, -step)
    )
    columns = [(above - below) @ selection]
    # In closed form, since in a sparse network a weight's effect is smaller than a difference's rounding.
    for member in game.class_of == game.contested[:, None]:
        columns.append(here @ (selection * (member - (selection @ member)[:, None])))
    # Scaling rows and columns keeps the rank, and lets rare wirings count as much as common ones.
    jacobian = (np.array(columns) / np.maximum(here @ selection, 1e-300)).reshape(len(columns), -1)
    jacobian /= np.maximum(np.abs(jacobian).max(axis=1, keepdims=True), 1e-300)
    return int(np.linalg.matrix_rank(jacobian, tol=1e-9)), len(columns)
