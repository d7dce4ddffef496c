"""The priors: wide ones that follow the units of the data, unless the fit gives its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netform.errors import InputError, suggestion
from netform.families import Options
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import Group
from netform.families.peer_effects.identification import observed_columns
from netform.families.peer_effects.kernels.layout import Prior

#: Default standard deviations, in units of the data: of slopes and link coefficients, of δ, and of σ and α.
WIDE, DISTANCE, MODERATE = 10.0, 5.0, 2.5
_KINDS = ("own", "friends", "links", "distance", "selection", "error_variance", "group_effects")


def check_priors(design: Design, given: Options) -> None:
    """Refuse a prior for a term that the model lacks."""
    known = [*design.slope_terms(0), *design.link_terms(0), *_KINDS]
    for key in given:
        if key.startswith(("distance:", "selection:")):
            kind = key.split(":")[0]
            raise InputError(
                f"priors: the latent dimensions share one prior. Write '{kind}' in place of '{key}'."
            )
        if key not in known:
            raise InputError(f"priors: the model has no term '{key}'. {suggestion(key, known)}")


def _link_sds(groups: Sequence[Group]) -> np.ndarray:
    features = np.concatenate([group.features.reshape(group.known.size, -1) for group in groups])
    counts = np.concatenate([group.known.ravel() for group in groups])
    features, counts = features[counts > 0], counts[counts > 0]
    mean = np.average(features, axis=0, weights=counts)
    data_sd = np.sqrt(np.average((features - mean) ** 2, axis=0, weights=counts))
    constant = np.ptp(features, axis=0) == 0
    measured = ~constant & ~np.isin(features, (0, 1)).all(axis=0)
    sds = WIDE / np.where(measured, data_sd, np.where(constant, np.abs(mean), 1.0))
    # The constant must be able to offset a covariate far from zero, such as a year of birth.
    return sds * np.where(constant, np.sqrt(1 + ((mean[measured] / data_sd[measured]) ** 2).sum()), 1.0)


@dataclass(frozen=True, eq=False)
class Priors:
    """The priors of a model for any number of latent dimensions.

    Attributes:
        normal: The mean and standard deviation of each term; `distance` and `selection` stand for all dimensions.
        centres: Of X, WX, WY and Y. The intercept's prior holds where they are at these values.
        group_sd: The scale of the prior on the group effects' standard deviation, or that standard deviation
            if it is not estimated.
        residual_variance: Of least squares, for the chains to start from.
    """

    normal: dict[str, tuple[float, float]]
    centres: np.ndarray
    error_shape: float
    error_scale: float
    group_sd: float
    learns_group_variance: bool
    residual_variance: float

    @classmethod
    def of(cls, groups: Sequence[Group], design: Design, model: Options, given: Options) -> "Priors":
        """The defaults for these data, but for those `given` under a fit's `priors`."""
        columns = observed_columns(groups)
        data_sd = columns.std(axis=1)
        within = observed_columns(groups, within=True) / data_sd[:, None]
        errors = within[-1] - np.linalg.lstsq(within[:-1].T, within[-1])[0] @ within[:-1]
        variance = float(max(errors.var(), 1e-10) * data_sd[-1] ** 2)
        sds = {
            "intercept": WIDE * data_sd[-1],
            **dict(zip(design.covariate_terms, WIDE * data_sd[-1] / data_sd[:-2], strict=True)),
            **dict(zip(design.link_terms(0), _link_sds(groups), strict=True)),
            "peer_effect": np.inf,
            "distance": DISTANCE,
            "selection": MODERATE * np.sqrt(variance),
        }
        normal = {}
        for term, sd in sds.items():
            own = given.get(term) or given.get(term.split(":")[0]) or {"sd": sd}
            normal[term] = (float(own.get("mean", 0.0)), float(own["sd"]))
        effects = model["group_effects"] if len(groups) > 1 else "none"
        default = {"sd": (MODERATE if effects == "hierarchical" else WIDE) * data_sd[-1]}
        error = given.get("error_variance", {"shape": 1.0, "scale": 0.1 * variance})
        return cls(
            normal=normal,
            centres=np.zeros(len(columns)) if "intercept" in given else columns.mean(axis=1),
            error_shape=float(error["shape"]),
            error_scale=float(error["scale"]),
            group_sd=0.0 if effects == "none" else float(given.get("group_effects", default)["sd"]),
            learns_group_variance=effects == "hierarchical",
            residual_variance=variance,
        )

    def moments(self, term: str) -> tuple[float, float]:
        """The mean and standard deviation of a term's normal prior."""
        return self.normal.get(term) or self.normal[term.split(":")[0]]

    def arrays(self, design: Design, dimensions: int) -> Prior:
        """The priors as the kernels take them."""
        slope_mean, slope_sd = np.array([self.moments(t) for t in design.slope_terms(dimensions)]).T
        link_mean, link_sd = np.array([self.moments(t) for t in design.link_terms(dimensions)]).T
        return Prior(
            centres=np.concatenate([[0.0], self.centres[:-2], np.zeros(dimensions), self.centres[-2:]]),
            slope_mean=np.array(slope_mean),
            slope_precision=slope_sd**-2,
            link_mean=np.array(link_mean),
            link_precision=link_sd**-2,
            error_shape=self.error_shape,
            error_scale=self.error_scale,
            group_scale=self.group_sd if self.learns_group_variance else 0.0,
        )
