"""The long runs that check a model with closure, against exact enumeration."""

import numpy as np
import pytest

from netform import seeds
from netform.families.potential.estimators.importance import mean_errors
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.sampling.long_runs import LongRuns
from netform.families.potential.sampling.simulation import equilibrium
from potential.enumeration import adjacency, exact, people, statistics


def sampled(network, terms, thetas, **keys):
    """The verdict, and each network's statistics by their dense definitions, shaped (row, side, term)."""
    matrices = np.zeros((len(thetas), 2, network.size, network.size), int)

    def record(row, side, number, sampler):
        matrices[row, side] = adjacency(sampler.network())

    verdict = LongRuns([network], terms, thetas, lambda *_: None, 1, seed=1).sample(record, **keys)
    values = statistics(matrices.reshape(-1, network.size, network.size), network, terms)
    return verdict, values.reshape(len(thetas), 2, -1)


def test_each_network_follows_its_own_coefficients_and_not_the_last_ones():
    network, terms = people(6, directed=False), model_terms({"direct": ["constant"], "gwesp": [0.5]})
    points = np.array([[-1.5, 0.3], [-0.8, 0.6]])
    chosen = seeds.generator(2).integers(2, size=1200)
    verdict, values = sampled(network, terms, points[chosen])
    assert verdict.status == "ok"
    for place, theta in enumerate(points):
        _, everything, chances, _ = exact(network, terms, theta)
        for moment in (1, 2):
            own = (values[chosen == place] ** moment).mean(axis=1)
            assert (np.abs(own.mean(axis=0) - chances @ everything**moment) < 4.5 * mean_errors(own)).all()


@pytest.mark.parametrize(("linked", "status"), [(True, "not_converged"), (False, "ok")])
def test_two_runs_that_stay_in_different_equilibria_are_reported(linked, status):
    edges = np.argwhere(np.triu(np.ones((12, 12)), 1)) if linked else []
    network = people(12, directed=False, edges=edges)
    terms = model_terms({"direct": ["constant"], "triangles": ["constant"], "gwesp": [0.5]})
    verdict, _ = sampled(network, terms, np.tile([-9, 2, 0.1], (20, 1)), most=32)
    assert verdict.status == status


def test_the_run_from_no_links_is_recorded_only_once_it_has_grown_its_groups():
    # Links are so dear that triangles seldom begin, and they last once they have.
    terms, theta = model_terms({"direct": ["constant"], "gwesp": [0.1]}), np.array([-7, 3.3])
    grown, first = [], []
    for seed in range(12):
        start = equilibrium(people(200, directed=False), terms, theta, seeds.generator(seed)).network()
        closure = np.zeros((300, 2))

        def record(row, side, number, sampler, closure=closure):
            closure[row, side] = Game(sampler.network(), terms).observed[1] if row % 50 == 0 else np.nan

        runs = LongRuns([start], terms, np.tile(theta, (300, 1)), lambda *_: None, 1, seed)
        runs.sample(record, burn_in=1, most=1)
        grown += closure[50::50, 0].tolist()
        first.append(closure[0, 1])
    assert abs(np.mean(first) - np.mean(grown)) < 4 * np.std(grown) * np.sqrt(1 / len(first) + 2 / len(grown))
