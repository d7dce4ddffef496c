"""Check that every study can run."""

from job import Job, run

from netform.errors import within
from netform.studies import study


def main(job: Job) -> None:
    for name, options in job.params.studies.items():
        with within(f"studies.{name}"):
            study(options["kind"]).tasks(options)


run(main)
