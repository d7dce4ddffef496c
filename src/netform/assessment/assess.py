"""The goodness of fit and the likelihood of one fit, for all its networks."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import astuple

import pandas as pd

from netform import seeds
from netform.assessment.checks import check_assessment
from netform.assessment.comparison import LIKELIHOOD_COLUMNS
from netform.assessment.likelihood import likelihood_row
from netform.assessment.predictive_checks import Counts, added, compared, replicate
from netform.assessment.verdicts import CHECK_COLUMNS, VERDICT_COLUMNS
from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.study import checked_fit, checked_model
from netform.data.levels import levels
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.families import Options, Progress, silent
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.equilibrium import Verdict
from netform.families.potential.sampling.predictive import as_fitted
from netform.families.potential.terms.constraints import constrained
from netform.families.result import Fit
from netform.policy.checks import ALL, MOST_LEVELS
from netform.policy.preferences import draw_preferences

RUN_COLUMNS = ["network", "simulated", "burn_in", "status", "message"]


def _groups(networks: Sequence[Network], model: Options, settings: Options) -> dict[str, list[str]]:
    """The levels of each attribute whose segregation is checked."""
    if "groups" in settings:
        return {attribute: levels(networks, attribute) for attribute in settings["groups"]}
    terms = [term for term in model_terms(model, networks) if term.offset != -math.inf]
    factors = (factor for term in terms for factor in term.covariate.factors)
    attributes = dict.fromkeys(
        str(networks[0].attribute(factor.attribute).name)
        for factor in factors
        if factor.function != "network"
        and (factor.function in ("same", "differ") or factor.level is not None)
    )
    return {name: found for name in attributes if len(found := levels(networks, name)) <= MOST_LEVELS}


def _goodness_of_fit(
    networks: Sequence[Network],
    fits: Fit | Mapping[str, Fit],
    model: Options,
    settings: Options,
    seed: int,
    pool: Executor,
    progress: Progress,
    checkpoint: Checkpoint,
) -> dict[str, list[tuple]]:
    groups = _groups(networks, as_fitted(model, fits), settings)
    preferences = draw_preferences(networks, fits, model, settings["draws"], seed)

    def of_network(network: Network) -> tuple[Counts | None, Verdict]:
        if network.name not in preferences:
            status = (fits if isinstance(fits, Fit) else fits[network.name]).status
            return None, Verdict(0, status, "The fit has no coefficients to simulate from.", complete=False)
        own, most = preferences[network.name], settings["max_burn_in"]
        own_seed = seeds.derive(seed, "checks", network.name)

        def key() -> list[object]:
            model = [*map(str, own.terms), own.thetas, own.receiver_effects]
            return [fingerprint(network), model, list(groups.items()), own_seed, most]

        def run() -> tuple[Counts | None, tuple]:
            counts, verdict = replicate(network, own, groups, own_seed, most)
            return counts, astuple(verdict)

        counts, verdict = checkpoint.part(key, run)
        return counts, Verdict(*verdict)

    rows: dict[str, list[tuple]] = {"checks": [], "verdicts": [], "runs": []}
    counted = []
    for network, (counts, verdict) in zip(networks, pool.map(of_network, networks), strict=True):
        simulated = 2 * settings["draws"] * verdict.complete
        rows["runs"].append((network.name, simulated, verdict.burn_in, verdict.status, verdict.message))
        counted += [(network.name, counts)] if counts else []
        progress(f"goodness of fit: {len(rows['runs'])} of {len(networks)} networks")
    if len(counted) > 1 and all(network.name != ALL for network in networks):
        counted.append((ALL, added([counts for _, counts in counted])))
    for name, counts in counted:
        for table, found in zip(("checks", "verdicts"), compared(counts, groups), strict=True):
            rows[table] += [(name, *row) for row in found]
    return rows


def _likelihoods(
    networks: Sequence[Network],
    fits: Fit | Mapping[str, Fit],
    model: Options,
    options: Options,
    seed: int,
    pool: Executor,
    checkpoint: Checkpoint,
) -> list[dict[str, object]]:
    if isinstance(fits, Fit):
        return [
            {
                "network": "pooled",
                **likelihood_row(fits, networks, model, options, seed, pool.map, checkpoint),
            }
        ]
    rows = pool.map(
        lambda network: likelihood_row(fits[network.name], [network], model, options, seed, map, checkpoint),
        networks,
    )
    return [{"network": network.name, **row} for network, row in zip(networks, rows, strict=True)]


def assess(
    networks: Sequence[Network],
    fits: Fit | Mapping[str, Fit],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> dict[str, pd.DataFrame]:
    """The tables `checks`, `verdicts`, `runs` and `likelihood` of a fit; see docs/assessment.md.

    Args:
        networks: The networks that were fitted, in order.
        fits: Their pooled fit, or each one's own fit by its name.
        options: The fit's entry, of which `assessment` and `prior` are used.
        checkpoint: Keeps the simulations of each network.
    """
    model, options = checked_model(model), checked_fit(options, "potential")
    check_assessment(networks, options)
    networks = [constrained(network, model) for network in networks]
    settings = options["assessment"]
    with ThreadPoolExecutor(threads) as pool:
        rows = (
            _goodness_of_fit(networks, fits, model, settings, seed, pool, progress, checkpoint)
            if settings["checks"]
            else {}
        )
        likelihoods = (
            _likelihoods(networks, fits, model, options, seed, pool, checkpoint)
            if settings["likelihood"]
            else []
        )
    return {
        "checks": pd.DataFrame(rows.get("checks"), columns=["network", *CHECK_COLUMNS]),
        "verdicts": pd.DataFrame(rows.get("verdicts"), columns=["network", *VERDICT_COLUMNS]),
        "runs": pd.DataFrame(rows.get("runs"), columns=RUN_COLUMNS),
        "likelihood": pd.DataFrame(likelihoods, columns=LIKELIHOOD_COLUMNS),
    }
