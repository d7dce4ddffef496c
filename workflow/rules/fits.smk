# One job a network, or one for a pooled fit, and then the tables across networks.


include: "functions/fits.smk"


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
    group:
        batched("sample_posterior", lambda: fit_needs(posterior=True))
    conda:
        ENVIRONMENT
    threads: cores(fit_need)
    resources:
        mem_mb=memory(fit_need),
        runtime=minutes(fit_need),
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
    group:
        batched("estimate_point", lambda: fit_needs(posterior=False))


rule collect_fit:
    input:
        records=lambda wildcards: fit_records(wildcards.fit),
    output:
        estimates="results/fits/{fit}/estimates.csv",
        runs="results/fits/{fit}/runs.csv",
    log:
        "logs/collect/{fit}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(collection_need)
    resources:
        mem_mb=memory(collection_need),
        runtime=minutes(collection_need),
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
