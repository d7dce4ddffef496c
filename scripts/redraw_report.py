"""Make the report again from whatever results are stored, without asking whether they are up to date."""

import json
from pathlib import Path

from job import Job, run, say

from netform.report.notebook import run_notebook
from netform.report.redraw import check_stored, replacing_exhibits
from netform.report.results import Results


def main(job: Job) -> None:
    folder, configuration = Path("reports"), job.params.configuration
    check_stored(Results(json.loads(configuration)))
    with replacing_exhibits(folder):
        parameters = {"configuration": configuration, "report_folder": str(folder)}
        run_notebook(job.params.notebook, folder / "report.ipynb", parameters)
    say(job, f"The report is {(folder / 'report.html').resolve()}")


run(main)
