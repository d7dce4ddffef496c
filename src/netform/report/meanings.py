"""Terms, methods and statuses in plain words."""

import re
from contextlib import suppress

from netform.errors import InputError
from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP
from netform.families.potential.terms.names import listed_term
from netform.families.potential.terms.term import Term
from netform.terms.grammar import Covariate, Factor, parse

STATUSES = {
    "ok": "ok",
    "not_converged": "not converged",
    "not_identified": "not identified",
    "degenerate": "degenerate",
}
STATUS_MEANINGS = {
    "not_converged": "Not converged: the computation ended before its answer settled.",
    "not_identified": "Not identified: the data cannot pin the term down.",
    "degenerate": "Degenerate: near these estimates the model makes networks unlike the observed one.",
}
METHODS = {
    "mcmc": "Markov chain Monte Carlo",
    "probit": "Gibbs sampling of a probit",
    "pair_game": "sampling the posterior of the game between each pair",
    "tetrad_game": "sampling the posterior of the game among four people",
    "tetrad_composite": "sampling a composite posterior over groups of four people",
    "exchange": "the exchange algorithm",
    "langevin": "Langevin dynamics",
    "laplace": "Laplace's approximation of each network's likelihood",
    "posterior_mode": "the posterior's mode and curvature",
    "mcmc_mle": "Monte Carlo maximum likelihood",
    "mple": "maximum pseudo-likelihood",
    "mean_field": "the mean-field approximation",
    "mean_field_corrected": "the corrected mean-field approximation",
}
#: The other families' terms that multiply a link by a covariate of its two people.
_OF_LINKS = ("links", "homophily")
_PARTNERS = {OTP: "", ITP: "on a cycle", OSP: "whom both name", ISP: "who name both"}
_STATES = {
    "": "",
    "null": "where neither names the other",
    "asymmetric": "where just one names the other",
    "mutual": "where each names the other",
}
#: At a decay of 0, only the first partner or link counts.
_AT_NO_DECAY = {
    "gwesp": "links with any friend in common",
    "gwdsp": "pairs with any friend in common",
    "gwnsp": "unlinked pairs with any friend in common",
    "gwdegree": "people with any link",
    "gwidegree": "people who receive any link",
    "gwodegree": "people who send any link",
}
_OF_ATTRIBUTE = {
    "same": "within the same {}",
    "differ": "across {}",
    "from": "from people of higher {}",
    "to": "to people of higher {}",
    "absdiff": "across a wider gap in {}",
    "diff": "from higher to lower {}",
    "sum": "among people of higher {}",
    "pair": "between people with more {}",
    "network": "in networks of higher {}",
    "fragmentation": "in networks more diverse in {}",
    "own_share": "from people whose {} is more common",
    "log_own_share": "from people whose {} is more common, in logs",
}
_OF_LEVEL = {
    "same": "where both or neither have {} {}",
    "differ": "where just one has {} {}",
    "both": "among people with {} {}",
    "from": "from people with {} {}",
    "to": "to people with {} {}",
    "same_among": "within the same {}, if that is {}",
    "sum": "involving people with {} {}",
    "absdiff": "across a gap in {} of {}",
    "share": "in networks with more people of {} {}",
    "network": "in networks with {} {}",
}
_OTHER_TERMS = {
    "peer_effect": "effect of friends' outcomes",
    "own": "effect of own {}",
    "friends": "effect of friends' {}",
    "distance": "links across a gap in unobserved trait {}",
    "selection": "effect of unobserved trait {}",
    "error_variance": "variance of the outcome's shocks",
    "group_variance": "variance of the networks' effects",
    "effects": "sociability by {}",
    "effects_variance": "variance of unobserved sociability",
    "externality": "payoff from others' links",
}


def _phrase(factor: Factor) -> str:
    phrases = _OF_ATTRIBUTE if factor.level is None else _OF_LEVEL
    return phrases[factor.function].format(factor.attribute, " or ".join(factor.levels) or factor.level)


def _phrases(covariate: Covariate) -> list[str]:
    match covariate.factors:
        case (Factor("differ", first, str(one)), Factor("differ", second, str(other)), *rest) if (
            first == second
        ):
            return [f"between {first} {one} and {other}", *map(_phrase, rest)]
    return list(map(_phrase, covariate.factors))


def _counted(term: Term) -> str:
    """What a term of the potential game counts."""
    words = [term.entry.meaning]
    if (arguments := term.arguments) is not None:
        words = [words[0].format(f"{arguments.value:g}"), _PARTNERS[arguments.type], _STATES[arguments.state]]
        words[0] = re.sub(r"\b1 (friend|link)s", r"1 \1", words[0])
        words[0] = re.sub(r"exactly 0 (friend|link)s", r"no \1", words[0])
        if arguments.value == 0 and not arguments.estimated:
            words[0] = _AT_NO_DECAY.get(term.component, words[0])
    return " ".join(filter(None, [*words, *_phrases(term.covariate)]))


def meaning(term: str) -> str:
    """What a positive coefficient favours, such as "links within the same race"; or "" if unknown.

    A formula's term goes by the name that it would have in a list, which a fit keeps in its `listed_names`.
    """
    if listed := listed_term(term):
        is_decay = listed.arguments is not None and listed.arguments.is_decay
        return "" if is_decay or listed.offset is not None else _counted(listed)
    component, _, covariate = term.partition(":")
    with suppress(InputError):
        if component in _OF_LINKS:
            return " ".join(["links", *_phrases(parse(covariate))])
    return ""


def description(term: str) -> str:
    """A term of any family in a few words; or "" if unknown."""
    if (listed := listed_term(term)) and not meaning(term):
        return f"decay of the weights of {_counted(listed)}" if listed.arguments else f"no {_counted(listed)}"
    component, _, rest = term.partition(":")
    return meaning(term) or _OTHER_TERMS.get(component, "").format(rest)
