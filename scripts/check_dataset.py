"""Check everything that the configuration asks of one dataset."""

from pathlib import Path

from job import Job, run

from netform.checks import check_uses
from netform.data.store import load_dataset


def main(job: Job) -> None:
    check_uses(load_dataset(Path(job.input.record).parent), job.params.uses)


run(main)
