# What each dataset looks like before any model.

DESCRIPTIVE_TABLES = ["networks", "segregation", "mixing"]


def described_groups(wildcards):
    return config["descriptives"].get(named("datasets", wildcards.dataset), {}).get("groups", [])


rule describe:
    input:
        record="results/data/{dataset}/dataset.json",
        checked="results/.checked/datasets/{dataset}",
    output:
        **{table: f"results/descriptives/{{dataset}}/{table}.csv" for table in DESCRIPTIVE_TABLES},
    log:
        "logs/describe/{dataset}.log",
    params:
        groups=described_groups,
        code=fingerprint("netform.descriptives.tables", "netform.data.store"),
    script:
        "../../scripts/describe.py"


REPORT_INPUTS += expand(
    "results/descriptives/{dataset}/{table}.csv", dataset=folders("datasets"), table=DESCRIPTIVE_TABLES
)
