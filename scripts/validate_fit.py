"""Predict the networks that the folds of one fit held out."""

from functools import partial
from pathlib import Path

from job import Job, parts_checkpoint, run, say

from netform.data.store import load_dataset
from netform.families.store import load_fit
from netform.files import write_tables
from netform.seeds import derive
from netform.validation.predict import predict_folds


def main(job: Job) -> None:
    settings, folder = job.params.settings, Path(job.output.predictions).parent
    with parts_checkpoint(job, folder, settings["code"]) as checkpoint:
        tables = predict_folds(
            load_dataset(Path(job.input.record).parent, list(job.params.networks)).networks,
            settings["held_out"],
            {fold: load_fit(folder / fold) for fold in settings["held_out"]},
            settings["model"],
            settings["options"],
            derive(settings["seed"], "validation", settings["name"]),
            job.threads,
            partial(say, job),
            checkpoint,
        )
    write_tables(tables, folder)


run(main)
