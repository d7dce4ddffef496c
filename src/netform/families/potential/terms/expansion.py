"""A term for each level of an attribute, for each pair of levels, or for each gap between them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import TypeVar

from netform.data.limits import MOST_EXPANDED_LEVELS
from netform.errors import InputError, ignore, listing, refuse, suggestion
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.names import listed_term
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate, Factor

MOST_TERMS = 500
#: A level, a gap, or a pair of levels.
Cell = tuple[str, ...]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Scope:
    """All that a model's terms take from the data.

    Attributes:
        levels: Those of each attribute in order, by its name in lower case.
        directions: Whether the networks are directed. It is empty if there are none.
        declared: The attributes whose levels the user gave in full.
        doubt: Is told of what would be a mistake in a fit, and need not be one in a single network.
        names: The terms that have coefficients, if it is they that decide which levels there are.
    """

    levels: Mapping[str, Sequence[str]]
    directions: frozenset[bool] = frozenset()
    declared: Collection[str] = ()
    doubt: Callable[[str], None] = refuse
    names: Collection[str] | None = None

    @property
    def directed(self) -> bool:
        if len(self.directions) != 1:
            raise InputError(
                "this term depends on whether links have a direction. Give networks of one kind, as in "
                "model_terms(model, networks)."
            )
        return True in self.directions

    def by_position(self, name: str, attribute: str) -> None:
        """Doubt a term that picks levels by position, where no coefficient's name says which those were."""
        if self.names is not None and attribute.casefold() not in self.declared:
            self.doubt(
                f"{name} takes its levels by their position among those of this network. If the coefficients "
                "come from other data, name the levels, or give the model that fit's `levels`."
            )

    @staticmethod
    def check_count(count: int) -> None:
        if count > MOST_TERMS:
            raise InputError(
                f"this comes to {count:,} terms, and a model takes {MOST_TERMS}. Use fewer levels."
            )


@dataclass(frozen=True)
class Selection:
    """Some of the levels: by `names`, by `positions` from 1 or all but those, or by a `mask` that repeats."""

    names: tuple[str, ...] = ()
    positions: tuple[int, ...] = ()
    mask: tuple[bool, ...] = (True,)

    @property
    def is_every(self) -> bool:
        return not self.names and not self.positions and all(self.mask)

    @property
    def leaves_out(self) -> bool:
        """Whether it takes every level but a certain number."""
        return self.is_every or any(position < 0 for position in self.positions)

    def of(self, items: Sequence[Item], doubt: Callable[[str], None]) -> list[Item]:
        """Those at its positions, or under its mask."""
        if (last := max(map(abs, self.positions), default=len(self.mask))) > max(len(items), 1):
            doubt(f"there is no level at position {last}, since there are {len(items)}. Name the levels.")
        if not self.positions:
            return [item for item, kept in zip(items, cycle(self.mask)) if kept]
        if self.leaves_out:
            return [item for position, item in enumerate(items, 1) if -position not in self.positions]
        return [items[position - 1] for position in self.positions if position <= len(items)]


EVERY, BUT_FIRST = Selection(), Selection(positions=(-1,))


