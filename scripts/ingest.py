"""Read or simulate one dataset, and store its tidy tables."""

from pathlib import Path

from job import Job, parts_checkpoint, run

from netform.data.store import save_dataset
from netform.datasets.ingest import ingest
from netform.errors import within
from netform.seeds import derive


def main(job: Job) -> None:
    params, folder = job.params, Path(job.output.record).parent
    with within(f"datasets.{params.name}"), parts_checkpoint(job, folder, params.code) as checkpoint:
        dataset = ingest(
            params.options, params.model, derive(params.seed, "dataset", params.name), checkpoint
        )
    save_dataset(dataset, folder)


run(main)
