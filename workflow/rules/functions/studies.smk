# The settings and size of a study's jobs.

from netform.config.schema import kinds
from netform.config.study import checked_fit


@cache
def fit_defaults():
    return json.dumps({family: checked_fit({}, family) for family in kinds("models")}, sort_keys=True)


def study_module(options):
    return f"netform.studies.{options['kind']}"


def study_settings(wildcards):
    options = entry("studies", wildcards.study)
    return {
        "name": named("studies", wildcards.study),
        "seed": config["seed"],
        "options": options,
        "code": fingerprint(study_module(options), "netform.studies.batches"),
        # A study fits its replications with these.
        "defaults": fit_defaults(),
    }


def study_batches(wildcards):
    jobs = entry("studies", wildcards.study)["jobs"]
    return [f"results/studies/{wildcards.study}/batches/{batch}.parquet" for batch in range(jobs)]


def batch_need(wildcards):
    return costs.studying(entry("studies", wildcards.study))


def batch_needs():
    """The need of each batch of each study, by its wildcards."""
    return {
        (path_name(name), str(batch)): costs.studying(options)
        for name, options in config["studies"].items()
        for batch in range(options["jobs"])
    }


def study_check_need(wildcards):
    return costs.Need(seconds=len(config["studies"]))


def study_summary_need(wildcards):
    return costs.joining(file_sizes(study_batches(wildcards)))
