"""Covariates of pairs as sparse matrices: their one form, their symmetry, and their missing values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netform.errors import InputError, listing, within

#: Two values of one pair count as equal if only this share of rounding parts them.
ROUNDING = 1e-9


def asymmetry(matrix: sparse.csr_array, ids: pd.Series) -> str:
    """Words on a pair whose value differs between its two directions, or none if there is no such pair."""
    rows, columns = (matrix != matrix.T).nonzero()
    if not len(rows):
        return ""
    there, back = matrix[rows, columns], matrix[columns, rows]
    differing = ~np.isclose(there, back, ROUNDING, 0, equal_nan=True)
    if not differing[k := differing.argmax()]:
        return ""
    return f"{there[k]:.10g} from '{ids.iloc[rows[k]]}' to '{ids.iloc[columns[k]]}' and {back[k]:.10g} back"


def _by_id(frame: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """A data frame with ids along its top and side, in the order of the people."""
    frame = frame.rename(index=str, columns=str)
    if absent := [name for name in map(str, ids) if name not in frame.index or name not in frame.columns]:
        raise InputError(
            f"the data frame's index and columns must hold every id, and lack {listing(absent, most=3)}. "
            "If it follows the rows of the node table, give its `to_numpy()`."
        )
    return frame.loc[ids.astype(str), ids.astype(str)]


def _canonical(given: Any, ids: pd.Series, directed: bool) -> sparse.csr_array:
    given = _by_id(given, ids) if isinstance(given, pd.DataFrame) else given
    try:
        given = given if sparse.issparse(given) else np.ma.filled(np.ma.asarray(given, float), np.nan)
    except (TypeError, ValueError):
        raise InputError("give a matrix of numbers, with NaN where one is missing.") from None
    if given.shape != (len(ids),) * 2:
        raise InputError(
            f"its shape is {given.shape}. Give it a row and a column for each of {len(ids)} people."
        )
    matrix = sparse.csr_array(given, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.data[np.repeat(np.arange(len(ids), dtype=np.int32), np.diff(matrix.indptr)) == matrix.indices] = 0
    matrix.eliminate_zeros()
    if np.isinf(matrix.data).any():
        raise InputError("it has an infinite value. Make that a finite number, or NaN if it is missing.")
    if not directed:
        if example := asymmetry(matrix, ids):
            raise InputError(f"it is {example}, but the network is undirected. Make it symmetric.")
        np.minimum(matrix.data, matrix.T.tocsr().data, out=matrix.data)
    # NaN has many bit patterns, and a fingerprint must not tell them apart.
    matrix.data[np.isnan(matrix.data)] = np.nan
    matrix.indices, matrix.indptr = (part.astype(np.int32) for part in (matrix.indices, matrix.indptr))
    return matrix


class PairMatrices(Mapping[str, sparse.csr_array]):
    """Checked matrices by name: doubles, with sorted 32-bit indices, and no stored zero or diagonal."""

    def __init__(self, given: Mapping[str, Any], ids: pd.Series, directed: bool) -> None:
        self._size, self._directed = len(ids), directed
        self._matrices = {}
        for name, matrix in given.items():
            with within(f"pair covariate '{name}'"):
                self._matrices[str(name)] = _canonical(matrix, ids, directed)

    def suit(self, size: int, directed: bool) -> bool:
        """Whether the check that they have passed holds for such a network."""
        return size == self._size and (directed or not self._directed)

    def __getitem__(self, name: str) -> sparse.csr_array:
        return self._matrices[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._matrices)

    def __len__(self) -> int:
        return len(self._matrices)

    def __repr__(self) -> str:
        return repr(self._matrices)


def missing_pairs(matrix: sparse.csr_array) -> sparse.csr_array:
    """True for the pairs that lack a value in either direction."""
    missing = sparse.csr_array((np.isnan(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
    return missing + missing.T


def accounting_for(missing: sparse.csr_array) -> np.ndarray:
    """Few people without whom no pair is missing: in turn, whoever is in the most pairs that still are.

    The fewest would be a minimum vertex cover. This finds it where some people lack all of their pairs.
    """

    def partners(person: int) -> np.ndarray:
        return missing.indices[missing.indptr[person] : missing.indptr[person + 1]]

    left, chosen, order = np.diff(missing.indptr), np.zeros(missing.shape[0], bool), []
    while (most := left.max(initial=0)) > 0:
        for person in np.flatnonzero(left == most).tolist():
            if left[person] == most:
                left[partners(person)] -= 1
                left[person], chosen[person] = 0, True
                order.append(person)
    # Later choices can make an earlier one needless.
    for person in reversed(order):
        chosen[person] = not chosen[partners(person)].all()
    return np.array([person for person in order if chosen[person]], np.int64)


def refuse_missing(name: str, matrix: sparse.csr_array, ids: pd.Series) -> None:
    """Name the pairs that lack a value, and the people who account for them."""
    if not np.isnan(matrix.data).any():
        return
    missing = missing_pairs(matrix)
    first, second = sparse.triu(missing, format="csr").nonzero()
    some = ", ".join(f"('{ids.iloc[i]}', '{ids.iloc[j]}')" for i, j in zip(first[:3], second, strict=False))
    people = ids.iloc[accounting_for(missing)]
    who = listing((f"'{person}'" for person in people), most=8)
    raise InputError(
        f"'{name}' is missing for {len(first):,} of {len(ids) * (len(ids) - 1) // 2:,} pairs, such as {some}. "
        f"{len(people):,} {'person accounts' if len(people) == 1 else 'people account'} for them: {who}. "
        f"Fill them in, or leave those people out by adding pair({name}) to the dataset's `require` list."
    )
