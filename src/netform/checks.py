"""Checking, before anything is sampled, what a configuration asks of a dataset."""

from netform.data.network import Dataset, Network
from netform.errors import within
from netform.families import Options, family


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
            for group in options.get("groups", ()):
                dataset.networks[0].attribute(group, complete=False)
    for name, options in config["fits"].items():
        model = config["models"][options["model"]]
        with within(f"fits.{name} (model '{options['model']}' on dataset '{options['dataset']}')"):
            chosen_networks(dataset, options)
            # All of the dataset's networks, since a level that only other schools have is no misspelling.
            family(model["family"]).check(dataset.networks, model, options)
