"""`ergm`'s terms, each with its arguments, and the components, covariates and names that it stands for."""

from collections.abc import Callable
from functools import partial

from netform.errors import InputError, within
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.expansion import BUT_FIRST, EVERY, Each, Scope, expand
from netform.families.potential.terms.formula.calls import Call, number, numbers, written
from netform.families.potential.terms.kinds import ITP, OTP, PAIR_STATES, PARTNER_TYPES, Kind
from netform.families.potential.terms.term import FIRST_DECAY, Arguments, Term, check_arguments, with_decay
from netform.terms.grammar import Covariate, Factor

#: What is left to do once the data are known.
Recipe = Callable[[Scope], list[Term]]


def _one(component: str, label: str, *factors: Factor) -> Recipe:
    return lambda scope: [Term(component, Covariate(factors), label=label)]


def _plain(label: str, component: str, if_undirected: str, call: Call) -> Recipe:
    return lambda scope: _one(if_undirected if if_undirected and not scope.directed else component, label)(
        scope
    )


def _each(component: str, label: str, each: Each) -> Recipe:
    return lambda scope: expand(component, [each], scope, f"{label}.{each.attribute}.")


def _matching(component: str, label: str, each_label: str, argument: str, call: Call) -> Recipe:
    """Pairs that agree in an attribute: all of them, those of some levels, or a term for each level."""
    by_level, chosen = call.flag("diff"), call.selection("levels", "keep")
    if not by_level and chosen.is_every:
        attributes = call.attributes(argument)
        return _one(component, ".".join([label, *attributes]), *(Factor("same", own) for own in attributes))
    each = Each("both", call.attribute(argument), chosen)
    if by_level:
        return _each(component, each_label, each)

    def together(scope: Scope) -> list[Term]:
        levels = [level for (level,) in each.cells(scope)]
        if any("|" in level for level in levels):
            raise InputError(
                f"a level of '{each.attribute}' holds a |, so it cannot share a term. Rename it."
            )
        if not chosen.names:
            scope.by_position(f"{label}.{each.attribute}", each.attribute)
        factor = Factor("same_among", each.attribute, "|".join(levels))
        return _one(component, f"{label}.{each.attribute}", factor)(scope) if levels else []

    return together


def _mutual(call: Call) -> Recipe:
    if call.has("same"):
        return _matching("mutual", "mutual", "mutual.same", "same", call)
    if call.has("by"):
        return _each(
            "mutual", "mutual.by", Each("sum", call.attribute("by"), call.selection("levels", "keep"))
        )
    return _one("mutual", "mutual")


def _asymmetric(call: Call) -> Recipe:
    if call.has("attr"):
        return _matching("asymmetric", "asymmetric", "asymmetric", "attr", call)
    return _one("asymmetric", "asymmetric")


def _factor(label: str, function: str, call: Call) -> Recipe:
    return _each(
        "direct", label, Each(function, call.attribute(), call.selection("levels", "base", BUT_FIRST))
    )


def _nodemix(call: Call) -> Recipe:
    cells = call.selection("levels2", "base", BUT_FIRST)
    return _each("direct", "mix", Each("mix", call.attribute(), call.selection("levels", ""), cells))


def _absdiffcat(call: Call) -> Recipe:
    return _each(
        "direct", "absdiff", Each("absdiff", call.attribute(), call.selection("levels", "base", EVERY))
    )


def _quantity(label: str, function: str, call: Call) -> Recipe:
    """`label` has a place for the power."""
    attribute, power = call.attribute(), call.choice("pow", (1, 2, 3, 4))
    name = f"{label.format(power if power > 1 else '')}.{attribute}"
    return _one("direct", name, *[Factor(function, attribute)] * power)


def _edgecov(call: Call) -> Recipe:
    """The matrix is known by its name alone, also in `edgecov(net, 'name')` and `edgecov(net %n% 'name')`."""
    node = call.take("x", "'distance'")
    if call.has("attrname"):
        node = call.take("attrname", "")
    elif node.is_sign("%n%") or node.is_sign("$"):
        node = node.parts[1]
    if node.kind not in ("name", "text") or not node.word:
        raise node.error("edgecov takes the name of one of the dataset's `pairs`, as in edgecov('distance').")
    return _one("direct", f"edgecov.{node.word}", Factor("pair", node.word))


def _cycle(call: Call) -> Recipe:
    node = call.take("k", "3")
    if not set(lengths := numbers(node)) <= {2, 3}:
        raise node.error("netform lacks cycles of more than 3 links. Use cycle(3), or gwdsp for longer ones.")
    components = {2.0: ("mutual", ""), 3.0: ("cycles", "triangles")}
    recipes = [_plain(f"cycle{written(k)}", *components[k], call) for k in lengths]
    return lambda scope: [term for recipe in recipes for term in recipe(scope)]


