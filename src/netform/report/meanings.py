"""Terms, methods and statuses in plain words."""

from netform.errors import InputError
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.terms.grammar import Factor, parse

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
    "mcmc_mle": "Monte Carlo maximum likelihood",
    "mple": "maximum pseudo-likelihood",
    "mean_field": "the mean-field approximation",
    "mean_field_corrected": "the corrected mean-field approximation",
}
#: What is multiplied by a covariate of two people, in any family.
_COMPONENTS = {"links": "links", "homophily": "links"} | {
    name: own.meaning for name, own in COMPONENTS.items()
}
_OF_ATTRIBUTE = {
    "same": "within the same {}",
    "differ": "across {}",
    "from": "from people of higher {}",
    "to": "to people of higher {}",
    "absdiff": "across a wider gap in {}",
    "sum": "among people of higher {}",
    "network": "in networks of higher {}",
}
_OF_LEVEL = {
    "same": "where both or neither have {} {}",
    "differ": "where just one has {} {}",
    "both": "among people with {} {}",
    "from": "from people with {} {}",
    "to": "to people with {} {}",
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
    return phrases[factor.function].format(factor.attribute, factor.level)


def meaning(term: str) -> str:
    """What a positive coefficient favours, such as "links within the same race"; or "" if unknown."""
    component, _, covariate = term.partition(":")
    try:
        return " ".join([_COMPONENTS[component], *map(_phrase, parse(covariate).factors)])
    except (KeyError, InputError):
        return ""


def description(term: str) -> str:
    """A term of any family in a few words; or "" if unknown."""
    component, _, rest = term.partition(":")
    return meaning(term) or _OTHER_TERMS.get(component, "").format(rest)
