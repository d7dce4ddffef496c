"""The terms of `ergm` that netform lacks, so that they are not taken for misspellings."""

import re

#: What to do in place of the terms whose names a pattern matches.
_CURES = {
    "N": "List the term with a network-level covariate, as in `direct: [constant, network(size)]`, and give the "
    "fit `pool: true`. docs/from-ergm.md has an example.",
    "(gw)?b[12].*|coincidence|Proj(ect|1|2)": "It has no bipartite networks.",
    "sum|nonzero|atleast|atmost|(greater|smaller)than|equalto|ininterval|CMP|B|.*weights|node.?(sqrt)?covar": (
        "It has no valued networks."
    ),
    "Form|Diss|Persist|Cross|Change|memory|delrecip|timecov": "It has no models of networks over time.",
    "density|meandeg": "Use edges, of which it is a multiple.",
    "sender|receiver|sociality": "Use nodeofactor, nodeifactor or nodefactor, or `random_effects: true`.",
    "mm": "Use nodemix.",
    "altkstar|[io]?degrange|[io]?degree(1.5|popularity)|concurrentties": "Use gwdegree, degree or their kinds.",
    "dyadcov|attrcov|hamming|smalldiff": "Make it a covariate of pairs, and use edgecov.",
    "triadcensus|balance|(in)?transitive|(near)?simmelian(ties)?|opentriad|localtriangle|tripercent": (
        "Use gwesp, ttriple or ctriple."
    ),
    "three(trail|path)|degcor|degcrossprod|isolatededges|node.?(covrange|factordistinct)": "Remove it.",
    "F|S|Sum|Prod|Exp|Log|Label|Curve|Paramet(riz|ris)e|Symmetrize|NodematchFilter|For|Offset|Taper|L": (
        "Of the operators, it has offset() alone."
    ),
}


def cure_for(name: str) -> str:
    """What to do without a term of `ergm` or its companions; "" if the name is none of those."""
    return next((cure for pattern, cure in _CURES.items() if re.fullmatch(pattern, name)), "")