def _ties(label: str, way: int, call: Call) -> Recipe:
    """Links with any shared partner, which is what gwesp counts at a decay of 0."""
    return lambda scope: [Term("gwesp", Covariate(), Arguments(0.0, way if scope.directed else OTP), label)]


def _weighted(component: str, call: Call) -> Recipe:
    """A term of degrees or of shared partners, with its counts or its decay."""
    entry, way, state = COMPONENTS[component], "OTP", ""
    if partners := entry.kind == Kind.SHARED_PARTNERS:
        way, state = call.choice("type", PARTNER_TYPES), call.choice("state", list(PAIR_STATES))
    estimated = entry.argument == "decay" and not call.flag("fixed")
    if entry.argument == "count":
        values = numbers(call.take("k" if component.endswith("star") else "d", "2"))
    elif estimated:
        values = [call.number("decay", FIRST_DECAY)]
    else:
        values = [number(call.take("decay", "0.5, fixed=TRUE"))]
    with within(call.node.place):
        for value in values:
            check_arguments(entry, Arguments(value, OTP, state, estimated))

    def terms(value: float, scope: Scope) -> list[Term]:
        # In an undirected network the types of shared partner are all one.
        typed = partners and scope.directed
        arguments = Arguments(value, PARTNER_TYPES.index(way) if typed else OTP, state, estimated)
        label = ".".join(filter(None, [component, way * typed, state]))
        if entry.argument == "count":
            label += written(value)
        elif not estimated:
            label = f"{label.replace('degree', 'deg')}.fixed.{written(value)}"
        if label == "kstar2":  # The same count, of a kind that every method takes.
            return [Term("two_stars", Covariate(), label=label)]
        return with_decay(Term(component, Covariate(), arguments, label), f"{label}.decay")

    return lambda scope: [term for value in values for term in terms(value, scope)]


_TRIPLES = "attr diff levels"
#: For each term, its arguments in `ergm`'s order, and what reads them. `state` is netform's own.
TERMS: dict[str, tuple[str, Callable[[Call], Recipe]]] = {
    "edges": ("", partial(_plain, "edges", "direct", "")),
    "mutual": ("same by diff keep levels", _mutual),
    "asymmetric": ("attr diff keep levels", _asymmetric),
    "nodematch": ("attr diff keep levels", partial(_matching, "direct", "nodematch", "nodematch", "attr")),
    "nodemix": ("attr base b1levels b2levels levels levels2", _nodemix),
    **{
        f"node{end}{kind}": (signature, partial(read, f"node{end}{kind}", function))
        for kind, signature, read in (("factor", "attr base levels", _factor), ("cov", "attr", _quantity))
        for end, function in (("", "sum"), ("i", "to"), ("o", "from"))
    },
    "absdiff": ("attr pow", partial(_quantity, "absdiff{}", "absdiff")),
    "absdiffcat": ("attr base levels", _absdiffcat),
    "diff": ("attr pow dir sign.action", partial(_quantity, "diff{}.t-h", "diff")),
    "edgecov": ("x attrname", _edgecov),
    **{
        name: ("decay fixed cutoff type state", partial(_weighted, name))
        for name in ("gwesp", "gwdsp", "gwnsp")
    },
    **{name: ("d type state", partial(_weighted, name)) for name in ("esp", "dsp", "nsp")},
    **{
        name.format(end): (signature, partial(_weighted, name.format(end)))
        for name, signature in (
            ("gw{}degree", "decay fixed attr cutoff levels"),
            ("{}degree", "d by homophily levels"),
        )
        for end in ("", "i", "o")
    },
    **{name: ("k attr levels", partial(_weighted, name)) for name in ("kstar", "istar", "ostar")},
    "isolates": ("", partial(_plain, "isolates", "isolates", "")),
    "concurrent": ("by levels", partial(_plain, "concurrent", "concurrent", "")),
    "twopath": ("", partial(_plain, "twopath", "indirect", "two_stars")),
    "m2star": ("", partial(_plain, "m2star", "indirect", "")),
    "triangle": (_TRIPLES, partial(_plain, "triangle", "common_friends", "triangles")),
    "ttriple": (_TRIPLES, partial(_plain, "ttriple", "ttriple", "")),
    "ctriple": (_TRIPLES, partial(_plain, "ctriple", "cycles", "")),
    "cycle": ("k semi", _cycle),
    "transitiveties": ("attr levels", partial(_ties, "transitiveties", OTP)),
    "cyclicalties": ("attr levels", partial(_ties, "cyclicalties", ITP)),
}
_SYNONYMS = {"nodemain": "nodecov", "triangles": "triangle", "ttriad": "ttriple", "ctriad": "ctriple"}
_SYNONYMS |= {f"d{name}": name for name in ("gwesp", "gwdsp", "gwnsp", "esp", "dsp", "nsp")}
TERMS |= {synonym: TERMS[name] for synonym, name in _SYNONYMS.items()}
