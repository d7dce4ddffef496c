"""Drawing a network from the model's stationary distribution, with a burn-in that is checked."""

from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.game import Game
from netform.families.potential.model import Term
from netform.families.potential.sampling.sampler import Sampler, new_states

_FIRST_SWEEPS, _MOST_SWEEPS = 4, 8192
_FEWEST_SWEEPS_TO_JUDGE = 64
_MOST_LINKS = 20_000_000


def settled(statistics: np.ndarray) -> bool:
    """Whether, for every statistic, the means of a run's two halves lie within a draw's spread of each other."""
    first, second = np.split(statistics, 2)
    spread = np.sqrt((first.var(axis=0) + second.var(axis=0)) / 2)
    return bool((np.abs(first.mean(axis=0) - second.mean(axis=0)) <= spread).all())


def equilibrium(
    network: Network,
    terms: Sequence[Term],
    theta: np.ndarray,
    random: np.random.Generator,
    appeal: np.ndarray | None = None,
) -> Sampler:
    """A sampler whose network is a draw at θ among the people of `network`, reached from that network's links.

    Runs double in length until one shows no drift. Each aims its proposal at the network that it starts from.
    """
    sweeps, room = _FIRST_SWEEPS, 8.0
    while sweeps <= _MOST_SWEEPS and room * (len(network.edges) + network.size) <= 8 * _MOST_LINKS:
        sampler = Sampler(Game(network, terms, room))
        sampler.set_appeal(appeal)
        statistics = sampler.advance(theta, 1, sweeps, new_states(random))
        if np.isnan(statistics).any():
            room *= 4
        elif sweeps >= _FEWEST_SWEEPS_TO_JUDGE and settled(statistics):
            return sampler
        else:
            network, sweeps, room = (
                sampler.network(),
                sweeps * (4 if sweeps < _FEWEST_SWEEPS_TO_JUDGE else 2),
                8.0,
            )
    raise InputError(
        f"Network '{network.name}' does not settle at these coefficients: it is too dense to hold, or close to a "
        "phase transition. Lower the constant or the externalities, or set `max_out_degree`."
    )
