"""Exact posteriors by quadrature, and their comparison with a fit's draws."""

import numpy as np
from scipy.special import softmax

from netform.mcmc.chains import mean_mcse


def exact_moments(log_likelihood, axes, prior_variance=3.0):
    """Means and deviations on a grid. `log_likelihood` takes points shaped (point, parameter)."""
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    weight = softmax(log_likelihood(grid) - (grid**2 / prior_variance).sum(axis=1) / 2)
    mean = weight @ grid
    return mean, np.sqrt(weight @ (grid - mean) ** 2)


def assert_moments(fit, mean, deviation, errors=4.5):
    """The fit's means and variances lie within so many Monte Carlo errors of the exact ones."""
    assert fit.status == "ok", fit.message
    assert (np.abs(fit.estimates["estimate"] - mean) < errors * mean_mcse(fit.draws)).all(), (fit, mean)
    squares = (fit.draws - mean) ** 2
    assert (np.abs(squares.mean(axis=(0, 1)) - deviation**2) < errors * mean_mcse(squares)).all(), (
        fit,
        deviation,
    )


def reciprocity_likelihood(networks):
    """The log-likelihood of `direct: [constant], mutual: [constant]`, whose constant has a closed form."""
    pairs = sum(network.size * (network.size - 1) / 2 for network in networks)
    links = sum(len(network.edges) for network in networks)
    mutual = sum(len({*map(tuple, n.edges)} & {*map(tuple, n.edges[:, ::-1])}) / 2 for n in networks)

    def log_likelihood(points):
        direct, returned = points.T
        return (
            links * direct
            + mutual * returned
            - pairs * np.log(1 + 2 * np.exp(direct) + np.exp(2 * direct + returned))
        )

    return log_likelihood
