"""Dealing a study's tasks out to jobs, and joining what they return. The dealing changes no number."""

import io
from collections.abc import Sequence

import pandas as pd

from netform import seeds
from netform.checkpoints import NOWHERE, Checkpoint
from netform.families import Options, Progress, silent
from netform.progress import throttled
from netform.studies import study

_POSITION = "_task"


def run_batch(
    options: Options, batch: int, seed: int, progress: Progress = silent, checkpoint: Checkpoint = NOWHERE
) -> pd.DataFrame:
    """The rows of one of the study's `jobs` batches. `checkpoint` keeps the tasks that are done."""
    kind = study(options["kind"])
    tasks = kind.tasks(options)
    # Shuffled, since a regular deal could give one job all the large networks.
    positions = sorted(seeds.generator(0, "deal").permutation(len(tasks))[batch :: options["jobs"]])
    earlier, stored = checkpoint.load(f"batch-{batch}") or (0, b"")
    rows, show = [pd.read_parquet(io.BytesIO(stored))] if earlier else [], throttled(progress, 20)
    for done, position in enumerate(positions[earlier:], earlier + 1):
        rows.append(kind.run(options, tasks[position], seed).assign(**{_POSITION: position}))
        if checkpoint.due or (checkpoint.folder and done == len(positions)):
            checkpoint.save(f"batch-{batch}", (done, pd.concat(rows, ignore_index=True).to_parquet()))
        show(f"{done} of {len(positions)} tasks done")
    return pd.concat(rows, ignore_index=True) if rows else pd.DataFrame({_POSITION: []})


def study_tables(options: Options, batches: Sequence[pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """`replications`, and the study's own tables, from all its batches."""
    tasks = [rows for batch in batches for _, rows in batch.groupby(_POSITION)]
    tasks.sort(key=lambda rows: rows[_POSITION].iloc[0])
    replications = pd.concat(tasks, ignore_index=True).drop(columns=_POSITION)
    return {"replications": replications, **study(options["kind"]).summarise(options, replications)}
