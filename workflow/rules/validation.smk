# Predicting networks that were not fitted: one job for each fold's fit, and one for all the predictions.


include: "functions/validation.smk"


use rule sample_posterior as fit_fold with:
    output:
        record="results/validation/{fit}/{network}/fit.json",
    log:
        "logs/validation/{fit}/{network}.log",
    wildcard_constraints:
        fit=one_of(map(path_name, VALIDATED)),
    group:
        own_group("fold")
    threads: cores(fold_need)
    resources:
        mem_mb=memory(fold_need),
        runtime=minutes(fold_need),
    params:
        settings=fit_settings,
        networks=fold_data,


rule validate_fit:
    input:
        record=lambda wildcards: fit_record(wildcards.fit),
        fits=fold_records,
    output:
        predictions="results/validation/{fit}/predictions.csv",
        regression="results/validation/{fit}/regression.csv",
        summary="results/validation/{fit}/summary.csv",
        runs="results/validation/{fit}/runs.csv",
        estimates="results/validation/{fit}/estimates.csv",
    log:
        "logs/validation/{fit}.log",
    wildcard_constraints:
        fit=one_of(map(path_name, VALIDATED)),
    group:
        own_group("validate")
    conda:
        ENVIRONMENT
    threads: cores(validation_need)
    resources:
        mem_mb=memory(validation_need),
        runtime=minutes(validation_need),
    params:
        settings=validation_settings,
        networks=lambda wildcards: fitted_fingerprints(wildcards.fit),
    script:
        "../../scripts/validate_fit.py"


REPORT_INPUTS += [f"results/validation/{path_name(fit)}/predictions.csv" for fit in VALIDATED]
