"""A model's terms and statistics straight from their definitions, with no kernel."""

import numpy as np

from netform.config.study import checked_model
from netform.families.potential.model import check_levels, check_terms, model_terms
from netform.families.potential.terms.parameters import Parameters
from netform.terms.values import bind
from potential.enumeration import adjacency, people


def linked(size=15, directed=True, density=0.3, **options):
    links = (np.random.default_rng(size).random((size, size)) < density) & ~np.eye(size, dtype=bool)
    return people(
        size, edges=np.argwhere(links if directed else np.triu(links)), directed=directed, **options
    )


def terms_of(model, network=None):
    """`model` may be a formula alone."""
    model, network = (
        checked_model({"formula": model} if isinstance(model, str) else model),
        network or linked(),
    )
    terms = model_terms(model, [network])
    check_terms(terms, [network])
    check_levels(terms, [network], model["levels"])
    return terms


def names_of(model, network=None):
    return [str(term) for term in terms_of(model, network)]


def statistics_of(model, network):
    g, everyone = adjacency(network), np.arange(network.size)
    return {
        str(term): term.statistic(
            g, bind(term.covariate, network)(everyone[:, None], everyone), network.directed
        )
        for term in Parameters(terms_of(model, network), [network]).columns
    }
