"""The terms to try when a check of goodness of fit fails, and the model that has them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import yaml

from netform.config.study import checked_model
from netform.data.levels import levels
from netform.data.network import Network
from netform.errors import ignore
from netform.families import Options
from netform.families.potential.model import model_terms
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term, listed_terms
from netform.terms.grammar import Factor

#: More terms than this at once would hide which of them helped.
_MOST_A_CHECK = 3


@dataclass(frozen=True)
class Remedy:
    """One term, as an item of a model's list and as `ergm` writes it."""

    component: str
    item: str | float
    formula: str

    @property
    def term(self) -> Term:
        return listed_terms(self.component, self.item)[0]

    def written_for(self, model: Options) -> str:
        return self.formula if "formula" in model else f"{self.component}:{self.item}"


def _weighted(component: str, decay: float = 0.7, word: str = "", argument: str = "") -> Remedy:
    further = f', {argument}="{word}"' if word else ""
    return Remedy(
        component, f"{decay} {word}" if word else decay, f"{component}({decay}, fixed=TRUE{further})"
    )


_LINKS = Remedy("direct", "constant", "edges")
_MUTUAL = Remedy("mutual", "constant", "mutual")
_TWO_PATHS = Remedy("indirect", "constant", "twopath")
_ISOLATES = Remedy("isolates", "constant", "isolates")
_CLOSURE, _OPEN_PATHS, _ANY_PARTNER = _weighted("gwesp"), _weighted("gwdsp"), _weighted("gwesp", 0)
_MUTUAL_CLOSURE, _CYCLES = _weighted("gwesp", 0.7, "mutual", "state"), _weighted("gwesp", 0.7, "ITP", "type")
#: By whether links have a direction and by check, the likeliest first. They are terms that Add Health's schools need.
_BY_CHECK = {
    True: {
        "links": [_LINKS],
        "shared_partners": [_CLOSURE, _OPEN_PATHS, _MUTUAL_CLOSURE, _CYCLES, _ANY_PARTNER],
        "triads": [_MUTUAL, _CLOSURE, _OPEN_PATHS, _CYCLES, _MUTUAL_CLOSURE, _TWO_PATHS],
        "in_degree": [_weighted("gwidegree"), _weighted("gwidegree", 2), Remedy("idegree", 0, "idegree(0)")],
        "out_degree": [_weighted("gwodegree"), Remedy("odegree", 0, "odegree(0)"), _weighted("gwodegree", 2)],
        "distance": [_CLOSURE, _OPEN_PATHS, _ISOLATES, _TWO_PATHS],
    },
    False: {
        "links": [_LINKS],
        "shared_partners": [_CLOSURE, _OPEN_PATHS, _ANY_PARTNER],
        "triads": [_CLOSURE, _OPEN_PATHS, _weighted("gwdegree")],
        "degree": [_weighted("gwdegree"), _ISOLATES, _weighted("gwdegree", 2)],
        "distance": [_CLOSURE, _OPEN_PATHS, _ISOLATES],
    },
}
#: Beside a constant and `gwesp`, each of these spans the same statistics as the other.
_STANDS_FOR = {"gwnsp": "gwdsp", "asymmetric": "mutual"}
_AT_ZERO = {"esp": "gwesp", "dsp": "gwdsp", "degree": "isolates"}


def _family(term: Term) -> tuple[object, ...]:
    """What the terms that differ only in their decay have in common."""
    component, own = _STANDS_FOR.get(term.component, term.component), term.arguments
    if own and term.entry.argument == "count":
        if own.value != 0 or component not in _AT_ZERO:
            return component, term.covariate, own
        component = _AT_ZERO[component]
    return component, term.covariate, (own.type, own.state) if own and component != "isolates" else None


def _decay(term: Term) -> float:
    return term.arguments.value if term.arguments else 0


def _covered(remedies: Sequence[Remedy], terms: Sequence[Term]) -> Iterator[Remedy]:
    """A fixed decay stands for the nearest one on offer, and an estimated one for all."""
    for term in terms:
        alike = [remedy for remedy in remedies if _family(remedy.term) == _family(term)]
        if not term.curved:
            alike = sorted(alike, key=lambda one: abs(_decay(one.term) - _decay(term)))[:1]
        yield from alike


