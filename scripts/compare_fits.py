"""Set the likelihoods of a dataset's fits side by side."""

from job import Job, run

from netform.assessment.comparison import compare
from netform.files import read_table, write_table


def main(job: Job) -> None:
    likelihoods = dict(zip(job.params.fits, map(read_table, job.input.likelihoods), strict=True))
    write_table(compare(likelihoods, job.params.fits, job.params.networks), job.output[0])


run(main)
