# The folds of a validation, and the settings and size of its jobs.

from netform.validation.folds import folds

VALIDATED = [name for name, fit in config["fits"].items() if "validation" in fit]


def held_out(fit):
    """The names of the networks that each fold holds out, as last stored."""
    networks = fit_folders(fit, stamp(fit_dataset(fit))).get("pooled", [])
    sizes = {network["name"]: network["nodes"] for network in networks}
    return folds(sizes, entry("fits", fit)["validation"], config["seed"])


def fold_records(wildcards):
    dataset_record(fit_dataset(wildcards.fit))
    return [f"results/validation/{wildcards.fit}/{fold}/fit.json" for fold in held_out(wildcards.fit)]


def fold_data(wildcards):
    """The fingerprint of each network that a fold fits."""
    networks, by_fold = fitted_fingerprints(wildcards.fit), held_out(wildcards.fit)
    if wildcards.network not in by_fold:
        raise ValueError(f"The validation of '{wildcards.fit}' has no fold '{wildcards.network}'.")
    return {name: own for name, own in networks.items() if name not in by_fold[wildcards.network]}


def validation_settings(wildcards):
    options = entry("fits", wildcards.fit)
    groups = config["descriptives"].get(options["dataset"], {}).get("groups", [])
    dataset_record(fit_dataset(wildcards.fit))
    return {
        "name": named("fits", wildcards.fit),
        "seed": config["seed"],
        "model": config["models"][options["model"]],
        "held_out": held_out(wildcards.fit),
        "options": {"groups": groups}
        | {k: own for k, own in options["validation"].items() if k != "threads"},
        "code": fingerprint("netform.validation.predict"),
    }


def fold_need(wildcards):
    return costs.fitting(*sized_fit(wildcards.fit))


def validation_need(wildcards):
    return costs.validating(*sized_fit(wildcards.fit))
