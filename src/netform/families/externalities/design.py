"""A model's terms, and the linear map from its coefficients and effects to the index of every possible link."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from netform.data.levels import label, levels, matches
from netform.data.network import Network
from netform.errors import InputError
from netform.families import Options
from netform.families.externalities.census import adjacency_of
from netform.families.externalities.games import Game, pair_game, tetrad_game
from netform.terms.grammar import parse
from netform.terms.values import bind


def game_of(model: Options) -> Game | None:
    """The small game of the model's externality, if it has one."""
    if model["externality"] == "none":
        return None
    return tetrad_game() if model["externality"] == "common_friends" else pair_game()


def split_effect(entry: str, network: Network) -> tuple[str, str]:
    """The attribute of an entry of `effects`, and its level or else no text."""
    if entry.casefold() in map(str.casefold, network.attributes):
        return entry, ""
    name, _, level = entry.partition("=")
    return name.strip(), level.strip()


def traits(networks: Sequence[Network], effects: Sequence[str]) -> dict[str, np.ndarray]:
    """The X of the correlated random effects. Text gives a column for each level but the first."""
    columns = {}
    for entry in effects:
        name, level = split_effect(entry, networks[0])
        values = pd.concat([network.attribute(name) for network in networks])
        if level:
            columns[f"{name}={level}"] = matches(values, level).astype(float)
        elif pd.api.types.is_numeric_dtype(values):
            columns[name] = values.to_numpy(float)
            if not np.isfinite(columns[name]).all():
                raise InputError(f"'{name}' has an infinite value. Mend it.")
        else:
            for other in levels(networks, name)[1:]:
                columns[f"{name}={other}"] = (values.map(label) == other).to_numpy(float)
    return columns


def term_names(
    model: Options, columns: Sequence[str], directed: bool
) -> tuple[list[str], list[str], list[str]]:
    """The names of the coefficients, the variances and the log selection weights, given those of X's columns."""
    sides = ["sender_effects", "receiver_effects"] if directed else ["effects"]
    game = game_of(model)
    estimated = (
        [game.classes[k] for k in game.contested] if game and model["selection"] == "estimated" else []
    )
    return (
        [f"homophily:{parse(text)}" for text in model["homophily"]]
        + [f"{side}:{name}" for side in sides for name in columns],
        [f"{side}_variance" for side in sides if model["random_effects"]],
        [f"selection:{name}" for name in estimated],
    )


def possible_links(size: int, directed: bool) -> tuple[np.ndarray, np.ndarray]:
    """Senders and receivers, pair by pair. The two links of a directed pair stand together."""
    first, second = np.triu_indices(size, 1)
    if not directed:
        return first, second
    return np.column_stack([first, second]).ravel(), np.column_stack([second, first]).ravel()


