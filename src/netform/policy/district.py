"""Everyone in a policy's schools, and where the steps of a scenario send them."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netform import seeds
from netform.data.levels import matches
from netform.data.network import Network
from netform.families import Options
from netform.policy.checks import ALL, step_kind, wanted_levels


def _drawn(eligible: np.ndarray, tickets: np.ndarray, count: int) -> np.ndarray:
    """The eligible people with the lowest tickets, so that a larger share keeps those of a smaller one."""
    people = np.flatnonzero(eligible)
    return people[np.argsort(tickets[people])[:count]]


def _share_of(count: int, share: float) -> int:
    # Halves go up, and 0.35 of 10 is a half whatever the product's last bit.
    return int(round(count * share, 9) + 0.5)


class District:
    """The people of several schools, numbered one school after another.

    Attributes:
        home: The position in `schools` of each person's own school.
        everyone: All the people and their observed links, as one network.
    """

    def __init__(self, schools: Sequence[Network]) -> None:
        self.schools = list(schools)
        self.names = [school.name for school in schools]
        sizes = [school.size for school in schools]
        self.home = np.repeat(np.arange(len(schools)), sizes)
        self.first = np.cumsum([0, *sizes])
        self.everyone = Network(
            ALL,
            pd.concat([school.nodes for school in schools], ignore_index=True),
            np.concatenate([school.edges + self.first[k] for k, school in enumerate(schools)]),
            schools[0].directed,
        )

    def matching(self, who: Options) -> np.ndarray:
        """Whether each person has, for every attribute in `who`, one of its levels."""
        chosen = np.ones(len(self.home), bool)
        for attribute, wanted in who.items():
            values = self.everyone.attribute(attribute, complete=False)
            chosen &= np.any([matches(values, level) for level in wanted_levels(wanted)], axis=0)
        return chosen

    def assignments(self, steps: Sequence[Options], lotteries: int, seed: int) -> np.ndarray:
        """Each person's school after the steps, shaped (lottery, person). Nobody moves twice."""
        places = np.tile(self.home, (lotteries, 1))
        for number, step in enumerate(steps):
            randoms = [seeds.generator(seed, "lottery", k, number) for k in range(lotteries)]
            if step_kind(step) == "move":
                self._move(step, places, randoms)
            elif step_kind(step) == "reassign":
                self._reassign(step, places, randoms)
        return places

    def _move(self, step: Options, places: np.ndarray, randoms: Sequence[np.random.Generator]) -> None:
        source, target = self.names.index(step["from"]), self.names.index(step["to"])
        flows = [(self.matching(step.get("who", {})) & (self.home == source), target)]
        if "swap_with" in step:
            flows.append((self.matching(step["swap_with"]) & (self.home == target), source))
        for place, random in zip(places, randoms, strict=True):
            tickets, unmoved = random.random(len(place)), place == self.home
            count = _share_of(min((wanted & unmoved).sum() for wanted, _ in flows), step["share"])
            for wanted, school in flows:
                place[_drawn(wanted & unmoved, tickets, count)] = school

    def _reassign(self, step: Options, places: np.ndarray, randoms: Sequence[np.random.Generator]) -> None:
        names = self.names if step["reassign"] == ALL else step["reassign"]
        wanted = self.matching(step.get("who", {}))
        entrants = [wanted & (self.home == k) for k, name in enumerate(self.names) if name in names]
        strata = [
            pd.factorize(self.everyone.attribute(attribute, complete=False))[0]
            for attribute in step.get("within", ())
        ]
        for place, random in zip(places, randoms, strict=True):
            tickets, deal = random.random((2, len(place)))
            pools = [eligible & (place == self.home) for eligible in entrants]
            people = np.concatenate([_drawn(p, tickets, _share_of(p.sum(), step["share"])) for p in pools])
            # Two orders that agree on the strata and are unrelated within them.
            keys = [stratum[people] for stratum in strata]
            takers, givers = (people[np.lexsort([order[people], *keys])] for order in (deal, tickets))
            place[takers] = self.home[givers]

    def digest(self, rolls: Sequence[np.ndarray]) -> str:
        """Of who is on the rolls. People go by their school and their place in it, whatever other schools there are."""
        schools = np.array([seeds.derive(0, name) for name in self.names])
        digest = hashlib.sha256()
        for roll in rolls:
            homes = self.home[roll]
            digest.update(
                np.concatenate([schools[homes], roll - self.first[homes], [-1]]).astype("<i8").tobytes()
            )
        return digest.hexdigest()

    def school_with(self, school: int, members: np.ndarray) -> Network:
        """A school with these people, its own caps and variables, and the observed links among them.

        It has its pair covariates only if it has its own people, since new pairs have no values.
        """
        position = np.full(len(self.home), -1)
        position[members] = np.arange(len(members))
        # Links made under other caps might break this school's, and a chain cannot start outside its space.
        caps = [(other.max_out_degree, other.group_cap) for other in self.schools]
        position[np.array([cap != caps[school] for cap in caps])[self.home]] = -1
        kept = position[self.everyone.edges]
        empty = self.schools[school].with_edges(np.empty((0, 2), np.int32))
        nodes = self.everyone.nodes.take(members).reset_index(drop=True)
        pairs = empty.pairs if np.array_equal(members, np.flatnonzero(self.home == school)) else {}
        return replace(empty, nodes=nodes, edges=kept[(kept >= 0).all(axis=1)], pairs=pairs)
