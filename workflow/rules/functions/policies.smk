# The fit, settings and size of a policy's job.


def policy_fit(wildcards):
    return path_name(entry("policies", wildcards.policy)["fit"])


def policy_settings(wildcards):
    options, fit = entry("policies", wildcards.policy), entry("fits", policy_fit(wildcards))
    return {
        "name": named("policies", wildcards.policy),
        "seed": config["seed"],
        "model": config["models"][fit["model"]],
        "pool": fit["pool"],
        "options": {key: value for key, value in options.items() if key != "threads"},
        "code": fingerprint("netform.policy.simulate"),
    }


def policy_need(wildcards):
    return costs.simulating_policy(*sized_fit(policy_fit(wildcards)), entry("policies", wildcards.policy))
