"""Geweke's (2004) test of the whole sampler.

Parameters, positions and data are drawn from their joint distribution, by code that shares nothing with the
sampler. If the sampler keeps the posterior, a chain that starts at those values keeps the joint distribution, so
no function of parameters and data changes on average. Replicates are independent, which makes the errors exact.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import Group, pack
from netform.families.peer_effects.kernels.layout import JOINT_MOVES
from netform.families.peer_effects.priors import Priors
from netform.families.peer_effects.problem import Problem
from peer_effects.common import link_terms, model, people, weights_of

SIZES, SWEEPS = (5, 4), 150
NORMAL = {
    "intercept": (0.5, 1.0),
    "own:x": (1.0, 0.5),
    "friends:x": (0.0, 0.5),
    "selection": (0.0, 1.0),
    "peer_effect": (0.0, np.inf),
    "links:constant": (1.0, 0.7),
    "links:to(x)": (0.3, 0.5),
    "links:sum(x)": (0.3, 0.5),
    "distance": (-0.8, 0.7),
}
PRIORS = Priors(NORMAL, np.array([0.3, -0.2, 0.4, 0.7]), 3.0, 2.0, 0.7, True, 1.0)
CASES = {
    "directed, two dimensions": {"dimensions": 2, "directed": True, "row_normalize": True, "cap": None},
    "undirected, raw, capped": {"dimensions": 1, "directed": False, "row_normalize": False, "cap": 3},
}


class Joint:
    """The joint distribution of a case. Two outcomes a group are hidden, and a nonrespondent's links and one more."""

    def __init__(self, dimensions, directed, row_normalize, cap):
        self.dimensions, self.directed, self.row_normalize, self.cap = (
            dimensions,
            directed,
            row_normalize,
            cap,
        )
        self.networks = people(SIZES, directed=directed, max_out_degree=cap)
        links = ["constant", "to(x)" if directed else "sum(x)"]
        self.design = Design.of(self.networks, model(links=links, row_normalize=row_normalize))
        self.x = [network.nodes["x"].to_numpy() for network in self.networks]
        self.pairs = [np.stack(np.broadcast_arrays(1.0, x + (not directed) * x[:, None]), -1) for x in self.x]
        self.bound = 1.0 if row_normalize else 1 / cap

    def _links(self, draw):
        while True:
            link = np.array(
                [draw.normal(*PRIORS.moments(term)) for term in self.design.link_terms(self.dimensions)]
            )
            positions = [draw.normal(size=(size, self.dimensions)) for size in SIZES]
            links = []
            for pairs, z in zip(self.pairs, positions, strict=True):
                chance = expit(pairs @ link[:2] + np.abs(z[:, None] - z) @ link[2:])
                drawn = (draw.random(chance.shape) < chance) * (1 - np.eye(len(z)))
                links.append(drawn if self.directed else np.triu(drawn) + np.triu(drawn).T)
            # The sampler takes it as known that everybody keeps to the cap.
            if self.cap is None or max(own.sum(axis=1).max() for own in links) <= self.cap:
                return link, positions, links

    def _survey(self, network, links, outcome):
        hidden = np.zeros(links.shape, bool)
        hidden[0] = hidden[2, 3] = True
        edges = np.argwhere((links if self.directed else np.triu(links)) * ~hidden)
        nodes = network.nodes.assign(y=np.where(np.isin(np.arange(len(links)), (0, 1)), np.nan, outcome))
        return replace(
            network, nodes=nodes, edges=edges, nonrespondents=np.array([0]), unknown=np.array([[2, 3]])
        )

    def chain(self, seed):
        """A chain that stands at a draw from the joint distribution, and that draw's parameters."""
        draw = np.random.default_rng(seed)
        link, positions, links = self._links(draw)
        slopes = [
            draw.normal(*PRIORS.moments(term)) for term in self.design.slope_terms(self.dimensions)[:-1]
        ]
        slopes = np.array([*slopes, draw.uniform(-self.bound, self.bound)])
        variances = np.array([2.0 / draw.gamma(3.0), (0.7 * draw.normal()) ** 2])
        intercept = slopes[0] + PRIORS.centres[-1] - slopes[[1, 2, -1]] @ PRIORS.centres[:3]
        levels = intercept + np.sqrt(variances[1]) * draw.normal(size=len(SIZES))
        columns, groups = [], []
        for network, x, z, own, level in zip(self.networks, self.x, positions, links, levels, strict=True):
            w = weights_of(own, self.row_normalize)
            rows = np.array([np.ones(len(x)), x, w @ x, *z.T])
            mean = level + slopes[1:-1] @ rows[1:] + np.sqrt(variances[0]) * draw.normal(size=len(x))
            outcome = np.linalg.solve(np.eye(len(x)) - slopes[-1] * w, mean)
            columns.append(np.vstack([rows, w @ outcome, outcome]))
            groups.append(Group.of(self._survey(network, own, outcome), self.design))

        chain = Chain(Problem(self.design, groups, pack(groups, self.design), PRIORS), self.dimensions, seed)
        data, state = chain.data, chain.state
        whole = np.zeros((sum(SIZES), sum(SIZES)))
        whole[: SIZES[0], : SIZES[0]], whole[SIZES[0] :, SIZES[0] :] = links
        for person, row in enumerate(whole):
            state.degree[person] = row.sum()
            state.friends[data.first_friend[person] :][: state.degree[person]] = np.flatnonzero(row)
        state.present[:] = whole[*data.unknown.T]
        state.columns[:], state.slopes[:], state.levels[:], state.variances[:] = (
            np.hstack(columns),
            slopes,
            levels,
            variances,
        )
        chain.set_link(link)
        chain.tally.root[:], chain.tally.pace[JOINT_MOVES] = 0.35 * np.eye(len(link)), 1.0
        return chain

    def functions(self, chain):
        """Functions of parameters, positions, what is filled in, and the data."""
        state, size = chain.state, SIZES[0]
        z, peer = state.columns[3:-2], state.slopes[-1] / self.bound
        errors = state.columns[-1] - state.slopes[1:] @ state.columns[1:-1] - np.repeat(state.levels, SIZES)
        errors /= np.sqrt(state.variances[0])
        links = np.zeros((size, size))
        for person in range(size):
            links[person, state.friends[chain.data.first_friend[person] :][: state.degree[person]]] = 1
        terms = link_terms(links, self.pairs[0], z.T[:size], state.link[0]) * (1 - np.eye(size))
        coefficients = np.concatenate([state.slopes, state.link[0], np.log(state.variances), state.levels])
        mutual = (links[0] @ links[:, 0]) / size
        others = [terms.sum(), terms[0].sum(), state.present.mean(), mutual * peer, mutual * peer**2]
        others += [np.mean(z**2), z[0, :size].mean() ** 2, z[0, :size].std(), z[0] @ errors * state.slopes[3]]
        others += [
            np.mean(errors**2),
            errors[0] ** 2,
            errors[1] ** 2,
            errors[1:size] @ links[0, 1:] * errors[0] * peer,
        ]
        return np.concatenate([coefficients, coefficients**2, others])

    def scores(self, replicates, spoil=lambda chain: None):
        """The standardised mean change of each function."""
        changes = []
        for seed in range(replicates):
            chain = self.chain(seed)
            before, after = self.functions(chain), []
            spoil(chain)
            for _ in range(5):
                chain.advance(SWEEPS // 5)
                after.append(self.functions(chain))
            changes.append(np.mean(after, axis=0) - before)
        return np.mean(changes, axis=0) / np.std(changes, axis=0) * np.sqrt(replicates)


@pytest.mark.parametrize("case", CASES)
def test_the_sampler_keeps_the_joint_distribution(case):
    # Of about 40 standard normal scores, one exceeds 4 once in 400 tries.
    assert np.abs(Joint(**CASES[case]).scores(400)).max() < 4


def test_that_test_notices_a_power_that_is_off_by_one():
    def spoil(chain):
        chain.prior = chain.prior._replace(error_shape=chain.prior.error_shape + 1)

    assert np.abs(Joint(**CASES["undirected, raw, capped"]).scores(100, spoil)).max() > 4
