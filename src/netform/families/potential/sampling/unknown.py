"""Missing links, by data augmentation (Appendix C of Mele 2013).

Each chain holds its own completion of the observed network. It redraws the unknown links given θ, and then makes
an exchange step as if the completed network had been observed. That assumes that being missing does not depend
on the link itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netform.families.potential.game import Game
from netform.families.potential.game.pairs import pack_pairs, pair_states, unpack_pairs
from netform.families.potential.kernels.closure_chains import redraw_open_pairs
from netform.families.potential.kernels.layout import BOTH
from netform.families.potential.kernels.unknown import redraw_unknown
from netform.families.potential.sampling.sampler import Ensemble, Sampler, new_states

# Scans after a jump in θ, as in tuning. A chain's own θ needs one.
_SCANS_TO_CATCH_UP = 3


class Completion:
    """The observed network with its unknown links filled in, and a sampler that restarts from it.

    Attributes:
        statistics: t(g) of the completed network.
    """

    def __init__(self, game: Game) -> None:
        self.game, self.sampler, self.statistics = game, Sampler(game), game.observed
        if game.network.has_unknown_links:
            self._open()

    def _open(self) -> None:
        """Start again with every unknown link absent."""
        network = self.game.network
        senders, receivers = np.meshgrid(network.nonrespondents, np.arange(network.size))
        unknown = np.concatenate([network.unknown, np.column_stack([senders.ravel(), receivers.ravel()])])
        unknown = unknown[unknown[:, 0] != unknown[:, 1]]
        first, second = np.unique(np.sort(unknown, axis=1), axis=0).T
        free = np.full(len(first), BOTH)
        if network.directed:
            free = pair_states(replace(network, edges=np.unique(unknown, axis=0)), first, second)
        self._pairs = pack_pairs(first, second, pair_states(network, first, second) | free << 2)
        graph = self.sampler.origin = self.game.graph(network)
        linked = graph.pairs[: graph.used[0]]
        one, other = unpack_pairs(linked)
        turned = pack_pairs(other, one, linked & 3)
        is_open = np.isin(linked >> 4, self._pairs >> 4) | np.isin(turned >> 4, self._pairs >> 4)
        linked[:] = linked[np.argsort(is_open, kind="stable")]
        self._closed = int((~is_open).sum())

    def redraw(self, theta: np.ndarray, scans: int, state: np.ndarray) -> None:
        """Update the unknown links at θ, and at the receiver effects that the sampler has."""
        if not self.game.network.has_unknown_links:
            return
        sampler, theta = self.sampler, np.ascontiguousarray(theta)
        if self.game.counts:
            known = self._pairs ^ 12
            fits = redraw_open_pairs(sampler.origin, *sampler.closure_arguments(), theta, known, scans, state)
        else:
            arguments = sampler.origin, sampler.arrays, sampler.proposal, theta, self._pairs, self._closed
            fits = redraw_unknown(*arguments, scans, state)
        if not fits:
            self._open()  # Only a θ far outside the posterior fills the network up.
        self.statistics = self.game.statistics(sampler.origin)


class CompletingEnsemble(Ensemble):
    """An `Ensemble` of networks with unknown links, which has a completion of each for every chain.

    Its statistics are shifted by what the completion adds to the observed ones, so that their gap to `observed`
    is the one that the exchange ratio needs.
    """

    def __init__(self, games: Sequence[Game], chains: int, threads: int = 1) -> None:
        super().__init__(games, min(threads, len(games)))
        self._completions = [[Completion(game) for _ in range(chains)] for game in games]

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"completions": self._completions}

    def recall(self, memory: dict[str, Any]) -> None:
        super().recall(memory)
        self._completions = memory["completions"]

    def completed(self, theta: np.ndarray, scans: int, draws: int, random: np.random.Generator) -> np.ndarray:
        states = new_states(random, len(self.games))

        def task(game: int) -> np.ndarray:
            completion, out = self._completions[game][0], np.empty((draws, len(theta)))
            for draw in range(draws):
                completion.redraw(theta, scans, states[game])
                out[draw] = completion.statistics
            return out

        return np.sum(self.map(task), axis=0)

    def follow_each(
        self,
        paths: np.ndarray,
        schedule: np.ndarray,
        random: np.random.Generator,
        current: np.ndarray | None = None,
    ) -> np.ndarray:
        states = new_states(random, len(self.games), len(paths))
        thetas, scans = (paths[:, 0], _SCANS_TO_CATCH_UP) if current is None else (current, 1)

        def task(game: int) -> np.ndarray:
            out = np.empty(paths.shape)
            for row, state in enumerate(states[game]):
                completion = self._completions[game][row % len(self._completions[game])]
                completion.redraw(thetas[row], scans, state)
                run = completion.sampler.follow(paths[row, None], schedule, state[None])[0]
                out[row] = run - completion.statistics + completion.game.observed
            return out

        self.sweeps_done += len(paths) * int(schedule.sum())
        return np.array(self.map(task))
