# Goodness of fit and the likelihood of the potential game: one job a fit, and one model comparison a dataset.


include: "functions/assessment.smk"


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
    group:
        own_group("assess")
    conda:
        ENVIRONMENT
    threads: cores(assessment_need)
    resources:
        mem_mb=memory(assessment_need),
        runtime=minutes(assessment_need),
    params:
        settings=assessment_settings,
        networks=lambda wildcards: fitted_fingerprints(wildcards.fit),
    script:
        "../../scripts/assess_fit.py"


rule compare_fits:
    input:
        record=lambda wildcards: ancient(str(dataset_record(wildcards.dataset))),
        likelihoods=likelihood_tables,
    output:
        "results/comparisons/{dataset}/comparison.csv",
    log:
        "logs/comparisons/{dataset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(comparison_need)
    resources:
        mem_mb=memory(comparison_need),
        runtime=minutes(comparison_need),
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
