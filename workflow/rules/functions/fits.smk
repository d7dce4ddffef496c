# The networks, settings and size of each job of a fit.

from netform.families import LATER_STAGES, gives_posterior
from netform.families.potential.terms.entry import sketch


def fit_dataset(fit):
    return path_name(entry("fits", fit)["dataset"])


@cache
def fit_folders(fit, record_stamp):
    options, networks = entry("fits", fit), stored_networks(record_stamp)
    wanted = set(options.get("networks", networks))
    chosen = [network for name, network in networks.items() if name in wanted]
    return (
        {"pooled": chosen}
        if options["pool"]
        else {path_name(network["name"]): [network] for network in chosen}
    )


def fit_networks(fit):
    """For each folder of a fit, the records of the networks that are fitted in it."""
    dataset_record(fit_dataset(fit))
    return fit_folders(fit, stamp(fit_dataset(fit)))


def fit_records(fit):
    """The fit.json of each folder of a fit."""
    return [f"results/fits/{fit}/{network}/fit.json" for network in fit_networks(fit)]


def fitted_data(wildcards):
    """The fingerprint of each network of a job. A fit runs again when these change, not when a file's date does."""
    folders = fit_networks(wildcards.fit)
    if wildcards.network not in folders:
        raise ValueError(f"The fit '{wildcards.fit}' has no network '{wildcards.network}'.")
    return {network["name"]: network["fingerprint"] for network in folders[wildcards.network]}


@cache
def expanded_levels(fit, record_stamp):
    """The whole dataset's levels of the attributes that a fit expands. Another network can change its terms."""
    model = config["models"][entry("fits", fit)["model"]]
    wanted = sketch(model)[1] if model["family"] == "potential" else []
    if not wanted or record_stamp is None:
        return {}
    levels = json.loads(Path(record_stamp[0]).read_text(encoding="utf-8")).get("levels", {})
    return {name: own for name, own in levels.items() if name.casefold() in wanted}


def fit_settings(wildcards):
    """All else that decides a job's numbers."""
    options = entry("fits", wildcards.fit)
    dataset_record(fit_dataset(wildcards.fit))
    return {
        "name": named("fits", wildcards.fit),
        "seed": config["seed"],
        "model": config["models"][options["model"]],
        "levels": expanded_levels(wildcards.fit, stamp(fit_dataset(wildcards.fit))),
        "options": {
            key: value for key, value in options.items() if key not in ("threads", "networks", *LATER_STAGES)
        },
        "code": [family_code(family_of(options)), fingerprint("netform.families.store")],
    }


def fit_record(fit):
    """The dataset.json of a fit's data. Its date says nothing, since another network may be what changed."""
    return ancient(str(dataset_record(fit_dataset(fit))))


def fits_with_posterior(wanted):
    return one_of(fit for fit in folders("fits") if gives_posterior(entry("fits", fit)) == wanted)


def sized_fit(fit, folder=None):
    """The sizes of a fit's networks as last stored, or of those in one folder, with its model and its options."""
    options, parts = entry("fits", fit), fit_folders(fit, stamp(fit_dataset(fit)))
    networks = parts.get(folder, []) if folder else [network for part in parts.values() for network in part]
    return sizes_of(networks), config["models"][options["model"]], options


def fit_need(wildcards):
    return costs.fitting(*sized_fit(wildcards.fit, wildcards.network))


def fit_needs(posterior):
    """The need of each job that samples a posterior, or of each that does not, by its wildcards."""
    return {
        (fit, folder): costs.fitting(*sized_fit(fit, folder))
        for fit in folders("fits")
        if gives_posterior(entry("fits", fit)) == posterior
        for folder in fit_networks(fit)
    }


def collection_need(wildcards):
    return costs.joining(file_sizes(Path("results/fits", wildcards.fit).glob("*/fit.json")))


def diagnostics_need(wildcards):
    return costs.summarising(*sized_fit(wildcards.fit))