class Design:
    """The possible links of some networks, without a matrix over links by people or by covariates.

    A link's index is the sum of three *values*: the effects of its two ends, and the homophily of its kind.
    Links with the same covariates are of one kind. A person has one effect, or in a directed network two, and
    the sender's all come before the receiver's.

    Attributes:
        links: A row a possible link: the places of its three values, and whether it is there.
        kinds: The covariates of each kind.
        traits: The X of each person.
    """

    def __init__(self, networks: Sequence[Network], model: Options) -> None:
        self.networks = networks
        self.directed = networks[0].directed
        self.sides = 1 + self.directed
        self.game = game_of(model)
        self.random_effects: bool = model["random_effects"]
        self.sizes = np.array([network.size for network in networks])
        self.people = int(self.sizes.sum())
        self.effect_count = self.sides * self.people
        self.starts = np.append(0, self.sizes.cumsum())
        self.link_starts = np.append(0, (self.sides * self.sizes * (self.sizes - 1) // 2).cumsum())
        self.adjacencies = [adjacency_of(network) for network in networks]
        columns = traits(networks, model["effects"])
        self.traits = np.array(list(columns.values())).reshape(len(columns), self.people).T
        self._list_links(model["homophily"])

        names = term_names(model, list(columns), self.directed)
        self.coefficient_terms, self.variance_terms, self.selection_terms = names
        self.terms = self.coefficient_terms + self.variance_terms
        self.terms += ["externality", *self.selection_terms] if self.game else []

    def _list_links(self, homophily: Sequence[str]) -> None:
        ends = {size: possible_links(size, self.directed) for size in set(self.sizes.tolist())}
        self.links = np.empty((self.link_starts[-1], 4), np.int32)
        for k, network in enumerate(self.networks):
            first, second = ends[network.size]
            rows = self.links[self.link_starts[k] : self.link_starts[k + 1]]
            rows[:, 0] = first + self.starts[k]
            rows[:, 1] = second + self.starts[k] + self.directed * self.people
            rows[:, 3] = self.adjacencies[k][first, second]
        kind = np.zeros(len(self.links), np.int64)
        self.kinds = np.empty((1, 0))
        for covariate in map(parse, homophily):
            column = np.concatenate([bind(covariate, one)(*ends[one.size]) for one in self.networks])
            codes, seen = pd.factorize(column)
            kind, pairs = pd.factorize(kind * len(seen) + codes)
            self.kinds = np.column_stack([self.kinds[pairs // len(seen)], seen[pairs % len(seen)]])
        self.links[:, 2] = self.effect_count + kind

    def values(self, coefficients: np.ndarray, effects: np.ndarray | float = 0.0) -> np.ndarray:
        """The values, given λ and φ in one array, and the random part a of the effects."""
        split = self.kinds.shape[1]
        explained = coefficients[split:].reshape(self.sides, -1) @ self.traits.T
        return np.concatenate([explained.ravel() + effects, self.kinds @ coefficients[:split]])

    def pull_back(self, by_value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The transpose of `values`: derivatives in the coefficients, and in the effects."""
        by_effect = by_value[: self.effect_count]
        by_trait = by_effect.reshape(self.sides, -1) @ self.traits
        return np.concatenate([by_value[self.effect_count :] @ self.kinds, by_trait.ravel()]), by_effect

    def index(self, values: np.ndarray, links: np.ndarray | None = None) -> np.ndarray:
        """The payoff of each link, or of those given, before the externality and the shock."""
        links = self.links if links is None else links
        return values[links[..., 0]] + values[links[..., 1]] + values[links[..., 2]]

    def cross(self, by_link: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """X̃'y and H'y for a number y on each link."""
        count = self.effect_count + len(self.kinds)
        return self.pull_back(
            np.sum([np.bincount(self.links[:, k], by_link, count) for k in range(3)], axis=0)
        )

    @cached_property
    def gram(self) -> tuple[np.ndarray, np.ndarray]:
        """X̃'X̃ and H'X̃."""
        columns = [self.cross(self.index(self.values(unit))) for unit in np.eye(len(self.coefficient_terms))]
        return np.array([top for top, _ in columns]), np.array([bottom for _, bottom in columns]).T

    def effects_power(self, power: float, precisions: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(H'H + the effects' prior precision) to a negative power, times `columns`.

        In a network of n people H'H is (n - 2)I + 11', or in a directed one (n - 1)I with 11' - I between the
        sides. So it acts on the network's mean, and on the deviations from it, by one small matrix each.
        """
        across = np.eye(self.sides)[::-1]
        sizes, which = np.unique(self.sizes, return_inverse=True)
        on_deviations = (sizes[:, None, None] - 1) * np.eye(self.sides) - across + np.diag(precisions)
        roots, vectors = np.linalg.eigh([on_deviations, on_deviations + sizes[:, None, None] * across])
        powers = np.where(roots > 1e-9, np.maximum(roots, 1e-9) ** power, 0)
        matrices = ((vectors * powers[..., None, :]) @ vectors.swapaxes(-1, -2))[
            :, np.repeat(which, self.sizes)
        ]
        given = columns.reshape(self.sides, self.people, -1)
        means = np.add.reduceat(given, self.starts[:-1], axis=1) / self.sizes[:, None]
        means = np.repeat(means, self.sizes, axis=1)
        return np.einsum("kpst,ktpc->spc", matrices, [given - means, means]).reshape(columns.shape)

    @cached_property
    def personal(self) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients whose covariate is a sum over the link's two ends, and what each end adds."""
        square, by_effect = self.gram
        parts = self.effects_power(-1, np.zeros(self.sides), by_effect)
        chosen = np.flatnonzero((parts * by_effect).sum(axis=0) >= (1 - 1e-11) * np.diag(square))
        return chosen, parts[:, chosen]
