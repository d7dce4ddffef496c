"""What the manual of commit a0adf2e offers keeps working. The lists here are frozen."""

import inspect
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import netform
from netform.config.schema import checked
from netform.config.study import checked_config

#: The arguments of each name below `netform`, in their order. One with `=` may be left out, and `**` is any keyword.
ARGUMENTS = {
    ":read_dataset": "seed= **",
    ":fit": "data model seed= progress= checkpoint= **",
    ":simulate": "network model coefficients seed=",
    ":statistics": "network model",
    ":load_fit": "folder draws=",
    ":Dataset": "networks dropped= notices= checksums= truth=",
    ":Dataset.network": "self name",
    ":Network": "name nodes edges= directed= max_out_degree= group_cap= variables= nonrespondents= unknown=",
    ":Fit": "method status estimates message= cpu_seconds= draws= covariance= priors= details= tables=",
    ".descriptives.tables:describe": "networks groups=",
    ".assessment.assess:assess": "networks fits model options seed threads= progress= checkpoint=",
    ".policy.simulate:simulate_policy": "networks fits model options seed threads= progress= everywhere= checkpoint=",
    ".data.store:load_dataset": "folder names=",
    ".files:read_table": "path text=",
    ".diagnostics.classical:geweke": "chain first= last=",
    ".diagnostics.classical:raftery_lewis": "chains quantile= accuracy= probability= tolerance=",
    ".diagnostics.classical:heidelberger_welch": "chain level= exact=",
    ".families.potential.model:model_terms": "model",
    ".families.potential.game:Game": "network terms room= most_blocks= bits= closing=",
    ".families.potential.constant:log_constant": "game theta seed sweeps= reference=",
    ".families.potential.phases:assess_phase": "games theta seed",
    ".families.potential.dynamics.samplers:simulate_network": "network terms theta sampler random",
    ".families.potential.dynamics.single_link:SingleLink": "network terms rule= meetings= inversion=",
    ".families.potential.dynamics.single_link:SingleLink.advance": "self theta steps draws state",
    ".families.potential.dynamics.single_link:SingleLink.network": "self",
    ".families.potential.dynamics.inversion:inversion_moments": "chain theta steps draws state",
    ".families.externalities.gin:GeneralisedInverseNormal": "nu location= scale= side=",
    ".families.externalities.gin:GeneralisedInverseNormal.density": "self z",
    ".families.externalities.gin:GeneralisedInverseNormal.log_density": "self z",
    ".families.externalities.gin:GeneralisedInverseNormal.log_constant": "self",
    ".families.externalities.gin:GeneralisedInverseNormal.sample": "self random size= rectangle=",
    ".families.externalities.equilibria:stable_network": "surplus externality which= directed=",
    ".families.externalities.games:tetrad_game": "",
    ".families.externalities.games:pair_game": "",
    ".families.externalities.games:rank_condition": "game indices externality log_weights",
    ".families.externalities.census:tetrad_census": "adjacency",
    # A stored reports/report.ipynb calls these, or tells its reader to.
    ".config.study:checked_config": "raw",
    ".report.page:write_report": "results folder=",
    ".report.results:Results": "config root=",
    ".report.results:Results.estimates": "self fit",
    ".report.results:Results.fit": "self fit network draws=",
    ".report.results:Results.dataset": "self name",
}
ATTRIBUTES = {
    "Dataset": "networks network dropped notices checksums simulated truth",
    "Network": "name size directed attributes nodes edges unknown nonrespondents max_out_degree group_cap variables",
    "Fit": "method status message cpu_seconds estimates terms draws covariance priors details tables",
}
KEYS = Path(__file__).with_name("keys.yaml")


def named(path):
    module, _, names = path.partition(":")
    thing = import_module(f"netform{module}")
    for name in names.split("."):
        thing = getattr(thing, name)
    return thing


def assert_takes(function, arguments):
    """Each old call still binds, by position or by keyword, and each value goes to the same argument."""
    signature, words = inspect.signature(function), arguments.split()
    every = {word.rstrip("="): object() for word in words if word != "**"}
    assert signature.bind(*every.values()).arguments == every
    assert signature.bind(**every).arguments == every
    signature.bind(
        *(word for word in words if word.isidentifier()), **({"any_key": 1} if "**" in words else {})
    )


@pytest.mark.parametrize("path", ARGUMENTS)
def test_a_name_takes_its_arguments(path):
    assert_takes(named(path), ARGUMENTS[path])


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=0: 0,
        lambda a, renamed=0: 0,
        lambda a, b: 0,
        lambda a, *, b=0: 0,
        lambda a, inserted=0, b=0: 0,
        lambda a, b=0, *, required: 0,
    ],
)
def test_a_changed_signature_would_be_noticed(changed):
    assert_takes(lambda a, b=0, added=0: 0, "a b=")
    with pytest.raises((AssertionError, TypeError)):
        assert_takes(changed, "a b=")


def test_the_classes_have_their_attributes():
    network = netform.Network("name", pd.DataFrame({"id": ["a", "b"]}), np.array([[0, 1]]), directed=True)
    fit = netform.load_fit(Path(__file__).parent / "a0adf2e/results/fits/posterior/pooled")
    for name, thing in {"Dataset": netform.Dataset([network]), "Network": network, "Fit": fit}.items():
        assert isinstance(thing, getattr(netform, name))
        assert [word for word in ATTRIBUTES[name].split() if not hasattr(thing, word)] == []


@pytest.mark.parametrize(("name", "buckets", "wirings"), [("tetrad_game", 4096, 64), ("pair_game", 9, 4)])
def test_the_small_games_have_their_attributes(name, buckets, wirings):
    game = named(f".families.externalities.games:{name}")()
    assert len(game.buckets) == len(game.regions) == buckets
    assert game.equilibria.shape == (buckets, wirings)
    assert_takes(game.probabilities, "index externality log_weights")


def test_the_error_and_the_snakefile_are_where_they_were():
    with pytest.raises(netform.InputError):
        netform.read_dataset(format="no such format")
    assert named(".cli.packaged:SNAKEFILE").is_file()


def key_paths(entry, path=()):
    if isinstance(entry, dict | list):
        for key, value in entry.items() if isinstance(entry, dict) else enumerate(entry):
            yield from key_paths(value, (*path, key))
    else:
        yield path, entry


def test_every_key_and_every_choice_is_accepted_and_kept():
    given = yaml.safe_load(KEYS.read_bytes())
    config = checked_config(yaml.safe_load(KEYS.read_bytes()))
    for model in config["models"].values():
        if isinstance(model.get("sampler"), dict):
            model["sampler"] = checked("sampler", model["sampler"])
    assert set(key_paths(given)) - set(key_paths(config)) == set()
