"""Types: people alike in all that the model, the goal and the rules use. A plan counts them by school."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from netform.assignment.rules import Rules
from netform.data.levels import label
from netform.data.network import Network
from netform.errors import InputError, listing
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Factor

#: A step of the search costs the cube of the number of types.
MOST_TYPES = 300
# A number with more values than this is cut into bins: as many as leave few types.
_MOST_VALUES, _BINS, _FEW_TYPES = 12, (6, 4, 3, 2), 120
_OF_NUMBERS = ("from", "to", "absdiff", "diff", "sum")


def _is_number(factor: Factor) -> bool:
    return factor.function in _OF_NUMBERS and factor.level is None


def _joint(codes: Sequence[np.ndarray], size: int) -> np.ndarray:
    return np.unique([np.zeros(size, int), *codes], axis=1, return_inverse=True)[1].ravel()


class Types:
    """The types of a district's people. Counts are shaped (school, type).

    Args:
        attributes: Those of the goal.

    Attributes:
        of: Each person's type.
        people: A network with one person of each type, whose binned numbers are their bin's mean.
        codes: For each attribute that tells types apart, each type's level or bin, from 0.
        binned: The attributes that are cut into bins.
        now, fixed: The counts as they are, and those of the people who may not move.
    """

    def __init__(self, rules: Rules, terms: Sequence[Term], attributes: Sequence[str]) -> None:
        self.rules, district, everyone = rules, rules.district, rules.district.everyone
        factors = [f for term in terms for f in term.covariate.factors if f.function != "network"]
        caps = [school.group_cap[0] for school in district.schools if school.group_cap]
        whole = [
            *rules.options["within"],
            *attributes,
            *(f.attribute for f in factors if not _is_number(f)),
            *caps,
        ]
        kept, numbers = (
            {str(column.name): column for column in (everyone.attribute(name, False) for name in names)}
            for names in (whole, [f.attribute for f in factors if _is_number(f)])
        )
        columns = kept | numbers
        self.binned = [
            name for name in numbers if name not in kept and columns[name].nunique() > _MOST_VALUES
        ]
        codes = {
            name: pd.factorize(column, sort=True, use_na_sentinel=False)[0]
            for name, column in columns.items()
        }
        for bins in _BINS:
            for name in self.binned:
                values = columns[name].to_numpy(float)
                cuts = np.quantile(values, np.arange(1, bins) / bins)
                codes[name] = np.unique(np.searchsorted(cuts, values), return_inverse=True)[1]
            self.of = _joint(list(codes.values()), everyone.size)
            if self.of.max() < _FEW_TYPES:
                break
        first = np.unique(self.of, return_index=True)[1]
        if len(first) > MOST_TYPES:
            raise InputError(
                f"People fall into {len(first):,} types by {listing(columns)}, and the search takes at most "
                f"{MOST_TYPES}. Use fewer attributes in the model, the outcomes and `within`, or merge their levels."
            )
        texts = {
            name: column.map(lambda value: "missing" if pd.isna(value) else label(value))
            for name, column in columns.items()
        }
        for name in self.binned:
            by_bin = columns[name].groupby(codes[name])
            low, high = (by_bin.transform(end).map("{:.4g}".format) for end in ("min", "max"))
            texts[name], columns[name] = low + " to " + high, by_bin.transform("mean")
        self.names = [
            ", ".join(f"{name}={text[k]}" for name, text in texts.items()) or "anyone" for k in first
        ]
        nodes = pd.DataFrame({"id": everyone.nodes["id"], **columns}).take(first).reset_index(drop=True)
        self.people = Network("types", nodes, directed=everyone.directed)
        self.codes = {name: own[first] for name, own in codes.items()}
        self.stratum = rules.stratum[first]
        self._in_stratum = np.eye(rules.held.shape[1], dtype=int)[self.stratum]
        self.now = self.counts(district.home)
        self.fixed = self.counts(district.home, ~rules.movable)

    def __len__(self) -> int:
        return len(self.names)

    def counts(self, places: np.ndarray, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The counts of the chosen people, from each person's school."""
        counts = np.zeros((len(self.rules.sizes), len(self)), int)
        np.add.at(counts, (places[chosen], self.of[chosen]), 1)
        return counts

    def by_stratum(self, counts: np.ndarray) -> np.ndarray:
        return counts @ self._in_stratum

    def moved(self, counts: np.ndarray) -> int:
        """The fewest moves that lead to the counts."""
        return int(np.maximum(self.now - counts, 0).sum())

    def flows(self, counts: np.ndarray) -> Iterator[tuple[int, int, int, int]]:
        """Those moves, as the type, the school that people leave, the one that they join, and their number."""
        schools = np.arange(len(counts))
        for kind, change in enumerate((counts - self.now).T):
            ends = [np.repeat(schools, np.maximum(sign * change, 0)) for sign in (-1, 1)]
            routes, people = np.unique(ends, axis=1, return_counts=True)
            for (source, target), count in zip(routes.T.tolist(), people.tolist(), strict=True):
                yield kind, source, target, count

    def places(self, counts: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Each person's school under a plan. Who goes is drawn by lot among those of a type who may."""
        home = self.rules.district.home
        places, order = home.copy(), random.permutation(np.flatnonzero(self.rules.movable))
        for kind, source, target, count in self.flows(counts):
            waiting = (self.of[order] == kind) & (home[order] == source) & (places[order] == source)
            places[order[waiting][:count]] = target
        return places
