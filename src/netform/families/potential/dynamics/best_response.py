"""The game as it is played (Mele 2013, section 2.1): people meet, and respond as is best for them.

With logistic shocks the stationary distribution is the model's, whoever meets whom. Without shocks the potential
never falls, and play ends in a Nash network. An undirected link needs the sum of the two gains to be positive.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError, within
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.terms.term import Term
from netform.terms.grammar import parse
from netform.terms.values import bind, check_covariates

# The run's length grows with the average pair's meetings for each one of the rarest pair.
_MOST_UNEVEN = 1000


def meeting_chances(network: Network, bias: Mapping[str, float]) -> np.ndarray | None:
    """ρ_ij proportional to exp(Σ weight · covariate), as in {"same(race)": 2}; None for uniform meetings."""
    if not bias:
        return None
    people = np.arange(network.size)
    with within("meeting"):
        covariates = [(parse(text), weight) for text, weight in bias.items()]
        check_covariates((covariate for covariate, _ in covariates), [network])
    scores = np.zeros((network.size, network.size))
    for covariate, weight in covariates:
        scores += weight * bind(covariate, network)(people[:, None], people)
    np.fill_diagonal(scores, -np.inf)
    chances = np.exp(scores - scores.max())
    of_pairs = chances[people[:, None] != people]
    if not of_pairs.mean() <= _MOST_UNEVEN * of_pairs.min():
        raise InputError(
            f"meeting: in network '{network.name}', some pairs would meet over {_MOST_UNEVEN:,} times less "
            "often than the average pair, and play would take too long. Bring the weights nearer to 0."
        )
    return chances / chances.sum()


def best_response(
    network: Network, terms: Sequence[Term], bias: Mapping[str, float] | None = None, shocks: bool = True
) -> SingleLink:
    """The chain of play from `network`, with the meetings of `meeting_chances`."""
    rule = "best_response" if shocks else "no_shocks"
    return SingleLink(network, terms, rule, meeting_chances(network, bias or {}))


def nash_network(
    network: Network,
    terms: Sequence[Term],
    theta: np.ndarray,
    state: np.ndarray,
    bias: Mapping[str, float] | None = None,
) -> Network:
    """The Nash network in which play without shocks ends. Which one depends on the start and the meetings."""
    play = best_response(network, terms, bias, shocks=False)
    while not play.is_nash(theta):
        play.advance(theta, play.sweep, 1, state)
    return play.network()
