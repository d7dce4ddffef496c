"""Run one batch of a Monte Carlo study's tasks."""

from functools import partial
from pathlib import Path

from job import Job, checkpoint_folder, run, say

from netform.checkpoints import Checkpoint
from netform.files import atomic
from netform.seeds import derive
from netform.studies.batches import run_batch


def main(job: Job) -> None:
    settings = job.params.settings
    seed = derive(settings["seed"], "study", settings["name"])
    progress = partial(say, job)
    checkpoint = Checkpoint(
        checkpoint_folder(Path(job.output[0]).with_suffix("")), settings, progress=progress
    )
    rows = run_batch(settings["options"], int(job.wildcards.batch), seed, progress, checkpoint)
    with atomic(job.output[0]) as scratch:
        rows.to_parquet(scratch)


run(main)
