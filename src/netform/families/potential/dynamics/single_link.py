"""The papers' own sampler: Metropolis on one uniformly drawn link (Algorithm 1 of Mele 2010 and 2013).

It needs about n² steps for a fresh network, and is the plain reference for tests and benchmarks.
"""

from collections.abc import Sequence

import numpy as np

from netform.data.network import Network
from netform.errors import InputError
from netform.families.potential.dynamics import kernels
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.model import require_kinds
from netform.families.potential.terms.term import Term
from netform.terms.values import bind

_MOST_PEOPLE = 5000
_MOST_CELLS = 2**26


def _dense_model(network: Network, terms: Sequence[Term]) -> kernels.Model:
    covariates = [bind(term.covariate, network) for term in terms]
    require_kinds(terms, kernels.KINDS, "The papers' samplers", "Use the sampler `sweep`.")
    if network.fixed or (network.max_out_degree is not None and not network.directed):
        raise InputError(
            "The papers' samplers cannot keep the model's `constraints`. Use the sampler `sweep`."
        )
    types, leaders, _ = types_of_people(covariates, network.size)
    if not 2 <= network.size <= _MOST_PEOPLE or len(leaders) ** 2 * len(terms) > _MOST_CELLS:
        raise InputError(
            f"Network '{network.name}' has {network.size:,} people of {len(leaders):,} types, which does not "
            "suit the papers' samplers: they hold a cell for every pair. Use the sampler `sweep`."
        )
    attribute, group_cap = network.group_cap or (None, network.size)
    group = network.attribute(attribute).factorize()[0] if attribute else np.zeros(network.size)
    return kernels.Model(
        directed=bool(network.directed),
        kind=np.array([term.kind for term in terms], np.int64),
        per_link=np.array([term.entry.per_link for term in terms], np.int64),
        per_mutual=np.array([term.entry.per_mutual for term in terms], np.int64),
        closes=np.array([[way in term.entry.closes for way in range(4)] for term in terms], np.int8),
        types=types.astype(np.int64),
        covariates=np.stack([covariate(leaders[:, None], leaders) for covariate in covariates], axis=-1),
        cap=network.size if network.max_out_degree is None else int(network.max_out_degree),
        group=group.astype(np.int64),
        group_cap=int(group_cap),
    )


class SingleLink:
    """A chain of networks that starts at `network` and changes one link at a time.

    Args:
        rule: One of `kernels.RULES`.
        meetings: The chance of each ordered pair, shaped (person, person). By default all are equal.
        inversion: The chance that a step proposes 1 - g instead.

    Attributes:
        observed: t(g) of `network`.
        sweep: The steps in which the pair that meets least often meets once, on average.
    """

    def __init__(
        self,
        network: Network,
        terms: Sequence[Term],
        rule: str = "metropolis",
        meetings: np.ndarray | None = None,
        inversion: float = 0.0,
    ) -> None:
        self._network, self._model = network, _dense_model(network, terms)
        self._rule, self._inversion = kernels.RULES.index(rule), float(inversion)
        size, orders = network.size, 1 if network.directed else 2
        self._meetings, self.sweep = np.empty(0), size * (size - 1) // orders
        if meetings is not None:
            if (
                np.shape(meetings) != (size, size)
                or meetings.trace()
                or (meetings > 0).sum() != size**2 - size
            ):
                raise ValueError("Every two different people need a positive chance to meet.")
            cumulative = np.cumsum(meetings)
            self._meetings = cumulative / cumulative[-1]
            self.sweep = max(1, round(cumulative[-1] / meetings[meetings > 0].min() / orders))
        self._origin = self._state_of(network, terms)
        self._state = kernels.State(*(array.copy() for array in self._origin))
        self.observed = self._origin.statistics

    def _state_of(self, network: Network, terms: Sequence[Term]) -> kernels.State:
        model = self._model
        g = np.zeros((network.size, network.size))
        g[*network.edges.T] = 1
        g = g if network.directed else g + g.T
        by_group = g @ np.eye(model.group.max() + 1)[model.group]
        statistics = [
            term.statistic(g, model.covariates[model.types[:, None], model.types, t], model.directed)
            for t, term in enumerate(terms)
        ]
        sent = np.column_stack([by_group, g.sum(axis=1)]).astype(np.int64)
        return kernels.State(g.astype(np.int8), sent, np.array(statistics), np.zeros(len(terms)))

    def _checked(self, theta: np.ndarray) -> np.ndarray:
        theta = np.array(theta, float)
        if theta.shape != self.observed.shape or not np.isfinite(theta).all():
            raise ValueError(f"θ must be {len(self.observed)} finite numbers.")
        return theta

    def reset(self) -> None:
        """Go back to the network that the chain started at."""
        for array, origin in zip(self._state, self._origin, strict=True):
            array[:] = origin

    def advance(self, theta: np.ndarray, steps: int, draws: int, state: np.ndarray) -> np.ndarray:
        """Go on at θ, and return t(g) after every `steps` steps, shaped (draw, term).

        `state` is a random state from `seeds.stream`.
        """
        out = np.empty((draws, len(self.observed)))
        theta = self._checked(theta)
        kernels.run(
            self._model,
            self._state,
            theta,
            self._rule,
            self._meetings,
            self._inversion,
            int(steps),
            state,
            out,
        )
        return out

    def inverse_statistics(self) -> np.ndarray:
        """t(1 - g) for the current network g; NaN if 1 - g breaks a cap."""
        inverse = kernels.State(*(array.copy() for array in self._state))
        allowed = np.isfinite(kernels.invert(self._model, inverse, np.zeros(len(self.observed))))
        return inverse.statistics if allowed else np.full(len(self.observed), np.nan)

    def is_nash(self, theta: np.ndarray) -> bool:
        """Whether nobody in the current network gains, shocks aside, by changing one link."""
        return bool(kernels.is_nash(self._model, self._state, self._checked(theta)))

    def network(self) -> Network:
        """The current network."""
        links = self._state.links
        return self._network.with_edges(np.argwhere(links if self._model.directed else np.triu(links)))
