"""The small games that a likelihood sums over: all of them, or tetrads sampled class by class."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import ceil

import numpy as np

from netform.families.externalities.design import Design
from netform.families.externalities.equilibria import common_friends
from netform.families.externalities.games import TETRAD_PAIRS, Game, tetrad_game, wiring_of
from netform.families.externalities.kernels import complete_tetrads

_FIRST, _SECOND = np.array(TETRAD_PAIRS).T
#: Networks up to this size have so few tetrads that listing them is the quickest way to sample.
_LISTED = 20
#: How to grow a tetrad from a pair: its link, and how the third and the fourth person link to its two people.
#: Only the link between those last two is left to chance.
Recipe = tuple[int, tuple[int, int], tuple[int, int]]


@dataclass(frozen=True, eq=False)
class Games:
    """Observed small games, each with its links in the order of its class's model.

    Attributes:
        rows: Where each game's links stand in the design, and `links` those rows themselves.
        shapes: The class of each game.
    """

    rows: np.ndarray
    links: np.ndarray
    shapes: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, design: Design, game: Game, rows: np.ndarray, weights: np.ndarray | None = None) -> "Games":
        wirings = wiring_of(design.links[rows, 3])
        rows = np.take_along_axis(rows, game.model_order[wirings], axis=1)
        return cls(
            rows,
            design.links[rows],
            game.class_of[wirings],
            np.ones(len(rows)) if weights is None else weights,
        )


@dataclass(frozen=True, eq=False)
class TetradSample:
    """Tetrads that stand for all the tetrads of some networks.

    Attributes:
        people: The four people of each, in rising order, counted through all the networks.
        strata: A number for each network and class.
        fractions: The share of its stratum that was drawn.
    """

    games: Games
    people: np.ndarray
    strata: np.ndarray
    fractions: np.ndarray


def link_rows(design: Design, people: np.ndarray) -> np.ndarray:
    """Where the six links of each tetrad stand in the design. Each row of `people` rises."""
    network = np.searchsorted(design.starts, people[:, :1], side="right") - 1
    local = people - design.starts[network]
    i, j = local[:, _FIRST], local[:, _SECOND]
    return design.link_starts[network] + i * design.sizes[network] - i * (i + 1) // 2 + j - i - 1


def _classes(adjacency: np.ndarray, tetrads: np.ndarray) -> np.ndarray:
    return tetrad_game().class_of[wiring_of(adjacency[tetrads[:, _FIRST], tetrads[:, _SECOND]])]


@cache
def _all_tetrads(size: int) -> np.ndarray:
    return np.array(list(combinations(range(size), 4)))


@cache
def _recipes(shape: int) -> dict[Recipe, int]:
    """The recipes that can give a class, but for mirror images, each with the ways it gives one tetrad."""
    game = tetrad_game()
    relabelled = game.wirings[game.models[shape]][game.symmetries].astype(int).tolist()
    counts = Counter((ij, (ik, jk), (il, jl)) for ij, ik, il, jk, jl, _ in relabelled)
    return {
        (linked, k, m): count
        for (linked, k, m), count in counts.items()
        if (k, m) == max((k, m), (m, k), (k[::-1], m[::-1]), (m[::-1], k[::-1]))
    }


def _choices(adjacency: np.ndarray, shared: np.ndarray, recipe: Recipe) -> tuple[np.ndarray, ...]:
    """For each pair: the choices of a third person, then of a fourth, and the ways to follow the recipe."""
    linked, *ties = recipe
    first_only = shared.diagonal()[:, None] - shared - linked
    candidates = {(1, 1): shared, (1, 0): first_only, (0, 1): first_only.T}
    if (0, 0) in ties:
        candidates[0, 0] = len(shared) - 2 - shared - first_only - first_only.T
    third, fourth = candidates[ties[0]], candidates[ties[1]] - (ties[0] == ties[1])
    ways = (adjacency == linked) * third * fourth
    np.fill_diagonal(ways, 0)
    return third, fourth, ways


def _grown(
    adjacency: np.ndarray, shared: np.ndarray, shape: int, wanted: int, random: np.random.Generator
) -> np.ndarray:
    """Different tetrads of one class, all equally likely, by the recipe that wastes the fewest tries."""
    size, recipes = len(adjacency), _recipes(shape)
    recipe = min(recipes, key=lambda one: _choices(adjacency, shared, one)[2].sum() / recipes[one])
    ties = recipe[1:]
    third, fourth, ways = _choices(adjacency, shared, recipe)
    pairs = np.flatnonzero(ways)
    running = ways.ravel()[pairs].cumsum(dtype=np.int64)
    codes = np.empty(0, np.int64)
    tries = wanted + wanted // 2 + 16
    while len(codes) < wanted:
        i, j = np.divmod(
            pairs[np.searchsorted(running, random.integers(running[-1], size=tries), "right")], size
        )
        ranks = random.integers(third[i, j]), random.integers(fourth[i, j])
        tetrads = np.column_stack([i, j, ranks[0], ranks[1] + (ties[0] == ties[1]) * (ranks[1] >= ranks[0])])
        complete_tetrads(adjacency, np.array(ties, bool), tetrads)
        tetrads = np.sort(tetrads[_classes(adjacency, tetrads) == shape], axis=1)
        codes = np.union1d(codes, np.ravel_multi_index(tuple(tetrads.T), (size,) * 4))
        tries = min(2 * tries, 1 << 18)
    return np.column_stack(np.unravel_index(random.choice(codes, wanted, replace=False), (size,) * 4))


def by_class(
    adjacency: np.ndarray, census: np.ndarray, most: int, random: np.random.Generator
) -> Iterator[tuple[int, np.ndarray]]:
    """Each class that occurs, with a simple random sample of at most `most` of its tetrads."""
    shapes = np.flatnonzero(census).tolist()
    if len(adjacency) <= _LISTED:
        tetrads = random.permutation(_all_tetrads(len(adjacency)))
        classes = _classes(adjacency, tetrads)
        yield from ((shape, tetrads[classes == shape][:most]) for shape in shapes)
    else:
        shared = common_friends(adjacency).astype(np.int32)
        for shape in shapes:
            yield shape, _grown(adjacency, shared, shape, min(most, int(census[shape])), random)


def sample_tetrads(
    design: Design, censuses: np.ndarray, most: np.ndarray, weighting: str, random: np.random.Generator
) -> TetradSample:
    """Sample up to `most` tetrads of each class in each network, weighted so that each pair counts once."""
    people, strata, fractions = [], [], []
    for network, adjacency in enumerate(design.adjacencies):
        for shape, tetrads in by_class(adjacency, censuses[network], ceil(most[network]), random):
            people.append(tetrads + design.starts[network])
            strata += [11 * network + shape] * len(tetrads)
            fractions += [len(tetrads) / censuses[network, shape]] * len(tetrads)
    members, stratum, fraction = np.concatenate(people), np.array(strata), np.array(fractions)
    rows = link_rows(design, members)
    weights = 1 / fraction
    if weighting == "few_outside_links":
        degrees = np.concatenate([adjacency.sum(axis=0) for adjacency in design.adjacencies])
        weights /= 1 + degrees[members].sum(axis=1) - 2 * design.links[rows, 3].sum(axis=1)
    weights *= (np.diff(design.link_starts) / 6 / np.bincount(stratum // 11, weights))[stratum // 11]
    return TetradSample(Games.of(design, tetrad_game(), rows, weights), members, stratum, fraction)


def disjoint_games(design: Design, game: Game, random: np.random.Generator) -> Games:
    """Games that share no link: every directed pair, or the people of each network dealt into fours."""
    if design.directed or (design.sizes == 4).all():
        return Games.of(design, game, np.arange(len(design.links)).reshape(-1, game.links))
    hands = [
        start + random.permutation(size)[: size - size % 4].reshape(-1, 4)
        for start, size in zip(design.starts[:-1], design.sizes, strict=True)
    ]
    return Games.of(design, game, link_rows(design, np.sort(np.concatenate(hands), axis=1)))
