# What every stage shares: the checked configuration, names in paths, and the one message for an input error.

import atexit
import hashlib
import json
import os
import re
import shutil
import sys
from functools import cache
from pathlib import Path

import yaml


def refuse(message):
    """Stop while the workflow is being read, with one plain message and no traceback."""
    print(f"netform: {message}", file=sys.stderr)
    raise SystemExit(1)


if not Path(workflow.snakefile).is_file():
    refuse(
        "The module's `snakefile` must be a local path, since the workflow needs the library beside it. "
        "Clone or install netform, and see docs/cluster.md."
    )
ROOT = Path(workflow.snakefile).resolve().parents[2]
# In a checkout, the library beside the workflow is the one to use, here and in every job.
if (ROOT / "src/netform").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT / "src"), os.getenv("PYTHONPATH")])))

from netform.cli import say
from netform.cli.packaged import DEFAULT_CONFIG, KEYS_OF_THE_DEFAULT_RUN, make_python_safe_for_shells
from netform.config.study import checked_config, refuse_misread_yaml
from netform.errors import InputError
from netform.names import path_name
from netform.runtime import cluster
from netform.runtime import snakemake_internals as internals
from netform.sources import fingerprint

make_python_safe_for_shells()
IS_MODULE = internals.is_module(workflow)
# A cluster's job reads these files again on its node, perhaps hours later.
IS_CLUSTER_JOB = internals.is_cluster_job(workflow)
ENVIRONMENT = str(ROOT / "workflow/envs/netform.yaml")

if any(
    internals.is_prefixed(workflow, path)
    for path in ("results/data", "results/fits", "reports/report.html", "logs/fits")
):
    refuse(
        "As a module, netform cannot take `prefix:` or `replace_prefix:`, since its scripts and its report find "
        "each other's files under results/. Remove it. For a second study, use a second `--directory`."
    )

# Snakemake merges configurations and cannot remove a key, so the default one is loaded only by itself.
if IS_MODULE:
    if set(config) <= KEYS_OF_THE_DEFAULT_RUN:
        config = yaml.safe_load(DEFAULT_CONFIG.read_bytes()) | config
elif not internals.config_files(workflow) and set(config) <= KEYS_OF_THE_DEFAULT_RUN:

    configfile: str(DEFAULT_CONFIG)


CONFIG_NAME = ", ".join(dict.fromkeys(map(str, internals.config_files(workflow)))) or "the configuration"
# A job that meets an input error leaves its message here (see scripts/job.py).
INPUT_ERRORS = Path("logs/mistakes").absolute()
# What the report waits for: paths, or functions of the wildcards. Each stage adds its own.
REPORT_INPUTS = []
# Modules, other than families, whose `compile_kernels` must have run before they are used.
KERNEL_MODULES = []

if IS_CLUSTER_JOB:
    cluster.use_own_kernel_cache()
if IS_CLUSTER_JOB and (submitted := cluster.exported_config(__name__)):
    config = submitted
else:
    try:
        # A host's files also hold keys that are none of netform's business.
        refuse_misread_yaml([] if IS_MODULE else internals.config_files(workflow))
        config = checked_config(config)
    except InputError as error:
        refuse(f"{CONFIG_NAME}: {error}")
    cluster.export_config(config, __name__)


def folders(section):
    """The names of a section of the configuration, as they stand in paths."""
    return [path_name(name) for name in config[section]]


def named(section, folder):
    """The name in the configuration that a part of a path stands for."""
    return dict(zip(folders(section), config[section]))[folder]


def entry(section, folder):
    return config[section][named(section, folder)]


def one_of(parts):
    """A wildcard constraint that matches these parts of paths and nothing else."""
    return "|".join(map(re.escape, parts)) or "(?!)"


def family_of(options):
    """The family of the model that a fit, or a simulated dataset, names."""
    return config["models"][options["model"]]["family"]


def family_code(family):
    return fingerprint(f"netform.families.{family}.family")


def compiled(part):
    """The flag that a family's kernels, or those of `closure` or `modules`, are in numba's cache."""
    return f"results/.compiled/{part}"


def checks(real_only=False):
    """The flags that the data and the configuration agree."""
    datasets = [
        name
        for name, options in config["datasets"].items()
        if not (real_only and options["format"] == "simulated")
    ]
    flags = [f"results/.checked/datasets/{path_name(name)}" for name in datasets]
    return flags + ["results/.checked/studies"] * bool(config["studies"])


def when_ready(wildcards=None):
    """Hold a job back until every check has passed and the kernels are compiled. It adds no input.

    A flag among the inputs would not do. A plain one reruns every fit after any check. With an `ancient` one,
    Snakemake overlooks a fit's own changes in any run that also remakes the flag.
    """
    # A cluster's job was held back before it was submitted, and need not look at every other job again.
    if not IS_CLUSTER_JOB:
        checkpoints.ready.get()
    return []


def input_errors():
    """The date of each message that a job has left."""
    return {path: path.stat().st_mtime_ns for path in INPUT_ERRORS.glob("*")}


def print_input_errors(known=()):
    """Parallel jobs can meet the same input error. It is printed once, and last, where the user looks."""
    paths = [path for path, date in input_errors().items() if (path, date) not in known]
    for message in sorted({path.read_text(encoding="utf-8") for path in paths}):
        print(f"\nnetform: {message}\n", file=sys.stderr)


# Snakemake does not run a module's `onstart` and `onerror`.
if IS_MODULE and internals.is_main_process(workflow):
    atexit.register(print_input_errors, input_errors().items())


wildcard_constraints:
    dataset=one_of(folders("datasets")),
    fit=one_of(folders("fits")),
    policy=one_of(folders("policies")),
    assignment=one_of(folders("assignments")),
    study=one_of(folders("studies")),
    network="[^/.]+",


onstart:
    shutil.rmtree(INPUT_ERRORS, ignore_errors=True)


onerror:
    print_input_errors()
