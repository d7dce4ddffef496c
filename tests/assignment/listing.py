"""Every assignment of a few people, with its outcomes worked out person by person and apart from the search."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import softmax

from netform.assignment.checks import checked_request
from netform.assignment.planner import Planner
from netform.config.schema import checked
from netform.config.study import checked_model
from netform.data.network import Network
from netform.policy.preferences import draw_preferences
from policy.made_up_fits import model_of, point_fit
from potential.enumeration import all_networks

_WORDS = {"w": "white", "b": "black", "h": "hispanic", "f": "female", "m": "male"}


def classes(*rolls, **options):
    """Schools a, b, … from rolls such as "wf9 bm8": a race, a sex and a grade for each person."""
    rows = [
        [(f"secret{k}", _WORDS[w[0]], _WORDS[w[1]], float(w[2])) for k, w in enumerate(r.split())]
        for r in rolls
    ]
    frames = [pd.DataFrame(own, columns=["id", "race", "sex", "grade"]) for own in rows]
    return [Network(name, nodes, **options) for name, nodes in zip("abcd", frames, strict=False)]


def planner(schools, theta, seed=1, **entry):
    """The search alone, and its limits on moves."""
    model, options = checked_model(model_of(theta)), checked("assignment", {"fit": "", **entry})
    goal, types, limits = checked_request(schools, True, model, options, schools)
    return Planner(goal, types, draw_preferences(schools, point_fit(theta), model, 2, seed), seed), limits


def _utilities(people, theta):
    race, sex, grade = (np.array(column) for column in zip(*people, strict=True))
    same = race[:, None] == race
    covariates = {
        "constant": 1,
        "same(race)": same,
        "same(sex)": sex[:, None] == sex,
        "absdiff(grade)": abs(grade[:, None] - grade),
        "to(race=black)": race == "black",
        "network(log_size)": np.log(len(people)),
        "log_own_share(race)": np.log(same.mean(axis=1, keepdims=True)),
        "same(race)*own_share(race)": same * same.mean(axis=1, keepdims=True),
        "fragmentation(race)": 1 - same.mean(),
        "share(sex=female)": np.mean(sex == "female"),
    }
    return [
        sum(
            (value * covariates[term[7:]] for term, value in theta.items() if term.startswith(part)),
            0.0 * same,
        )
        for part in ("direct", "mutual")
    ]


def independent_pairs(people, theta, directed=True):
    """The chance of each link, each person's chance of having none, and their surplus."""
    (u, m), others = _utilities(people, theta), 1 - np.eye(len(people))
    if not directed:
        chance = others / (1 + np.exp(-u))
        return chance, (1 - chance).prod(axis=1), (others * np.log1p(np.exp(u))).sum(axis=1) / 2
    neither, there, back, both = softmax([0 * u, u, u.T, u + u.T + m], axis=0)
    surplus = (neither + there) * np.log1p(np.exp(u)) + (back + both) * np.log1p(np.exp(u + m))
    return others * (there + both), (neither**others).prod(axis=1), (others * surplus).sum(axis=1)


@cache
def _networks(size, cap):
    return all_networks(Network("n", pd.DataFrame({"id": range(size)}), max_out_degree=cap))


def enumerated(people, theta, cap):
    """The same from every network, with transitive triples and a cap."""
    (u, m), g = _utilities(people, theta), _networks(len(people), cap)

    def potential(g):
        return (g * (u + m * g.transpose(0, 2, 1) / 2 + theta["ttriple:constant"] * (g @ g))).sum(axis=(1, 2))

    chances, surplus = softmax(potential(g)), np.zeros(len(people))
    for i, j in itertools.permutations(range(len(people)), 2):
        with_link, without = g.copy(), g.copy()
        with_link[:, i, j], without[:, i, j] = 1, 0
        allowed = with_link[:, i].sum(axis=1) <= cap
        surplus[i] += chances @ (allowed * np.log1p(np.exp(potential(with_link) - potential(without))))
    return np.tensordot(chances, g, 1), chances @ (g.sum(axis=1) + g.sum(axis=2) == 0), surplus


class Listing:
    """`solve` takes a school's position and its people, and is `independent_pairs` or `enumerated` at some θ."""

    def __init__(self, schools, solve):
        nodes = pd.concat([school.nodes for school in schools], ignore_index=True)
        self.people = list(nodes[["race", "sex", "grade"]].itertuples(index=False, name=None))
        self.home = np.repeat(np.arange(len(schools)), [school.size for school in schools])
        self.schools, self._solve = schools, solve
        self._sums = cache(self._school)

    def _school(self, school, people):
        if not people:
            return np.zeros(6)
        links, alone, surplus = self._solve(school, people)
        race = np.array([person[0] for person in people])
        black = race == "black"
        across = links[race[:, None] != race].sum()
        return np.array(
            [links.sum(), across, alone.sum(), surplus.sum(), surplus[black].sum(), links[black].sum()]
        )

    def outcomes(self, places):
        rolls = [sorted(p for p, at in zip(self.people, places, strict=True) if at == k) for k in set(places)]
        links, across, alone, surplus, black_surplus, black_friends = sum(
            self._sums(k, tuple(roll)) for k, roll in zip(set(places), rolls, strict=True)
        )
        black, once = (
            sum(person[0] == "black" for person in self.people),
            1 if self.schools[0].directed else 0.5,
        )
        return {
            "links": once * links,
            "friends": links / len(places),
            "cross_links:race": once * across,
            "cross_group:race": across / links,
            "isolates": alone,
            "surplus": surplus / len(places),
            "surplus:race=black": black_surplus / black,
            "friends:race=black": black_friends / black,
        }

    def table(self, least, most, movable=lambda person: True, by_grade=False):
        """A row for each assignment that keeps the rules."""
        count, rows = len(self.schools), []
        choices = [range(count) if movable(p) else [k] for p, k in zip(self.people, self.home, strict=True)]
        grades = Counter(zip(self.home, (p[2] for p in self.people), strict=True))
        for places in itertools.product(*choices):
            if not all(least[k] <= places.count(k) <= most[k] for k in range(count)):
                continue
            if not by_grade or Counter(zip(places, (p[2] for p in self.people), strict=True)) == grades:
                rows.append({"moved": (self.home != places).sum(), **self.outcomes(places)})
        return pd.DataFrame(rows)
