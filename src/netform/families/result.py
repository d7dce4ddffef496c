"""What every family returns from a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd

from netform.mcmc.chains import FEWEST_DRAWS, bulk_ess, r_hat

Status = Literal["ok", "not_converged", "not_identified", "degenerate"]
ESTIMATE_COLUMNS = [
    "term",
    "observed",
    "estimate",
    "std_error",
    "lower",
    "upper",
    "ess",
    "r_hat",
    "status",
    "note",
]


@dataclass(eq=False)
class Fit:
    """The estimates of one model on one network, or on several pooled.

    Attributes:
        estimates: A row a term, in `ESTIMATE_COLUMNS`.
        message: Whatever a reader must know, in plain sentences. The report shows it at its top, also for `ok`.
        cpu_seconds: Processor time of tuning and sampling, without start-up or compiling.
        draws: The posterior, shaped (chain, draw, term) in the order of `estimates`. None for a point estimate.
        covariance: Of a point estimate, in the same order.
        priors: The mean and standard deviation of each term that has a normal prior.
        details: Tuning values and self-checks, in JSON's types.
        tables: Further results by name. The workflow stacks each across networks into `{name}.csv`.
    """

    method: str
    status: Status
    estimates: pd.DataFrame
    message: str = ""
    cpu_seconds: float = 0.0
    draws: np.ndarray | None = None
    covariance: np.ndarray | None = None
    priors: dict[str, tuple[float, float]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def terms(self) -> list[str]:
        return list(self.estimates["term"])

    def __repr__(self) -> str:
        table = self.estimates.to_string(index=False, float_format=lambda value: f"{value:.3f}")
        return f"{self.method}: {self.status}. {self.message}".strip() + f"\n{table}"


def blank_estimates(terms: Sequence[str], status: Status, observed: np.ndarray | None = None) -> pd.DataFrame:
    """A table that names the terms and gives no estimate."""
    table = pd.DataFrame({"term": list(terms), "status": status, "note": ""}).reindex(
        columns=ESTIMATE_COLUMNS
    )
    return table if observed is None else table.assign(observed=observed)


def unsampled(method: str, terms: Sequence[str], chains: int, reason: str) -> Fit:
    """A fit that the data cannot identify at all. Its draws are NaN."""
    draws = np.full((chains, FEWEST_DRAWS, len(terms)), np.nan)
    return Fit(method, "not_identified", blank_estimates(terms, "not_identified"), reason, draws=draws)


def posterior_estimates(
    terms: Sequence[str], draws: np.ndarray, status: Status, observed: np.ndarray | None = None
) -> pd.DataFrame:
    """Means, standard deviations and central 95% intervals of draws shaped (chain, draw, term)."""
    pooled = draws.reshape(-1, len(terms))
    lower, upper = np.quantile(pooled, [0.025, 0.975], axis=0)
    return blank_estimates(terms, status, observed).assign(
        estimate=pooled.mean(axis=0),
        std_error=pooled.std(axis=0, ddof=1),
        lower=lower,
        upper=upper,
        ess=bulk_ess(draws),
        r_hat=r_hat(draws),
    )


def point_estimates(
    terms: Sequence[str],
    estimate: np.ndarray,
    covariance: np.ndarray,
    status: Status,
    observed: np.ndarray | None = None,
) -> pd.DataFrame:
    """Estimates with their standard errors and normal 95% intervals."""
    error = np.sqrt(np.diag(covariance))
    reach = NormalDist().inv_cdf(0.975) * error
    return blank_estimates(terms, status, observed).assign(
        estimate=estimate, std_error=error, lower=estimate - reach, upper=estimate + reach
    )
