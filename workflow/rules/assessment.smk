# The checks and the likelihood of the potential game: one job a fit, and one table a dataset.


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


rule assess_fit:
    input:
        unpack(lambda wildcards: stored_fit(wildcards.fit)),
    output:
        checks="results/assessment/{fit}/checks.csv",
        verdicts="results/assessment/{fit}/verdicts.csv",
        runs="results/assessment/{fit}/runs.csv",
        likelihood="results/assessment/{fit}/likelihood.csv",
    log:
        "logs/assessment/{fit}.log",
    threads: lambda wildcards: entry("fits", wildcards.fit)["assessment"]["threads"]
    params:
        settings=assessment_settings,
        networks=lambda wildcards: fitted_fingerprints(wildcards.fit),
    script:
        "../../scripts/assess_fit.py"


rule compare_fits:
    input:
        record=lambda wildcards: ancient(str(dataset_record(wildcards.dataset))),
        likelihoods=lambda wildcards: [
            f"results/assessment/{path_name(fit)}/likelihood.csv" for fit in compared_fits(wildcards)
        ],
    output:
        "results/comparisons/{dataset}/comparison.csv",
    log:
        "logs/comparisons/{dataset}.log",
    params:
        fits=lambda wildcards: {
            fit: {key: config["fits"][fit][key] for key in ("model", "method")}
            for fit in compared_fits(wildcards)
        },
        networks=lambda wildcards: {
            fit: list(fitted_fingerprints(path_name(fit))) for fit in compared_fits(wildcards)
        },
        code=fingerprint("netform.assessment.comparison"),
    script:
        "../../scripts/compare_fits.py"


if assessed := fits_asking_for("checks", "likelihood"):
    KERNEL_MODULES.append("netform.assessment.census")
    REPORT_INPUTS += [f"results/assessment/{path_name(fit)}/checks.csv" for fit in assessed]
    REPORT_INPUTS += sorted(
        {
            f"results/comparisons/{fit_dataset(path_name(fit))}/comparison.csv"
            for fit in fits_asking_for("likelihood")
        }
    )
