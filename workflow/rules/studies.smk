# A study's tasks are dealt out to a few jobs, since each job starts Python again.


def study_module(options):
    return f"netform.studies.{options['kind']}"


def study_settings(wildcards):
    options = entry("studies", wildcards.study)
    return {
        "name": named("studies", wildcards.study),
        "seed": config["seed"],
        "options": options,
        "code": fingerprint(study_module(options), "netform.studies.batches"),
    }


rule check_studies:
    output:
        touch("results/.checked/studies"),
    log:
        "logs/check_studies.log",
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
    params:
        settings=study_settings,
    script:
        "../../scripts/run_study.py"


rule summarise_study:
    input:
        lambda wildcards: expand(
            "results/studies/{{study}}/batches/{batch}.parquet",
            batch=range(entry("studies", wildcards.study)["jobs"]),
        ),
    output:
        summary="results/studies/{study}/summary.csv",
        replications="results/studies/{study}/replications.csv",
    log:
        "logs/studies/{study}/summary.log",
    params:
        settings=study_settings,
    script:
        "../../scripts/summarise_study.py"


KERNEL_MODULES += map(study_module, config["studies"].values())
REPORT_INPUTS += expand("results/studies/{study}/summary.csv", study=folders("studies"))
