# Counterfactual simulations. One job a policy, since its scenarios share the baseline and the draws of the coefficients.
# It comes after assessment.smk, whose `stored_fit` and `fitted_fingerprints` it uses.


include: "functions/policies.smk"


rule simulate_policy:
    input:
        unpack(lambda wildcards: stored_fit(policy_fit(wildcards))),
    output:
        outcomes="results/policies/{policy}/outcomes.csv",
        sweep="results/policies/{policy}/sweep.csv",
        runs="results/policies/{policy}/runs.csv",
        ranges="results/policies/{policy}/ranges.csv",
        welfare="results/policies/{policy}/welfare.csv",
        size="results/policies/{policy}/size.csv",
    log:
        "logs/policies/{policy}.log",
    group:
        own_group("policy")
    conda:
        ENVIRONMENT
    threads: cores(policy_need)
    resources:
        mem_mb=memory(policy_need),
        runtime=minutes(policy_need),
    params:
        settings=policy_settings,
        networks=lambda wildcards: fitted_fingerprints(policy_fit(wildcards)),
    script:
        "../../scripts/simulate_policy.py"


REPORT_INPUTS += expand("results/policies/{policy}/outcomes.csv", policy=folders("policies"))
