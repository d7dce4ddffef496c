# One job a policy, since its scenarios share the baseline and the draws of the coefficients.
# It comes after assessment.smk, whose `stored_fit` and `fitted_fingerprints` it uses.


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


rule simulate_policy:
    input:
        unpack(lambda wildcards: stored_fit(policy_fit(wildcards))),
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
