# One job a policy, since its scenarios share the baseline and the draws of the coefficients.


def policy_fit(wildcards):
    return path_name(entry("policies", wildcards.policy)["fit"])


def fitted_fingerprints(fit):
    """The fingerprint of each network of a fit, by name and in the order of `fit_records`."""
    return {network["name"]: network["fingerprint"] for part in fit_networks(fit).values() for network in part}


def policy_inputs(wildcards):
    fit = policy_fit(wildcards)
    return {
        "record": ancient(str(dataset_record(fit_dataset(fit)))),
        "fits": fit_records(fit),
        "order": [compiled("potential"), *checks()],
    }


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


rule simulate_policy:
    input:
        unpack(policy_inputs),
    output:
        outcomes="results/policies/{policy}/outcomes.csv",
        sweep="results/policies/{policy}/sweep.csv",
        runs="results/policies/{policy}/runs.csv",
        ranges="results/policies/{policy}/ranges.csv",
        welfare="results/policies/{policy}/welfare.csv",
    log:
        "logs/policies/{policy}.log",
    threads: lambda wildcards: entry("policies", wildcards.policy)["threads"]
    params:
        settings=policy_settings,
        networks=lambda wildcards: fitted_fingerprints(policy_fit(wildcards)),
    script:
        "../../scripts/simulate_policy.py"


REPORT_INPUTS += expand("results/policies/{policy}/outcomes.csv", policy=folders("policies"))
