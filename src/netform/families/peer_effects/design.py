"""A model's entry in the configuration, read against the data: its variables, and the names of its terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.levels import check_level, levels, matches
from netform.data.network import Network
from netform.errors import InputError, listing, suggestion
from netform.families import Options
from netform.terms.grammar import Covariate, parse
from netform.terms.values import bind, check_covariates

#: More levels than this are most likely an identifier, or numbers with a stray word among them.
MOST_LEVELS = 30


@dataclass(frozen=True)
class Variable:
    """An attribute of numbers, or whether an attribute has a level."""

    attribute: str
    level: str | None = None

    def __str__(self) -> str:
        return self.attribute if self.level is None else f"{self.attribute}={self.level}"

    def values(self, network: Network, complete: bool = True) -> np.ndarray:
        """One number a person. Unless `complete`, NaN stands for a missing one."""
        column = network.attribute(self.attribute, complete)
        if self.level is not None:
            return np.where(column.isna(), np.nan, matches(column, self.level))
        if _holds_text(column):
            words = _words(column) or column.dropna().unique().tolist()
            raise InputError(
                f"'{self.attribute}' must hold numbers, but in network '{network.name}' it holds "
                f"{listing(map(repr, words), most=4)}. Recode it, or name a level: "
                f"{self.attribute}={words[0]}."
            )
        values = pd.to_numeric(column).to_numpy(float, na_value=np.nan)
        if np.isinf(values).any():
            raise InputError(
                f"In network '{network.name}', '{self.attribute}' has an infinite value. Mend it."
            )
        return values


def _holds_text(column: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(column) and bool(column.notna().any())


def _words(column: pd.Series) -> list[str]:
    return column[column.notna() & pd.to_numeric(column, errors="coerce").isna()].unique().tolist()


def _variable(text: str, networks: Sequence[Network]) -> Variable:
    if "=" not in text or text.casefold() in map(str.casefold, networks[0].attributes):
        return Variable(text)
    attribute, level = (part.strip() for part in text.split("=", 1))
    return Variable(attribute, level)


def _expanded(text: str, networks: Sequence[Network]) -> list[Variable]:
    """The variables that an entry of `covariates` stands for."""
    variable = _variable(text, networks)
    columns = [network.attribute(variable.attribute) for network in networks]
    if variable.level is not None or not any(map(_holds_text, columns)):
        return [variable]
    found = levels(networks, text)
    if len(found) > MOST_LEVELS:
        words = listing(map(repr, _words(pd.concat(columns)) or found), most=3)
        raise InputError(
            f"'{text}' holds text ({words}) with {len(found)} levels, too many for a term each. "
            f"Recode it as numbers, or name the levels that matter, as in {text}={found[0]}."
        )
    # A single level stays, so that the check of collinearity names it.
    return [Variable(text, level) for level in found[1:] or found]


@dataclass(frozen=True)
class Design:
    """The variables of a model. `friends` is a part of `own`."""

    outcome: Variable
    own: tuple[Variable, ...]
    friends: tuple[Variable, ...]
    links: tuple[Covariate, ...]
    row_normalize: bool

    @classmethod
    def of(cls, networks: Sequence[Network], model: Options) -> "Design":
        """Raises `InputError` for a covariate that the networks lack."""
        own = {text.casefold(): _expanded(text, networks) for text in model["covariates"]}
        friends = []
        for text in model.get("friends_covariates", model["covariates"]):
            if text.casefold() not in own:
                choice = suggestion(text, model["covariates"])
                raise InputError(f"friends_covariates: '{text}' must be among `covariates` too. {choice}")
            friends += own[text.casefold()]
        links = tuple(map(parse, model["links"]))
        if not networks[0].directed and (one_way := [link for link in links if not link.symmetric]):
            raise InputError(
                f"links: {one_way[0]} depends on who names whom, but the network is undirected. "
                "Use same, differ, both, sum or absdiff."
            )
        return cls(
            outcome=_variable(model["outcome"], networks),
            own=tuple(variable for variables in own.values() for variable in variables),
            friends=tuple(friends),
            links=links,
            row_normalize=model["row_normalize"],
        )

    def check_levels(self, networks: Sequence[Network], others: Sequence[Network] = ()) -> None:
        """Refuse a level that nobody in a dataset has. One that only `others` have is no misspelling."""
        check_covariates(self.links, networks, others)
        for variable in (self.outcome, *self.own):
            if variable.level is not None:
                check_level([*networks, *others], variable.attribute, variable.level)

    @property
    def covariate_terms(self) -> list[str]:
        return [f"own:{name}" for name in self.own] + [f"friends:{name}" for name in self.friends]

    def slope_terms(self, dimensions: int) -> list[str]:
        """The terms of the outcome equation, in the kernels' order."""
        return ["intercept", *self.covariate_terms, *numbered("selection", dimensions), "peer_effect"]

    def link_terms(self, dimensions: int) -> list[str]:
        return [f"links:{link}" for link in self.links] + numbered("distance", dimensions)

    def weights(self, size: int, arcs: np.ndarray) -> sparse.csr_array:
        """W for links given as (sender, receiver). The row of a person who names nobody is zero."""
        degree = np.bincount(arcs[:, 0], minlength=size)
        weight = 1.0 / degree[arcs[:, 0]] if self.row_normalize else np.ones(len(arcs))
        return sparse.csr_array((weight, (arcs[:, 0], arcs[:, 1])), shape=(size, size))

    def regressors(self, network: Network, weights: sparse.csr_array) -> np.ndarray:
        """The constant, X and WX, a row each."""
        own = {variable: variable.values(network) for variable in self.own}
        friends = [weights @ own[variable] for variable in self.friends]
        return np.array([np.ones(network.size), *(own[variable] for variable in self.own), *friends])

    def pair_covariates(self, network: Network, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """h, with a last axis for the covariates."""
        return np.stack([bind(link, network)(senders, receivers) for link in self.links], axis=-1)


def numbered(kind: str, dimensions: int) -> list[str]:
    """The terms of a kind that each latent dimension has."""
    return [f"{kind}:{dimension + 1}" for dimension in range(dimensions)]


def candidate_dimensions(model: Options) -> list[int]:
    """The numbers of latent dimensions whose estimates a fit may report."""
    chosen = model["latent_dimensions"]
    return [chosen] if isinstance(chosen, int) else sorted(chosen)


def arcs(network: Network, pairs: np.ndarray) -> np.ndarray:
    """`pairs` as entries of W: both ways round in an undirected network."""
    return pairs if network.directed else np.concatenate([pairs, pairs[:, ::-1]])
