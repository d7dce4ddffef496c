"""Join a study's batches, and write its tables."""

from pathlib import Path

import pandas as pd
from job import Job, run

from netform.files import write_tables
from netform.studies.batches import study_tables


def main(job: Job) -> None:
    tables = study_tables(job.params.settings["options"], [pd.read_parquet(path) for path in job.input])
    write_tables(tables, Path(job.output.summary).parent)


run(main)
