"""Read or simulate one dataset, and store its tidy tables."""

from pathlib import Path

from job import Job, run

from netform.data.store import save_dataset
from netform.errors import within
from netform.ingest import ingest
from netform.seeds import derive


def main(job: Job) -> None:
    with within(f"datasets.{job.params.name}"):
        dataset = ingest(
            job.params.options, job.params.model, derive(job.params.seed, "dataset", job.params.name)
        )
    save_dataset(dataset, Path(job.output.record).parent)


run(main)
