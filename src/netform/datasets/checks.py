"""Checking, before anything is sampled, what a configuration asks of a dataset."""

from netform.assessment.checks import check_assessment
from netform.assignment.checks import check_assignment
from netform.data.network import Dataset, Network
from netform.descriptives.tables import check_groups
from netform.effects.checks import check_effects
from netform.errors import within
from netform.families import Options, family
from netform.policy.checks import check_policy
from netform.validation.checks import check_validation


def chosen_networks(dataset: Dataset, options: Options) -> list[Network]:
    """The networks that a fit uses, in the dataset's order."""
    if "networks" not in options:
        return dataset.networks
    chosen = [dataset.network(name) for name in options["networks"]]
    return [network for network in dataset.networks if network in chosen]


def check_uses(dataset: Dataset, config: Options) -> None:
    """Raise `InputError` unless every entry of `config`, all of which use this dataset, can run on it."""
    for name, options in config["descriptives"].items():
        with within(f"descriptives.{name}.groups"):
            check_groups(dataset.networks, options.get("groups", ()))
    for name, options in config["fits"].items():
        model = config["models"][options["model"]]
        with within(f"fits.{name} (model '{options['model']}' on dataset '{options['dataset']}')"):
            chosen_networks(dataset, options)
            # All of the dataset's networks, since a level that only other schools have is no misspelling.
            family(model["family"]).check(dataset.networks, model, options)
            if model["family"] == "potential":
                check_assessment(dataset.networks, options)
                check_effects(dataset.networks, model, options)
                check_validation(dataset.networks, model, options)
    for section, check in (("policies", check_policy), ("assignments", check_assignment)):
        for name, options in config.get(section, {}).items():
            fit = config["fits"][options["fit"]]
            with within(f"{section}.{name}"):
                check(dataset, fit, config["models"][fit["model"]], options)