@dataclass(frozen=True)
class Each:
    """A factor that stands for several.

    Attributes:
        function: `mix`, or a covariate that takes a level.
        levels, pairs: The levels or gaps to use, and for `mix` which of their pairs.
        ordered: Whether a pair of levels has a sender.
    """

    function: str
    attribute: str
    levels: Selection = EVERY
    pairs: Selection = EVERY
    ordered: bool = True

    @property
    def named(self) -> bool:
        return bool(self.levels.names or self.pairs.names)

    def values(self, scope: Scope) -> Sequence[str]:
        """The levels or the gaps that there are."""
        levels = scope.levels[self.attribute.casefold()]
        if len(levels) > MOST_EXPANDED_LEVELS:
            raise InputError(
                f"'{self.attribute}' has over {MOST_EXPANDED_LEVELS} levels, which is too many for a term each. "
                "Add a column that groups them, or use the attribute as a number."
            )
        if self.function != "absdiff":
            return levels
        try:
            numbers = [float(level) for level in levels]
        except ValueError:
            raise InputError(
                f"gaps need numbers, but '{self.attribute}' holds text ({listing(levels, most=4)}). Match its levels."
            ) from None
        # Eleven digits tell no two gaps apart that differ by rounding alone.
        return sorted({f"{high - low:.11g}" for low in numbers for high in numbers if low < high}, key=float)

    def among(self, values: Sequence[str]) -> list[Cell]:
        """Every cell, in `ergm`'s order: down the columns of the mixing matrix, or of its upper triangle."""
        if self.function != "mix":
            return [(value,) for value in values]
        return [(a, b) for k, b in enumerate(values) for a in (values if self.ordered else values[: k + 1])]

    def cells(self, scope: Scope) -> list[Cell]:
        """Those that are chosen."""
        cells = self.among(self.levels.names or self.levels.of(self.values(scope), scope.doubt))
        if not self.pairs.names:
            return self.pairs.of(cells, scope.doubt)
        by_name = {".".join(cell).casefold(): cell for cell in cells}
        for name in self.pairs.names:
            if name.casefold() not in by_name:
                scope.doubt(f"'{name}' is no pair of levels. {suggestion(name, map('.'.join, cells))}")
        return [by_name[name.casefold()] for name in self.pairs.names if name.casefold() in by_name]

    def factors(self, cell: Cell) -> list[Factor]:
        if self.function != "mix":
            functions = [self.function]
        else:
            functions = ["both"] if cell[0] == cell[1] else ["from", "to"] if self.ordered else ["differ"] * 2
        return [
            Factor(function, self.attribute, level) for function, level in zip(functions, cell, strict=False)
        ]

    def in_names(self, names: Collection[str], prefix: str) -> list[Cell]:
        """The cells that terms of these names could stand for."""
        if prefix:
            rests = [name[len(prefix) :] for name in names if name.casefold().startswith(prefix.casefold())]
            cells = [tuple(rest.split(".", self.function == "mix")) for rest in rests]
        else:
            terms = [term for name in names if (term := listed_term(name))]
            own = [
                [
                    f.level
                    for f in term.covariate.factors
                    if f.level and f.attribute.casefold() == self.attribute.casefold()
                ]
                for term in terms
            ]
            cells = [cell for levels in own for cell in replace(self, ordered=True).among(levels)]
        return [cell for cell in cells if len(cell) == 1 + (self.function == "mix") and all(cell)]


def listed_parts(covariate: Covariate) -> list[Factor | Each]:
    """The factors of an item of a list, such as `both_each(race)*network(size)`."""
    firsts = {"from": BUT_FIRST, "to": BUT_FIRST, "sum": BUT_FIRST}
    return [
        factor
        if (function := factor.function.removesuffix("_each")) == factor.function
        else Each(
            function, factor.attribute, firsts.get(function, EVERY), BUT_FIRST if function == "mix" else EVERY
        )
        for factor in covariate.factors
    ]


def expand(component: str, parts: Sequence[Factor | Each], scope: Scope, prefix: str = "") -> list[Term]:
    """A term for each way of choosing a cell in each `Each`. With a `prefix`, that and the cell are its label."""
    if any(isinstance(part, Each) and part.function == "mix" for part in parts):
        ordered = not COMPONENTS[component].per_mutual and scope.directed
        parts = [replace(part, ordered=ordered) if isinstance(part, Each) else part for part in parts]
    axes = [part for part in parts if isinstance(part, Each)]
    unnamed = any(not axis.named for axis in axes)

    def term(cells: Sequence[Cell]) -> Term:
        chosen = iter(cells)
        factors = [
            f for part in parts for f in (part.factors(next(chosen)) if isinstance(part, Each) else [part])
        ]
        label = prefix and prefix + ".".join(cells[0])
        return Term(component, Covariate(tuple(factors)), label=label, expanded=unnamed)

    def terms(cells: Sequence[Sequence[Cell]]) -> list[Term]:
        scope.check_count(math.prod(map(len, cells)))
        return [term(choice) for choice in product(*cells)]

    if scope.names is None or not unnamed:
        if not (chosen := terms([axis.cells(scope) for axis in axes])):
            levels = listing(scope.levels.get(axes[0].attribute.casefold(), ()))
            scope.doubt(f"no term is left of '{axes[0].attribute}', whose levels are {levels}. Remove it.")
        return chosen
    wanted = {str(listed_term(name) or name).casefold() for name in scope.names}

    def named(cells: Sequence[Sequence[Cell]]) -> dict[str, Term]:
        found = (term(choice) for choice in product(*map(dict.fromkeys, cells)))
        return {name: own for own in found if (name := str(own).casefold()) in wanted}

    usual = terms([axis.cells(replace(scope, doubt=ignore)) for axis in axes])
    every = [axis.among(axis.values(scope)) for axis in axes]
    here = named(every)
    found = (
        named([own + axis.in_names(scope.names, prefix) for axis, own in zip(axes, every, strict=True)])
        | here
    )
    # Which level is the reference cannot be known here, but how many go without a coefficient can.
    complete = len(here if all(a.levels.leaves_out and a.pairs.leaves_out for a in axes) else found) >= len(
        usual
    )
    first = {name: own for own in usual if (name := str(own).casefold()) in found or not complete}
    return list((first | found).values())
