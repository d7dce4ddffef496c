"""Fetch one public file, and check its SHA-256."""

from pathlib import Path

from job import Job, run

from netform.config.study import checked_dataset
from netform.data.download import download
from netform.data.locate import downloads


def main(job: Job) -> None:
    path = Path(job.output[0])
    datasets = (checked_dataset(entry) for entry in job.config["datasets"].values() if entry.get("download"))
    options = next(options for options in datasets if path in downloads(options))
    download(options["download_from"], downloads(options)[path], path)


run(main)
