"""Stack a fit's tables across its networks."""

from pathlib import Path

from job import Job, run

from netform.families.store import load_fit, stacked_tables
from netform.files import write_tables


def main(job: Job) -> None:
    folders = (Path(record).parent for record in job.input.records)
    fits = {
        name: load_fit(folder, draws=False) for name, folder in zip(job.params.networks, folders, strict=True)
    }
    write_tables(stacked_tables(fits), Path(job.output.estimates).parent)


run(main)
