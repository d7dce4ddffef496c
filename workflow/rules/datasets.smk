# From raw files, or from a model, to the tidy tables; and the check of everything that uses them.


include: "functions/datasets.smk"


RAW_FILES = {path_name(name): raw_files(name, options) for name, options in config["datasets"].items()}


checkpoint ingest:
    input:
        raw=lambda wildcards: RAW_FILES[wildcards.dataset],
        kernels=dataset_kernels,
    output:
        record="results/data/{dataset}/dataset.json",
        nodes="results/data/{dataset}/nodes.csv",
        edges="results/data/{dataset}/edges.csv",
        dropped="results/data/{dataset}/dropped.csv",
    log:
        "logs/ingest/{dataset}.log",
    group:
        own_group("ingest")
    conda:
        ENVIRONMENT
    threads: cores(ingest_need)
    resources:
        mem_mb=memory(ingest_need),
        runtime=minutes(ingest_need),
    params:
        name=lambda wildcards: named("datasets", wildcards.dataset),
        options=lambda wildcards: entry("datasets", wildcards.dataset),
        model=generating_model,
        seed=lambda wildcards: config["seed"] if generating_model(wildcards) else 0,
        code=dataset_code,
    script:
        "../../scripts/ingest.py"


rule check_dataset:
    input:
        record="results/data/{dataset}/dataset.json",
    output:
        touch("results/.checked/datasets/{dataset}"),
    log:
        "logs/check/{dataset}.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    threads: cores(dataset_need)
    resources:
        mem_mb=memory(dataset_need),
        runtime=minutes(dataset_need),
    params:
        uses=dataset_uses,
        code=lambda wildcards: [
            fingerprint("netform.datasets.checks"),
            *(family_code(model["family"]) for model in dataset_uses(wildcards)["models"].values()),
        ],
    script:
        "../../scripts/check_dataset.py"


if any(model.get("sampler", "sweep") != "sweep" for model in config["models"].values()):
    KERNEL_MODULES.append("netform.families.potential.dynamics")
REPORT_INPUTS += expand("results/data/{dataset}/dataset.json", dataset=folders("datasets"))
