"""Check everything that the configuration asks of one dataset."""

from pathlib import Path

from job import Job, run

from netform.data.store import load_dataset
from netform.datasets.checks import check_uses


def main(job: Job) -> None:
    check_uses(load_dataset(Path(job.input.record).parent), job.params.uses)


run(main)
