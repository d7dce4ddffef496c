"""Drawing a network from the model's stationary distribution, with a burn-in that is checked."""

from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.game import Game
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.terms.term import Term
from netform.mcmc.burn_in import doublings, settled

# Runs that only bring the proposal near the equilibrium. They are too short to show that there is no drift.
_PILOT_SWEEPS = [4, 16]
_MOST_LINKS = 20_000_000


def equilibrium(
    network: Network,
    terms: Sequence[Term],
    theta: np.ndarray,
    random: np.random.Generator,
    receiver_effects: np.ndarray | None = None,
) -> Sampler:
    """A sampler whose network is a draw at θ among the people of `network`, reached from that network's links.

    Runs double in length until one shows no drift. Each fits its proposal to the network that it starts from.
    """
    lengths, capacity = _PILOT_SWEEPS + doublings(), 8.0
    while lengths and capacity * (len(network.edges) + network.size) <= 8 * _MOST_LINKS:
        sampler = Sampler(Game(network, terms, capacity))
        sampler.set_receiver_effects(receiver_effects)
        statistics = sampler.advance(theta, 1, lengths[0], new_states(random))
        if np.isnan(statistics).any():
            capacity *= 4
        elif lengths[0] not in _PILOT_SWEEPS and settled(statistics):
            return sampler
        else:
            network, lengths, capacity = sampler.network(), lengths[1:], 8.0
    raise InputError(
        f"Network '{network.name}' does not settle at these coefficients: it is too dense to hold, or close to a "
        "phase transition. Lower the constant or the externalities, or set `max_out_degree`."
    )
