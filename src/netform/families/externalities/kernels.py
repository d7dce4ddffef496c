"""The likelihoods with the shocks integrated out: of links on their own, and of small games."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.special import log_ndtr

from netform.kernels.jit import bare_kernel, inlined

# Cubic pieces stand in for Φ and log Φ. They are several times as fast as erfc, and log Φ is good to 1e-10.
_REACH = 37
_PIECES = 64
#: Rows of the scratch array of `game_likelihood`; its first six hold the chances of each link's levels.
_BY_INDEX, _BY_EXTERNALITY, _BY_CHANCE, _HALF, _BY_HALF, SCRATCH_ROWS = 6, 12, 18, 24, 26, 28
#: The most combinations of levels that three links can take in one wiring.
HALF_CELLS = 27


@cache
def normal_tables() -> np.ndarray:
    """The coefficients of log Φ and of Φ on each piece."""
    knots = np.arange(-_REACH * _PIECES, _REACH * _PIECES + 2) / _PIECES
    log_below = log_ndtr(knots)
    log_density = -(knots**2 + math.log(2 * math.pi)) / 2
    curves = [(log_below, np.exp(log_density - log_below)), (np.exp(log_below), np.exp(log_density))]
    return np.ascontiguousarray([CubicHermiteSpline(knots, *curve).c.T for curve in curves])


@inlined
def _curve(tables: np.ndarray, which: int, x: float) -> tuple[float, float]:
    """A tabled curve and its slope. It is flat beyond the table, which no state of any weight reaches."""
    place = x + _REACH if x > -_REACH else 0.0
    place = place if place < 2 * _REACH else 2.0 * _REACH
    piece = np.uint32(place * _PIECES)
    rest = place - piece / _PIECES
    a, b, c = tables[which, piece, 0], tables[which, piece, 1], tables[which, piece, 2]
    return ((a * rest + b) * rest + c) * rest + tables[which, piece, 3], (3 * a * rest + 2 * b) * rest + c


@bare_kernel
def probit_likelihood(
    tables: np.ndarray, links: np.ndarray, values: np.ndarray, gradient: np.ndarray
) -> float:
    """The log likelihood of independent links. Adds its derivatives in `values` to `gradient`.

    A row of `links` holds the three places in `values` that sum to the link's index, and then 1 if it is there.
    """
    total = 0.0
    for link in range(len(links)):
        i, j, kind = links[link, 0], links[link, 1], links[link, 2]
        sign = 2.0 * links[link, 3] - 1.0
        value, slope = _curve(tables, 0, sign * (values[i] + values[j] + values[kind]))
        total += value
        gradient[i] += sign * slope
        gradient[j] += sign * slope
        gradient[kind] += sign * slope
    return total


@inlined
def _level_chances(
    tables: np.ndarray,
    index: float,
    externality: float,
    low: int,
    count: int,
    top: int,
    link: int,
    work: np.ndarray,
) -> None:
    """The chances of a link's levels from `low` on, and their derivatives in the index and the externality."""
    # Φ is held as a whole part and a tail, so that differences keep their digits on either side of zero.
    last_whole = last_tail = last_density = 0.0
    for level in range(low - 1, low + count):
        whole, tail, density = 1.0 if level == top else 0.0, 0.0, 0.0
        if 0 <= level < top:
            x = index + externality * level
            tail, density = _curve(tables, 1, -abs(x))
            if x > 0:
                whole, tail = 1.0, -tail
        if level >= low:
            work[link, level - low] = (whole - last_whole) + (tail - last_tail)
            work[_BY_INDEX + link, level - low] = density - last_density
            work[_BY_EXTERNALITY + link, level - low] = level * density - (level - 1) * last_density
            work[_BY_CHANCE + link, level - low] = 0.0
        last_whole, last_tail, last_density = whole, tail, density


@inlined
def _multiply_out(counts: np.ndarray, shape: int, half: int, work: np.ndarray) -> int:
    """The chance of each combination of the levels of three links. Returns their number."""
    link, cell = 3 * half, 0
    for a in range(counts[shape, link]):
        for b in range(counts[shape, link + 1]):
            for c in range(counts[shape, link + 2]):
                work[_HALF + half, cell] = work[link, a] * work[link + 1, b] * work[link + 2, c]
                work[_BY_HALF + half, cell] = 0.0
                cell += 1
    return cell


