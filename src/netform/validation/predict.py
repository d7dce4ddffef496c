"""Predicting the networks that each fold held out, from that fold's fit."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pandas as pd

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.errors import listing
from netform.families import Options, Progress, silent
from netform.families.potential.sampling.equilibrium import Equilibrium, Verdict
from netform.families.potential.sampling.predictive import Predictive, can_simulate
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.term import Term
from netform.families.result import Fit, Status
from netform.policy.checks import SOUND, worst
from netform.terms.values import bind, pair_values
from netform.validation.outcomes import Outcomes, observed
from netform.validation.regression import Regression
from netform.validation.scores import PREDICTION_COLUMNS, summary

RUN_COLUMNS = ["network", "fold", "nodes", "burn_in", "status", "message"]
Predicted = dict[str, tuple[float, float, float]]


class _NewSchools(Equilibrium):
    def _usual_pairs(self, pairs: np.ndarray) -> np.ndarray:
        """Schools that are drawn anew may differ widely, so a run has tipped only if its twin has not."""
        return np.asarray(pairs.min(axis=1, keepdims=True))


def _interval(values: np.ndarray) -> tuple[float, float, float]:
    """The mean and the central 95% of the networks in which an outcome is defined; NaN if most leave it undefined."""
    if 2 * len(defined := values[np.isfinite(values)]) < len(values):
        return np.nan, np.nan, np.nan
    lower, upper = np.quantile(defined, [0.025, 0.975], method="weibull").tolist()
    return float(defined.mean()), lower, upper


def _simulated(
    network: Network, predictive: Predictive, settings: Options, seed: int, checkpoint: Checkpoint
) -> tuple[Predicted, Verdict]:
    """The network's links serve only as one of two starts, which must agree."""
    thetas, effects = predictive.anew(network)
    groups, most = settings.get("groups", []), settings["max_burn_in"]

    def run() -> tuple[Predicted, tuple]:
        outcomes = Outcomes(network, groups, (len(thetas), 2))

        def record(row: int, side: int, number: int, sampler: Sampler) -> None:
            outcomes.add(row, side, sampler.edges())

        def receiver_effects(row: int, lottery: int) -> np.ndarray | None:
            return None if effects is None else effects[row]

        start = network.with_edges(network.edges)
        verdict = _NewSchools([start], predictive.terms, thetas, receiver_effects, 1, seed).sample(
            record, most=most
        )
        found = outcomes.values() if verdict.complete else {}
        return {name: _interval(values) for name, values in found.items()}, astuple(verdict)

    def key() -> list[object]:
        return [fingerprint(network), *map(str, predictive.terms), thetas, effects, groups, seed, most]

    predicted, verdict = checkpoint.part(key, run)
    return predicted, Verdict(*verdict)


def _varies_from(term: Term, network: Network, value: float) -> bool:
    """Whether the term's covariate is other than `value` for some pair."""
    return any((values != value).any() for values in pair_values(bind(term.covariate, network), network.size))


def _caveat(fit: Fit, terms: Sequence[Term], network: Network) -> tuple[Status, str]:
    """What a fold's fit leaves in doubt. One that is `ok` may still lack a level that only this network has."""
    if fit.status not in SOUND:
        return fit.status, f"The fit without it is in trouble. {fit.message}"
    blank = fit.estimates[fit.estimates["status"] == "not_identified"]
    names = list(blank["term"])
    if fit.status == "ok":
        usual = dict(zip(names, blank["note"] == "constant", strict=True))
        names = [str(t) for t in terms if str(t) in usual and _varies_from(t, network, usual[str(t)])]
        if not names:
            return "ok", ""
    return "not_identified", f"The fit without it has no estimate of {listing(names)}."


def predict_folds(
    networks: Sequence[Network],
    held_out: Mapping[str, Sequence[str]],
    fits: Mapping[str, Fit],
    model: Options,
    settings: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> dict[str, pd.DataFrame]:
    """The tables of `validate`, from each fold's fit of the networks that it does not hold out."""
    by_name = {network.name: constrained(network, model) for network in networks}
    fitted = {fold: [name for name in by_name if name not in names] for fold, names in held_out.items()}
    fold_of = {name: fold for fold, names in held_out.items() for name in names}
    predictives = {
        fold: Predictive(
            fit, model, [by_name[k] for k in fitted[fold]], settings["draws"], seeds.derive(seed, fold)
        )
        for fold, fit in fits.items()
        if can_simulate(fit)
    }
    seen = {name: observed(network, settings.get("groups", [])) for name, network in by_name.items()}
    regression = Regression(networks, settings.get("groups", []), seen)

    def of_network(name: str) -> tuple[Predicted, Verdict]:
        if (predictive := predictives.get(fold_of[name])) is None:
            return {}, Verdict(0, message="There is no prediction.", complete=False)
        return _simulated(
            by_name[name], predictive, settings, seeds.derive(seed, "networks", name), checkpoint
        )

    largest_first, done = sorted(fold_of, key=lambda name: -by_name[name].size), {}
    with ThreadPoolExecutor(threads) as pool:
        for name, found in zip(largest_first, pool.map(of_network, largest_first), strict=True):
            done[name] = found
            progress(f"predicted {len(done)} of {len(fold_of)} networks")
    predictions, beside, runs = [], [], []
    for name in filter(done.__contains__, by_name):
        (predicted, verdict), fold = done[name], fold_of[name]
        for outcome, *numbers in regression.predict(name, fitted[fold]):
            beside.append((name, outcome, seen[name][outcome], *numbers))
            predictions.append((name, outcome, seen[name][outcome], *predicted.get(outcome, [np.nan] * 3)))
        terms = predictives[fold].terms if fold in predictives else []
        of_fit, caveat = _caveat(fits[fold], terms, by_name[name])
        status, message = worst([of_fit, verdict.status]), f"{verdict.message} {caveat}"
        runs.append((name, fold, by_name[name].size, verdict.burn_in, status, message.strip()))
    tables = {
        "predictions": pd.DataFrame(predictions, columns=PREDICTION_COLUMNS),
        "regression": pd.DataFrame(beside, columns=PREDICTION_COLUMNS),
        "runs": pd.DataFrame(runs, columns=RUN_COLUMNS),
        "estimates": pd.concat({k: fit.estimates for k, fit in fits.items()}, names=["fold"]).reset_index(
            "fold"
        ),
    }
    return tables | {"summary": summary(tables["predictions"], tables["regression"])}
