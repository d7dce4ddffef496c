"""The kinds of statistic. Kernels and mean fields know kinds, and never the name of a term."""

from enum import IntEnum


class Kind(IntEnum):
    """How a statistic is made of links."""

    #: Σ h(i, j) over links and over mutual pairs, each with a weight. Pairs stay independent.
    DYAD = 0
    #: Σ h(i, k) over the paths i → j → k.
    TWO_PATH = 1
    #: The triples of links that join three people.
    TRIAD = 2
    #: Σ f(a person's degree).
    DEGREE = 3
    #: Σ f(a pair's shared partners), over the pairs in some states.
    SHARED_PARTNERS = 4


#: How k can be a shared partner of (i, j): i → k → j, j → k → i, i → k ← j and i ← k → j. These are `ergm`'s
#: outgoing and incoming two-path, and its outgoing and incoming shared partner.
PARTNER_TYPES = ("OTP", "ITP", "OSP", "ISP")
OTP, ITP, OSP, ISP = range(4)
#: The states of a pair (i, j), as g_ij + 2 g_ji, that a term of shared partners can be limited to.
PAIR_STATES = {"": (0, 1, 2, 3), "null": (0,), "asymmetric": (1, 2), "mutual": (3,)}
