"""How to read the coefficients of a potential game, given its kinds of term and its constraints."""

import math
from collections.abc import Iterable, Iterator, Sequence

from netform.families import Options
from netform.families.potential.terms.formula.sample_space import sample_space
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.names import listed_term
from netform.families.potential.terms.term import Term
from netform.report.policy_words import joined

#: For each constraint, what it holds fixed, and the checks of goodness of fit that it makes true.
_FIXED = {
    "edges": ("the number of links", {"links"}),
    "odegrees": ("each person's links sent", {"links", "out_degree"}),
    "idegrees": ("each person's links received", {"links", "in_degree"}),
    "degrees": ("each person's number of links", {"links", "out_degree", "in_degree", "degree"}),
}


def fixed_checks(model: Options) -> set[str]:
    """The statistics that every network of the model shares with the observed one."""
    return {check for name in sample_space(model.get("constraints")).fixed for check in _FIXED[name][1]}


def _of_patterns(terms: Sequence[Term]) -> Iterator[str]:
    weighted = [term for term in terms if term.entry.argument == "decay"]
    if any(term.kind == Kind.SHARED_PARTNERS for term in terms):
        yield (
            "A term of shared partners counts a pattern, and one link can complete several: it may have friends in "
            "common itself, and give other pairs one. So read these terms together. Homophily beside them is what "
            "is left once friends of friends are allowed for."
        )
    if any(term.kind == Kind.DEGREE for term in weighted):
        yield "A weighted term of degrees evens them out if it is positive, and makes them unequal if it is negative."
    decays = {term.arguments.value for term in weighted if term.arguments and not term.curved} - {0}
    if shares := [f"{1 - math.exp(-decay):.0%} at a decay of {decay:g}" for decay in sorted(decays)]:
        yield f"Each further friend or link counts for a share of the one before: {joined(shares)}."
    if any(term.curved for term in terms):
        yield "An estimated decay is no utility: the higher it is, the more each further friend or link counts."


def how_to_read(model: Options, listed_names: Iterable[str]) -> str:
    """What a reader must know beyond the scale of log odds; "" if nothing."""
    sentences = list(_of_patterns([term for name in listed_names if (term := listed_term(name))]))
    if fixed := [_FIXED[name][0] for name in sorted(sample_space(model.get("constraints")).fixed)]:
        sentences.append(
            f"The constraints hold {joined(fixed)} as observed, so the coefficients say which links are made, and "
            "not how many."
        )
    return " ".join(sentences)
