"""Run one batch of a study's tasks."""

from functools import partial

from job import Job, run, say

from netform.files import atomic
from netform.seeds import derive
from netform.studies.batches import run_batch


def main(job: Job) -> None:
    settings = job.params.settings
    seed = derive(settings["seed"], "study", settings["name"])
    rows = run_batch(settings["options"], int(job.wildcards.batch), seed, partial(say, job))
    with atomic(job.output[0]) as scratch:
        rows.to_parquet(scratch)


run(main)
