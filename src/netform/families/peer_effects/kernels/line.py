"""One latent dimension of one group, with everything else held: the density of a person's position on it."""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import ERROR, HELD, LANES, Data, Scratch, State
from netform.families.peer_effects.kernels.links import closeness, position_column, set_powers
from netform.families.peer_effects.kernels.outcomes import residual
from netform.families.peer_effects.kernels.tools import reduction, update
from netform.kernels.jit import inlined

#: The rows of `Scratch.line`.
POSITION, RISING, FALLING, MEAN = range(4)
#: The rows of a person's part of `Scratch.table`.
SUM, PRODUCT, TIES = range(3)
#: `Scratch.table`, `Scratch.line`, the group's size, δ, and the precision of a position given the outcome.
Line = tuple[np.ndarray, np.ndarray, int, float, float]


@inlined
def _padded(size: int) -> int:
    return (size + LANES - 1) & -LANES


@update
def load_line(
    data: Data, state: State, odds: np.ndarray, scratch: Scratch, group: int, dimension: int
) -> Line:
    """Fill `table` and `line` for a dimension."""
    first, size = data.first[group], data.first[group + 1] - data.first[group]
    table, line, columns = scratch.table, scratch.line, state.columns
    column = position_column(columns, data.dimensions, dimension)
    selection, error = state.slopes[column], state.variances[ERROR]
    precision = 1.0 + selection * selection / error
    set_powers(data, columns, state.link[HELD], scratch.powers, group)
    for one in range(_padded(size)):
        line[POSITION, one] = columns[column, first + one] if one < size else 0.0
        line[RISING, one] = scratch.powers[0, dimension, one] if one < size else 0.0
        line[FALLING, one] = scratch.powers[1, dimension, one] if one < size else 0.0
    for one in range(size):
        rest = (
            residual(columns, state.slopes, state.levels[group], first + one)
            + selection * line[POSITION, one]
        )
        line[MEAN, one] = selection * rest / (error * precision)
        row, types = table[one], data.pair_type[data.first_pair[group] + one * size :]
        for other in range(_padded(size)):
            forward, backward = 0.0, 0.0
            if other < size and other != one:
                forward, backward = odds[np.uint32(types[other]), 0], odds[np.uint32(types[other]), 1]
            row[SUM, other], row[PRODUCT, other], row[TIES, other] = (
                forward + backward,
                forward * backward,
                0.0,
            )
        for held in range(data.dimensions):
            positions = columns[column - dimension + held][first:]
            for other in range(size if held != dimension else 0):
                weight = closeness(scratch.powers, held, one, other, positions[one] - positions[other])
                row[SUM, other] *= weight
                row[PRODUCT, other] *= weight * weight
    for sender in range(size):
        start = data.first_friend[first + sender]
        for place in range(start, start + state.degree[first + sender]):
            table[sender, TIES, state.friends[place] - first] += 1.0
            table[state.friends[place] - first, TIES, sender] += data.directed
    return table, line, size, state.link[HELD, data.features.shape[2] + dimension], precision


@inlined
def _crowding(row: np.ndarray, line: np.ndarray, other: int, position: float, rising: float) -> float:
    """(1 + exp ψ_ij)(1 + exp ψ_ji) for a person i at `position`, where exp(δz) is `rising`."""
    ahead, behind = rising * line[FALLING, other], (1.0 / rising) * line[RISING, other]
    weight = ahead if position > line[POSITION, other] else behind
    return 1.0 + weight * (row[SUM, other] + weight * row[PRODUCT, other])


@reduction
def log_density(loaded: Line, person: int, position: float) -> float:
    """The supplement's equation 1 for one person at `position`, up to a constant. It costs O(group size)."""
    table, line, size, distance, precision = loaded
    row, rising = table[person], math.exp(distance * position)
    product, reach = 1.0, 0.0
    for other in range(_padded(size)):
        product *= _crowding(row, line, other, position, rising)
        reach += row[TIES, other] * abs(position - line[POSITION, other])
    crowding = math.log(product)
    if crowding == math.inf:
        crowding = 0.0
        for other in range(size):
            crowding += math.log(_crowding(row, line, other, position, rising))
    gap = position - line[MEAN, person]
    return distance * reach - crowding - 0.5 * precision * gap * gap


@inlined
def put(line: np.ndarray, distance: float, person: int, position: float) -> None:
    """Move a person."""
    line[POSITION, person] = position
    line[RISING, person] = math.exp(distance * position)
    line[FALLING, person] = 1.0 / line[RISING, person]
