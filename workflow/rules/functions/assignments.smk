# The fit, settings and size of an assignment's job.

from netform.runtime.assignments import finding_assignment


def assignment_fit(wildcards):
    return path_name(entry("assignments", wildcards.assignment)["fit"])


def assignment_settings(wildcards):
    options, fit = entry("assignments", wildcards.assignment), entry("fits", assignment_fit(wildcards))
    return {
        "name": named("assignments", wildcards.assignment),
        "seed": config["seed"],
        "model": config["models"][fit["model"]],
        "pool": fit["pool"],
        "options": {key: value for key, value in options.items() if key != "threads"},
        "code": fingerprint("netform.assignment.best"),
    }


def assignment_need(wildcards):
    return finding_assignment(
        *sized_fit(assignment_fit(wildcards)), entry("assignments", wildcards.assignment)
    )