def _is_fixed(term: Term, network: Network) -> bool:
    """Whether the constraints leave its statistic little or nothing to vary by."""
    if term.kind == Kind.DEGREE:
        return any(f"{end[0]}degrees" in network.fixed for end in term.entry.ends)
    if term.kind == Kind.TWO_PATH:
        return {"odegrees", "idegrees"} <= network.fixed
    return bool(network.fixed) and term == _LINKS.term


def _in_quotes(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _of_segregation(
    attribute: str, level: str, terms: Sequence[Term], networks: Sequence[Network]
) -> list[Remedy]:
    """Homophily, and then that of the level that is furthest off. Nothing that the model's terms add up to."""
    if any(network.attribute(attribute, complete=False).isna().any() for network in networks):
        return []
    covariates = [term.covariate.factors for term in terms if term.component == "direct"]
    covariates = [
        own for own in covariates if {f.attribute.casefold() for f in own} == {attribute.casefold()}
    ]
    single = [own[0] for own in covariates if len(own) == 1]
    within = {(factor.level or "").casefold() for factor in single if factor.function == "both"}
    overall = any(
        factor.level is not None if factor.function == "absdiff" else factor.level is None
        for factor in single
        if factor.function in ("same", "differ", "absdiff")
    )
    count, name = len(levels(networks, attribute)), _in_quotes(attribute)
    if not (overall or within):
        return [Remedy("direct", str(Factor("same", attribute)), f"nodematch({name})")]
    by_group = any(factor.level for factor in single if factor.function in ("sum", "from", "to"))
    spanned = len(within) + overall + by_group >= count or len(single) < len(covariates)
    if spanned or level.casefold() in within:
        return []
    formula = f"nodematch({name}, diff=TRUE, levels={_in_quotes(level)})"
    return [Remedy("direct", str(Factor("both", attribute, level)), formula)]


def remedies(statistic: str, feature: str, model: Options, networks: Sequence[Network]) -> list[Remedy]:
    """The terms that bear on a failed check, and that the model lacks. `feature` is the verdict's."""
    terms, network = model_terms(model, networks, doubt=ignore), constrained(networks[0], model)
    if statistic.startswith("freeman:"):
        return _of_segregation(statistic.removeprefix("freeman:"), feature, terms, networks)
    by_check = _BY_CHECK[bool(network.directed)]
    covered = set(_covered(list(dict.fromkeys(one for own in by_check.values() for one in own)), terms))
    lacking = [one for one in by_check[statistic] if one not in covered and not _is_fixed(one.term, network)]
    return lacking[:_MOST_A_CHECK]


class _Dumper(yaml.SafeDumper):
    """Writes a list on one line, and a formula of several lines as they are."""


_Dumper.add_representer(
    list, lambda dumper, own: dumper.represent_sequence("tag:yaml.org,2002:seq", own, True)
)
_Dumper.add_representer(
    str,
    lambda dumper, own: dumper.represent_scalar("tag:yaml.org,2002:str", own, "|" if "\n" in own else None),
)


def extended(name: str, model: Options, added: Iterable[Remedy]) -> str:
    """An entry for the section `models`, as YAML: `model` with the terms added, in the form that it is written in."""
    defaults: Options = checked_model({"direct": ["constant"]}) | {"direct": []}
    entry = {key: own for key, own in model.items() if own != defaults.get(key) and key != "sampler"}
    for remedy in dict.fromkeys(added):
        if "formula" in entry:
            # On a line of its own, since the line before may end in a comment.
            entry["formula"] = f"{entry['formula'].rstrip()}\n+ {remedy.formula}\n"
        else:
            entry[remedy.component] = [*entry.get(remedy.component, ()), remedy.item]
    entry = dict(sorted(entry.items(), key=lambda item: (item[0] != "formula", item[0] not in COMPONENTS)))
    text = yaml.dump(
        {"models": {name: entry}}, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100
    )
    return text.removeprefix("models:\n").rstrip()
