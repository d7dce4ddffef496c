"""Small games that use every component and both caps, and the comparison of a chain with enumeration."""

import numpy as np

from netform.families.potential.model import model_terms
from potential.enumeration import exact, people

DIRECTED = model_terms(
    {
        "direct": ["constant", "same(sex)", "diff(age)"],
        "mutual": ["constant", "absdiff(age)"],
        "indirect": ["constant", "from(age)*to(race=white)"],
        "cycles": ["constant"],
        "common_friends": ["constant"],
    }
)
DIRECTED_THETA = np.array([-0.7, 0.5, 0.4, 0.8, -0.3, 0.15, -0.3, -0.4, 0.1])
UNDIRECTED = model_terms(
    {
        "direct": ["constant", "same(sex)", "absdiff(age)"],
        "two_stars": ["constant"],
        "triangles": ["constant"],
    }
)
UNDIRECTED_THETA = np.array([-0.3, 0.6, 0.3, -0.25, 0.7])

#: By name: the people, the terms and θ.
CASES = {
    "directed": (people(4), DIRECTED, DIRECTED_THETA),
    "cap": (people(4, max_out_degree=2), DIRECTED, DIRECTED_THETA),
    "group_cap": (people(4, group_cap=("sex", 1)), DIRECTED, DIRECTED_THETA),
    "both_caps": (people(4, max_out_degree=2, group_cap=("race", 1)), DIRECTED, DIRECTED_THETA),
    "undirected": (people(5, directed=False), UNDIRECTED, UNDIRECTED_THETA),
}


def two_modes(size, strength=3.6, tilt=0.0):
    """A two-star game in which, without `tilt`, g and 1 - g are equally likely: one sparse mode and one dense."""
    terms = model_terms({"direct": ["constant"], "two_stars": ["constant"]})
    return people(size, directed=False), terms, np.array([tilt - strength, strength / (size - 2)])


def _moments(statistics):
    first, second = np.triu_indices(statistics.shape[1])
    return np.column_stack([statistics, statistics[:, first] * statistics[:, second]])


def assert_matches_enumeration(draws, network, terms, theta):
    """The first and second moments of t(g) are within 4.5 Monte Carlo errors of the exact ones."""
    _, statistics, chances, _ = exact(network, terms, theta)
    batches = _moments(draws).reshape(100, len(draws) // 100, -1).mean(axis=1)
    error = batches.std(axis=0, ddof=1) / 10 + 1e-7
    assert np.abs((batches.mean(axis=0) - chances @ _moments(statistics)) / error).max() < 4.5
