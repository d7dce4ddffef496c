"""Write the descriptive tables of one dataset."""

from pathlib import Path

from job import Job, run

from netform.data.store import load_dataset
from netform.descriptives.tables import describe
from netform.files import write_tables


def main(job: Job) -> None:
    dataset = load_dataset(Path(job.input.record).parent)
    write_tables(describe(dataset.networks, job.params.groups), Path(job.output.networks).parent)


run(main)
