# Where a dataset comes from, and what its record says.

from netform.data.readers import input_files
from netform.runtime import closure


def raw_files(name, options):
    try:
        return [str(path) for path in input_files(options)]
    except InputError as error:
        RAW_DATA_ERRORS.append(f"{CONFIG_NAME}: datasets.{name}: {error}")
        return []


def generating_model(wildcards):
    """The model of a simulated dataset; None for a real one."""
    options = entry("datasets", wildcards.dataset)
    return config["models"][options["model"]] if options["format"] == "simulated" else None


def dataset_kernels(wildcards):
    model = generating_model(wildcards)
    if model is None:
        return []
    parts = {
        model["family"]: True,
        "closure": closure.may_need_it(model, entry("datasets", wildcards.dataset)),
        "modules": model.get("sampler", "sweep") != "sweep",
    }
    return [compiled(part) for part, needed in parts.items() if needed]


def dataset_code(wildcards):
    model = generating_model(wildcards)
    return fingerprint("netform.datasets.ingest", "netform.data.store", "netform.data.readers.*"), (
        family_code(model["family"]) if model else None
    )


def dataset_record(dataset):
    """The path of a dataset's dataset.json, once all is ready for sampling."""
    when_ready()
    if not IS_CLUSTER_JOB:
        checkpoints.ingest.get(dataset=dataset)
    return f"results/data/{dataset}/dataset.json"


def stamp(dataset):
    """The path, date and size of a dataset.json, under which what is read from it is kept; None if it is absent."""
    path = os.path.abspath(f"results/data/{dataset}/dataset.json")
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return path, status.st_mtime_ns, status.st_size


@cache
def stored_networks(record_stamp):
    """Name, size and fingerprint of each network of a dataset, by name."""
    if record_stamp is None:
        return {}
    record = json.loads(Path(record_stamp[0]).read_text(encoding="utf-8"))
    return {network["name"]: network for network in record["networks"]}


def dataset_uses(wildcards):
    """The part of the configuration that bears on a dataset."""
    name = named("datasets", wildcards.dataset)
    fits = {fit: options for fit, options in config["fits"].items() if options["dataset"] == name}
    return {
        "descriptives": {key: options for key, options in config["descriptives"].items() if key == name},
        "models": {options["model"]: config["models"][options["model"]] for options in fits.values()},
        "fits": fits,
        **{
            section: {key: options for key, options in config[section].items() if options["fit"] in fits}
            for section in ("policies", "assignments")
        },
    }


def sizes_of(networks):
    return [costs.Size(one["nodes"], one["links"], sum(one.get("pairs", {}).values())) for one in networks]


def dataset_sizes(dataset):
    """The sizes as last stored. An estimate cannot wait for a checkpoint, and is made again when its job is due."""
    return sizes_of(stored_networks(stamp(dataset)).values())


def ingest_need(wildcards):
    need = costs.ingesting(file_sizes(RAW_FILES[wildcards.dataset]))
    if model := generating_model(wildcards):
        drawing = costs.simulating(entry("datasets", wildcards.dataset), model)
        return costs.Need(need.seconds + drawing.seconds, need.megabytes + drawing.megabytes)
    return need


def dataset_need(wildcards):
    return costs.reading(dataset_sizes(wildcards.dataset))
