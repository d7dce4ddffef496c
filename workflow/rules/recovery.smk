# After a kill, the same command goes on: no `--unlock`, and no `--rerun-incomplete`.
# Snakemake takes its lock and judges incomplete files before `onstart`, which a module does not have anyway, and
# while this file is read it is not known yet whether anything will run. So two of its methods are wrapped.

from contextlib import ExitStack
from functools import partial

import snakemake.jobs

from netform.runtime import locks
from netform.runtime import recovery
from netform.cli import say
from netform.cli.folder import note_run

SNAKEMAKE_STATE = Path(".snakemake")
# Mistakes in the raw files, which stop every target but `figures`.
RAW_MISTAKES = []


def slurm_jobs():
    """The name that this run's SLURM jobs bear, once there is an executor."""
    name = getattr(getattr(workflow.scheduler, "_executor", None), "run_uuid", None)
    return {"slurm_name": name, "slurm_folder": str(SNAKEMAKE_STATE.resolve())} if name else {}


def cancel_leftovers():
    """Snakemake leaves jobs in the queue when it fails, or is interrupted as it submits one."""
    if (name := slurm_jobs().get("slurm_name")) and not workflow.remote_execution_settings.immediate_submit:
        try:
            recovery.cancel_jobs(name, say)
        except InputError as error:
            say(str(error))


def execute_alone(execute, **arguments):
    """Run as the only run in this folder, after clearing up behind a killed one."""
    with ExitStack() as stack:
        real = not arguments["executor_plugin"].common_settings.dryrun_exec
        if real and workflow.execution_settings.lock:
            recover = partial(recovery.recover, SNAKEMAKE_STATE, say=say)
            try:
                stack.enter_context(locks.sole_run(SNAKEMAKE_STATE / "netform", recover, say, slurm_jobs))
            except InputError as error:
                refuse(error)
        if real and {Path(file).resolve() for file in workflow.configfiles} != {DEFAULT_CONFIG.resolve()}:
            note_run(Path(), default=False)
        stack.callback(cancel_leftovers)
        return execute(**arguments)


def only_redrawing():
    """Whether `figures` is the one target, under whichever name a module gives it."""
    scripts = {Path(str(target.script)).name for target in workflow.dag.targetrules}
    return scripts == {"redraw_report.py"} and not workflow.dag.targetfiles


def judge_scripts_by_content():
    """Snakemake goes by a script's date, which every install and many a checkout sets anew."""
    own = set((ROOT / "scripts").resolve().glob("*.py"))
    for one in workflow.rules:
        if one.script and (path := Path(str(one.basedir), str(one.script)).resolve()) in own:
            # What Snakemake keeps with each output as the rule's code.
            one.run_func_src = hashlib.sha256(path.read_bytes()).hexdigest()
    if date := getattr(snakemake.jobs, "get_script_mtime", None):
        snakemake.jobs.get_script_mtime = lambda path: 0 if Path(path).resolve() in own else date(path)


def build_dag_with_unfinished(build_dag):
    """Plan the jobs, with those that were cut short among them.

    `--rerun-incomplete` would not do: it overlooks the jobs behind a checkpoint, which are all that sample.
    """
    if RAW_MISTAKES and not only_redrawing():
        refuse(RAW_MISTAKES[0])
    if not workflow.dag.ignore_incomplete:
        workflow.dag_settings.force_incomplete = True
        workflow.dag.forcefiles.update(recovery.unfinished_outputs(SNAKEMAKE_STATE))
    judge_scripts_by_content()
    build_dag()


if workflow.is_main_process:
    workflow._build_dag = partial(build_dag_with_unfinished, workflow._build_dag)
    # A workflow may use this one as a module more than once.
    if not isinstance(workflow.execute, partial):
        workflow.execute = partial(execute_alone, workflow.execute)
