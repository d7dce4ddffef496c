"""A model written as `ergm`'s formula. It is parsed, never evaluated."""

from dataclasses import replace
from functools import lru_cache

from netform.errors import suggestion, within
from netform.families.potential.terms.expansion import Scope
from netform.families.potential.terms.formula.calls import Call
from netform.families.potential.terms.formula.lacking import cure_for
from netform.families.potential.terms.formula.syntax import Node, parse, summands
from netform.families.potential.terms.formula.table import TERMS, Recipe
from netform.families.potential.terms.names import as_offset, without_offset
from netform.families.potential.terms.term import Term


def _recipe(node: Node) -> Recipe:
    if node.word == "offset":
        if (
            len(node.parts) != 1
            or node.parts[0].kind not in ("name", "call")
            or node.parts[0].word == "offset"
        ):
            raise node.error(
                "offset takes one whole term, as in offset(edges). Its value goes under `offsets`."
            )
        return _offset(_recipe(node.parts[0]))
    if node.word in ("ergm", "bergm", "as.formula", "formula"):
        raise node.error(f"give the formula alone, without {node.word}(), as in `edges + mutual`.")
    if node.word not in TERMS:
        if cure := cure_for(node.word):
            raise node.error(f"netform lacks ergm's term {node.word}. {cure}")
        raise node.error(f"'{node.word}' is not a term. {suggestion(node.word, [*TERMS, 'offset'])}")
    signature, read = TERMS[node.word]
    call = Call(node, signature)
    recipe = read(call)
    call.finish()
    return recipe


def _offset(recipe: Recipe) -> Recipe:
    def terms(scope: Scope) -> list[Term]:
        names = [bare for name in scope.names or () if (bare := without_offset(name)) != name.strip()]
        found = recipe(scope if scope.names is None else replace(scope, names=names))
        for term in found:
            if term.expanded and term.label.casefold() not in map(str.casefold, names):
                scope.by_position(as_offset(term.label), term.covariate.factors[0].attribute)
        return [replace(term, label=as_offset(term.label)) for term in found]

    return terms


@lru_cache(maxsize=64)
def _recipes(text: str) -> list[tuple[Node, Recipe]]:
    tree = parse(text)
    if tree.is_sign("~"):
        if len(tree.parts) > 1 and any(map(tree.parts[0].is_sign, "+~")):
            raise tree.error("only the network's name can stand before the ~. Put the terms after it.")
        tree = tree.parts[-1]
    return [(node, _recipe(node)) for node in summands(tree)]


def formula_terms(text: str, scope: Scope) -> list[Term]:
    """The terms of a formula, with `ergm`'s names and in its order."""
    terms: list[Term] = []
    for node, recipe in _recipes(text):
        with within(node.place):
            terms += recipe(scope)
            scope.check_count(len(terms))
    return terms
