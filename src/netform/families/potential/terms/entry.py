"""From a model's entry in the configuration to its terms.

The workflow reads this while it plans its jobs, so nothing here imports the data's libraries or the compiler.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from netform.errors import InputError, ignore, within
from netform.families import Options
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.expansion import Scope, expand, listed_parts
from netform.families.potential.terms.formula import formula_terms
from netform.families.potential.terms.formula.sample_space import sample_space
from netform.families.potential.terms.names import as_forbidden
from netform.families.potential.terms.offsets import is_marked, offset_values, refuse_unvalued, with_offsets
from netform.families.potential.terms.term import Term, listed_terms
from netform.terms.grammar import Covariate, Factor, parse


def _of_list(model: Options, key: str, component: str, scope: Scope) -> Iterator[Term]:
    for number, item in enumerate(model.get(key, ()), 1):
        with within(f"{key}, entry {number}"):
            if COMPONENTS[component].argument is None:
                yield from expand(component, listed_parts(parse(str(item), each=True)), scope)
            else:
                yield from listed_terms(component, item)


def _written_terms(model: Options, scope: Scope) -> list[Term]:
    """The formula's, then the lists' component by component, then the pairs that cannot be linked."""
    terms = formula_terms(model["formula"], scope) if "formula" in model else []
    terms += [term for name in COMPONENTS for term in _of_list(model, name, name, scope)]
    blocks = sample_space(model.get("constraints")).blocks
    across = [Term("direct", Covariate((Factor("differ", attribute),))) for attribute in blocks]
    return terms + [as_forbidden(term) for term in [*_of_list(model, "forbidden", "direct", scope), *across]]


def _claimed_once(terms: Sequence[Term]) -> list[Term]:
    """A coefficient's name can fit two expansions, as `nodefactor.a.b.c` does, or one and a term as written."""

    def claim(term: Term) -> tuple[bool, int]:
        return not term.expanded, sum(len(factor.attribute) for factor in term.covariate.factors)

    best = {str(term).casefold(): term for term in sorted(terms, key=claim)}
    return [term for term in terms if not term.expanded or best[str(term).casefold()] is term]


def _refuse_repeats(terms: Sequence[Term]) -> None:
    """A statistic may stand twice if it is an offset once, as in `edges + offset(edges)`."""
    seen: dict[object, Term] = {}
    for term in terms:
        for key in (str(term).casefold(), (term.listed_name.casefold(), is_marked(term))):
            if (earlier := seen.setdefault(key, term)) is not term:
                if earlier.listed_name.casefold() != term.listed_name.casefold():
                    raise InputError(
                        f"Two terms have the name {term}: {earlier.listed_name} and {term.listed_name}. "
                        "Write one of them in a list, or remove it."
                    )
                if str(earlier).casefold() == str(term).casefold():
                    raise InputError(f"{term} stands twice. Remove one.")
                raise InputError(f"{earlier} and {term} are the same statistic. Remove one.")


def entry_terms(model: Options, scope: Scope) -> list[Term]:
    terms = _written_terms(model, scope)
    if scope.names is not None:
        terms = _claimed_once(terms)
    if not terms:
        raise InputError("The model has no term. Start with `formula: edges` or `direct: [constant]`.")
    _refuse_repeats(terms)
    return with_offsets(terms, model.get("offsets", {}))


def sketch(model: Options) -> tuple[list[Term], list[str]]:
    """The terms for made-up data with four levels of everything, and the attributes whose levels they need."""
    levels: Mapping[str, Any] = defaultdict(lambda: ["1", "2", "3", "4"])
    return _written_terms(model, Scope(levels, frozenset([True]), doubt=ignore)), list(levels)


def check_entry(model: Options) -> None:
    """Refuse what is wrong whatever the data. The message starts with the key."""
    terms, _ = sketch(model)
    if not offset_values(model["offsets"]):
        refuse_unvalued([term for term in terms if not term.expanded])
