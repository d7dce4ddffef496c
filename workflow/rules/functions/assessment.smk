# What the goodness-of-fit rules ask of the configuration and the data.


def fitted_fingerprints(fit):
    """The fingerprint of each network of a fit, by name and in the order of `fit_records`."""
    return {
        network["name"]: network["fingerprint"] for part in fit_networks(fit).values() for network in part
    }


def stored_fit(fit):
    """The inputs of a job that simulates from a fit."""
    return {"record": fit_record(fit), "fits": fit_records(fit)}


def fits_asking_for(*parts):
    """The fits whose `assessment` has any of these parts switched on."""
    return [
        name for name, fit in config["fits"].items() if any(fit.get("assessment", {}).get(k) for k in parts)
    ]


def compared_fits(wildcards):
    dataset = named("datasets", wildcards.dataset)
    return [name for name in fits_asking_for("likelihood") if config["fits"][name]["dataset"] == dataset]


def likelihood_tables(wildcards):
    return [f"results/assessment/{path_name(fit)}/likelihood.csv" for fit in compared_fits(wildcards)]


def assessment_settings(wildcards):
    options = entry("fits", wildcards.fit)
    groups = config["descriptives"].get(options["dataset"], {}).get("groups")
    own = {key: value for key, value in options["assessment"].items() if key != "threads"}
    return {
        "name": named("fits", wildcards.fit),
        "seed": config["seed"],
        "model": config["models"][options["model"]],
        "pool": options["pool"],
        "options": {"prior": options["prior"], "assessment": ({"groups": groups} if groups else {}) | own},
        "code": fingerprint("netform.assessment.assess"),
    }


def assessment_need(wildcards):
    return costs.assessing(*sized_fit(wildcards.fit))


def comparison_need(wildcards):
    return costs.joining(file_sizes(likelihood_tables(wildcards)))
