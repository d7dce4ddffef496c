# What each dataset looks like before any model.


include: "functions/descriptives.smk"


DESCRIPTIVE_TABLES = ["networks", "segregation", "mixing"]


rule describe:
    input:
        record="results/data/{dataset}/dataset.json",
        checked="results/.checked/datasets/{dataset}",
    output:
        **{table: f"results/descriptives/{{dataset}}/{table}.csv" for table in DESCRIPTIVE_TABLES},
    log:
        "logs/describe/{dataset}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(dataset_need)
    resources:
        mem_mb=memory(dataset_need),
        runtime=minutes(dataset_need),
    params:
        groups=described_groups,
        code=fingerprint("netform.descriptives.tables", "netform.data.store"),
    script:
        "../../scripts/describe.py"


REPORT_INPUTS += expand(
    "results/descriptives/{dataset}/{table}.csv", dataset=folders("datasets"), table=DESCRIPTIVE_TABLES
)
