"""The closure sampler's passes and swaps, against the definitions and against exact enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from netform import seeds
from netform.families.potential.constant.closed_forms import enumerated
from netform.families.potential.game import Game
from netform.families.potential.kernels import layout
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.sampler import Ensemble, Sampler, new_states
from netform.families.potential.sampling.unknown import CompletingEnsemble
from netform.families.potential.sampling.utilities import links_and_utilities
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.mcmc.chains import mean_mcse
from potential.enumeration import adjacency, assert_distribution, exact, people, statistics
from potential.test_catalogue import defined, terms_of

SCHOOL = {
    "direct": ["constant", "same(sex)"],
    "mutual": ["constant"],
    "indirect": ["constant"],
    "gwesp": [0.7, "0.7 mutual", "0.7 ITP"],
    "gwdsp": [0.7],
    "gwidegree": [0.7],
    "odegree": [0],
    "isolates": ["constant"],
}
EVERYTHING = {
    "direct": ["constant", "absdiff(age)", "absdiff(grade=1)", "pair(kin)", "pair(far)*from(sex=male)"],
    "mutual": ["sum(age)", "pair(far)"],
    "asymmetric": ["same(race)", "absdiff(age)"],
    "indirect": ["same(race)", "diff(age)", "pair(kin)"],
    "cycles": ["constant"],
    "ttriple": ["constant"],
    "esp": ["1 ISP"],
    "gwnsp": ["0.5 OSP"],
    "ostar": [2],
}
TRIANGLES = {"direct": ["constant", "same(sex)"], "gwesp": [0.5], "gwdegree": [0.5]}
UNDIRECTED = {
    "direct": ["constant", "absdiff(age)", "pair(far)"],
    "two_stars": ["constant"],
    "triangles": ["constant"],
    "gwdsp": [1],
    "nsp": [0],
    "isolates": ["constant"],
}
DEGREES = frozenset(["odegrees", "idegrees"])


def network_for(model, size, **options):
    directed, places = model not in (TRIANGLES, UNDIRECTED), np.arange(size)
    kin = (places[:, None] * 3 + places) % 7 == 1
    pairs = {"kin": 1.0 * (kin if directed else kin | kin.T), "far": np.abs(np.cos(places[:, None] + places))}
    for matrix in pairs.values():
        np.fill_diagonal(matrix, 0)
    return people(size, directed=directed, pairs=pairs, **options)


@given(
    size=st.integers(2, 45),
    seed=st.integers(0, 1000),
    model=st.sampled_from([SCHOOL, EVERYTHING, TRIANGLES, UNDIRECTED]),
    held=st.booleans(),
    cap=st.sampled_from([None, 3, 16]),
    fixed=st.sampled_from([frozenset(), frozenset(["edges"]), DEGREES]),
)
def test_a_sampled_graph_stays_in_step_with_its_links(size, seed, model, held, cap, fixed):
    terms, random = model_terms(model), np.random.default_rng(seed)
    network = network_for(model, size, max_out_degree=cap)
    for space in (frozenset(), fixed):
        before = adjacency(network)
        sampler = Sampler(Game(replace(network, fixed=space), terms, room=size, bits=held))
        last = sampler.advance(random.normal(0, 0.3, len(terms)), 2, 2, new_states(random))[-1]
        network = sampler.network()
        matrix = adjacency(network)
        np.testing.assert_allclose(last, statistics(matrix, network, terms), atol=1e-6)
        assert matrix.sum(axis=1).max() <= (cap or size)
        assert not sampler.closure_arguments()[-1].codes.any()
    assert not fixed or matrix.sum() == before.sum()
    assert fixed != DEGREES or all((matrix.sum(axis=k) == before.sum(axis=k)).all() for k in (0, 1))


@pytest.mark.parametrize("directed", [True, False])
def test_the_entries_definitions_are_those_of_ergms_manual(directed):
    network, random = people(9, directed=directed), seeds.generator(0)
    links = np.triu(random.random((40, 9, 9)) < np.linspace(0.05, 0.9, 40)[:, None, None], 1)
    g = 1.0 * (links | (links[::-1].mT if directed else links.mT))
    for entry in (entry for entry in COMPONENTS.values() if entry.directed in (None, directed)):
        terms = terms_of(entry, directed)
        np.testing.assert_allclose(defined(g, network, terms), statistics(g, network, terms), atol=1e-9)


SOME = {"edges": [[0, 1], [1, 2], [2, 0], [0, 3], [3, 2]]}
MORE = {"edges": [[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [4, 5], [1, 4]]}


@pytest.mark.parametrize("held", [True, False])
@pytest.mark.parametrize(
    ("model", "size", "space"),
    [
        (SCHOOL, 4, {}),
        (SCHOOL, 4, {"max_out_degree": 2}),
        (SCHOOL, 4, {"max_out_degree": 1, "edges": [[0, 1], [1, 2], [2, 0], [3, 0]]}),
        (SCHOOL, 4, {"group_cap": ("sex", 1), **SOME}),
        (EVERYTHING, 4, {}),
        (TRIANGLES, 6, {}),
        (TRIANGLES, 6, {"max_out_degree": 2, "edges": [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5]]}),
        (UNDIRECTED, 5, {}),
        (SCHOOL, 4, {"fixed": frozenset(["edges"]), **SOME}),
        (SCHOOL, 4, {"fixed": frozenset(["edges"]), "max_out_degree": 2, **SOME}),
        (EVERYTHING, 4, {"fixed": frozenset(["odegrees"]), **SOME}),
        (SCHOOL, 4, {"fixed": frozenset(["idegrees"]), **SOME}),
        (EVERYTHING, 5, {"fixed": DEGREES, "edges": [*SOME["edges"], [4, 1], [3, 4]]}),
        # Only turning the cycle round leads to the other network with these degrees.
        (EVERYTHING, 3, {"fixed": DEGREES, "edges": [[0, 1], [1, 2], [2, 0]]}),
        (TRIANGLES, 6, {"fixed": frozenset(["edges"]), **MORE}),
        (UNDIRECTED, 6, {"fixed": DEGREES, **MORE}),
    ],
)
def test_the_sampler_matches_exact_enumeration(model, size, space, held):
    network, terms = network_for(model, size, **space), model_terms(model)
    random = seeds.generator(1, model, sorted(space), held)
    theta = random.normal(0, 0.4, len(terms))
    _, values, chances, constant = exact(network, terms, theta)
    game = Game(network, terms, bits=held, most_blocks=3)
    draws = Ensemble([game]).chain(theta, 30 if network.fixed else 8, 10_000, random)
    assert len(np.unique(draws.round(6), axis=0)) > 1
    assert_distribution(draws, values, chances, random)
    assert size == 5 or enumerated(game, theta) == pytest.approx(constant)


@pytest.mark.parametrize(
    "kind", [layout.ALL_PAIRS, layout.NEIGHBOURS, layout.CHOSEN_PAIRS, layout.KEEP_SENDER_AT_CAP]
)
@pytest.mark.parametrize(("model", "size"), [(EVERYTHING, 4), (UNDIRECTED, 5)])
def test_each_pass_by_itself_keeps_the_distribution_and_is_reversible(model, size, kind):
    """From exact draws, the statistics before and after one pass are exchangeable."""
    network, terms, random = (
        network_for(model, size, max_out_degree=2),
        model_terms(model),
        seeds.generator(2, kind),
    )
    theta = random.normal(0, 0.3, len(terms)) - 0.7 * (np.arange(len(terms)) == 0)
    matrices, values, chances, _ = exact(network, terms, theta)
    game = Game(network, terms, most_blocks=2)
    game.counts = game.counts._replace(passes=np.array([kind]))
    sampler, flows = Sampler(game), []
    for matrix, before, chance in zip(matrices, values, chances, strict=True):
        sampler.origin = game.graph(
            network.with_edges(np.argwhere(matrix if network.directed else np.triu(matrix)))
        )
        after = sampler.restarts(np.tile(theta, (40, 1)), 1, 1, new_states(random, 40))[:, 0]
        turns = before[:-1] * after[:, 1:] - before[1:] * after[:, :-1]
        flows.append(chance * np.hstack([after - before, turns]))
    flows = np.array(flows)
    error = np.sqrt(flows.var(axis=1, ddof=1).sum(axis=0) / 40)
    assert error.max() > 1e-4
    assert (np.abs(flows.mean(axis=1).sum(axis=0)) <= 5 * error + 1e-9).all()


@pytest.mark.parametrize(
    ("model", "size", "space"),
    [
        (SCHOOL, 4, {"edges": [[0, 1], [1, 2], [0, 3]], "nonrespondents": [3], "unknown": [[2, 0], [0, 2]]}),
        (TRIANGLES, 5, {"edges": [[0, 1], [1, 2], [2, 3]], "unknown": [[0, 2], [1, 3], [0, 4]]}),
    ],
)
def test_unknown_links_are_drawn_given_the_known_ones(model, size, space):
    network, terms, random = network_for(model, size, **space), model_terms(model), seeds.generator(3)
    theta, known = random.normal(0, 0.5, len(terms)), np.ones((size, size), bool)
    known[space.get("nonrespondents", [])] = known[*network.unknown.T] = False
    matrices, values, chances, _ = exact(network, terms, theta)
    agree = ((matrices == adjacency(network)) | ~(known if network.directed else known & known.T)).all(
        axis=(1, 2)
    )
    draws = CompletingEnsemble([Game(network, terms)], 1).completed(theta, 5, 3000, random)
    assert_distribution(draws, values[agree], chances[agree] / chances[agree].sum(), random)


def test_a_sparse_pair_covariate_mixes_at_once_and_matches_its_closed_form():
    size, terms = 300, model_terms({"direct": ["constant", "pair(kin)"]})
    kin = np.arange(size)[:, None] // 3 == np.arange(size) // 3
    network = people(size, directed=False, pairs={"kin": kin - np.eye(size)})
    draws = Ensemble([Game(network, terms)]).chain(np.array([-6.0, 6.5]), 1, 2000, seeds.generator(4))[10:]
    expected = size * expit(0.5) + np.array([(size * (size - 1) / 2 - size) * expit(-6), 0])
    assert (np.abs(draws.mean(axis=0) - expected) < 5 * mean_mcse(draws[None])).all()
    assert abs(np.corrcoef(draws[1:, 1], draws[:-1, 1])[0, 1]) < 0.7


def test_a_network_that_outgrows_its_lists_gives_nan_and_the_next_run_is_sound():
    game = Game(people(200), model_terms({"direct": ["constant"], "gwesp": [0.5]}))
    runs = Ensemble([game]).restarts(np.array([[-3.5, 6], [-6.0, 0]]), 20, 1, seeds.generator(5))[:, 0, 0]
    expected = 200 * 199 * expit(-6)
    assert np.isnan(runs[0])
    assert abs(runs[1] - expected) < 5 * np.sqrt(expected)


@pytest.mark.parametrize("model", [SCHOOL, TRIANGLES])
def test_a_person_gets_what_the_potential_would_lose_without_their_links(model):
    network, terms = network_for(model, 14), model_terms(model)
    theta = np.linspace(-1, 0.3, len(terms))
    sampler = Sampler(Game(network, terms))
    sampler.advance(0 * theta - (np.arange(len(terms)) == 0), 5, 1, seeds.stream(6))
    g = adjacency(sampler.network())
    without = np.tile(g, (14, 1, 1))
    without[np.arange(14), np.arange(14)] = 0
    without = without if network.directed else without * without.mT
    lost = (statistics(g, network, terms) - statistics(without, network, terms)) @ theta
    assert links_and_utilities(sampler, theta)[1] == pytest.approx(lost / (1 if network.directed else 2))
    assert (adjacency(sampler.network()) == g).all()
