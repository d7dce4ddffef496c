"""The search's own simulations: one school with given people, at the mean of the coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netform.assignment.pairs import Expected
from netform.assignment.types import Types
from netform.errors import InputError
from netform.families.potential.sampling.sampler import new_states
from netform.families.potential.sampling.simulation import equilibrium
from netform.families.potential.sampling.utilities import payoffs
from netform.families.potential.terms.parameters import Parameters
from netform.families.potential.terms.term import Term

_BATCHES, _SPACING = 8, 4


class Trial(NamedTuple):
    """A school's counts, and the means of each of several batches of networks."""

    counts: np.ndarray
    batches: Expected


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
    state, length = new_states(random), -(-draws // _BATCHES)
    sums = Expected(*np.zeros((2, _BATCHES, count, count)), *np.zeros((2, _BATCHES, count)))
    for batch in np.repeat(np.arange(_BATCHES), length):
        if np.isnan(sampler.advance(theta, _SPACING, 1, state)).any():
            return None
        links, _, surplus = payoffs(sampler, theta)
        senders, receivers = (links if start.directed else np.concatenate([links, links[:, ::-1]])).T.astype(int)
        cells = kind[senders] * count + kind[receivers]
        returned = np.isin(senders * start.size + receivers, receivers * start.size + senders, assume_unique=True)
        alone = np.bincount(links.ravel(), minlength=start.size) == 0
        sums.links[batch] += np.bincount(cells, minlength=count**2).reshape(count, count)
        sums.mutual[batch] += np.bincount(cells[returned], minlength=count**2).reshape(count, count)
        sums.isolates[batch] += np.bincount(kind[alone], minlength=count)
        sums.surplus[batch] += np.bincount(kind, surplus, count)
    return Trial(np.bincount(kind, minlength=count), Expected(*(part / length for part in sums)))
