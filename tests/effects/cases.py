"""Small networks and fits with chosen coefficients."""

import numpy as np

from netform.effects.measure import measure_effects
from netform.families.potential.model import model_terms
from netform.families.result import Fit, posterior_estimates
from policy.made_up_fits import model_of
from potential.enumeration import people


def with_links(size, chance, seed=1, **options):
    """People with random links, many of them returned, within any cap on links sent."""
    random, network = np.random.default_rng(seed), people(size, **options)
    g = random.random((size, size)) < chance
    g = (g | (g.T & (random.random((size, size)) < 0.5))) & ~np.eye(size, dtype=bool)
    g = g if network.directed else np.triu(g)
    g &= g.cumsum(axis=1) <= (network.max_out_degree or size)
    return network.with_edges(np.argwhere(g))


def posterior_of(names, draws, **details):
    """A fit whose draws are these. Asked for as many, it gives each once."""
    draws = np.array(draws, float)[None]
    return Fit("exchange", "ok", posterior_estimates(list(names), draws, "ok"), draws=draws, details=details)


def around(theta, deviation, count=50, seed=1):
    """Draws with exactly this mean."""
    noise = np.random.default_rng(seed).normal(size=(count, len(theta)))
    return np.array(list(theta.values())) + deviation * (noise - noise.mean(axis=0))


def measured(network, theta, draws=None, model=(), seed=1, details=(), **settings):
    """The terms and the tables for one network. `theta` is in the model's order."""
    if "formula" not in model:
        model = model_of([term for term in theta if not term.startswith("decay:")]) | dict(model)
    draws = around(theta, 0) if draws is None else draws
    options = {"effects": {"draws": len(draws), "simulations": 64} | settings}
    fit = posterior_of(theta, draws, **dict(details))
    terms = model_terms(model, [network])
    assert [str(term) for term in terms] == list(theta)
    return terms, measure_effects([network], fit, model, options, seed)
