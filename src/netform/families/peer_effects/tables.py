"""What a fit reports beside its estimates: AICM, the comparison of latent dimensions, and the effects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import spsolve

from netform.families.peer_effects.chain import Chain
from netform.families.peer_effects.design import Design
from netform.families.peer_effects.groups import eigenvalues
from netform.families.peer_effects.run import Run
from netform.families.result import Status, posterior_estimates
from netform.mcmc.chains import bulk_ess, r_hat

SUMMARY = ["estimate", "std_error", "lower", "upper"]
#: The values of λ at which the effects are computed exactly. A spline joins them.
KNOTS = 17


def status_of(run: Run) -> Status:
    return "ok" if run.converged else "not_converged"


def summary(draws: pd.DataFrame) -> pd.DataFrame:
    """Mean, standard deviation and central 95% interval of each column, as a row."""
    values = [draws.mean(), draws.std(), draws.quantile(0.025), draws.quantile(0.975)]
    return pd.DataFrame(dict(zip(SUMMARY, values, strict=True)))


def aicm(log_likelihood: np.ndarray) -> dict[str, float]:
    """The supplement's equations 9 and 10, from draws shaped (chain, draw).

    Its T counts independent draws, so the effective sample size stands for it.
    """
    mean, variance = float(log_likelihood.mean()), float(log_likelihood.var(ddof=1))
    parameters, count = 2 * variance, float(bulk_ess(log_likelihood[..., None])[0])
    return {
        "aicm": 2 * (variance - mean),
        "std_error": float(np.sqrt((2 * parameters + 4 * parameters * (11 * parameters / 4 + 12)) / count)),
        "log_likelihood": mean,
        "effective_parameters": parameters,
        "ess": count,
        "r_hat": float(r_hat(log_likelihood[..., None])[0]),
    }


def aicm_table(runs: Mapping[int, Run]) -> pd.DataFrame:
    """A row for each number of latent dimensions. The likelihood is of links and outcomes, at 0 too."""
    return pd.DataFrame(
        {"latent_dimensions": count, **aicm(run.draws(["log_likelihood"])[..., 0]), "status": status_of(run)}
        for count, run in runs.items()
    )


def comparison_table(runs: Mapping[int, Run]) -> pd.DataFrame:
    """The estimates under each number of latent dimensions."""
    tables = {
        count: posterior_estimates(run.watched, run.draws(), status_of(run)) for count, run in runs.items()
    }
    table = pd.concat(tables, names=["latent_dimensions", None]).reset_index(level=0).reset_index(drop=True)
    return table.drop(columns=["observed", "note"])


def _current_weights(chain: Chain, design: Design) -> list[sparse.csr_array]:
    """Each group's W, with its unknown links as the chain has them now."""
    data, state = chain.data, chain.state
    senders = np.repeat(np.arange(len(state.degree)), np.diff(data.first_friend))
    used = np.arange(len(senders)) - data.first_friend[senders] < state.degree[senders]
    whole = design.weights(len(state.degree), np.stack([senders, state.friends], axis=1)[used])
    return [whole[first:last, first:last] for first, last in zip(data.first, data.first[1:], strict=False)]


def feedback(weights: Sequence[sparse.csr_array], peer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each λ, the mean diagonal entry and the mean row sum of (I − λW)⁻¹W over all people."""
    whole = sparse.block_diag(weights, format="csc")
    spectrum, size = np.concatenate([eigenvalues(own) for own in weights]), whole.shape[0]
    identity, sums = sparse.eye_array(size, format="csc"), whole @ np.ones(size)
    # Both have poles where λ is 1 over an eigenvalue. Knots even in atanh(λρ) crowd towards them, and
    # interpolating with the poles multiplied out keeps the spline accurate there.
    radius = max(np.abs(spectrum).max(initial=0.0), 0.5 / max(np.abs(peer).max(), 0.5))
    scaled = np.arctanh(peer * radius)
    knots = np.linspace(scaled.min() - 1e-3, scaled.max() + 1e-3, KNOTS)
    values = [
        [(spectrum / (1 - at * spectrum)).sum().real / size, spsolve(identity - at * whole, sums).mean()]
        for at in np.tanh(knots) / radius
    ]
    spline = CubicSpline(knots, np.array(values) / np.cosh(knots)[:, None] ** 2)
    diagonal, total = spline(scaled).T * np.cosh(scaled) ** 2
    return diagonal, total


def effects_table(run: Run) -> pd.DataFrame:
    """The social multiplier, and each covariate's direct, indirect and total effect on the outcome."""
    design = run.problem.design
    terms = ["peer_effect", *design.covariate_terms]
    draws = pd.DataFrame(run.draws(terms).reshape(-1, len(terms)), columns=terms)
    peer = draws["peer_effect"].to_numpy()
    # The chains differ in W only where links are unknown.
    chains = run.chains if len(run.problem.data.unknown) else run.chains[:1]
    parts = zip(chains, np.split(peer, len(chains)), strict=True)
    diagonal, total = np.hstack([feedback(_current_weights(chain, design), own) for chain, own in parts])
    effects = {("multiplier", ""): 1 + peer * total}
    for variable in design.own:
        own = draws[f"own:{variable}"]
        spreading = peer * own + draws.get(f"friends:{variable}", 0.0)
        effects["direct", str(variable)] = own + spreading * diagonal
        effects["indirect", str(variable)] = spreading * (total - diagonal)
        effects["total", str(variable)] = own + spreading * total
    return summary(pd.DataFrame(effects)).rename_axis(["effect", "covariate"]).reset_index()


def effects_tables(runs: Mapping[int, Run]) -> pd.DataFrame:
    """`effects_table` under each number of latent dimensions."""
    tables = {count: effects_table(run).assign(status=status_of(run)) for count, run in runs.items()}
    return pd.concat(tables, names=["latent_dimensions", None]).reset_index(level=0).reset_index(drop=True)


def group_table(run: Run) -> pd.DataFrame:
    """Each group's α, with the counts that stand behind it."""
    groups = run.problem.groups
    counts = pd.DataFrame(
        {
            "group": [group.network.name for group in groups],
            "people": [group.size for group in groups],
            "missing_outcomes": [int(np.isnan(group.outcome).sum()) for group in groups],
            "unknown_links": [len(group.unknown) for group in groups],
        }
    )
    return counts.join(summary(run.group_effects()), on="group")
