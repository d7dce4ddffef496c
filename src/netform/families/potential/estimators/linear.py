"""Linear algebra on information matrices, whose terms may differ in scale by many orders of magnitude."""

import numpy as np

_SINGULAR = 1e-11


def _standardised(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The eigenvalues and eigenvectors of a covariance's correlation matrix, and its standard deviations."""
    scale = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1))
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    return values, vectors, scale


def null_directions(matrix: np.ndarray) -> np.ndarray:
    """A row for each direction in which a positive semi-definite matrix vanishes, in standardised terms."""
    values, vectors, _ = _standardised(matrix)
    return vectors[:, values < _SINGULAR].T


def terms_along(directions: np.ndarray) -> list[int]:
    """The terms that take a real part in any of the standardised directions."""
    sizes = np.abs(directions)
    return np.flatnonzero((sizes >= 1e-3 * sizes.max(axis=1, keepdims=True)).any(axis=0)).tolist()


def whitener(matrix: np.ndarray) -> np.ndarray:
    """W with Wᵀ `matrix` W = I, so that W Wᵀ is the inverse. Statistics go t W, and coefficients come W z."""
    values, vectors, scale = _standardised(matrix)
    return vectors / np.sqrt(np.maximum(values, _SINGULAR)) / scale[:, None]


def inverse(matrix: np.ndarray) -> np.ndarray:
    root = whitener(matrix)
    return root @ root.T
