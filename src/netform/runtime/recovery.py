"""Cleaning up after a run of the workflow that was killed, from what Snakemake left in its own folder."""

import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from netform.errors import InputError
from netform.runtime.locks import HEARTBEAT_SECONDS, Record
from netform.runtime.snakemake_internals import STATE, incomplete_outputs, remove_locks

_CANCEL_SECONDS = 300


def _slurm(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=_CANCEL_SECONDS).stdout


def cancel_jobs(name: str, say: Callable[[str], None]) -> None:
    """Cancel the SLURM jobs of one run, which all bear its unique name, and wait until they are gone."""
    listing, end = (
        ("squeue", "--noheader", "--format=%i", f"--name={name}"),
        time.monotonic() + _CANCEL_SECONDS,
    )
    cure = f"Cancel them with `scancel --name {name}`, and run again."
    if not shutil.which("squeue"):
        say(f"That run may have left SLURM jobs, and there is no `squeue` here. {cure}")
        return
    try:
        if left := _slurm(*listing).split():
            say(f"Cancelling {len(left)} SLURM jobs that were left. When submitted again, they resume.")
            _slurm("scancel", f"--name={name}")
        while left and (left := _slurm(*listing).split()):
            if time.monotonic() > end:
                raise InputError(f"The SLURM jobs of a killed run have not ended. {cure}")
            time.sleep(1)
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            f"A killed run may have left SLURM jobs, and SLURM does not answer. {cure}"
        ) from error


def recover(killed: Record, say: Callable[[str], None]) -> None:
    """End a killed run's jobs, and remove its locks and half-written files."""
    from netform.files import remove_scratch

    say("The last run here was killed. This one resumes it.")
    # In a copy of a study's folder, the record is that of the original, whose run may be alive.
    if killed.get("slurm_folder") == str(STATE.resolve()):
        cancel_jobs(killed["slurm_name"], say)
    if incomplete := incomplete_outputs():
        # Jobs that outlived their run end when they see the new record.
        time.sleep(HEARTBEAT_SECONDS / 2)
    for folder in {Path(output).parent for output in incomplete}:
        remove_scratch(folder)
    remove_locks()
