"""A model's `constraints`, written as `ergm`'s."""

from dataclasses import dataclass
from functools import lru_cache

from netform.errors import suggestion
from netform.families.potential.terms.formula.calls import Call, number
from netform.families.potential.terms.formula.syntax import parse, summands

_SIGNATURES = {
    **dict.fromkeys([".", "edges", "degrees", "nodedegrees", "odegrees", "idegrees"], ""),
    "bd": "attribs maxout maxin minout minin",
    "blockdiag": "attr",
}
_CURES = {
    **dict.fromkeys(["blocks", "Dyads", "fixedas", "fixallbut"], "To rule pairs out, use `forbidden`."),
    **dict.fromkeys(["observed", "egocentric"], "Mark unknown links in the dataset."),
    **dict.fromkeys(["degreedist", "odegreedist", "idegreedist"], "Use degrees, odegrees or idegrees."),
    **dict.fromkeys(["b1degrees", "b2degrees"], "It has no bipartite networks."),
    **dict.fromkeys(["hamming", "dyadnoise", "strat", "sparse", "triadic"], "Remove it."),
}


@dataclass(frozen=True)
class SampleSpace:
    """What the constraints ask for.

    Attributes:
        fixed: Any of `edges`, `degrees`, `odegrees` and `idegrees`.
        cap: The most links that a person sends, or has in an undirected network.
        blocks: The attributes across whose levels nobody links.
    """

    fixed: frozenset[str] = frozenset()
    cap: int | None = None
    blocks: tuple[str, ...] = ()


@lru_cache(maxsize=64)
def sample_space(text: str | None) -> SampleSpace:
    if text is None:
        return SampleSpace()
    tree = parse(text, "constraints")
    fixed, caps, blocks = set(), [], []
    for node in summands(tree.parts[0] if tree.is_sign("~", 1) else tree):
        if node.word in _CURES:
            raise node.error(f"netform lacks ergm's constraint {node.word}. {_CURES[node.word]}")
        if node.word not in _SIGNATURES:
            raise node.error(
                f"'{node.word}' is not a constraint. {suggestion(node.word, list(_SIGNATURES)[1:])}"
            )
        call = Call(node, _SIGNATURES[node.word])
        cap = call.take("maxout", "") if call.has("maxout") else None
        if node.word == "blockdiag":
            blocks.append(call.attribute())
        call.finish()
        if node.word == "bd":
            if cap is None or not (number(cap).is_integer() and 1 <= number(cap) < 2**31):
                raise node.error("bd needs a whole number from 1 on as `maxout`, as in bd(maxout=10).")
            caps.append(int(number(cap)))
        elif node.word not in (".", "blockdiag"):
            fixed.add(node.word.removeprefix("node"))
    return SampleSpace(frozenset(fixed), min(caps, default=None), tuple(blocks))
