"""The effects of one fit: on a link, in equilibrium, and on segregation."""

from functools import partial
from pathlib import Path

from job import Job, parts_checkpoint, run, say

from netform.data.store import load_dataset
from netform.effects.measure import measure_effects
from netform.families.store import load_fit
from netform.files import write_tables
from netform.seeds import derive


def main(job: Job) -> None:
    settings, names = job.params.settings, list(job.params.networks)
    fits = [load_fit(Path(record).parent) for record in job.input.fits]
    folder = Path(job.output.margins).parent
    with parts_checkpoint(job, folder, settings["code"]) as checkpoint:
        tables = measure_effects(
            load_dataset(Path(job.input.record).parent, names).networks,
            fits[0] if settings["pool"] else dict(zip(names, fits, strict=True)),
            settings["model"],
            settings["options"],
            derive(settings["seed"], "effects", settings["name"]),
            job.threads,
            partial(say, job),
            checkpoint,
        )
    write_tables(tables, folder)


run(main)
