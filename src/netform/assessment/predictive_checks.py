"""Goodness of fit by posterior predictive checks: the observed network beside networks simulated from its fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from netform.assessment.census import census, observable
from netform.assessment.verdicts import judge, value_names
from netform.data.network import Network
from netform.descriptives.segregation import freeman_by_group, mixing_counts
from netform.descriptives.tables import group_codes
from netform.families.potential.sampling.equilibrium import Equilibrium, Verdict
from netform.families.potential.sampling.long_runs import LongRuns
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.kinds import Kind
from netform.policy.preferences import Preferences

#: For each statistic, an array with a row a network: the observed one, then the simulated ones.
Counts = dict[str, np.ndarray]
_FREEMAN = "freeman:"


def _widened(tables: Sequence[np.ndarray]) -> np.ndarray:
    """The tables stacked, with zeros added along the last axis where one is narrower."""
    out = np.zeros((len(tables), *tables[0].shape[:-1], max(table.shape[-1] for table in tables)))
    for row, table in zip(out, tables, strict=True):
        row[..., : table.shape[-1]] = table
    return out


def replicate(
    network: Network,
    preferences: Preferences,
    groups: Mapping[str, Sequence[str]],
    seed: int,
    max_burn_in: int,
) -> tuple[Counts | None, Verdict]:
    """Count the observed network and two simulated ones a draw, with the unknown pairs masked in all of them.

    `groups` gives the levels of each attribute. There are no counts if the simulated networks run away.
    """
    codes = {attribute: group_codes(network, attribute, levels) for attribute, levels in groups.items()}

    def counted(edges: np.ndarray) -> Counts:
        edges = observable(edges, network)
        mixing = {
            _FREEMAN + attribute: mixing_counts(edges, codes[attribute], len(levels), network.directed)
            for attribute, levels in groups.items()
        }
        return census(edges, network) | mixing | {"links": np.array([len(edges)])}

    found = [counted(network.edges)] * (1 + 2 * len(preferences.thetas))

    def record(row: int, side: int, number: int, sampler: Sampler) -> None:
        found[1 + 2 * row + side] = counted(sampler.edges())

    def receiver_effects(row: int, lottery: int) -> np.ndarray | None:
        return None if preferences.receiver_effects is None else preferences.receiver_effects[row]

    start = network.with_edges(network.edges)
    runs = LongRuns if any(term.kind == Kind.SHARED_PARTNERS for term in preferences.terms) else Equilibrium
    equilibrium = runs([start], preferences.terms, preferences.thetas, receiver_effects, 1, seed)
    verdict = equilibrium.sample(record, most=max_burn_in)
    if not verdict.complete:
        return None, verdict
    return {statistic: _widened([one[statistic] for one in found]) for statistic in found[0]}, verdict


def added(parts: Sequence[Counts]) -> Counts:
    """The counts of several networks together."""
    return {statistic: _widened([part[statistic] for part in parts]).sum(axis=0) for statistic in parts[0]}


def compared(counts: Counts, groups: Mapping[str, Sequence[str]]) -> tuple[list[tuple], list[tuple]]:
    """The rows of the tables `checks` and `verdicts`."""
    checks, verdicts = [], []
    for statistic, table in counts.items():
        if statistic.startswith(_FREEMAN):
            indices = np.array([freeman_by_group(mixing) for mixing in table])
            rows, verdict = judge(statistic, groups[statistic.removeprefix(_FREEMAN)], indices, counts=False)
        elif statistic == "links":
            rows, verdict = judge(statistic, ["total"], table, counts=False)
        else:
            rows, verdict = judge(statistic, value_names(statistic, table.shape[1]), table, counts=True)
        checks += rows
        verdicts.append(verdict)
    return checks, verdicts
