"""The coefficients that hold in each school, before and after a scenario changes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netform import seeds
from netform.data.network import Network
from netform.families import Options
from netform.families.potential.model import by_position
from netform.families.potential.sampling.predictive import Predictive, can_simulate
from netform.families.potential.terms.term import Term
from netform.families.result import Fit


@dataclass(frozen=True, eq=False)
class Preferences:
    """Draws for one school. Row k of every school belongs to the same draw from the fit.

    Attributes:
        thetas: Shaped (draw, term).
        receiver_effects: Of the school's own people, shaped (draw, person), if the model has random effects.
    """

    terms: list[Term]
    thetas: np.ndarray
    receiver_effects: np.ndarray | None
    fit: Fit

    def after(self, steps: Sequence[Options], school: str) -> np.ndarray:
        """θ after those of the steps that change preferences in this school."""
        thetas = self.thetas.copy()
        for step in steps:
            if school not in step.get("in", [school]):
                continue
            for term, factor in by_position(step.get("scale", {}), self.terms).items():
                thetas[:, term] *= 1 + step["share"] * (factor - 1)
            for term, amount in by_position(step.get("shift", {}), self.terms).items():
                thetas[:, term] += step["share"] * amount
            for term, value in by_position(step.get("set", {}), self.terms).items():
                thetas[:, term] = (1 - step["share"]) * thetas[:, term] + step["share"] * value
        return thetas


def draw_preferences(
    fitted: Sequence[Network], fits: Fit | Mapping[str, Fit], model: Options, draws: int, seed: int
) -> dict[str, Preferences]:
    """Draws for each fitted network whose fit can be simulated from; `fits` is one pooled fit, or one a name."""
    parts = [(fits, list(fitted))] if isinstance(fits, Fit) else [(fits[n.name], [n]) for n in fitted]
    drawn = {}
    for fit, networks in parts:
        if not can_simulate(fit):
            continue
        name = "pooled" if isinstance(fits, Fit) else networks[0].name
        predictive = Predictive(fit, model, networks, draws, seeds.derive(seed, "preferences", name))
        for network in networks:
            thetas, receiver_effects = predictive.thetas(network), predictive.receiver_effects(network)
            drawn[network.name] = Preferences(predictive.terms, thetas, receiver_effects, fit)
    return drawn
