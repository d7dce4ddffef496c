# From raw files, or from a model, to the tidy tables; and the check of everything that uses them.

from netform.data.readers import input_files


def raw_files(name, options):
    if options["format"] == "simulated":
        return []
    try:
        return [str(path) for path in input_files(options)]
    except InputError as error:
        refuse(f"{CONFIG_NAME}: datasets.{name}: {error}")


RAW_FILES = {path_name(name): raw_files(name, options) for name, options in config["datasets"].items()}


def generating_model(wildcards):
    """The model of a simulated dataset; None for a real one."""
    options = entry("datasets", wildcards.dataset)
    return config["models"][options["model"]] if options["format"] == "simulated" else None


def dataset_kernels(wildcards):
    model = generating_model(wildcards)
    if model is None:
        return []
    return [compiled(model["family"])] + [compiled("modules")] * (model.get("sampler", "sweep") != "sweep")


def dataset_code(wildcards):
    model = generating_model(wildcards)
    return fingerprint("netform.ingest", "netform.data.store", "netform.data.readers.*"), (
        family_code(model["family"]) if model else None
    )


def dataset_record(dataset):
    """The path of a dataset's dataset.json, once all is ready for sampling."""
    when_ready()
    return checkpoints.ingest.get(dataset=dataset).output.record


def dataset_networks(dataset):
    """Name, size and fingerprint of each network of a dataset, by name."""
    record = json.loads(Path(dataset_record(dataset)).read_text(encoding="utf-8"))
    return {network["name"]: network for network in record["networks"]}


def dataset_uses(wildcards):
    """The part of the configuration that bears on a dataset."""
    name = named("datasets", wildcards.dataset)
    fits = {fit: options for fit, options in config["fits"].items() if options["dataset"] == name}
    return {
        "descriptives": {key: options for key, options in config["descriptives"].items() if key == name},
        "models": {options["model"]: config["models"][options["model"]] for options in fits.values()},
        "fits": fits,
        "policies": {key: options for key, options in config["policies"].items() if options["fit"] in fits},
    }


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
    params:
        uses=dataset_uses,
        code=lambda wildcards: [
            fingerprint("netform.checks"),
            *(family_code(model["family"]) for model in dataset_uses(wildcards)["models"].values()),
        ],
    script:
        "../../scripts/check_dataset.py"


if any(model.get("sampler", "sweep") != "sweep" for model in config["models"].values()):
    KERNEL_MODULES.append("netform.families.potential.dynamics")
REPORT_INPUTS += expand("results/data/{dataset}/dataset.json", dataset=folders("datasets"))
