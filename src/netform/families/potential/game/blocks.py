"""Blocks: groups of people whom the sampler's proposal treats alike.

Where there are few types of people, a block is a type. Otherwise attributes are binned. That changes only how
good the proposal is, since the acceptance step uses true values.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netform.terms.values import BoundCovariate

_FEW_BLOCKS, _MOST_BLOCKS = 80, 256
# Beyond this many values, a number is binned even where the blocks could tell all apart.
_MOST_BINS = 12


@dataclass(frozen=True, eq=False)
class Blocks:
    """Each person's block, and the people sorted by block."""

    block: np.ndarray
    members: np.ndarray
    first_member: np.ndarray

    @classmethod
    def of(cls, block: np.ndarray) -> "Blocks":
        first_member = np.concatenate([[0], np.cumsum(np.bincount(block))])
        return cls(block.astype(np.uint32), np.argsort(block, kind="stable").astype(np.uint32), first_member)

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.first_member)

    def determine(self, covariate: BoundCovariate) -> bool:
        """Whether the covariate is constant within every pair of blocks."""
        leaders = self.members[self.first_member[:-1]][self.block]
        return not covariate.pairs and all(
            (column == column[leaders]).all() for _, column in covariate.factors
        )

    def affordable(self, wanted: int) -> int:
        """`wanted` pairs for each pair of blocks; with many blocks, down to a quarter of that."""
        return int(np.clip(wanted * (_FEW_BLOCKS / max(len(self.sizes), 1)) ** 2, wanted // 4, wanted))

    def sample_pairs(self, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Up to `most` ordered pairs, spread evenly, for each pair of blocks: senders, receivers, block pair.

        A block of one person is paired with itself, so that every pair of blocks has a row.
        """
        sizes, count = self.sizes, len(self.sizes)
        taken = np.minimum(np.maximum.outer(sizes, sizes), most).ravel()
        cell = np.repeat(np.arange(count * count), taken)
        turn = np.arange(len(cell)) - np.repeat(np.cumsum(taken) - taken, taken)
        a, b = np.divmod(cell, count)
        first = turn * sizes[a] // taken[cell]
        # The golden ratio's multiples spread the partners evenly, and unrelated to the senders' order.
        spread = (turn + a) * 0.6180339887498949 % 1
        second = (
            np.where(a == b, first + 1 + spread * (sizes[b] - 1), spread * sizes[b]).astype(np.int64)
            % sizes[b]
        )
        return self.members[self.first_member[a] + first], self.members[self.first_member[b] + second], cell


def joint_codes(columns: Sequence[np.ndarray], size: int) -> np.ndarray:
    """A number from 0 for each combination of the columns' values that occurs."""
    codes = np.zeros(size, np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(values) + own, return_inverse=True)[1]
    return codes


def types_of_people(
    covariates: Sequence[BoundCovariate], size: int, *further: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The types that the covariates and `further` columns tell apart: each person's, one person of each, their sizes.

    With a continuous covariate, or one of pairs, everyone is a type of their own.
    """
    if any(covariate.pairs for covariate in covariates):
        further = (np.arange(size),)
    codes = joint_codes(
        [*(column for covariate in covariates for _, column in covariate.factors), *further], size
    )
    return codes, *np.unique(codes, return_index=True, return_counts=True)[1:]


def _binned(column: np.ndarray, bins: int) -> np.ndarray:
    if len(np.unique(column)) <= bins:
        return column
    return np.searchsorted(np.quantile(column, np.arange(1, bins) / bins), column, side="right")


def make_blocks(covariates: Sequence[BoundCovariate], size: int, most: int | None = None) -> Blocks:
    """At most `most` blocks. By default, setting the proposal's parameters then costs no more than a few sweeps."""
    most = most or int(np.clip(6 * np.sqrt(size), 32, _MOST_BLOCKS))
    columns: dict[bytes, np.ndarray] = {}
    bins: dict[bytes, int] = {}
    for covariate in covariates:
        for operation, column in covariate.factors:
            key, values = column.tobytes(), len(np.unique(column))
            columns[key] = column
            # Only its own level predicts a match, so levels are kept apart for as long as possible.
            wanted = values if operation in ("same", "differ", "step") else min(values, _MOST_BINS)
            bins[key] = max(bins.get(key, 0), wanted)
    while True:
        block = joint_codes([_binned(column, bins[key]) for key, column in columns.items()], size)
        if block.max(initial=0) < most:
            return Blocks.of(block)
        finest = max(bins, key=lambda key: bins[key])
        bins[finest] = bins[finest] * 3 // 4
