# After a kill, the same command resumes: no `--unlock`, and no `--rerun-incomplete`.

from contextlib import ExitStack, contextmanager

from netform.cli.folder import note_run
from netform.runtime import locks, recovery

# Errors in the raw files, which stop every target but `figures`.
RAW_DATA_ERRORS = []


def slurm_record():
    """What the next run needs in order to cancel this one's SLURM jobs."""
    name = internals.slurm_job_name(workflow)
    return {"slurm_name": name, "slurm_folder": str(internals.STATE.resolve())} if name else {}


def cancel_queued_jobs():
    """Snakemake leaves jobs in the queue when it fails, or is interrupted as it submits one."""
    if (name := internals.slurm_job_name(workflow)) and not internals.submits_immediately(workflow):
        try:
            recovery.cancel_jobs(name, say)
        except InputError as error:
            say(str(error))


@contextmanager
def only_run_in_folder(dry_run, locking):
    """Lock the folder, and clean up after a killed run."""
    with ExitStack() as stack:
        if locking and not dry_run:
            recover = lambda killed: recovery.recover(killed, say)
            try:
                stack.enter_context(
                    locks.exclusive_run(internals.STATE / "netform", recover, say, slurm_record)
                )
            except InputError as error:
                refuse(error)
        files = {file.resolve() for file in internals.config_files(workflow)}
        if not dry_run and files != {DEFAULT_CONFIG.resolve()}:
            note_run(Path(), default=False)
        stack.callback(cancel_queued_jobs)
        yield


def prepare_planning():
    if RAW_DATA_ERRORS and not internals.targets_only(workflow, "redraw_report.py"):
        refuse(RAW_DATA_ERRORS[0])
    internals.rerun_incomplete(workflow)
    internals.compare_scripts_by_content(workflow, set((ROOT / "scripts").resolve().glob("*.py")))


if internals.is_main_process(workflow):
    if warning := internals.version_warning():
        say(warning)
    internals.before_planning(workflow, prepare_planning)
    internals.around_execution(workflow, only_run_in_folder)
