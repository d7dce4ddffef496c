"""The rules of an assignment: who may move, and how many people each school, and each stratum in it, may hold."""

import math
from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from netform.data.levels import levels
from netform.descriptives.tables import group_codes
from netform.errors import InputError
from netform.families import Options
from netform.policy.district import District

# A lottery first looks among this many tickets for each move, and among more only if the rules need them.
_TICKETS_A_MOVE = 4
_LOTTERIES_FOR_SIZES = 16


def incidence(rows: np.ndarray, count: int) -> sparse.csr_array:
    """Shaped (count, column), with a 1 in the given row of each column."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))


class Rules:
    """A stratum is a combination of the levels of `within`. Its share of a school's places is that of its people.

    Attributes:
        movable, stratum: Of each person.
        held: The people now in each stratum of each school, shaped (school, stratum).
        least, most: The bounds on each school's size.
        stratum_least, stratum_most: Those on `held`.
    """

    def __init__(self, district: District, options: Options) -> None:
        self.district, self.options, everyone = district, options, district.everyone
        self.movable = district.matching(options["who"])
        codes = [group_codes(everyone, name, levels([everyone], name)) for name in options["within"]]
        self.stratum = np.unique([0 * district.home, *codes], axis=1, return_inverse=True)[1].ravel()
        self.held = np.zeros((len(district.names), self.stratum.max() + 1), int)
        np.add.at(self.held, (district.home, self.stratum), 1)
        self.sizes = self.held.sum(axis=1)
        ends = []
        for name, size in zip(district.names, self.sizes, strict=True):
            room = math.floor(round(options["slack"] * size, 9))
            given = options["capacities"].get(name, {"least": size - room, "most": size + room})
            ends.append((given["least"], min(given["most"], everyone.size)))
        self.least, self.most = np.array(ends).T
        self.stratum_least = self.held * self.least[:, None] // self.sizes[:, None]
        self.stratum_most = -(-self.held * self.most[:, None] // self.sizes[:, None])

    def constraints(self, changes: sparse.csr_array, held: np.ndarray) -> list[LinearConstraint]:
        """The bounds on variables that add `changes`, shaped (school and stratum, variable), to `held`."""
        by_school = incidence(np.arange(held.size) // held.shape[1], len(held)) @ changes
        return [
            LinearConstraint(
                changes, (self.stratum_least - held).ravel(), (self.stratum_most - held).ravel()
            ),
            LinearConstraint(by_school, self.least - held.sum(axis=1), self.most - held.sum(axis=1)),
        ]

    def _cheapest(
        self,
        people: np.ndarray,
        targets: np.ndarray,
        costs: np.ndarray,
        supply: np.ndarray,
        moves: tuple[int, int],
    ) -> np.ndarray | None:
        """How many go on each route, of the `supply` whom its person stands for; None if the rules allow nothing."""
        strata, cells = self.held.shape[1], self.held.size
        arrive, leave = (
            incidence(schools * strata + self.stratum[people], cells)
            for schools in (targets, self.district.home[people])
        )
        senders, sender = np.unique(people, return_inverse=True)
        constraints = [
            *self.constraints(arrive - leave, self.held),
            LinearConstraint(incidence(sender, len(senders)), 0, supply[senders]),
            LinearConstraint(np.ones(len(costs)), *moves),
        ]
        solve = partial(milp, costs, bounds=Bounds(0, supply[people]), constraints=constraints)
        # The linear programme is far quicker, and its answer is often whole.
        if (flows := solve().x) is not None and np.abs(flows - flows.round()).max() > 1e-6:
            # Counts must be exact, and a lottery need only be blind to who people are.
            flows = solve(integrality=1, options={"mip_rel_gap": 0 if np.ptp(costs) == 0 else 0.2}).x
        return None if flows is None else flows.round().astype(int)

    def _routes(self, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each of the people with each other school that has places in their stratum."""
        is_open = self.stratum_most.T[self.stratum[people]] > 0
        is_open[np.arange(len(people)), self.district.home[people]] = False
        positions, targets = np.nonzero(is_open)
        return people[positions], targets

    def attainable(self, fewest: int, most: int, largest: bool = False) -> int | None:
        """The smallest number of moves in a range that the rules allow, or the largest; None if they allow none."""
        people = np.flatnonzero(self.movable)
        cells = self.district.home[people] * self.held.shape[1] + self.stratum[people]
        _, first, counts = np.unique(cells, return_index=True, return_counts=True)
        supply = np.zeros(len(self.movable))
        supply[people[first]] = counts
        senders, targets = self._routes(people[first])
        if not len(senders):
            return 0 if fewest == 0 and self.hold_now else None
        costs = np.full(len(senders), -1.0 if largest else 1.0)
        flows = self._cheapest(senders, targets, costs, supply, (fewest, most))
        return None if flows is None else int(flows.sum())

    def hold(self, held: np.ndarray) -> bool:
        """Whether these numbers of people, shaped (school, stratum), meet the capacities."""
        sizes = held.sum(axis=1)
        by_school = (self.least <= sizes) & (sizes <= self.most)
        return bool(by_school.all() and ((self.stratum_least <= held) & (held <= self.stratum_most)).all())

    @property
    def hold_now(self) -> bool:
        return self.hold(self.held)

    def lotteries(self, moves: int, randoms: Sequence[np.random.Generator]) -> np.ndarray:
        """Several, shaped (lottery, person). They all give the schools the same sizes, which are typical of a lottery.

        Runs in schools of different sizes could not be compared, as the check of a burn-in needs.
        """
        rules = copy(self)
        if (self.least < self.most).any():
            trials = (self.lottery(moves, random) for random in randoms[:_LOTTERIES_FOR_SIZES])
            sizes = np.array([np.bincount(places, minlength=len(self.sizes)) for places in trials])
            rules.least = rules.most = sizes[((sizes - sizes.mean(axis=0)) ** 2).sum(axis=1).argmin()]
        return np.array([rules.lottery(moves, random) for random in randoms])

    def lottery(self, moves: int, random: np.random.Generator) -> np.ndarray:
        """Each person's school after an attainable number of moves by lot.

        Everyone who may move gets a random ticket for each other school, and the rules pick among the lowest.
        """
        places = self.district.home.copy()
        people, targets = self._routes(np.flatnonzero(self.movable))
        tickets = random.random(len(people))
        order, count = np.argsort(tickets), _TICKETS_A_MOVE * moves
        while moves:
            drawn = order[:count]
            won = self._cheapest(
                people[drawn], targets[drawn], tickets[drawn], 1.0 * self.movable, (moves, moves)
            )
            if won is not None:
                places[people[drawn[won > 0]]] = targets[drawn[won > 0]]
                break
            if count >= len(order):
                raise ValueError(f"The rules allow no assignment with {moves} moves.")
            count *= 3
        return places

    def limits(self) -> list[int]:
        """The frontier's limits on moves, or an `InputError` that says why the rules allow no move."""
        people, movable = len(self.movable), int(self.movable.sum())
        if self.most.sum() < people or self.least.sum() > people:
            bound = (
                f"hold at most {self.most.sum():,}"
                if self.most.sum() < people
                else f"need at least {self.least.sum():,}"
            )
            raise InputError(
                f"capacities: the schools {bound} people, and there are {people:,}. A school without a capacity "
                "keeps its size. Widen the capacities, or give the others some `slack`."
            )
        if not movable:
            raise InputError("who: nobody in these schools matches all of it, so nobody may move. Widen it.")
        keys = " and ".join(f"`{key}`" for key in ("who", "within") if self.options[key])
        cure = "Widen `capacities` or `slack`" + f", or loosen {keys}" * bool(keys) + "."
        if (fewest := self.attainable(1, movable)) is None:
            trouble = "nobody can move, since no other school has a place for them"
            raise InputError(
                f"Under these rules {trouble if self.hold_now else 'no assignment meets the capacities'}. {cure}"
            )
        if (most := self.options.get("max_moves", movable)) < fewest:
            need = "the smallest exchange that the rules allow" if self.hold_now else "meeting the capacities"
            raise InputError(f"max_moves: {need} takes {fewest:,} moves, and {most:,} are allowed. Raise it.")
        most, points = self.attainable(fewest, most, largest=True) or fewest, self.options["points"]
        spaced = np.linspace(most, 0 if self.hold_now else fewest, points, endpoint=not self.hold_now)
        return sorted({max(fewest, round(limit)) for limit in spaced.tolist()})
