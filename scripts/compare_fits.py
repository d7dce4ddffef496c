"""Compare the models fitted to one dataset, by their likelihoods."""

from pathlib import Path

from job import Job, run

from netform.assessment.comparison import compare
from netform.files import read_table, write_tables


def main(job: Job) -> None:
    likelihoods = dict(zip(job.params.fits, map(read_table, job.input.likelihoods), strict=True))
    comparison = compare(likelihoods, job.params.fits, job.params.networks)
    write_tables({"comparison": comparison}, Path(job.output[0]).parent)


run(main)
