"""The effects of one fit, for all its networks."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from netform import seeds
from netform.assessment.assess import _groups
from netform.checkpoints import NOWHERE, Checkpoint
from netform.config.study import checked_fit, checked_model
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.effects.checks import check_effects
from netform.effects.equilibrium import Simulated
from netform.effects.margins import margins
from netform.effects.pairs import weighted_pairs
from netform.effects.school import School, is_indicator
from netform.effects.segregation import UnmatchedError, split
from netform.effects.settings import effect_settings
from netform.effects.tables import COLUMNS, Effects
from netform.errors import InputError
from netform.families import Options, Progress, silent
from netform.families.potential.sampling.equilibrium import Verdict
from netform.families.potential.sampling.predictive import as_fitted
from netform.families.potential.terms.constraints import constrained
from netform.families.potential.terms.kinds import Kind
from netform.families.result import Fit
from netform.policy.checks import ALL, SOUND, worst
from netform.policy.preferences import Preferences, draw_preferences

_CONSTRAINED = (
    "Under the constraints no link can change by itself, so there are no effects with the rest held fixed, and no "
    "multipliers."
)
_UNMATCHED = (
    "Without some of its terms the model could not be given as many links, so segregation is not split."
)


def _without_estimate(drawn: Preferences) -> set[str]:
    """The terms that the fit left out, or could not tell from another."""
    blank = set(drawn.fit.estimates["term"][drawn.fit.estimates["estimate"].isna()])
    return {str(term) for term in drawn.terms if term.offset is None} & blank


def _of_school(
    school: School, indicators: Collection[str], settings: Options, seed: int
) -> tuple[Effects, Verdict]:
    found, notes = Effects(), []
    if school.network.fixed:
        notes.append(_CONSTRAINED)
    else:
        found.margins = margins(school, weighted_pairs(school, seeds.generator(seed, "pairs")), indicators)
    whole = Simulated(school, settings["simulations"])
    verdict = whole.run(seeds.derive(seed, "equilibrium"), settings["max_burn_in"])
    # Covariances across two phases would describe neither.
    if verdict.status == "degenerate":
        return found, replace(verdict, complete=False)
    with np.errstate(divide="ignore", invalid="ignore"):  # A share of no links is not defined.
        found.responses = whole.responses()
        try:
            found.splits = split(whole, seeds.derive(seed, "segregation"))
        except UnmatchedError:
            notes.append(_UNMATCHED)
    return found, replace(verdict, message=" ".join(filter(None, [verdict.message, *notes])))


def measure_effects(
    networks: Sequence[Network],
    fits: Fit | Mapping[str, Fit],
    model: Options,
    options: Options,
    seed: int,
    threads: int = 1,
    progress: Progress = silent,
    checkpoint: Checkpoint = NOWHERE,
) -> dict[str, pd.DataFrame]:
    """The tables `margins`, `equilibrium`, `segregation` and `runs` of a fit; see docs/effects.md.

    Args:
        networks: The networks that were fitted, in order.
        fits: Their pooled fit, or each one's own fit by its name.
        options: The fit's entry, of which `effects` and the `groups` of `assessment` are used.
        checkpoint: Keeps the results of each network.
    """
    model = checked_model(model)
    if model["family"] != "potential":
        raise InputError(f"Effects are for the potential game, and this model's family is {model['family']}.")
    options = checked_fit(options, "potential")
    if (given := effect_settings(options)) is None:
        raise InputError("effects: it is false, so there is nothing to measure. Remove it from the options.")
    settings = {key: own for key, own in options["assessment"].items() if key == "groups"} | given
    check_effects(networks, model, {"effects": settings})
    networks = [constrained(network, model) for network in networks]
    groups = _groups(networks, as_fitted(model, fits), settings)
    preferences = draw_preferences(networks, fits, model, settings["draws"], seed)
    of_pairs = {str(t): t for own in preferences.values() for t in own.terms if t.kind == Kind.DYAD}
    indicators = sorted(name for name, term in of_pairs.items() if is_indicator(term, networks))

    def of_network(network: Network) -> tuple[Effects, str, Verdict]:
        status = (fits if isinstance(fits, Fit) else fits[network.name]).status
        if network.name not in preferences:
            return Effects(), status, Verdict(0, status, "The fit has no coefficients.", complete=False)
        own, own_seed = preferences[network.name], seeds.derive(seed, "effects", network.name)
        if not (school := School(network, own, groups)).terms:
            return Effects(), status, Verdict(0, status, "No term applies to any pair.", complete=False)

        def key() -> list[object]:
            drawn = [*map(str, own.terms), own.thetas, own.receiver_effects]
            asked = [list(groups.items()), indicators, settings["simulations"], settings["max_burn_in"]]
            return [fingerprint(network), drawn, asked, own_seed]

        def run() -> tuple[list[list[tuple]], Verdict]:
            found, verdict = _of_school(school, indicators, settings, own_seed)
            return found.plain(), verdict

        plain, verdict = checkpoint.part(key, run)
        found, blank = Effects.of_plain(*plain), _without_estimate(own)
        found.margins = {label: one for label, one in found.margins.items() if label.term not in blank}
        found.responses = {label: one for label, one in found.responses.items() if label[0] not in blank}
        return found, status, replace(verdict, status=worst([status, verdict.status]))  # type: ignore[arg-type]

    rows: dict[str, list[tuple]] = {table: [] for table in COLUMNS}

    def write(name: str, found: Effects, *statuses: str) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            for table, own in found.rows(*statuses).items():
                rows[table] += [(name, *row) for row in own]

    # A school whose numbers are in doubt would spoil those of all, so it counts only if every school's are.
    sound, doubtful = Effects(), Effects()
    statuses: dict[bool, list[str]] = {True: [], False: []}
    with ThreadPoolExecutor(threads) as pool:
        for network, (found, status, verdict) in zip(networks, pool.map(of_network, networks), strict=True):
            write(network.name, found, status, verdict.status)
            simulated = settings["simulations"] // 2 * 2 * verdict.complete
            rows["runs"].append((network.name, simulated, verdict.burn_in, verdict.status, verdict.message))
            if found.margins or found.responses:
                (sound if verdict.status in SOUND else doubtful).add(found)
                statuses[verdict.status in SOUND].append(verdict.status)
            progress(f"effects: {len(rows['runs'])} of {len(networks)} networks")
    together, counted = (sound, statuses[True]) if statuses[True] else (doubtful, statuses[False])
    if len(counted) > 1 and all(network.name != ALL for network in networks):
        write(ALL, together, worst(counted), worst(counted))
    return {table: pd.DataFrame(rows[table], columns=columns) for table, columns in COLUMNS.items()}
