"""What every script does around its work: it keeps a log, and hands an input error to the workflow."""

import gc
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

# Imports make some 300,000 objects and no garbage. Collecting among them is a quarter of a job's start.
gc.set_threshold(50_000)

# ruff: noqa: E402
from threadpoolctl import threadpool_limits

from netform.checkpoints import Checkpoint
from netform.errors import InputError
from netform.runtime.locks import end_when_superseded

#: Snakemake's object for a job, with its `input`, `output`, `params`, `wildcards`, `threads` and `log`.
Job = Any
# The workflow's `onerror` prints what it finds here, after Snakemake's own account of the failure.
INPUT_ERRORS = Path("logs/mistakes")


def say(job: Job, line: str) -> None:
    """Show a line of progress, and keep it in the job's log."""
    line = f"[{' '.join(job.wildcards) or job.rule}] {line}\n"
    sys.stderr.write(line)
    with open(job.log[0], "a", encoding="utf-8") as log:
        log.write(line)


def checkpoint_folder(folder: Path) -> Path:
    """Where the checkpoints for a folder of results are. They are no output, since Snakemake deletes those."""
    return Path("results/.resume", folder.relative_to("results"))


@contextmanager
def parts_checkpoint(job: Job, folder: Path, code: object) -> Iterator[Checkpoint]:
    """A checkpoint for a job's finished parts, such as a network's simulations, which a rerun need not repeat."""
    checkpoint = Checkpoint(checkpoint_folder(folder), code, progress=partial(say, job))
    yield checkpoint
    checkpoint.forget_other_parts()


def run(main: Callable[[Job], None]) -> None:
    """Call a script's `main` with its job."""
    job = sys.modules["__main__"].snakemake
    end_when_superseded()
    log = Path(job.log[0])
    log.write_text("", encoding="utf-8")
    # Threaded linear algebra rounds by the number of threads, which would tie the numbers to --cores.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1)
    try:
        main(job)
    except InputError as error:
        INPUT_ERRORS.mkdir(parents=True, exist_ok=True)
        for path in (log, INPUT_ERRORS / f"{job.rule}-{os.getpid()}"):
            path.write_text(str(error), encoding="utf-8")
        sys.exit(1)
    except Exception:
        with log.open("a", encoding="utf-8") as file:
            traceback.print_exc(file=file)
        raise
    gc.freeze()  # Spares the interpreter a last collection.
