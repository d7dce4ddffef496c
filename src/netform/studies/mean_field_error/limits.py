"""The constant ψ as n grows, and its bounds (Mele and Zhu, Theorem 3.1 and Appendices C and E).

People are of a few types with given `shares`, and `alpha` holds α for each pair of types.
"""

import math
from itertools import product

import numpy as np
from scipy.special import entr, expit

_GRID = np.linspace(0, 1, 20_001)
_MOST_ITERATIONS = 5000


def error_bounds(alpha: np.ndarray, beta: float, gamma: float, size: int) -> tuple[float, float]:
    """The bounds of Theorem 3.1 on ψ_n less its mean field, as its proof has them.

    The upper one has two unknown universal constants, which are 1 here: it gives a rate, and not a level.
    """
    largest, beta, gamma = float(np.abs(alpha).max()), abs(beta), abs(gamma)
    first = largest + beta**4 + gamma**4 + 1
    second = math.sqrt((largest + beta + gamma + 1) * (1 + beta**2 + gamma**2))
    return -(beta + gamma) / size, first * (math.log(size) / size) ** 0.2 + second / math.sqrt(size)


def block_limit(shares: np.ndarray, alpha: np.ndarray, beta: float, gamma: float) -> tuple[float, np.ndarray]:
    """The maximum of (C.5) over graphons that are constant on each pair of types, and the logits that reach it.

    It is a lower bound on ψ, and for γ = 0 that of Proposition E.2.
    """
    upper = np.triu_indices(len(shares))
    # The problem is not concave, so each density starts low, halfway and high.
    starts = np.array(list(product((-6.0, 0.0, 6.0), repeat=len(upper[0]))))
    logits = np.zeros((len(starts), *alpha.shape))
    logits[:, upper[0], upper[1]] = logits[:, upper[1], upper[0]] = starts
    # Steps this short towards the Euler-Lagrange equation (C.7) never overshoot.
    step = 1 / (1 + (abs(beta) + abs(gamma)) / 2)
    for _ in range(_MOST_ITERATIONS):
        h = expit(logits)
        degrees, paths = h @ shares, h * shares @ h
        gap = 2 * alpha + beta * (degrees[:, :, None] + degrees[:, None, :]) + gamma * paths - logits
        if np.abs(gap).max() < 1e-8:
            break
        logits += step * gap
    of_pairs = h * (alpha + gamma / 6 * paths) + (entr(h) + entr(1 - h)) / 2
    values = (of_pairs @ shares + beta / 2 * degrees**2) @ shares
    return float(values.max()), logits[values.argmax()]


def upper_bound(shares: np.ndarray, alpha: np.ndarray, beta: float) -> float:
    """The upper bound of Proposition E.2, for γ = 0, in which each type chooses its own row of densities.

    A row's best densities are logistic(2α + 2βd) for some degree d, which leaves a search over d alone.
    """
    rows = expit(2 * alpha + 2 * beta * _GRID[:, None, None])
    values = (alpha * rows + (entr(rows) + entr(1 - rows)) / 2) @ shares + beta / 2 * (rows @ shares) ** 2
    return float(shares @ values.max(axis=0))


def segregated_limit(shares: np.ndarray, alpha: np.ndarray, beta: float, as_published: bool = False) -> float:
    """ψ for γ = 0 if no link could join two types (Proposition E.1).

    A person then has a degree of the type's share times x. The paper's formula leaves that share out.
    """
    reach = 1.0 if as_published else shares
    x = _GRID[:, None]
    values = np.diag(alpha) * x + beta * reach / 2 * x**2 + (entr(x) + entr(1 - x)) / 2
    return float(shares**2 @ values.max(axis=0))
