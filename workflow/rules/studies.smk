# A Monte Carlo study's tasks are split among a few jobs, since each job starts Python again.


include: "functions/studies.smk"


rule check_studies:
    output:
        touch("results/.checked/studies"),
    log:
        "logs/check_studies.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(study_check_need)
    resources:
        mem_mb=memory(study_check_need),
        runtime=minutes(study_check_need),
    params:
        studies=config["studies"],
        code=fingerprint(*map(study_module, config["studies"].values())),
    script:
        "../../scripts/check_studies.py"


rule run_study:
    input:
        when_ready,
    output:
        "results/studies/{study}/batches/{batch}.parquet",
    log:
        "logs/studies/{study}/{batch}.log",
    wildcard_constraints:
        batch=r"\d+",
    group:
        batched("run_study", batch_needs)
    conda:
        ENVIRONMENT
    threads: cores(batch_need)
    resources:
        mem_mb=memory(batch_need),
        runtime=minutes(batch_need),
    params:
        settings=study_settings,
    script:
        "../../scripts/run_study.py"


rule summarise_study:
    input:
        study_batches,
    output:
        summary="results/studies/{study}/summary.csv",
        replications="results/studies/{study}/replications.csv",
    log:
        "logs/studies/{study}/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(study_summary_need)
    resources:
        mem_mb=memory(study_summary_need),
        runtime=minutes(study_summary_need),
    params:
        settings=study_settings,
    script:
        "../../scripts/summarise_study.py"


KERNEL_MODULES += map(study_module, config["studies"].values())
REPORT_INPUTS += expand("results/studies/{study}/summary.csv", study=folders("studies"))
