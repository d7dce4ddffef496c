"""One network, and a dataset of several."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.pair_matrices import PairMatrices, refuse_missing
from netform.errors import InputError, suggestion, within


def _no_pairs() -> np.ndarray:
    return np.empty((0, 2), np.int32)


def sorted_links(links: np.ndarray, directed: bool) -> np.ndarray:
    """Pairs of node positions in the order and type that a `Network` holds them in."""
    links = np.asarray(links, np.int32).reshape(-1, 2)
    if not directed:
        links = np.sort(links, axis=1)
    return np.ascontiguousarray(links[np.lexsort((links[:, 1], links[:, 0]))])


@dataclass(frozen=True, eq=False)
class Network:
    """People, their attributes, and who links with whom.

    Attributes:
        nodes: A row a person, indexed from 0. The column `id` is text. Every other column is an attribute,
            of numbers or of text, with NaN where it is missing.
        edges: A row a link, as positions in `nodes`; sorted, with no repeats and no self-links. An undirected
            link stands once, with the smaller position first.
        max_out_degree: The most links that the survey let a person send.
        group_cap: An attribute, and the most links that a person could send to each of its levels.
        variables: Values that belong to the whole network, for `network(name)`.
        nonrespondents: Positions of the people whose outgoing links are all unknown.
        unknown: Further pairs whose link is unknown, in the layout of `edges`. No unknown link is in `edges`.
        pairs: Covariates of pairs by name, for `pair(name)`, each shaped (person, person). A pair that is not
            stored has 0, and NaN is missing. In an undirected network they are symmetric. Any dense or sparse
            matrix may be given, or a data frame labelled by id; it is held as `PairMatrices` describes.
        fixed: What every network of the sample space shares with this one: any of `edges`, the number of links,
            and `odegrees` and `idegrees`. An undirected network with fixed degrees has both. A model sets it.
    """

    name: str
    nodes: pd.DataFrame
    edges: np.ndarray = field(default_factory=_no_pairs)
    directed: bool = True
    max_out_degree: int | None = None
    group_cap: tuple[str, int] | None = None
    variables: Mapping[str, float | str] = field(default_factory=dict)
    nonrespondents: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    unknown: np.ndarray = field(default_factory=_no_pairs)
    pairs: Mapping[str, sparse.csr_array] = field(default_factory=dict)
    fixed: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", sorted_links(self.edges, self.directed))
        object.__setattr__(self, "unknown", sorted_links(self.unknown, self.directed))
        # The kernels do not check their indices, so a network made by hand is checked here.
        silent = np.asarray(self.nonrespondents)
        if not (
            self._sound(self.edges)
            and self._sound(self.unknown)
            and ((silent >= 0) & (silent < self.size)).all()
        ):
            raise InputError(
                f"Network '{self.name}': people are rows of the node table, counted from 0, "
                "and each link must join two different ones and stand once."
            )
        if self.pairs and not (
            isinstance(self.pairs, PairMatrices) and self.pairs.suit(self.size, self.directed)
        ):
            with within(f"Network '{self.name}'"):
                object.__setattr__(self, "pairs", PairMatrices(self.pairs, self.nodes["id"], self.directed))

    def _sound(self, links: np.ndarray) -> bool:
        inside = ((links >= 0) & (links < self.size)).all()
        return bool(
            inside and (links[:, 0] != links[:, 1]).all() and (links[1:] != links[:-1]).any(axis=1).all()
        )

    @property
    def size(self) -> int:
        """The number of people."""
        return len(self.nodes)

    @property
    def attributes(self) -> list[str]:
        """The names of the attributes."""
        return [str(column) for column in self.nodes.columns if column != "id"]

    @property
    def has_unknown_links(self) -> bool:
        return len(self.nonrespondents) + len(self.unknown) > 0

    def attribute(self, name: str, complete: bool = True) -> pd.Series:
        """An attribute, in any letter case. With `complete`, a missing value is an error."""
        matching = [known for known in self.attributes if known.casefold() == name.casefold()]
        if not matching:
            raise InputError(f"There is no attribute '{name}'. {suggestion(name, self.attributes)}")
        values = self.nodes[name if name in matching else matching[0]]
        if complete and (missing := int(values.isna().sum())):
            raise InputError(
                f"In network '{self.name}', '{name}' is missing for {missing} of {self.size} people. "
                f"Fill it in, or leave those people out by adding {name} to the dataset's `require` list."
            )
        return values

    def pair_covariate(self, name: str, complete: bool = True) -> sparse.csr_array:
        """A covariate of pairs, in any letter case. With `complete`, a missing value is an error."""
        matching = [known for known in self.pairs if known.casefold() == name.casefold()]
        if not matching:
            raise InputError(
                f"There is no pair covariate '{name}' in network '{self.name}'. {suggestion(name, self.pairs)} "
                "They are the columns of numbers and the matrices under the dataset's `pairs`."
            )
        matrix = self.pairs[name if name in matching else matching[0]]
        if complete:
            with within(f"network '{self.name}'"):
                refuse_missing(name, matrix, self.nodes["id"])
        return matrix

    def with_edges(self, edges: np.ndarray) -> Self:
        """The same people with other links, all of them known."""
        return replace(self, edges=edges, nonrespondents=np.empty(0, np.int32), unknown=_no_pairs())


@dataclass(frozen=True, eq=False)
class Dataset:
    """The networks of one survey, with the record of how they were read.

    Attributes:
        dropped: What was left out, in the columns `network`, `reason` and `count`.
        notices: Sentences that the report shows at its top.
        checksums: The SHA-256 of each file read, by its path as the configuration gives it.
        truth: For simulated data, and only then, the coefficient of each term that generated it.
    """

    networks: list[Network]
    dropped: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["network", "reason", "count"])
    )
    notices: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    truth: dict[str, float] | None = None

    @property
    def simulated(self) -> bool:
        return self.truth is not None

    def network(self, name: str | int) -> Network:
        """The network of that name."""
        for network in self.networks:
            if network.name == str(name):
                return network
        names = [network.name for network in self.networks]
        raise InputError(f"There is no network '{name}'. {suggestion(name, names)}")
