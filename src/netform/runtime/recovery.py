"""Clearing up after a run of the workflow that was killed, from what Snakemake left in its own folder."""

import shutil
import subprocess
import time
from base64 import urlsafe_b64decode
from collections.abc import Callable
from pathlib import Path

from netform.errors import InputError
from netform.runtime.locks import BEAT_SECONDS, Record

_CANCEL_SECONDS = 300


def unfinished_outputs(state: Path) -> list[str]:
    """The outputs of jobs that began and never ended. A marker's path is that of its output, in base 64."""
    markers, outputs = state / "incomplete", []
    for marker in markers.rglob("*"):
        code = "".join(part.removeprefix("@") for part in marker.relative_to(markers).parts)
        if marker.is_file() and code != "migration_underway":
            outputs.append(urlsafe_b64decode(code).decode())
    return sorted(outputs)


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
            say(f"Cancelling {len(left)} SLURM jobs that were left. When submitted again, they go on.")
            _slurm("scancel", f"--name={name}")
        while left and (left := _slurm(*listing).split()):
            if time.monotonic() > end:
                raise InputError(f"The SLURM jobs of a killed run have not ended. {cure}")
            time.sleep(1)
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            f"A killed run may have left SLURM jobs, and SLURM does not answer. {cure}"
        ) from error


def recover(state: Path, dead: Record, say: Callable[[str], None]) -> None:
    """End a killed run's jobs, and remove its locks and half-written files. `state` is `.snakemake`."""
    from netform.files import remove_scratch

    say("The last run here was killed. This one goes on from what it left.")
    # In a copy of a study's folder, the record is that of the original, whose run may be alive.
    if dead.get("slurm_folder") == str(state.resolve()):
        cancel_jobs(dead["slurm_name"], say)
    if unfinished := unfinished_outputs(state):
        # Jobs that outlived their run end when they see the new record.
        time.sleep(BEAT_SECONDS / 2)
    for folder in {Path(output).parent for output in unfinished}:
        remove_scratch(folder)
    for lock in (state / "locks").glob("*.lock"):
        lock.unlink()
