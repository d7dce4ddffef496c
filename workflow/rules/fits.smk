# One job a network, or one for a pooled fit, and then the tables across networks.

from netform.families import gives_posterior


def fit_dataset(fit):
    return path_name(entry("fits", fit)["dataset"])


def fit_networks(fit):
    """For each folder of a fit, the records of the networks that are fitted in it."""
    options = entry("fits", fit)
    networks = dataset_networks(fit_dataset(fit))
    chosen = [network for name, network in networks.items() if name in options.get("networks", networks)]
    return (
        {"pooled": chosen}
        if options["pool"]
        else {path_name(network["name"]): [network] for network in chosen}
    )


def fit_records(fit):
    """The fit.json of each folder of a fit."""
    return [f"results/fits/{fit}/{network}/fit.json" for network in fit_networks(fit)]


def fitted_data(wildcards):
    """The fingerprint of each network of a job. A fit runs again when these change, not when a file's date does."""
    folders = fit_networks(wildcards.fit)
    if wildcards.network not in folders:
        raise ValueError(f"The fit '{wildcards.fit}' has no network '{wildcards.network}'.")
    return {network["name"]: network["fingerprint"] for network in folders[wildcards.network]}


def fit_settings(wildcards):
    """All else that decides a job's numbers."""
    options = entry("fits", wildcards.fit)
    return {
        "name": named("fits", wildcards.fit),
        "seed": config["seed"],
        "model": config["models"][options["model"]],
        "options": {
            key: value for key, value in options.items() if key not in ("threads", "networks", "assessment")
        },
        "code": [family_code(family_of(options)), fingerprint("netform.families.store")],
    }


def fit_record(fit):
    """The dataset.json of a fit's data. Its date says nothing, since another network may be what changed."""
    return ancient(str(dataset_record(fit_dataset(fit))))


def fit_threads(wildcards):
    options = entry("fits", wildcards.fit)
    return options.get("threads", 8 if options["pool"] else 1)


def fits_with_posterior(wanted):
    return one_of(fit for fit in folders("fits") if gives_posterior(entry("fits", fit)) == wanted)


rule sample_posterior:
    input:
        record=lambda wildcards: fit_record(wildcards.fit),
    output:
        record="results/fits/{fit}/{network}/fit.json",
        posterior="results/fits/{fit}/{network}/posterior.nc",
    log:
        "logs/fits/{fit}/{network}.log",
    wildcard_constraints:
        fit=fits_with_posterior(True),
    threads: fit_threads
    params:
        settings=fit_settings,
        networks=fitted_data,
    script:
        "../../scripts/fit.py"


use rule sample_posterior as estimate_point with:
    output:
        record="results/fits/{fit}/{network}/fit.json",
    wildcard_constraints:
        fit=fits_with_posterior(False),


rule collect_fit:
    input:
        records=lambda wildcards: fit_records(wildcards.fit),
    output:
        estimates="results/fits/{fit}/estimates.csv",
        runs="results/fits/{fit}/runs.csv",
    log:
        "logs/collect/{fit}.log",
    params:
        networks=lambda wildcards: (
            ["pooled"]
            if entry("fits", wildcards.fit)["pool"]
            else [network["name"] for (network,) in fit_networks(wildcards.fit).values()]
        ),
        code=fingerprint("netform.families.store"),
    script:
        "../../scripts/collect_fit.py"


REPORT_INPUTS += expand("results/fits/{fit}/{table}.csv", fit=folders("fits"), table=["estimates", "runs"])
