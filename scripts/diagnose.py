"""Write the convergence diagnostics of one fit, for all its networks."""

from pathlib import Path

from job import Job, run

from netform.diagnostics.table import diagnose_stored
from netform.files import read_table, write_table


def main(job: Job) -> None:
    networks = list(read_table(job.input.runs)["network"])
    write_table(diagnose_stored(Path(job.input.runs).parent, networks), job.output[0])


run(main)
