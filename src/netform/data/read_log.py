"""The read log, which records which files a dataset came from, what was dropped, and what its user should know."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import pandas as pd

from netform.data.limits import check_file
from netform.data.network import Dataset, Network
from netform.errors import InputError
from netform.files import checksum
from netform.names import natural_key

#: The type of a column of text: `str` from pandas 3 on, and `object` before.
TEXT = pd.Series([""]).dtype


def dropped_table(rows: Iterable[tuple[str, str, int]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=["network", "reason", "count"])
    return table.astype({"network": TEXT, "reason": TEXT, "count": "int64"})


@dataclass
class ReadLog:
    """What becomes a `Dataset`'s `dropped`, `notices` and `checksums`.

    Attributes:
        people: The `network` and `id` of everyone read, in the files' order, which a matrix without ids follows.
        columns: The names that `missing` and `text` may use.
    """

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    notices: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    people: list[pd.DataFrame] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        """A read log that goes on from a dataset's own record."""
        log = cls(notices=list(dataset.notices), checksums=dict(dataset.checksums))
        for network, reason, count in dataset.dropped.itertuples(index=False):
            log.drop(network, reason, count)
        return log

    def drop(self, network: str, reason: str, count: int) -> None:
        if count:
            self.counts[network, reason] += int(count)

    def drop_each(self, networks: Iterable[str], reason: str) -> None:
        """Count one thing dropped for each entry of `networks`."""
        for network, count in Counter(networks).items():
            self.drop(network, reason, count)

    def keep_only(self, networks: Iterable[str]) -> None:
        """Forget what was dropped from networks that were not chosen."""
        chosen = set(networks)
        self.counts = Counter({key: count for key, count in self.counts.items() if key[0] in chosen})

    def note(self, notice: str) -> None:
        """Keep a sentence for the top of the report. It must hold no person's id."""
        if notice not in self.notices:
            self.notices.append(notice)

    def admit(self, path: Path) -> None:
        """Check a file that is about to be read, and keep its checksum."""
        check_file(path)
        try:
            self.checksums[path.as_posix()] = checksum(path)
        except OSError as error:
            raise InputError(f"{path} cannot be opened: {error.strerror}. Check its permissions.") from None

    def dataset(self, networks: Iterable[Network], truth: dict[str, float] | None = None) -> Dataset:
        keys = sorted(self.counts, key=lambda key: (natural_key(key[0]), key[1]))
        return Dataset(
            sorted(networks, key=lambda network: natural_key(network.name)),
            dropped_table((*key, self.counts[key]) for key in keys),
            self.notices,
            self.checksums,
            truth,
        )
