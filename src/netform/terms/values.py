"""The values that covariates take in a network."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from netform.data.levels import check_level, label, matches
from netform.data.network import Network
from netform.errors import InputError, listing, suggestion
from netform.terms.grammar import OF_NETWORK, OF_OWN_SHARE, STEP_TOLERANCE, Covariate, Factor

#: Each pair function of the sender's value and the receiver's. The kernels number them in this order.
OPERATIONS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "same": lambda sender, receiver: sender == receiver,
    "differ": lambda sender, receiver: sender != receiver,
    "from": lambda sender, receiver: sender,
    "to": lambda sender, receiver: receiver,
    "absdiff": lambda sender, receiver: np.abs(sender - receiver),
    "diff": lambda sender, receiver: sender - receiver,
    "sum": lambda sender, receiver: sender + receiver,
    "step": lambda sender, receiver: np.abs(np.abs(sender - receiver) - 1) < STEP_TOLERANCE,
}


@dataclass(frozen=True, eq=False)
class BoundCovariate:
    """A covariate in one network: `scale` times a product of operations, each on one number per person.

    `pairs` are further factors, with a number for each pair.
    """

    scale: float
    factors: tuple[tuple[str, np.ndarray], ...]
    pairs: tuple[sparse.csr_array, ...] = ()

    def __call__(self, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
        """h(i, j) for arrays of positions that broadcast against each other."""
        values = np.full(np.broadcast_shapes(np.shape(senders), np.shape(receivers)), self.scale)
        for operation, column in self.factors:
            values *= OPERATIONS[operation](column[senders], column[receivers])
        for matrix in self.pairs if values.size else ():
            rows, columns = (people.ravel() for people in np.broadcast_arrays(senders, receivers))
            values *= matrix[rows, columns].reshape(values.shape)
        return values


def _variable(network: Network, name: str, complete: bool = True) -> pd.Series:
    """A network-level variable. The user's table can have its own sizes, but `name` is always the network's."""
    sizes = {"size": float(network.size), "log_size": float(np.log(max(network.size, 1)))}
    variables = {**sizes, **network.variables, "name": network.name}
    by_lower_case = {known.casefold(): value for known, value in variables.items()} | {"name": network.name}
    if name.casefold() not in by_lower_case:
        raise InputError(f"There is no network-level variable '{name}'. {suggestion(name, variables)}")
    value = pd.Series([by_lower_case[name.casefold()]])
    if complete and value.isna().any():
        raise InputError(f"'{name}' is missing for network '{network.name}'. Fill it in the networks' table.")
    return value


def pair_values(covariate: BoundCovariate, size: int) -> Iterator[np.ndarray]:
    """Arrays that hold, among zeros, every value that a covariate takes for two different people."""
    if covariate.pairs:
        stored = covariate.pairs[0].tocoo()
        yield covariate(stored.row, stored.col) * (stored.row != stored.col)
        return
    people = np.column_stack([np.zeros(size), *(column for _, column in covariate.factors)])
    _, types, counts = np.unique(people, axis=0, return_index=True, return_counts=True)
    for senders in np.array_split(types[:, None], 1 + len(types) ** 2 // 2**22):
        yield covariate(senders, types) * ((senders != types) | (counts > 1))


def _column(factor: Factor, network: Network) -> np.ndarray:
    source = _variable if factor.function == "network" else Network.attribute
    values = source(network, factor.attribute)
    if factor.levels:
        return sum((matches(values, level) for level in factor.levels), np.zeros(len(values))).clip(max=1)
    if factor.function in ("same", "differ"):
        return pd.factorize(values, sort=True)[0].astype(float)
    if factor.function in (*OF_OWN_SHARE, "fragmentation"):
        codes = pd.factorize(values)[0]
        own = np.bincount(codes)[codes] / len(codes)
        # Fragmentation is the mean, over the people, of the share who differ from them.
        return {"own_share": own, "log_own_share": np.log(own), "fragmentation": 1 - own}[factor.function]
    if not pd.api.types.is_numeric_dtype(values):
        examples = listing((f"'{value}'" for value in values.unique()), most=4)
        raise InputError(
            f"{factor} needs numbers, but '{factor.attribute}' holds text ({examples}). Name a level, as in "
            f"from({factor.attribute}={values.iloc[0]}), or use same({factor.attribute})."
        )
    numbers = values.to_numpy(float)
    if not np.isfinite(numbers).all():
        raise InputError(f"In network '{network.name}', '{factor.attribute}' has an infinite value. Mend it.")
    return numbers


def _gap(factor: Factor) -> float:
    try:
        if 0 < (gap := float(str(factor.level))) < np.inf:
            return gap
    except ValueError:
        pass
    raise InputError(f"{factor} needs a gap above 0, as in absdiff({factor.attribute}=1).")


def bind(covariate: Covariate, network: Network) -> BoundCovariate:
    """Look up a covariate's attributes in a network."""
    scale = 1.0
    factors, pairs = [], []
    for factor in covariate.factors:
        if factor.function == "pair":
            pairs.append(network.pair_covariate(factor.attribute))
            continue
        column = _column(factor, network)
        if factor.function in OF_NETWORK:
            scale *= float(column.mean()) if len(column) else 0.0
        elif factor.function in OF_OWN_SHARE:
            factors.append(("from", column))
        elif factor.function == "both":
            factors += [("from", column), ("to", column)]
        elif factor.function == "same_among":
            factors += [("same", _column(Factor("same", factor.attribute), network)), ("from", column)]
        elif factor.function == "absdiff" and factor.level is not None:
            factors.append(("step", column / _gap(factor)))
        else:
            factors.append((factor.function, column))
    return BoundCovariate(scale, tuple(factors), tuple(pairs))


def check_covariates(
    covariates: Iterable[Covariate], networks: Sequence[Network], others: Sequence[Network] = ()
) -> None:
    """Refuse an unknown attribute or level, a missing value, or text where a number is needed.

    A level that only `others`, the dataset's further networks, have is no misspelling.
    """
    for covariate in covariates:
        try:
            for network in networks:
                bind(covariate, network)
            for factor in covariate.factors:
                for level in factor.levels:
                    check_named_level(factor, level, [*networks, *others])
        except InputError as error:
            raise InputError(f"{covariate}: {error}") from None


def check_named_level(factor: Factor, level: str, networks: Sequence[Network]) -> None:
    """Refuse one of a factor's levels if none of the networks has it."""
    if factor.function != "network":
        check_level(networks, factor.attribute, level)
        return
    values = pd.concat([_variable(network, factor.attribute, complete=False) for network in networks])
    if not matches(values, level).any():
        choice = suggestion(level, map(label, values.unique().tolist()))
        raise InputError(f"No network has {factor.attribute} = '{level}'. {choice}")
