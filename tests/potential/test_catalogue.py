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
from netform.families.potential.sampling.sampler import Sampler, new_states
from netform.families.potential.terms.catalogue import COMPONENTS
from netform.families.potential.terms.kinds import PAIR_STATES, PARTNER_TYPES, Kind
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
POLYNOMIAL = (Kind.DYAD, Kind.TWO_PATH, Kind.TRIAD)
every_entry = pytest.mark.parametrize(("entry", "directed"), CASES)


def terms_of(entry, directed=True):
    """The entry with covariates and arguments that take each of the kernels' ways of evaluating it."""
    if entry.argument is None:
        of_pairs = ["same(sex)", "absdiff(age)"] if entry.takes_pair_covariates else []
        return model_terms({entry.name: ["constant", "share(sex=male)", *of_pairs]})
    first, second = (entry.least + 1, entry.least) if entry.argument == "count" else (0.7, 0)
    items = [first, f"{second}*share(sex=male)"]
    if entry.kind == Kind.SHARED_PARTNERS and directed:
        states = [state for state, own in PAIR_STATES.items() if set(own) & set(entry.states)]
        items += [f"{first} {way} {state}" for way in PARTNER_TYPES for state in states][1:]
    return model_terms({entry.name: items})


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
    network, terms, random = (
        people(11, directed=directed),
        terms_of(entry, directed),
        seeds.generator(1, entry.name),
    )
    seen = np.zeros(len(terms), bool)
    for density in (0.05, 0.15, 0.3, 0.5, 0.8):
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
    network, terms = people(4 if directed else 5, directed=directed), terms_of(entry, directed)
    theta = seeds.generator(2, entry.name).normal(0, 0.5 / len(terms) ** 0.5, len(terms))
    values, game = defined(all_networks(network), network, terms), Game(network, terms)
    constant = logsumexp(values @ theta)
    assert enumerated(game, theta) == pytest.approx(constant)
    papers = [(SingleLink(network, terms), 31)] if entry.kind in POLYNOMIAL else []
    for chain, steps in [(Sampler(game), 3), *papers]:
        draws = chain.advance(theta, steps, 5000, seeds.stream(3))
        gap = draws.mean(axis=0) - np.exp(values @ theta - constant) @ values
        assert (np.abs(gap) < 5 * mean_mcse(draws[None])).all()


@pytest.mark.parametrize(("entry", "directed"), [case for case in CASES if case.values[0].kind in POLYNOMIAL])
def test_the_mean_fields_have_the_slope_of_the_definition_at_zero(entry, directed):
    # At θ = 0 all networks are equally likely, and the mean field is exact.
    network, terms = people(4 if directed else 5, directed=directed), terms_of(entry, directed)[:1]
    mean, game = defined(all_networks(network), network, terms).mean(), Game(network, terms)
    up, down = (mean_field.log_constant(game, np.array([step]), corrected=True) for step in (1e-4, -1e-4))
    assert (up - down) / 2e-4 == pytest.approx(mean, rel=1e-4)
    fields = (BlockField.of(game, np.array([step])) for step in (1e-4, -1e-4))
    up, down = (field.log_weight(np.full_like(field.cells, 0.5)) for field in fields)
    assert (up - down) / 2e-4 == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize(
    ("entry", "directed"), [case for case in CASES if case.values[0].kind not in POLYNOMIAL]
)
def test_the_mean_fields_and_the_papers_samplers_refuse_the_other_entries_by_name(entry, directed):
    game = Game(people(4, directed=directed), terms_of(entry, directed)[:1])
    for method in (
        mean_field.log_constant,
        BlockField.of,
        lambda game, _: SingleLink(game.network, game.terms),
    ):
        with pytest.raises(InputError, match=f"cannot take {game.terms[0]}"):
            method(game, np.ones(1))


@pytest.mark.parametrize(
    ("directed", "fixed"),
    [(directed, fixed) for directed in (True, False) for fixed in ("", "edges", "odegrees idegrees")]
    + [(True, "odegrees"), (True, "idegrees")],
)
def test_identification_keeps_as_many_terms_as_the_statistics_have_dimensions(directed, fixed):
    random, entries = seeds.generator(4), [case.values[0] for case in CASES if case.values[1] == directed]
    items = {None: ["constant"], "decay": [0, 0.7], "count": [1, 2]}
    model = {
        entry.name: items[entry.argument] + [0] * (entry.argument == "count" and not entry.least)
        for entry in entries
    }
    of_ends = ["from(age)", "to(age)", "sum(age)"] if directed else ["sum(age)"]
    terms = model_terms(model | {"direct": ["constant", "same(sex)", *of_ends]})
    # Skewed degrees and random coefficients make every statistic vary that can.
    # Fixed degrees must be high enough for a link to have many shared partners.
    reach, density = np.linspace(0.15, 0.9, 12), 0.6 if "degrees" in fixed else 0.3
    links = np.triu(random.random((12, 12)) < np.outer(reach, reach), 1)
    links = links | (np.tril(random.random((12, 12)) < density, -1) if directed else False)
    network = people(12, directed=directed, edges=np.argwhere(links), fixed=frozenset(fixed.split()))
    game = Game(network, terms, room=12)
    thetas = (
        random.normal(0, 2, (600, len(terms)))
        / np.maximum(np.abs(game.link_changes), 1)
        * (random.random((600, len(terms))) < 0.2)
    )
    values = Sampler(game).restarts(thetas, 5, 1, new_states(random, 600))[:, 0] - game.observed
    kept = [k for k in range(len(terms)) if k not in identify([game]).dropped]
    assert len(kept) == np.linalg.matrix_rank(values, 1e-6) == np.linalg.matrix_rank(values[:, kept], 1e-6)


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
