"""Everything that netform takes from Snakemake beyond its documented interface.

These internals change between minor releases, so the dependency is bounded to `TESTED`. One that has moved raises a
`WorkflowError` here. One whose meaning has changed fails tests/workflow/test_snakemake_internals.py.
"""

import hashlib
from argparse import Namespace
from base64 import urlsafe_b64decode
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import snakemake
from snakemake.exceptions import WorkflowError

#: The minor release of Snakemake that netform is tested with.
TESTED = "9.27"
#: Snakemake's folder in the working directory.
STATE = Path(".snakemake")
_INCOMPLETE = STATE / "incomplete"
_CURE = f"Install netform again, or run `pip install 'snakemake=={TESTED}.*'`."

#: The object `workflow` of a Snakefile.
Workflow = Any


@contextmanager
def _checked() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, LookupError, TypeError) as error:
        raise WorkflowError(
            f"netform relies on an internal that Snakemake {snakemake.__version__} or its SLURM plugin has changed "
            f"({type(error).__name__}: {error}). {_CURE}"
        ) from None


def _replace(owner: object, name: str, value: object) -> None:
    """Plain assignment to an attribute that has moved would succeed, and have no effect."""
    getattr(owner, name)
    setattr(owner, name, value)


def version_warning() -> str | None:
    """`min_version` sets no upper bound, and a workflow that uses netform as a module brings its own Snakemake."""
    if snakemake.__version__.split(".")[:2] == TESTED.split("."):
        return None
    return f"Snakemake {snakemake.__version__} is untested: resuming and reruns may go wrong. {_CURE}"


# The command line


def parse_arguments(arguments: list[str]) -> tuple[Namespace, Callable[[], bool]]:
    """The options, which the caller may change, and a function that runs them and tells whether it succeeded."""
    with _checked():
        from snakemake.cli import args_to_api, parse_args
    parser, options = parse_args(arguments)
    with _checked():
        attrgetter("snakefile", "directory", "config", "configfile", "dryrun", "cores", "jobs", "executor")(
            options
        )
    return options, partial(args_to_api, options, parser)


@_checked()
def finds_profile(name: str) -> bool:
    from snakemake.cli import get_profile_dir

    return bool(get_profile_dir(name))


# How the workflow was started


@_checked()
def config_files(workflow: Workflow) -> list[Path]:
    return list(map(Path, workflow.configfiles))


@_checked()
def is_module(workflow: Workflow) -> bool:
    """Whether the file now being read belongs to a module."""
    return not workflow.modifier.is_main_snakefile()


@_checked()
def is_prefixed(workflow: Workflow, path: str) -> bool:
    """Whether that module's `prefix:` or `replace_prefix:` changes a path."""
    return workflow.modifier.path_modifier.replace_prefix(path) != path


@_checked()
def is_main_process(workflow: Workflow) -> bool:
    return workflow.is_main_process


@_checked()
def is_cluster_job(workflow: Workflow) -> bool:
    return workflow.remote_exec


@_checked()
def submits_jobs(workflow: Workflow) -> bool:
    """Whether this process submits jobs to a cluster, or would but for `--dry-run`."""
    # A dry run is not told the executor, but any that submits comes with both of these settings.
    settings = workflow.resource_settings
    would_submit = settings.nodes is not None and settings.default_resources is not None
    return workflow.non_local_exec or (workflow.dryrun and would_submit)


# Resources and groups


@_checked()
def full_name(rules: Any, name: str) -> str:
    """The name of one of a Snakefile's `rules`, after a module's renaming."""
    return getattr(rules, name).rule.name


@_checked()
def has_set_threads(workflow: Workflow, rule: str) -> bool:
    """Whether `--set-threads` names the rule."""
    return rule in workflow.resource_settings.overwrite_threads


@_checked()
def global_limits(workflow: Workflow) -> tuple[int | None, int | None]:
    """`--cores` and `--resources mem_mb`, where they are given."""
    return workflow.resource_settings.cores, workflow.global_resources.get("mem_mb").value


@_checked()
def group_size(workflow: Workflow, group: str) -> int | None:
    """What `--group-components` or `set_group_size` says of a group."""
    return workflow.group_settings.group_components.get(group)


@_checked()
def set_group_size(workflow: Workflow, group: str, size: int) -> None:
    settings = workflow.group_settings
    _replace(settings, "group_components", {**settings.group_components, group: size})


