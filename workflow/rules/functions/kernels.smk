# Which kernels others are built on.

from netform.config.schema import kinds
from netform.runtime import closure
from netform.sources import imported


def families_under(modules):
    """The families whose kernels the modules call."""
    return [family for family in kinds("models") if f"families/{family}/" in " ".join(imported(*modules))]


def needs_closure():
    """Whether any fit or simulated dataset may use the potential game's second sampler."""
    datasets = config["datasets"]
    uses = [(fit["model"], datasets[fit["dataset"]]) for fit in config["fits"].values()]
    uses += [(dataset["model"], dataset) for dataset in datasets.values() if dataset["format"] == "simulated"]
    return any(closure.may_need_it(config["models"][model], dataset) for model, dataset in uses)


def compiler_need(wildcards):
    return costs.COMPILING
