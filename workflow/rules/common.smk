# What every stage shares: the checked configuration, names in paths, and the one message for a user's mistake.

import json
import os
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(workflow.snakefile).resolve().parents[2]
# In a checkout, the library beside the workflow is the one to use, here and in every job.
if (ROOT / "src/netform").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT / "src"), os.getenv("PYTHONPATH")]))

from netform.config.study import checked_config, refuse_misread_yaml
from netform.errors import InputError
from netform.names import path_name
from netform.sources import fingerprint

# Snakemake merges configurations and cannot remove a key, so the default one is loaded only by itself.
if not workflow.configfiles and set(config) <= {"seed", "report"}:

    configfile: str(ROOT / "config/config.yaml")


CONFIG_NAME = ", ".join(dict.fromkeys(map(str, workflow.configfiles))) or "the configuration"
# A job that meets a user's mistake leaves its message here (see scripts/job.py).
MISTAKES = Path("logs/mistakes")
# What the report waits for: paths, or functions of the wildcards. Each stage adds its own.
REPORT_INPUTS = []
# Modules, other than families, whose `compile_kernels` must have run before they are used.
KERNEL_MODULES = []


def refuse(message):
    """Stop while the workflow is being read, with one plain message and no traceback."""
    print(f"netform: {message}", file=sys.stderr)
    raise SystemExit(1)


try:
    refuse_misread_yaml(workflow.configfiles)
    config = checked_config(config)
except InputError as error:
    refuse(f"{CONFIG_NAME}: {error}")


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
    """The flag that a family's kernels, or those of `modules`, are in numba's cache."""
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
    checkpoints.ready.get()
    return []


wildcard_constraints:
    dataset=one_of(folders("datasets")),
    fit=one_of(folders("fits")),
    policy=one_of(folders("policies")),
    study=one_of(folders("studies")),
    network="[^/.]+",


onstart:
    shutil.rmtree(MISTAKES, ignore_errors=True)


onerror:
    # Jobs side by side can meet the same mistake. It is said once, and last, where the user looks.
    for message in sorted({path.read_text(encoding="utf-8") for path in MISTAKES.glob("*")}):
        print(f"\nnetform: {message}\n", file=sys.stderr)
