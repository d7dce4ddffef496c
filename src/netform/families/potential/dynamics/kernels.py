"""The papers' samplers, one link at a time on a dense matrix.

They share only the random numbers with the sampler in `potential.kernels`, so each checks the other.
"""

import math
from typing import NamedTuple

import numpy as np

from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, Kind
from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.random import below, exponential, uniform

#: The kinds of term that these kernels know.
KINDS = (Kind.DYAD, Kind.TWO_PATH, Kind.TRIAD)
#: How a pair that meets decides: Algorithm 1, a best response with logistic shocks, or one without shocks.
RULES = ("metropolis", "best_response", "no_shocks")
METROPOLIS, BEST_RESPONSE, NO_SHOCKS = range(3)
# A smaller gain is rounding, and so a tie, in which a player keeps the status quo.
_TIE = 1e-9


class Model(NamedTuple):
    """A model's terms in one network, and the network's sample space."""

    directed: bool
    kind: np.ndarray  # (term,)
    per_link: np.ndarray  # (term,) these three as in each term's `Component`
    per_mutual: np.ndarray  # (term,)
    closes: np.ndarray  # (term, type of shared partner)
    types: np.ndarray  # (person,) people of one type have the same covariates
    covariates: np.ndarray  # (type, type, term)
    cap: int
    group: np.ndarray  # (person,) the groups of the second cap
    group_cap: int


class State(NamedTuple):
    """A network, and what a chain keeps in step with it."""

    links: np.ndarray  # (person, person), symmetric if undirected
    sent: np.ndarray  # (person, group + 1) the links sent to each group, and last to all
    statistics: np.ndarray  # (term,)
    change: np.ndarray  # (term,) what the flip under consideration would add to `statistics`


@inlined
def _change(model: Model, g: np.ndarray, term: int, i: int, j: int) -> float:
    """The change statistic of the link from i to j."""
    h, types, total = model.covariates, model.types, 0.0
    if model.kind[term] == Kind.DYAD:
        return (model.per_link[term] + model.per_mutual[term] * g[j, i]) * h[types[i], types[j], term]
    if model.kind[term] == Kind.TWO_PATH:
        for k in range(len(g)):
            if k != i and k != j:
                total += g[j, k] * h[types[i], types[k], term] + g[k, i] * h[types[k], types[j], term]
        return total
    if model.kind[term] == Kind.TRIAD:
        closes = model.closes[term]
        for k in range(len(g)):
            total += g[i, k] * (closes[OTP] * g[k, j] + closes[OSP] * g[j, k])
            total += g[k, i] * (closes[ISP] * g[k, j] + closes[ITP] * g[j, k])
        return total * h[0, 0, term]
    return math.nan


@inlined
def _consider(model: Model, state: State, theta: np.ndarray, i: int, j: int) -> float:
    """The change in the potential if g_ij flips, which is also the change in the utility of who decides."""
    sign, gain = 1 - 2 * state.links[i, j], 0.0
    for term in range(len(theta)):
        change = _change(model, state.links, term, i, j)
        state.change[term] = sign * change
        gain += sign * change * theta[term]
    return gain


@inlined
def _flip(model: Model, state: State, i: int, j: int) -> None:
    """Make the flip that was last considered."""
    sign = 1 - 2 * state.links[i, j]
    state.links[i, j] += sign
    if not model.directed:
        state.links[j, i] += sign
    state.sent[i, model.group[j]] += sign
    state.sent[i, -1] += sign
    for term in range(len(state.change)):
        state.statistics[term] += state.change[term]


@inlined
def _may_flip(model: Model, state: State, i: int, j: int) -> bool:
    if state.links[i, j] == 1 or not model.directed:
        return True
    return state.sent[i, -1] < model.cap and state.sent[i, model.group[j]] < model.group_cap


@bare_kernel
def invert(model: Model, state: State, theta: np.ndarray) -> float:
    """Turn g into 1 - g. Return the change in the potential, or -inf if 1 - g breaks a cap."""
    size, gain = len(state.links), 0.0
    for i in range(size):
        for j in range(size if model.directed else i):
            if i != j:
                gain += _consider(model, state, theta, i, j)
                _flip(model, state, i, j)
    for i in range(size if model.directed else 0):
        for group in range(state.sent.shape[1] - 1):
            if state.sent[i, group] > model.group_cap or state.sent[i, -1] > model.cap:
                return -math.inf
    return gain


@inlined
def _meet(size: int, meetings: np.ndarray, random: np.ndarray) -> tuple[int, int]:
    if len(meetings) == 0:
        i, j = below(random, size), below(random, size - 1)
        return i, j + (j >= i)
    chance, low, high = uniform(random), 0, len(meetings) - 1
    while low < high:
        middle = (low + high) // 2
        if meetings[middle] < chance:
            low = middle + 1
        else:
            high = middle
    return low // size, low % size


@inlined
def _decides_to_flip(rule: int, gain: float, random: np.ndarray) -> bool:
    if rule == METROPOLIS:
        return gain >= 0 or gain > -exponential(random)
    if rule == BEST_RESPONSE:
        return uniform(random) * (1 + math.exp(-gain)) < 1
    return rule == NO_SHOCKS and gain > _TIE


@bare_kernel
def run(
    model: Model,
    state: State,
    theta: np.ndarray,
    rule: int,
    meetings: np.ndarray,
    inversion: float,
    steps: int,
    random: np.ndarray,
    out: np.ndarray,
) -> None:
    """Record t(g) in each row of `out`, after `steps` more steps.

    A step proposes 1 - g with probability `inversion`, and is otherwise a meeting. `meetings` is the cumulative
    distribution over the matrix's cells, or empty for the uniform one.
    """
    for draw in range(len(out)):
        for _ in range(steps):
            if inversion > 0 and uniform(random) < inversion:
                if invert(model, state, theta) < -exponential(random):
                    invert(model, state, theta)
                continue
            i, j = _meet(len(state.links), meetings, random)
            gain = _consider(model, state, theta, i, j)
            if _may_flip(model, state, i, j) and _decides_to_flip(rule, gain, random):
                _flip(model, state, i, j)
        for term in range(len(theta)):
            out[draw, term] = state.statistics[term]


@bare_kernel
def is_nash(model: Model, state: State, theta: np.ndarray) -> bool:
    """Whether nobody gains by changing one link."""
    for i in range(len(state.links)):
        for j in range(len(state.links)):
            if i != j and _may_flip(model, state, i, j) and _consider(model, state, theta, i, j) > _TIE:
                return False
    return True
