"""A term: a component of utility with its arguments and its covariate."""

from dataclasses import dataclass, field, replace

import numpy as np

from netform.errors import InputError, suggestion
from netform.families.potential.terms.catalogue import COMPONENTS, Component
from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, PAIR_STATES, PARTNER_TYPES, Kind
from netform.terms.grammar import Covariate, parse

#: Stands in for an offset of -∞ in arithmetic. No other utility makes up for it.
FORBIDDEN = -1e4
LARGEST_COUNT, LARGEST_DECAY = 1000, 20
FIRST_DECAY = 0.5
_TURNED = np.array([0, 2, 1, 3])


@dataclass(frozen=True)
class Arguments:
    """What a term of degrees or of shared partners takes besides its covariate.

    Attributes:
        value: The count or the decay. An estimated decay starts here.
        type: Of shared partner, in a directed network.
        state: The pairs that count, as a key of `PAIR_STATES`; empty for all.
        estimated: Whether the decay is estimated. The next term is then that decay, and has `is_decay`.
        or_more: Whether a count stands for all from it on.
    """

    value: float
    type: int = OTP
    state: str = ""
    estimated: bool = False
    is_decay: bool = False
    or_more: bool = False

    def __str__(self) -> str:
        value = "estimated" if self.estimated else f"{self.value:.15g}" + "+" * self.or_more
        return " ".join(filter(None, [value, PARTNER_TYPES[self.type] * (self.type != OTP), self.state]))


@dataclass(frozen=True)
class Term:
    """Named as a model lists it, as in `direct:same(sex)` and `gwesp:0.7`, unless it has a `label`.

    Attributes:
        label: Its name in a formula's results.
        offset: The coefficient, if it is given and not estimated. With -∞, the statistic must be zero.
        expanded: Whether it is one of an attribute's levels that the user did not name. A network may lack it.
    """

    component: str
    covariate: Covariate
    arguments: Arguments | None = None
    label: str = field(default="", compare=False)
    offset: float | None = field(default=None, compare=False)
    expanded: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return self.label or self.listed_name

    @property
    def listed_name(self) -> str:
        if self.arguments is None:
            return f"{self.component}:{self.covariate}"
        product = "*".join(map(str, [self.arguments, *self.covariate.factors]))
        return "decay:" * self.arguments.is_decay + f"{self.component}:{product}"

    @property
    def entry(self) -> Component:
        return COMPONENTS[self.component]

    @property
    def kind(self) -> Kind:
        return self.entry.kind

    @property
    def curved(self) -> bool:
        """Whether it is a term with an estimated decay, or that decay."""
        return self.arguments is not None and self.arguments.estimated

    @property
    def partner_type(self) -> int:
        """The type of shared partner that `table` counts. Incoming two-paths are the outgoing ones of (j, i)."""
        return OTP if self.arguments is None or self.arguments.type == ITP else self.arguments.type

    def weights(self, counts: np.ndarray) -> np.ndarray:
        """f of each degree, or of each number of shared partners."""
        arguments = self.arguments or Arguments(0)
        if arguments.or_more:
            return 1.0 * (counts >= arguments.value)
        assert self.entry.weight is not None
        return 1.0 * self.entry.weight(1.0 * counts, arguments.value)

    def _states(self) -> np.ndarray:
        """For each state of (i, j), whether its shared partners count."""
        chosen = PAIR_STATES[self.arguments.state if self.arguments else ""]
        return np.array([state in self.entry.states and state in chosen for state in range(4)])

    def table(self, length: int) -> np.ndarray:
        """Of a term of shared partners, what (i, j) adds: shaped (its partners of `partner_type`, its state)."""
        turned = self.arguments is not None and self.arguments.type == ITP
        return np.outer(self.weights(np.arange(length)), self._states()[_TURNED if turned else slice(None)])

    def statistic(self, g: np.ndarray, h: np.ndarray, directed: bool) -> np.ndarray:
        """Its value in adjacency matrices shaped (..., person, person), straight from the definition."""
        match self.kind:
            case Kind.DYAD | Kind.TWO_PATH | Kind.TRIAD:
                cells = self.entry.definition(g) * h
            case Kind.DEGREE:
                degrees = self.entry.definition(g) / (1 if directed else len(self.entry.ends))
                return self.weights(degrees).sum(axis=-1) * h.flat[0]
            case Kind.SHARED_PARTNERS:
                first, second = {OTP: (g, g), ITP: (g.mT, g.mT), OSP: (g, g.mT), ISP: (g.mT, g)}[
                    self.arguments.type if self.arguments else OTP
                ]
                chosen = np.isin(g + 2 * g.mT, PAIR_STATES[self.arguments.state if self.arguments else ""])
                cells = self.entry.definition(g) * chosen * self.weights(first @ second) * h
            case _:
                raise InputError(f"The dense definition cannot take {self}.")
        return (cells.sum(axis=(-1, -2)) - np.trace(cells, axis1=-1, axis2=-2)) / (1 if directed else 2)