@inlined
def _pull_back(counts: np.ndarray, shape: int, half: int, work: np.ndarray) -> None:
    """From derivatives in the combinations of three links to derivatives in each link's chances."""
    link, cell = 3 * half, 0
    for a in range(counts[shape, link]):
        for b in range(counts[shape, link + 1]):
            inner, outer = 0.0, work[link, a] * work[link + 1, b]
            for c in range(counts[shape, link + 2]):
                inner += work[_BY_HALF + half, cell] * work[link + 2, c]
                work[_BY_CHANCE + link + 2, c] += work[_BY_HALF + half, cell] * outer
                cell += 1
            work[_BY_CHANCE + link, a] += inner * work[link + 1, b]
            work[_BY_CHANCE + link + 1, b] += inner * work[link, a]


@inlined
def _draw_cell(
    selection: np.ndarray, shape: int, rows: int, columns: int, left: float, work: np.ndarray
) -> int:
    """The cell at which the running sum of chances passes `left`."""
    cell = 0
    for row in range(rows):
        for column in range(columns):
            chance = work[_HALF, row] * work[_HALF + 1, column] * selection[shape, row, column]
            if left >= 0 and chance > 0:
                cell = row * HALF_CELLS + column
            left -= chance
    return cell


@bare_kernel
def game_likelihood(
    tables: np.ndarray,
    links: np.ndarray,
    shapes: np.ndarray,
    weights: np.ndarray,
    lows: np.ndarray,
    counts: np.ndarray,
    top: int,
    selection: np.ndarray,
    values: np.ndarray,
    externality: float,
    beyond_probit: bool,
    work: np.ndarray,
    logs: np.ndarray,
    gradient: np.ndarray,
    by_selection: np.ndarray,
    picks: np.ndarray,
) -> float:
    """Equation 10 for each small game, into `logs`. Returns the weighted sum's derivative in the externality.

    The buckets in which a wiring is stable form a box of levels, `counts` wide from `lows`. The sum over the box
    is a bilinear form in the first three links and the last three, with the matrix `selection`.

    Args:
        links: For each game its links, as in `probit_likelihood` and in the order of its class's model.
        shapes: The class of each game.
        beyond_probit: Whether to take off the log likelihood of the same links on their own.
        gradient: Gains the derivatives in `values`.
        by_selection: Unless it is empty, it gains the derivatives in `selection`.
        picks: Unless it is empty, a uniform draw for each game, which is replaced by a cell drawn from its box.
    """
    by_externality = 0.0
    width = links.shape[1]
    for link in range(width, 6):
        work[link, 0] = 1.0
    for game in range(len(links)):
        shape, weight = shapes[game], weights[game]
        for link in range(width):
            index = values[links[game, link, 0]] + values[links[game, link, 1]] + values[links[game, link, 2]]
            work[link, 3] = index
            _level_chances(
                tables, index, externality, lows[shape, link], counts[shape, link], top, link, work
            )
        rows, columns = _multiply_out(counts, shape, 0, work), _multiply_out(counts, shape, 1, work)
        chance = 1e-300
        for row in range(rows):
            total, factor = 0.0, work[_HALF, row]
            for column in range(columns):
                entry = selection[shape, row, column]
                total += entry * work[_HALF + 1, column]
                work[_BY_HALF + 1, column] += entry * factor
            work[_BY_HALF, row] = total
            chance += total * factor
        logs[game] = math.log(chance)
        scale = weight / chance
        if len(picks):
            picks[game] = _draw_cell(selection, shape, rows, columns, picks[game] * chance, work)
        if len(by_selection):
            for row in range(rows):
                for column in range(columns):
                    by_selection[shape, row, column] += scale * work[_HALF, row] * work[_HALF + 1, column]
        for half in range((width + 2) // 3):
            _pull_back(counts, shape, half, work)
        for link in range(width):
            slope = 0.0
            for level in range(counts[shape, link]):
                pull = scale * work[_BY_CHANCE + link, level]
                slope += pull * work[_BY_INDEX + link, level]
                by_externality += pull * work[_BY_EXTERNALITY + link, level]
            if beyond_probit:
                sign = 2.0 * links[game, link, 3] - 1.0
                value, alone = _curve(tables, 0, sign * work[link, 3])
                logs[game] -= value
                slope -= weight * sign * alone
            for part in range(3):
                gradient[links[game, link, part]] += slope
    return by_externality


@bare_kernel
def complete_tetrads(adjacency: np.ndarray, ties: np.ndarray, tetrads: np.ndarray) -> None:
    """Replace the last two entries of each row, which are ranks, by people.

    Each is the person of that rank among those whose links to the row's first two people are a row of `ties`.
    """
    for row in range(len(tetrads)):
        i, j = tetrads[row, 0], tetrads[row, 1]
        for place in range(2):
            rank, person = tetrads[row, 2 + place], -1
            while rank >= 0:
                person += 1
                fits = (adjacency[i, person] == ties[place, 0]) & (adjacency[j, person] == ties[place, 1])
                rank -= fits & (person != i) & (person != j)
            tetrads[row, 2 + place] = person