# The SLURM executor


def _uses_slurm(workflow: Workflow) -> bool:
    return workflow.executor_plugin is not None and workflow.executor_plugin.name == "slurm"


@_checked()
def slurm_partition(workflow: Workflow, rule: str) -> str | None:
    partition = workflow.get_rule(rule).resources.get("slurm_partition").raw
    return None if partition is None else str(partition).strip("'\"")


@_checked()
def has_partition_config(workflow: Workflow) -> bool:
    """Whether `--slurm-partition-config` is given."""
    return _uses_slurm(workflow) and bool(workflow.executor_settings.partition_config)


@_checked()
def slurm_job_name(workflow: Workflow) -> str | None:
    """The name that all of this run's SLURM jobs bear, once there is an executor."""
    started = _uses_slurm(workflow) and workflow.scheduler is not None
    return workflow.scheduler._executor.run_uuid if started else None


@_checked()
def submits_immediately(workflow: Workflow) -> bool:
    """Whether `--immediate-submit` is given, so that jobs are meant to outlive the run."""
    return workflow.remote_execution_settings.immediate_submit


# Hooks. `onstart` would not do: it comes after the lock and the DAG, and a module has none.


@_checked()
def around_execution(workflow: Workflow, context: Callable[..., AbstractContextManager[None]]) -> None:
    """Plan and run the jobs within `context(dry_run=..., locking=...)`. Only the first call counts."""
    execute = workflow.execute

    def within_context(**arguments: Any) -> Any:
        with _checked():
            dry_run = arguments["executor_plugin"].common_settings.dryrun_exec
            locking = workflow.execution_settings.lock
        with context(dry_run=dry_run, locking=locking):
            return execute(**arguments)

    if "execute" not in vars(workflow):
        workflow.execute = within_context


@_checked()
def before_planning(workflow: Workflow, hook: Callable[[], None]) -> None:
    """Call `hook` when the targets are known and the DAG is not yet built. The next three functions are for it."""
    build_dag = workflow._build_dag

    def after_hook() -> None:
        hook()
        build_dag()

    workflow._build_dag = after_hook


@_checked()
def targets_only(workflow: Workflow, script: str) -> bool:
    """Whether every target is a rule with that script, under whichever name a module gives it."""
    scripts = {Path(str(rule.script)).name for rule in workflow.dag.targetrules}
    return scripts == {script} and not workflow.dag.targetfiles


@_checked()
def rerun_incomplete(workflow: Workflow) -> None:
    """As `--rerun-incomplete`, which itself overlooks the jobs behind a checkpoint."""
    from snakemake.persistence.file import FilePersistence

    store = workflow.persistence
    if isinstance(store, FilePersistence) and Path(store._incomplete_path) != _INCOMPLETE.absolute():
        raise LookupError(f"incomplete outputs are not marked in {_INCOMPLETE}")
    if not workflow.dag.ignore_incomplete:
        _replace(workflow.dag_settings, "force_incomplete", True)
        workflow.dag.forcefiles.update(incomplete_outputs())


@_checked()
def compare_scripts_by_content(workflow: Workflow, scripts: Collection[Path]) -> None:
    """Snakemake goes by a script's date, which every install and many a checkout sets anew."""
    from snakemake import jobs

    for rule in workflow.rules:
        if rule.script and (path := Path(str(rule.basedir), str(rule.script)).resolve()) in scripts:
            # What Snakemake keeps with each output as the rule's code.
            _replace(rule, "run_func_src", hashlib.sha256(path.read_bytes()).hexdigest())
    date = jobs.get_script_mtime
    _replace(jobs, "get_script_mtime", lambda path: 0 if Path(path).resolve() in scripts else date(path))


# What a killed run leaves in `STATE`


def incomplete_outputs() -> list[str]:
    """The outputs of jobs that began and never ended. A marker's path is that of its output, in base 64."""
    outputs = []
    for marker in _INCOMPLETE.rglob("*"):
        code = "".join(part.removeprefix("@") for part in marker.relative_to(_INCOMPLETE).parts)
        if marker.is_file() and code != "migration_underway":
            outputs.append(urlsafe_b64decode(code).decode())
    return sorted(outputs)


def remove_locks() -> None:
    """As `--unlock`. If the locks have moved, Snakemake itself refuses to run."""
    for lock in (STATE / "locks").glob("*.lock"):
        lock.unlink()