def check_arguments(entry: Component, arguments: Arguments) -> None:
    """Refuse arguments that a component does not take, or that leave its statistic zero."""
    name, value = entry.name, arguments.value
    if entry.argument == "decay" and not 0 <= value <= LARGEST_DECAY:
        raise InputError(
            f"The decay of {name} is {value:g}. Give one from 0 to {LARGEST_DECAY}, such as 0.7."
        )
    if entry.argument == "count" and not (entry.least <= value <= LARGEST_COUNT and value == int(value)):
        raise InputError(
            f"{name} takes whole numbers from {entry.least} to {LARGEST_COUNT}, and not {value:g}."
        )
    if arguments.estimated and entry.argument != "decay":
        raise InputError(f"{name} has no decay to estimate. Give a count.")
    if (arguments.type != OTP or arguments.state) and entry.kind != Kind.SHARED_PARTNERS:
        raise InputError(
            f"{name} counts degrees, so it takes no type of shared partner and no state. Remove it."
        )
    if entry.kind == Kind.SHARED_PARTNERS and not set(entry.states) & set(PAIR_STATES[arguments.state]):
        raise InputError(f"{name} counts no pair that is {arguments.state}. Choose another state.")


_WORDS: dict[str, tuple[str, object]] = {
    "estimated": ("estimated", True),
    **{name.lower(): ("type", way) for way, name in enumerate(PARTNER_TYPES)},
    **{state: ("state", state) for state in PAIR_STATES if state},
}


def _arguments(entry: Component, text: str) -> Arguments:
    given: dict[str, object] = {}
    for word in text.split():
        try:
            key, value = _WORDS.get(word.lower()) or ("value", float(word))
        except ValueError:
            raise InputError(f"'{word}' is not a {entry.argument}. {suggestion(word, _WORDS)}") from None
        if key in given:
            raise InputError(f"'{text}' gives two of a kind. Put a comma between two terms.")
        given[key] = value
    if "value" not in given and "estimated" not in given:
        raise InputError(f"{entry.name} needs a {entry.argument}, as in `{entry.name}: [2]`.")
    return Arguments(**{"value": FIRST_DECAY} | given)  # type: ignore[arg-type]


def with_decay(term: Term, label: str = "") -> list[Term]:
    """The term, followed by its decay if that is estimated."""
    if term.arguments is None or not term.arguments.estimated:
        return [term]
    return [term, replace(term, arguments=replace(term.arguments, is_decay=True), label=label)]


def listed_terms(component: str, item: str | float) -> list[Term]:
    """What one item of a component's list stands for, such as `same(sex)`, `0.7 mutual` or `2*network(size)`."""
    entry = COMPONENTS[component]
    if entry.argument is None:
        return [Term(component, parse(str(item)))]
    text, times, covariate = str(item).partition("*")
    arguments = _arguments(entry, text)
    check_arguments(entry, arguments)
    return with_decay(Term(component, parse(covariate if times else "constant"), arguments))
