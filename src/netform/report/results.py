"""Reading a finished run's stored results."""

from pathlib import Path
from typing import Any

import pandas as pd

from netform.data.network import Dataset
from netform.families.result import Fit
from netform.families.store import load_fit
from netform.files import check_format, read_table
from netform.names import path_name

# Columns of names stay text, whatever they look like.
_TEXT = ("term", "attribute", "reason", "from", "to", "fit", "model")


class Results:
    """The results under `root` of the checked configuration `config`. Names are as the user wrote them."""

    def __init__(self, config: dict[str, Any], root: str | Path = "results") -> None:
        self.config = config
        self.root = Path(root)
        self._datasets: dict[str, Dataset] = {}

    def path(self, section: str, *names: str) -> Path:
        """A folder, such as `path("fits", fit, network)` or `path("policies", policy)`."""
        folder = self.root.joinpath(section, *map(path_name, names))
        check_format(folder)
        return folder

    def table(self, section: str, name: str, table: str) -> pd.DataFrame:
        """`results/{section}/{name}/{table}.csv`, or an empty table if there is none."""
        path = self.path(section, name) / f"{table}.csv"
        return read_table(path, _TEXT) if path.is_file() and path.stat().st_size > 1 else pd.DataFrame()

    def dataset(self, name: str) -> Dataset:
        from netform.data.store import load_dataset

        if name not in self._datasets:
            self._datasets[name] = load_dataset(self.path("data", name))
        return self._datasets[name]

    def fits_to(self, dataset: str) -> list[str]:
        """The names of the fits to a dataset."""
        return [name for name, entry in self.config["fits"].items() if entry["dataset"] == dataset]

    def dataset_of(self, fit: str) -> Dataset:
        return self.dataset(self.config["fits"][fit]["dataset"])

    def model_of(self, fit: str) -> dict[str, Any]:
        """The configuration's entry for a fit's model."""
        return self.config["models"][self.config["fits"][fit]["model"]]

    def estimates(self, fit: str) -> pd.DataFrame:
        """A fit's `estimates.csv`, with the column `truth`: NaN unless the term generated simulated data."""
        table = self.table("fits", fit, "estimates").fillna({"note": ""})
        return table.assign(truth=table["term"].map(self.dataset_of(fit).truth or {}).astype(float))

    def networks(self, fit: str) -> list[str]:
        """The networks that a fit has results for; `pooled` alone if it is pooled."""
        return list(self.table("fits", fit, "runs")["network"])

    def fit(self, fit: str, network: str, draws: bool = False) -> Fit:
        """One network's stored fit, with its posterior only if `draws` is true."""
        return load_fit(self.path("fits", fit, network), draws)
