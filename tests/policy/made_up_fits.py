"""Schools, and fits with chosen coefficients, so that policies can be tested without estimating anything."""

import numpy as np
import pandas as pd

from netform.data.network import Network
from netform.families.result import Fit, blank_estimates, point_estimates


def school(name, races, **options):
    """A school without links, from the number of students of each race."""
    race = np.repeat(list(races), list(races.values()))
    position = np.arange(len(race))
    nodes = pd.DataFrame(
        {
            "id": [f"secret{k}" for k in position],
            "race": race,
            "sex": np.where(position % 2, "female", "male"),
            "grade": 9.0 + position % 3,
        }
    )
    return Network(name, nodes, **options)


def two_schools(**options):
    return [
        school("north", {"white": 24, "black": 6}, **options),
        school("south", {"white": 4, "black": 12, "hispanic": 4}, **options),
    ]


def model_of(theta):
    model = {}
    for term in theta:
        component, covariate = term.split(":")
        model.setdefault(component, []).append(covariate)
    return model


def point_fit(theta, deviation=0.0):
    """`theta` lists its terms component by component, as a model does."""
    values = np.array(list(theta.values()), float)
    covariance = np.diag(np.broadcast_to(np.square(deviation), len(values)))
    estimates = point_estimates(list(theta), values, covariance, "ok")
    return Fit("mcmc_mle", "ok", estimates, covariance=covariance, details={"coefficients": values.tolist()})


def failed_fit(theta):
    return Fit("mcmc_mle", "degenerate", blank_estimates(list(theta), "degenerate"), "It ran away.")
