"""The covariates' factors, laid out for the kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netform.families.potential.kernels.layout import PAIR
from netform.terms.values import OPERATIONS, BoundCovariate


def factor_arrays(covariates: Sequence[BoundCovariate], size: int) -> dict[str, Any]:
    """Those fields of `layout.Terms`. A pair covariate stands once, however many terms use it."""
    starts, people, values = {}, [np.empty(0, np.int32)], [np.empty(0)]
    for key, matrix in {id(matrix): matrix for h in covariates for matrix in h.pairs}.items():
        matrix, rows = matrix.sorted_indices(), matrix.indptr[:-1]
        starts[key] = sum(map(len, people)) + rows + np.arange(size)
        people.append(np.insert(matrix.indices.astype(np.int32), rows, np.diff(matrix.indptr)))
        values.append(np.insert(matrix.data.astype(float), rows, 0))
    factors = [
        [(list(OPERATIONS).index(operation), column) for operation, column in h.factors]
        + [(PAIR, starts[id(matrix)]) for matrix in h.pairs]
        for h in covariates
    ]
    flat = [factor for own in factors for factor in own]
    return {
        "first_factor": np.cumsum([0, *map(len, factors)]),
        "operation": np.array([operation for operation, _ in flat], np.int64),
        "values": np.array([column for _, column in flat], float).reshape(len(flat), size).T.copy(),
        "pair_people": np.concatenate(people),
        "pair_values": np.concatenate(values),
    }
