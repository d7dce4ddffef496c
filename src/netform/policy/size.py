"""Whether a fit allows for a school's size, and the usual correction where it does not.

Without a term of size, a link is as likely in a large school as in a small one, so friends per head grow with
the school. Adding -log(n'/n) to the direct constant keeps their number (Krivitsky, Handcock and Morris 2011), and
+log(n'/n) on the mutual constant keeps the share that are returned (Krivitsky and Kolaczyk 2015).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate


def size_terms(terms: Sequence[Term], fitted: Sequence[Network]) -> list[Term]:
    """The terms by which a fit of these networks follows a change of size. With none, it ignores size.

    Networks of one size cannot estimate such a term, though it may be an offset. A `size` from the user's own
    table of networks stays with its school, and so follows nothing.
    """
    given = {name.casefold() for network in fitted for name in network.variables}
    varies = len({network.size for network in fitted}) > 1

    def follows(term: Term) -> bool:
        computed = (factor for factor in term.covariate.factors if factor.attribute.casefold() not in given)
        return Covariate(tuple(computed)).uses_size and (varies or term.offset is not None)

    return list(filter(follows, terms))


def with_size_held(school: Network) -> Network:
    """The school with covariates of size that keep their fitted values, whoever joins it.

    This is for a fit that ignores size, in which such a covariate can only stand in for a constant.
    """
    sizes = {"size": float(school.size), "log_size": math.log(max(school.size, 1))}
    return replace(school, variables={**sizes, **school.variables})


def correction_weights(terms: Sequence[Term]) -> np.ndarray:
    """What each coefficient gains for each unit of log(n'/n). Raises `InputError` if a constant is missing."""
    effects = np.array([[term.entry.per_link, term.entry.per_mutual] for term in terms], float)
    effects *= np.array([[term.kind == Kind.DYAD] for term in terms])
    wanted = np.array([-1.0, effects[:, 1].any()])
    # `asymmetric` is another way to write reciprocity, so the weights are solved for.
    constants = effects * np.array([[not term.covariate.factors] for term in terms])
    weights = np.linalg.lstsq(constants.T, wanted)[0].round(12)
    if not np.allclose(weights @ constants, wanted):
        component, named = ("mutual", "mutual") if constants[:, 0].any() else ("direct", "edges")
        raise InputError(
            f"size_correction: the model has no {component} constant to correct. Add `constant` to its list "
            f"`{component}`, or `{named}` to its formula; or remove `size_correction`."
        )
    return weights


def size_shift(terms: Sequence[Term], fitted_size: float, size: float) -> np.ndarray:
    """What the correction adds to θ when a school of `fitted_size` people comes to have `size`."""
    return correction_weights(terms) * math.log(max(size, 1) / max(fitted_size, 1))


def check_correction(terms: Sequence[Term], fitted: Sequence[Network]) -> None:
    """Refuse `size_correction` for a fit of these networks, unless it ignores size and has the constants."""
    if own := size_terms(terms, fitted):
        raise InputError(
            f"size_correction: the model already allows for size, by {own[0]}, so size would count twice. "
            "Remove `size_correction`, or name a fit without that term."
        )
    correction_weights(terms)
