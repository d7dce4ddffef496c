"""The search's own simulations: one school with given people, at the mean of the coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netform.assignment.pairs import Expected
from netform.assignment.types import Types
from netform.errors import InputError
from netform.families.potential.sampling.sampler import new_states
from netform.families.potential.sampling.simulation import equilibrium
from netform.families.potential.sampling.utilities import Payoffs, payoffs
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term

_BATCHES, _SPACING = 8, 4


class Trial(NamedTuple):
    """A school's counts, and the means of each of several batches of networks."""

    counts: np.ndarray
    batches: Expected


def _means(drawn: Sequence[Payoffs], kind: np.ndarray, count: int, directed: bool) -> Expected:
    """Of several networks, which are counted as the parts of one."""
    links = np.concatenate([own.links.astype(int) + k * len(kind) for k, own in enumerate(drawn)])
    senders, receivers = (links if directed else np.concatenate([links, links[:, ::-1]])).T
    kind = np.tile(kind, len(drawn))
    cells, size = kind[senders] * count + kind[receivers], len(kind)
    returned = np.isin(
        senders * size + receivers, receivers * size + senders, assume_unique=True, kind="sort"
    )
    sums = [
        *(np.bincount(own, minlength=count**2).reshape(count, count) for own in (cells, cells[returned])),
        np.bincount(kind, np.bincount(links.ravel(), minlength=size) == 0, count),
        np.bincount(kind, np.concatenate([own.surplus for own in drawn]), count),
    ]
    return Expected(*(part / len(drawn) for part in sums))


def simulate_school(
    types: Types,
    school: int,
    members: np.ndarray,
    terms: Sequence[Term],
    theta: np.ndarray,
    receiver_effects: np.ndarray | None,
    draws: int,
    random: np.random.Generator,
) -> Trial | None:
    """About `draws` networks along one chain; None if the school is empty or has no sparse equilibrium."""
    if not len(members):
        return None
    start, kind, count = types.rules.district.school_with(school, members), types.of[members], len(types)
    parameters = Parameters(terms, [start])
    theta = parameters.coefficients(theta)
    try:
        sampler = equilibrium(start, parameters.columns, theta, random, receiver_effects)
    except InputError:
        return None
    state, length, batches = new_states(random), -(-draws // _BATCHES), []
    for _ in range(_BATCHES):
        drawn = []
        for _ in range(length):
            if np.isnan(sampler.advance(theta, _SPACING, 1, state)).any():
                return None
            drawn.append(payoffs(sampler, theta))
        batches.append(_means(drawn, kind, count, start.directed))
    return Trial(np.bincount(kind, minlength=count), Expected(*map(np.array, zip(*batches, strict=True))))
