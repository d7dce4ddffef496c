"""Every entry of the catalogue, in every method that asks it. A new entry is tested without a line here."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.special import logsumexp

from netform import InputError, seeds
from netform.families.potential.constant.closed_forms import enumerated
from netform.families.potential.dynamics.single_link import SingleLink
from netform.families.potential.estimators import mean_field
from netform.families.potential.fitting.identification import identify
from netform.families.potential.game import Game
from netform.families.potential.model import model_terms
from netform.families.potential.phases.block_field import BlockField
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.mcmc.chains import mean_mcse
from netform.report.meanings import meaning
from netform.terms.values import bind
from potential.enumeration import all_networks, people

CASES = [
    pytest.param(entry, directed, id=f"{name}-{'directed' if directed else 'undirected'}")
    for name, entry in COMPONENTS.items()
    for directed in (True, False)
    if entry.directed in (None, directed)
]
every_entry = pytest.mark.parametrize(("entry", "directed"), CASES)


def terms_of(entry):
    """The entry with covariates that take each of the kernels' ways of evaluating it."""
    of_pairs = ["same(sex)", "absdiff(age)"] if entry.takes_pair_covariates else []
    return model_terms({entry.name: ["constant", "share(sex=male)", *of_pairs]})


def defined(matrices, network, terms):
    everyone = np.arange(network.size)
    values = [bind(term.covariate, network)(everyone[:, None], everyone) for term in terms]
    return np.stack(
        [term.statistic(matrices, h, network.directed) for term, h in zip(terms, values, strict=True)],
        axis=-1,
    )


def with_links(network, matrix):
    return network.with_edges(np.argwhere(matrix if network.directed else np.triu(matrix)))


@every_entry
@pytest.mark.parametrize("bits", [True, False])
def test_each_change_statistic_equals_the_definition_in_all_states_of_a_pair(entry, directed, bits):
    network, terms, random = people(11, directed=directed), terms_of(entry), seeds.generator(1, entry.name)
    seen = np.zeros(len(terms), bool)
    for density in (0.1, 0.3, 0.5, 0.8):
        matrix = np.triu(random.random((11, 11)) < density, 1)
        matrix = 1.0 * (matrix | (np.tril(random.random((11, 11)) < density, -1) if directed else matrix.T))
        i, j = random.permutation(11)[:2]
        states = np.tile(matrix, (4, 1, 1))
        states[:, i, j], states[:, j, i] = (0, 1, 0, 1), (0, 0, 1, 1) if directed else (0, 1, 0, 1)
        values = defined(states, network, terms)
        for state, links in enumerate(states):
            game = Game(with_links(network, links), terms, bits=bits)
            change = game.changes(np.array([i]), np.array([j]))[0]
            np.testing.assert_allclose(game.observed, values[state], atol=1e-9)
            np.testing.assert_allclose(change, values[state | 1] - values[state & 2], atol=1e-9)
        seen |= values.any(axis=0)
    assert seen.all()


@every_entry
def test_both_samplers_and_enumeration_agree_with_the_definition(entry, directed):
    network, terms = people(4 if directed else 5, directed=directed), terms_of(entry)
    theta = seeds.generator(2, entry.name).normal(0, 0.3, len(terms))
    values, game = defined(all_networks(network), network, terms), Game(network, terms)
    constant = logsumexp(values @ theta)
    assert enumerated(game, theta) == pytest.approx(constant)
    for chain, steps in ((Sampler(game), 3), (SingleLink(network, terms), 31)):
        draws = chain.advance(theta, steps, 5000, seeds.stream(3))
        gap = draws.mean(axis=0) - np.exp(values @ theta - constant) @ values
        assert (np.abs(gap) < 5 * mean_mcse(draws[None])).all()


@every_entry
def test_the_mean_fields_have_the_slope_of_the_definition_at_zero(entry, directed):
    # At θ = 0 all networks are equally likely, and the mean field is exact.
    network, terms = people(4 if directed else 5, directed=directed), terms_of(entry)[:1]
    mean, game = defined(all_networks(network), network, terms).mean(), Game(network, terms)
    up, down = (mean_field.log_constant(game, np.array([step]), corrected=True) for step in (1e-4, -1e-4))
    assert (up - down) / 2e-4 == pytest.approx(mean, rel=1e-4)
    fields = (BlockField.of(game, np.array([step])) for step in (1e-4, -1e-4))
    up, down = (field.log_weight(np.full_like(field.cells, 0.5)) for field in fields)
    assert (up - down) / 2e-4 == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("directed", [True, False])
def test_identification_keeps_as_many_terms_as_enumeration_has_dimensions(directed):
    network = people(4 if directed else 6, directed=directed)
    names = [name for name, entry in COMPONENTS.items() if entry.directed in (None, directed)]
    terms = model_terms({name: ["constant"] for name in names})
    values = defined(all_networks(network), network, terms)
    kept = [k for k in range(len(terms)) if k not in identify([Game(network, terms)]).dropped]
    assert len(kept) == np.linalg.matrix_rank(values) == np.linalg.matrix_rank(values[:, kept])


@pytest.mark.parametrize(
    "method",
    [
        lambda game: Game(game.network, game.terms),
        lambda game: SingleLink(game.network, game.terms),
        lambda game: mean_field.log_constant(game, np.ones(1)),
        lambda game: BlockField.of(game, np.ones(1)),
        lambda game: enumerated(game, np.ones(1)),
        lambda game: identify([game]),
    ],
)
def test_a_term_of_an_unknown_kind_is_refused_by_name(method, monkeypatch):
    game = Game(people(4), model_terms({"cycles": ["constant"]}))
    monkeypatch.setitem(COMPONENTS, "cycles", replace(COMPONENTS["cycles"], kind=99))
    with pytest.raises(InputError, match="cannot take cycles:constant"):
        method(game)


def test_the_schema_and_the_report_know_every_entry():
    schema = Path(__file__).parents[2] / "workflow/schemas/models/potential.yaml"
    assert set(COMPONENTS) <= set(yaml.safe_load(schema.read_text(encoding="utf-8"))["properties"])
    assert all(meaning(f"{name}:{2 if own.argument else 'constant'}") for name, own in COMPONENTS.items())
