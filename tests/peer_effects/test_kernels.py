"""The sampler's arithmetic against the model written out with dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.kernels.sweep import PROPOSE, UPDATE_GROUPS, sweep
from netform.families.peer_effects.run import named_draws
from netform.families.peer_effects.tables import feedback
from peer_effects.common import (
    TRUTH,
    adjacency,
    held_links,
    link_terms,
    model,
    outcome_density,
    people,
    problem_of,
    simulated,
    weights_of,
)


def ragged_survey(sizes, directed, seed):
    """Random links, with isolates, missing outcomes, a nonrespondent and an unknown pair in each group."""
    draw, networks = np.random.default_rng(seed), []
    for network in people(sizes, seed, directed=directed):
        size = network.size
        links = (draw.random((size, size)) < 0.3) & ~np.eye(size, dtype=bool)
        links[0] = links[-1] = links[:, -1] = False
        unknown = np.array([[1, 2]] if size > 2 else [])
        links[1:2, 2:3] = False
        outcome = np.where(draw.random(size) < 0.25, np.nan, draw.normal(size=size))
        edges, nodes = np.argwhere(links if directed else np.triu(links)), network.nodes.assign(y=outcome)
        networks.append(
            replace(network, nodes=nodes, edges=edges, unknown=unknown, nonrespondents=np.array([0]))
        )
    return networks


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, 20), max_size=2),
    st.booleans(),
    st.booleans(),
    st.integers(0, 3),
    st.integers(0, 1000),
)
def test_recorded_log_likelihood_is_that_of_what_was_observed(
    sizes, directed, row_normalize, dimensions, seed
):
    networks = ragged_survey([18, *sizes], directed, seed)
    entry = model(
        links=["constant", "same(sex)", "diff(x)" if directed else "sum(x)"], row_normalize=row_normalize
    )
    problem = problem_of(networks, entry)
    chain = Chain(problem, dimensions, seed)
    for step in chain.warm_up_steps(20):
        step()
    record = chain.advance(1)
    scratch, groups = chain._shares[0]
    sweep(chain.data, chain.prior, chain.state, chain.tally, scratch, groups, UPDATE_GROUPS | PROPOSE, record)
    state, levels, of_links, of_outcomes = chain.state, record[0, -len(networks) :], 0.0, 0.0
    for number, network in enumerate(networks):
        links, everyone = held_links(chain, number), np.arange(network.size)
        known = ~np.eye(network.size, dtype=bool)
        known[0] = known[1:2, 2:3] = False
        known = known if directed else np.triu(known) | (np.triu(adjacency(network)) > 0)
        assert (links == adjacency(network))[known].all()
        assert directed or (links == links.T).all()
        z = state.columns[3:-2, chain.data.first[number] :][:, : network.size].T
        covariates = problem.design.pair_covariates(network, everyone[:, None], everyone)
        of_links += link_terms(links, covariates, z, state.link[0])[known].sum()
        w, x = weights_of(links, row_normalize), network.nodes["x"].to_numpy()
        mean = levels[number] + np.column_stack([x, w @ x, z]) @ state.slopes[1:-1]
        of_outcomes += outcome_density(
            w, state.slopes[-1], mean, state.variances[0], network.nodes["y"].to_numpy()
        )
    named = named_draws(record[0], problem.design, dimensions)
    assert named["links_log_likelihood"] == pytest.approx(of_links, abs=1e-7)
    assert named["outcome_log_likelihood"] == pytest.approx(of_outcomes, abs=1e-6)


@pytest.mark.parametrize("dimensions", [0, 1, 3])
def test_gradient_of_link_coefficients_matches_finite_differences(dimensions):
    problem = problem_of(simulated([12, 19]), model(links=["constant", "same(sex)", "to(x)"]))
    chain = Chain(problem, dimensions, 1)
    link = np.linspace(-1, 0.5, 3 + dimensions)
    steps = 1e-5 * np.eye(len(link))
    differences = [(chain.score(link + step)[0] - chain.score(link - step)[0]) / 2e-5 for step in steps]
    assert chain.score(link)[1] == pytest.approx(differences, rel=1e-6, abs=1e-6)


def test_positions_still_move_where_the_product_of_odds_overflows():
    (network,) = simulated([150], TRUTH | {"links:constant": 6.0})
    chain = Chain(problem_of([network], model()), 1, 1)
    chain.set_link(np.array([6.0, 0.7, -0.5]))
    before = np.argsort(chain.state.columns[3])
    record = chain.advance(1)
    after = np.argsort(chain.state.columns[3])
    assert np.isfinite(record).all()
    # Turning, shifting and rescaling would have kept everybody's neighbours on the line.
    assert min((after != before).mean(), (after[::-1] != before).mean()) > 0.5


def test_threads_that_share_the_groups_give_the_same_numbers():
    problem = problem_of(ragged_survey([14, 9, 20, 6], True, 3), model())
    chains = [Chain(problem, 2, 5, threads=threads) for threads in (1, 3)]
    for chain in chains:
        for step in chain.warm_up_steps(20):
            step()
    assert np.array_equal(*(chain.advance(30) for chain in chains))


@given(st.integers(0, 1000))
def test_draws_do_not_depend_on_the_order_and_signs_of_dimensions(seed):
    draw = np.random.default_rng(seed)
    design = problem_of(simulated([10]), model()).design
    records, order = draw.normal(size=(2, 5, 17)), draw.permutation(3)
    relabelled = records.copy()
    relabelled[..., 3:6] = records[..., 3 + order] * draw.choice([-1, 1], 3)
    relabelled[..., 9:12] = records[..., 9 + order]
    named, again = named_draws(records, design, 3), named_draws(relabelled, design, 3)
    assert all(np.array_equal(named[term], again[term]) for term in named)
    assert (np.abs(named["distance:1"]) >= np.abs(named["distance:2"])).all()
    assert (named["selection:3"] >= 0).all()


@given(st.booleans(), st.integers(0, 1000), st.floats(-0.999, 0.999), st.floats(-0.999, 0.999))
def test_feedback_matches_the_dense_inverse(row_normalize, seed, one, other):
    weights = [
        weights_of(adjacency(network), row_normalize) for network in ragged_survey([15, 4], True, seed)
    ]
    peer = np.linspace(one, other, 7) / max(own.sum(axis=1).max() for own in weights)
    spread = [[np.linalg.solve(np.eye(len(own)) - at * own, own) for own in weights] for at in peer]
    diagonal, total = feedback([sparse.csr_array(own) for own in weights], peer)
    assert diagonal == pytest.approx([sum(map(np.trace, own)) / 19 for own in spread], rel=2e-3, abs=1e-4)
    assert total == pytest.approx([sum(map(np.sum, own)) / 19 for own in spread], rel=2e-3, abs=1e-4)
