"""Run the report's notebook on the stored results."""

from pathlib import Path

from job import Job, run, say

from netform.report.notebook import run_notebook


def main(job: Job) -> None:
    page = Path(job.output.page)
    parameters = {"configuration": job.params.configuration, "report_folder": str(page.parent)}
    run_notebook(job.input.notebook, job.output.notebook, parameters)
    say(job, f"The report is {page.resolve()}")


run(main)
