"""The latent positions (the supplement's step 1).

Updates of one person cannot reverse a group's ordering, or move one cluster of friends (a *circle*) past another.
So joint moves follow: of circles, and of the whole group.
"""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import ERROR, HELD, Data, Scratch, State, Tally
from netform.families.peer_effects.kernels.line import MEAN, POSITION, Line, log_density, put
from netform.families.peer_effects.kernels.links import position_column, score_links
from netform.families.peer_effects.kernels.outcomes import residual
from netform.families.peer_effects.kernels.tools import MOST_SHRINKS, accepts, keep_small, update, whole
from netform.kernels.jit import inlined
from netform.kernels.random import below, exponential, normal, uniform

#: The width of a slice step's first interval, in standard deviations of a position given the outcome alone.
SLICE_WIDTH = 4.0


@inlined
def _move_person(random: np.ndarray, loaded: Line, person: int) -> None:
    """A slice step, which needs no tuning."""
    _, line, _, distance, precision = loaded
    held, width = line[POSITION, person], SLICE_WIDTH / math.sqrt(precision)
    floor = log_density(loaded, person, held) - exponential(random)
    low = held - width * uniform(random)
    high = low + width
    for _shrink in range(MOST_SHRINKS):
        trial = low + (high - low) * uniform(random)
        if log_density(loaded, person, trial) > floor:
            put(line, distance, person, trial)
            return
        low, high = (trial, high) if trial < held else (low, trial)


@inlined
def _try_move(
    random: np.ndarray, loaded: Line, movers: np.ndarray, targets: np.ndarray, log_ratio: float
) -> None:
    """A Metropolis-Hastings step that takes all of `movers` to their `targets`."""
    _, line, _, distance, _ = loaded
    for mover in range(len(movers)):
        person, target = movers[mover], targets[mover]
        held = targets[mover] = line[POSITION, person]
        log_ratio += log_density(loaded, person, target) - log_density(loaded, person, held)
        put(line, distance, person, target)
    if not accepts(random, log_ratio):
        for mover in range(len(movers)):
            put(line, distance, movers[mover], targets[mover])


@inlined
def _propose_mirror(
    random: np.ndarray, positions: np.ndarray, circle: np.ndarray, movers: np.ndarray, targets: np.ndarray
) -> int:
    """Reverse those of a circle who stand between two of its members. Gives their number."""
    one, other = positions[circle[below(random, len(circle))]], positions[circle[below(random, len(circle))]]
    low, high, count = min(one, other), max(one, other), 0
    for person in circle:
        if low <= positions[person] <= high:
            movers[count], targets[count] = person, low + high - positions[person]
            count += 1
    return count


@inlined
def _propose_shift(
    random: np.ndarray, positions: np.ndarray, circle: np.ndarray, movers: np.ndarray, targets: np.ndarray
) -> float:
    """Shift a circle, near or far, stretch it, and perhaps reverse it. Gives the log of the Jacobian."""
    middle = 0.0
    for person in circle:
        middle += positions[person] / len(circle)
    growth, shift = normal(random) / math.sqrt(len(circle)), normal(random) / math.sqrt(len(circle))
    scale = math.exp(growth)
    if uniform(random) < 0.7:
        growth, scale = 0.0, 1.0 if uniform(random) < 0.5 else -1.0
        shift *= 4.0
    for mover in range(len(circle)):
        movers[mover] = circle[mover]
        targets[mover] = middle + shift + scale * (positions[circle[mover]] - middle)
    return (len(circle) - 1) * growth


@inlined
def _turn_and_shift(random: np.ndarray, loaded: Line, out: np.ndarray) -> None:
    """Draw a group's direction and mean. Neither changes a distance, so the outcome alone decides them."""
    _, line, size, _, precision = loaded
    middle, wanted, products = 0.0, 0.0, 0.0
    for person in range(size):
        middle += line[POSITION, person] / size
        wanted += line[MEAN, person] / size
        products += line[POSITION, person] * line[MEAN, person]
    agreement = precision * (products - size * middle * wanted)
    direction = 1.0 if uniform(random) * (1.0 + math.exp(-2.0 * agreement)) < 1.0 else -1.0
    wanted += normal(random) / math.sqrt(size * precision)
    for person in range(size):
        out[person] = wanted + direction * (line[POSITION, person] - middle)


@update
def move_positions(
    random: np.ndarray,
    loaded: Line,
    members: np.ndarray,
    circles: np.ndarray,
    movers: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
    joint_moves: float,
) -> None:
    """Update a group's positions on the loaded dimension, and write them to `out`."""
    keep_small()
    positions, size = loaded[1][POSITION], loaded[2]
    for person in range(size):
        _move_person(random, loaded, person)
    for _ in range(1 + int(size * joint_moves)):
        # The circles go from the smallest to the whole group. Large ones are few, so they get more turns.
        chosen = len(circles) - 1 - int(len(circles) * uniform(random) ** 1.5)
        circle = members[circles[chosen, 0] : circles[chosen, 1]]
        if uniform(random) < 0.4:
            count, log_jacobian = _propose_mirror(random, positions, circle, movers, targets), 0.0
        else:
            count, log_jacobian = len(circle), _propose_shift(random, positions, circle, movers, targets)
        _try_move(random, loaded, movers[:count], targets, log_jacobian)
    _turn_and_shift(random, loaded, out)


@update
def _rotate(data: Data, state: State, group: int, one: int, other: int, angle: float) -> float:
    """Turn a group in the plane of two columns. Gives the log-density of its outcomes, up to a constant."""
    keep_small()
    cosine, sine, squares = math.cos(angle), math.sin(angle), 0.0
    for person in range(data.first[group], data.first[group + 1]):
        x, y = state.columns[one, person], state.columns[other, person]
        state.columns[one, person], state.columns[other, person] = (
            cosine * x - sine * y,
            sine * x + cosine * y,
        )
        error = residual(state.columns, state.slopes, state.levels[group], person)
        squares += error * error
    return -0.5 * squares / state.variances[ERROR]


@update
def rotate_group(data: Data, state: State, tally: Tally, scratch: Scratch, group: int) -> None:
    """Propose to turn a group in the plane of two dimensions. A right angle exchanges them."""
    keep_small()
    random, dimensions = state.random[group], data.dimensions
    dimension = below(random, dimensions)
    one = position_column(state.columns, dimensions, dimension)
    other = position_column(
        state.columns, dimensions, (dimension + 1 + below(random, dimensions - 1)) % dimensions
    )
    angle = 0.5 * math.pi * below(random, 4) + (0.3 * normal(random) if uniform(random) < 0.7 else 0.0)
    held = whole(HELD)
    before = _rotate(data, state, group, one, other, 0.0) + score_links(
        data, state, tally, scratch, group, held
    )
    after = _rotate(data, state, group, one, other, angle) + score_links(
        data, state, tally, scratch, group, held
    )
    if not accepts(random, after - before):
        _rotate(data, state, group, one, other, -angle)
