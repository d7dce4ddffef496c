"""Simulating a network by a sampler of the user's choice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netform.config.schema import checked
from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families import Options
from netform.families.potential.dynamics.best_response import best_response, nash_network
from netform.families.potential.dynamics.inversion import with_inversion
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.game import Game
from netform.families.potential.model import check_levels, check_terms
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.sampling.simulation import equilibrium
from netform.families.potential.tempering.sampler import TemperedSampler, with_full_capacity
from netform.families.potential.terms.term import Term
from netform.mcmc.burn_in import doublings, settled

#: The keys that each sampler reads, beside `name`.
_KEYS = {
    "sweep": (),
    "single_link": ("sweeps",),
    "inversion": ("sweeps", "inversion_chance"),
    "best_response": ("sweeps", "meeting"),
    "nash": ("meeting", "start"),
    "tempering": ("sweeps", "tempering", "max_temperature", "max_levels", "learning_sweeps"),
}
_BURN_INS = doublings()
_ROUND_TRIPS = 20


def sampler_options(sampler: str | Mapping[str, Any]) -> dict[str, Any]:
    """A sampler's name, or its entry with `name` and further keys, checked and with the defaults."""
    entry = sampler if isinstance(sampler, Mapping) else {"name": sampler}
    options = checked("sampler", entry, "sampler")
    if unread := [key for key in entry if key not in ("name", *_KEYS[options["name"]])]:
        readers = listing(name for name, keys in _KEYS.items() if unread[0] in keys)
        raise InputError(
            f"sampler: {options['name']} does not use `{unread[0]}`. Remove it, or use {readers}."
        )
    return options


def _burnt_in(
    chain: SingleLink, theta: np.ndarray, sweeps: int | None, random: np.random.Generator
) -> Network:
    """The network after `sweeps`, or by default after runs of doubling length, once one shows no drift."""
    state = new_states(random)
    if sweeps is not None:
        chain.advance(theta, chain.sweep * sweeps, 1, state)
        return chain.network()
    if not any(settled(chain.advance(theta, chain.sweep, length, state)) for length in _BURN_INS):
        raise InputError(
            f"Network '{chain.network().name}' does not settle at these coefficients within "
            f"{_BURN_INS[-1]:,} sweeps. Use the sampler `sweep` or `tempering`, or set `sweeps`."
        )
    # Near θ = 0 Metropolis accepts every flip, and a fixed number of them would fix the parity of the links.
    chain.advance(theta, int(random.integers(2)), 1, state)
    return chain.network()


def _by_tempering(
    network: Network, terms: Sequence[Term], theta: np.ndarray, options: Options, random: np.random.Generator
) -> Network:
    local = Sampler(with_full_capacity(Game(network, terms)))
    local.advance(theta, _BURN_INS[0], 1, new_states(random))
    game = with_full_capacity(Game(local.network(), terms))
    sampler, state = TemperedSampler(game, options, int(random.integers(2**62))), new_states(random)
    sweeps = options.get("sweeps")
    if sweeps is None:
        # The last run's length is set beforehand, since a chain stopped on a round trip favours hot networks.
        for length in _BURN_INS:
            sampler.advance(theta, length, 1, state)
            if sampler.cut_short or sampler.round_trips >= _ROUND_TRIPS:
                break
        sweeps = 2 * length
        if sampler.cut_short or sampler.round_trips < _ROUND_TRIPS:
            cure = "Raise `max_levels`" if sampler.cut_short else "Raise `learning_sweeps`"
            raise InputError(
                f"In network '{network.name}', tempering does not get to its hottest level and back. "
                f"{cure}, lower `max_temperature`, or set `tempering: externalities`."
            )
    sampler.advance(theta, sweeps, 1, state)
    return sampler.network()


def simulate_network(
    network: Network,
    terms: Sequence[Term],
    theta: np.ndarray,
    sampler: str | Mapping[str, Any],
    random: np.random.Generator,
) -> Network:
    """The people of `network` with links drawn at θ, starting from the links that it has.

    Every sampler but `nash` draws from the model's stationary distribution.
    """
    options = sampler_options(sampler)
    check_terms(terms, [network])
    check_levels([term for term in terms if not term.expanded], [network])
    match options["name"]:
        case "sweep":
            return equilibrium(network, terms, theta, random).network()
        case "tempering":
            return _by_tempering(network, terms, theta, options, random)
        case "nash":
            if options["start"] == "stationary":
                network = equilibrium(network, terms, theta, random).network()
            return nash_network(network, terms, theta, new_states(random), options["meeting"])
        case "best_response":
            chain = best_response(network, terms, options["meeting"])
        case "inversion":
            chain = with_inversion(network, terms, options.get("inversion_chance"))
        case _:
            chain = SingleLink(network, terms)
    return _burnt_in(chain, theta, options.get("sweeps"), random)
