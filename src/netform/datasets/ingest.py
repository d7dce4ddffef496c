"""A dataset from its entry in the configuration."""

from netform.checkpoints import NOWHERE, Checkpoint
from netform.data.network import Dataset
from netform.data.readers import read
from netform.datasets.simulated import simulated_dataset
from netform.families import Options


def ingest(
    options: Options, model: Options | None = None, seed: int = 0, checkpoint: Checkpoint = NOWHERE
) -> Dataset:
    """Read a dataset's files, or, given the model that it names, simulate it."""
    return read(options) if model is None else simulated_dataset(options, model, seed, checkpoint)
