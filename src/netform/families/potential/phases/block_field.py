"""The mean field of any potential game, on blocks of people.

Pairs are independent, each with its exact four states, and the externalities act through the blocks' densities.
Arrays are shaped (..., sender's block, receiver's block), so that several starts are iterated at once.
"""

from dataclasses import dataclass

import numpy as np

from netform.families.potential.constant.closed_forms import is_capped
from netform.families.potential.game import Game
from netform.families.potential.game.blocks import Blocks, make_blocks
from netform.families.potential.model import require_kinds
from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, Kind

#: What the field can hold.
KINDS = (Kind.DYAD, Kind.TWO_PATH, Kind.TRIAD)
_MOST_BLOCKS = 48
_PAIRS_FOR_MEANS = 24
_PRICE_ROUNDS = 4
# Keeps the weights of a pair's states finite. A link this good is certain either way.
_LARGEST_UTILITY = 150.0


def _back(matrices: np.ndarray) -> np.ndarray:
    return np.swapaxes(matrices, -1, -2)


def _own(matrices: np.ndarray) -> np.ndarray:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


@dataclass(frozen=True, eq=False)
class BlockField:
    """A game at one θ.

    Attributes:
        direct, mutual, paths: The mean utility between two blocks of a link, a mutual pair, and a two-path's ends.
        triads: What a link gains from a shared partner of each type.
        partners: How many people of each block a member of a block can name.
        cap: The most links that a person sends; infinite without a cap.
    """

    blocks: Blocks
    directed: bool
    direct: np.ndarray
    mutual: np.ndarray
    paths: np.ndarray
    triads: np.ndarray
    partners: np.ndarray
    cap: float

    @classmethod
    def of(cls, game: Game, theta: np.ndarray) -> "BlockField":
        require_kinds(game.terms, KINDS, "The test for phases", "Leave them out.")
        blocks, arrays = make_blocks(game.covariates, game.network.size, _MOST_BLOCKS), game.arrays
        senders, receivers, cell = blocks.sample_pairs(_PAIRS_FOR_MEANS)
        count, directed = len(blocks.sizes), game.network.directed

        def mean(weights: np.ndarray, has_sender: bool) -> np.ndarray:
            values = game.utility(theta * weights, senders, receivers)
            means = (np.bincount(cell, values) / np.bincount(cell)).reshape(count, count)
            return means if has_sender else (means + means.T) / 2

        direct, mutual = mean(game.per_link, directed), mean(game.per_mutual, False)
        paths = mean(game.kinds == Kind.TWO_PATH, directed)
        triads = theta * arrays.scale @ (arrays.closes[:, None] >> np.arange(4) & 1)
        by_groups = (
            np.minimum(np.bincount(arrays.group), arrays.group_cap).sum() if len(arrays.group) else np.inf
        )
        cap = float(min(arrays.cap, by_groups)) if is_capped(game) else np.inf
        return cls(blocks, directed, direct, mutual, paths, triads, blocks.sizes - np.eye(count), cap)

    @property
    def cells(self) -> np.ndarray:
        """The possible links between two blocks. An undirected one counts half in each direction."""
        return self.blocks.sizes[:, None] * self.partners / (1 if self.directed else 2)

    def _through_others(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Σ_k first_ik second_kj over the people k other than i and j."""
        everyone = first * self.blocks.sizes @ second
        return everyone - _own(first)[..., :, None] * second - first * _own(second)[..., None, :]

    def externalities(self, density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a link gains from structures of two links, and from those of three."""
        of_two, of_three, back = np.zeros_like(density), np.zeros_like(density), _back(density)
        if self.paths.any():
            of_two += self._through_others(self.paths, back) + self._through_others(back, self.paths)
        sides = {OTP: (density, density), ITP: (back, back), OSP: (density, back), ISP: (back, density)}
        for way in np.flatnonzero(self.triads).tolist():
            of_three += self.triads[way] * self._through_others(*sides[way])
        return of_two, of_three

    def _pairs(self, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A link's chance where its utility is the direct one plus `gain`, and the total weight of its pair."""
        there = np.exp(np.minimum(self.direct + gain, _LARGEST_UTILITY))
        if not self.directed:
            return there / (1 + there), 1 + there
        linked = there * (1 + _back(there) * np.exp(np.minimum(self.mutual, _LARGEST_UTILITY)))
        total = 1 + _back(there) + linked
        return linked / total, total

    def respond(self, density: np.ndarray) -> np.ndarray:
        """φ: the densities that best respond to `density`, without a cap."""
        return self._pairs(np.add(*self.externalities(density)))[0]

    def respond_within_cap(self, density: np.ndarray, price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """φ where the cap acts as a price on each block's links, and those prices, improved from `price`."""
        gain = np.add(*self.externalities(density))
        # Prices that lag behind the densities would chase them in circles.
        for _ in range(_PRICE_ROUNDS):
            response = self._pairs(gain - price)[0]
            price = price + 0.8 * (self._cap_price(response, price) - price)
        return self.within_cap(response), price

    def log_weight(self, density: np.ndarray) -> np.ndarray:
        """A lower bound on the log of the total weight of the networks around a fixed point. It knows no cap."""
        of_two, of_three = self.externalities(density)
        gain = np.minimum(of_two + of_three, _LARGEST_UTILITY - self.direct)
        density, total = self._pairs(gain)
        of_two, of_three = self.externalities(density)
        per_link = np.log(total) / (2 if self.directed else 1) + density * (of_two / 2 + of_three / 3 - gain)
        return (self.cells * per_link).sum(axis=(-1, -2))

    def degrees(self, density: np.ndarray) -> np.ndarray:
        """The links that a member of each block sends, shaped (..., block, 1)."""
        return (density * self.partners).sum(axis=-1, keepdims=True)

    def _cap_price(self, response: np.ndarray, price: np.ndarray) -> np.ndarray:
        """The price of a link that thins a block's `response` to `price` as the cap thins a Poisson count."""
        wanted = self.degrees(response) * np.exp(np.minimum(price, 2 * _LARGEST_UTILITY))
        # Erlang's recurrence for the chance that a Poisson count, cut off one below the cap, is at its largest.
        full = np.ones_like(wanted)
        for most in range(1, int(self.cap)):
            full = wanted * full / (most + wanted * full)
        return np.log1p(wanted * full / max(self.cap, 1e-9))

    def within_cap(self, density: np.ndarray) -> np.ndarray:
        """The densities, with every block that sends too many links thinned out to the cap."""
        return density / np.maximum(self.degrees(density) / max(self.cap, 1e-9), 1)

    def links(self, density: np.ndarray) -> np.ndarray:
        return (self.cells * density).sum(axis=(-1, -2))
