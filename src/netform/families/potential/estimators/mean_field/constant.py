"""The approximate log normalising constant of one game."""

from dataclasses import fields

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.estimators.mean_field.field import Field, Solution
from netform.families.potential.estimators.mean_field.types import Types
from netform.families.potential.game import Game

# A batch holds at most this many pairs of types, unless one θ alone has more.
_BATCH_CELLS = 1 << 15


def solve(
    types: Types, thetas: np.ndarray, starts: np.ndarray, corrected: bool, tolerance: float = 1e-10
) -> Solution:
    """The local maximum above each of `starts`, at each row of `thetas`. Either may have one row for all."""
    count = max(len(thetas), len(starts))
    thetas = np.broadcast_to(thetas, (count, thetas.shape[1]))
    starts = np.broadcast_to(starts, (count, *starts.shape[1:]))
    batch = max(1, _BATCH_CELLS // types.pairs.size)
    parts = [
        Field(types, thetas[first : first + batch], corrected).solve(starts[first : first + batch], tolerance)
        for first in range(0, count, batch)
    ]
    return Solution(
        *(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(Solution))
    )


def starting_means(types: Types, restarts: int, seed: int) -> np.ndarray:
    """The observed densities, and `restarts` further starts: the complete network, the empty, then uniform ones."""
    drawn = np.random.default_rng(seed).random((restarts, *types.pairs.shape))
    drawn[:1], drawn[1:2] = 1, 0
    if types.links == 1:
        drawn = np.triu(drawn) + np.triu(drawn, 1).mT
    return np.concatenate([types.density[None], types.both_ways(drawn)])


def refuse_caps(network: Network) -> None:
    if network.max_out_degree is not None or network.group_cap:
        raise InputError(
            "The mean field treats pairs as independent, so it cannot respect a cap on nominations. "
            "Use mcmc_mle or mple, or leave the cap out of the dataset."
        )


def log_constant(
    game: Game, theta: np.ndarray, corrected: bool = False, restarts: int = 4, seed: int = 0
) -> float:
    """The mean-field value of log Σ_g exp(θ·t(g)), which is n²ψ in Mele and Zhu.

    It is taken at the best of the maxima found from the observed network and from `restarts` other starts.
    """
    refuse_caps(game.network)
    types = Types(game)
    thetas = np.asarray(theta, float)[None, types.present]
    found = solve(types, thetas, starting_means(types, restarts, seed), corrected)
    return float(found.value[found.bound.argmax()])
