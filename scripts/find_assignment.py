"""Search for the best assignment of one entry, and score it."""

from functools import partial
from pathlib import Path

from job import Job, parts_checkpoint, run, say

from netform.assignment.best import find_assignment
from netform.data.store import load_dataset
from netform.families.store import load_fit
from netform.files import write_tables
from netform.seeds import derive


def main(job: Job) -> None:
    settings = job.params.settings
    dataset = load_dataset(Path(job.input.record).parent)
    networks = [dataset.network(name) for name in job.params.networks]
    fits = [load_fit(Path(record).parent) for record in job.input.fits]
    folder = Path(job.output.frontier).parent
    with parts_checkpoint(job, folder, settings["code"]) as checkpoint:
        tables = find_assignment(
            networks,
            fits[0] if settings["pool"] else dict(zip(job.params.networks, fits, strict=True)),
            settings["model"],
            settings["options"],
            derive(settings["seed"], "assignment", settings["name"]),
            job.threads,
            partial(say, job),
            dataset.networks,
            checkpoint,
        )
    write_tables(tables, folder)


run(main)
