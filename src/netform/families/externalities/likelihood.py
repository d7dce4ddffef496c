"""The likelihood of observed small games, with the shocks summed over the buckets where each is stable."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from netform.families.externalities.games import Game
from netform.families.externalities.kernels import HALF_CELLS, SCRATCH_ROWS, game_likelihood, normal_tables
from netform.families.externalities.tetrads import Games


@dataclass(frozen=True, eq=False)
class Boxes:
    """For the model of each class, the box of buckets in which it is stable, laid out for the kernel.

    Attributes:
        lows: The lowest level of each link, and `counts` its number of levels.
        levels: The levels of the bucket in each cell.
        cells: The cells that are in use, counted through all classes; `owners` gives their class.
        rivals: How many equilibria of each class those cells have.
    """

    lows: np.ndarray
    counts: np.ndarray
    levels: np.ndarray
    cells: np.ndarray
    owners: np.ndarray
    rivals: np.ndarray


@cache
def boxes_of(game: Game) -> Boxes:
    classes = len(game.classes)
    lows, counts = np.zeros((classes, 6), np.int64), np.ones((classes, 6), np.int64)
    levels = np.zeros((classes, HALF_CELLS**2, game.links), np.int64)
    cells, rivals = [], []
    for shape, model in enumerate(game.models):
        stable = game.equilibria[:, model]
        buckets = game.buckets[stable]
        lows[shape, : game.links] = buckets.min(axis=0)
        counts[shape, : game.links] = np.ptp(buckets, axis=0) + 1
        row, column = np.divmod(np.arange(len(buckets)), counts[shape, 3:].prod())
        levels[shape, row * HALF_CELLS + column] = buckets
        cells.append((shape * HALF_CELLS + row) * HALF_CELLS + column)
        rivals.append(game.equilibria[stable] @ np.eye(classes)[game.class_of])
    used = np.concatenate(cells)
    return Boxes(lows, counts, levels, used, used // HALF_CELLS**2, np.concatenate(rivals))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The log likelihood of each game, and the derivatives of their weighted sum."""

    logs: np.ndarray
    by_value: np.ndarray
    by_externality: float
    by_log_weight: np.ndarray
    #: If they were drawn, the levels of each game's links given its wiring.
    levels: np.ndarray


class Selection:
    """Assumption 1: among a bucket's equilibria, each is chosen in proportion to the weight h of its class."""

    def __init__(self, game: Game, log_weights: np.ndarray, estimated: bool = False) -> None:
        self.game, self.log_weights, self.estimated = game, log_weights, estimated
        self.boxes = boxes = boxes_of(game)
        self._weights = np.exp(np.maximum(log_weights - log_weights.max(), -300))
        self._totals = boxes.rivals @ self._weights
        self._chances = np.zeros((len(game.classes), HALF_CELLS, HALF_CELLS))
        self._chances.ravel()[boxes.cells] = self._weights[boxes.owners] / self._totals

    def evaluate(
        self,
        games: Games,
        values: np.ndarray,
        externality: float,
        beyond_probit: bool = False,
        random: np.random.Generator | None = None,
    ) -> Evaluation:
        """The likelihood of `games`. With `random`, also draw a bucket for each from its posterior (equation 19)."""
        boxes = self.boxes
        logs, by_value = np.empty(len(games.shapes)), np.zeros(len(values))
        by_chance = np.zeros_like(self._chances[: len(self._chances) * self.estimated])
        picks = random.random(len(logs)) if random else np.empty(0)
        by_externality = game_likelihood(
            normal_tables(),
            games.links,
            games.shapes,
            games.weights,
            boxes.lows,
            boxes.counts,
            self.game.top,
            self._chances,
            values,
            float(externality),
            beyond_probit,
            np.zeros((SCRATCH_ROWS, HALF_CELLS)),
            logs,
            by_value,
            by_chance,
            picks,
        )
        by_log_weight = np.zeros(len(self._weights))
        if self.estimated:
            mass = (by_chance * self._chances).ravel()[boxes.cells]
            by_log_weight = (
                np.bincount(boxes.owners, mass) - (mass / self._totals) @ boxes.rivals * self._weights
            )
        levels = boxes.levels[games.shapes[: len(picks)], picks.astype(int)]
        return Evaluation(logs, by_value, by_externality, by_log_weight, levels)
