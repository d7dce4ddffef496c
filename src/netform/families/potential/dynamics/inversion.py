"""The move from g to 1 - g, and the variance reduction that it gives (Mele 2010, E.2.3 and E.2.5).

Both help where g and 1 - g are about as likely, and do nothing for a sparse network.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from netform.data.network import Network
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.terms.term import Term


def with_inversion(network: Network, terms: Sequence[Term], chance: float | None = None) -> SingleLink:
    """Algorithm 1, in which a step proposes 1 - g with probability `chance`.

    An inversion costs as much as a step for every pair, so by default there is one for every n² steps.
    """
    return SingleLink(network, terms, inversion=1 / network.size**2 if chance is None else chance)


def inversion_moments(
    chain: SingleLink, theta: np.ndarray, steps: int, draws: int, state: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of t(g) along a chain, with each draw shared between g and 1 - g by their odds."""
    pairs = [(chain.advance(theta, steps, 1, state)[0], chain.inverse_statistics()) for _ in range(draws)]
    own, inverse = np.swapaxes(pairs, 0, 1)
    inverse = np.where(np.isnan(inverse), own, inverse)
    share = expit((inverse - own) @ theta)
    rows, weights = np.concatenate([inverse, own]), np.concatenate([share, 1 - share])
    return weights @ rows / draws, np.atleast_2d(np.cov(rows.T, aweights=weights, ddof=0))
