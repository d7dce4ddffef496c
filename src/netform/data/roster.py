"""The people of a node table, and finding them again by the ids that other files give."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.cells import missing_test, one_spelling, typed_columns
from netform.data.ids import loose_id, plain_id
from netform.data.limits import check_limit
from netform.data.locate import Options
from netform.data.read_log import ReadLog
from netform.data.sheets import Sheet, per_value
from netform.errors import InputError, listing, suggestion

#: What `Roster.find` gives in place of a position.
BLANK, UNLISTED = -1, -2

#: The name of the one network in data that name none.
ONLY_NETWORK = "1"


def names_in(sheet: Sheet, column: str, options: Options) -> np.ndarray:
    """A column of ids or of networks' names, of which none may be missing."""
    values = sheet.column(column)
    absent = per_value(values, missing_test({"not_missing": options.get("not_missing", [])})).astype(bool)
    if absent.any():
        row = int(absent.argmax())
        text = values.iloc[row]
        real = f" If '{text}' is a real name, list it under `not_missing`." if text else ""
        raise InputError(
            f"{sheet.where(row)}: '{values.name}' is missing. Fill it in or remove the row.{real}"
        )
    return per_value(values, plain_id)


def networks_in(sheet: Sheet, column: str, options: Options, log: ReadLog) -> np.ndarray:
    """A column of networks' names, with one spelling of each."""
    names = names_in(sheet, column, options)
    spelling = one_spelling(Counter(names))
    if len(set(spelling.values())) < len(spelling):
        log.note(f"In {Path(sheet.place).name}, networks whose names differ only in letter case are one.")
    return per_value(pd.Series(names), spelling.get)


def refuse_repeated_ids(sheet: Sheet, ids: np.ndarray, networks: np.ndarray) -> None:
    """Refuse a table of people that has someone twice, or too many, or none."""
    check_limit("people", len(ids), sheet.place)
    if not len(ids):
        raise InputError(f"{sheet.place} lists nobody. Give it a row for each person.")
    keys = pd.DataFrame({"network": networks, "id": ids}, dtype=object)
    if (repeated := keys.duplicated().to_numpy()).any():
        second = int(repeated.argmax())
        first = int(((ids == ids[second]) & (networks == networks[second])).argmax())
        several = " If the file holds several networks, add a column `network`." * (
            set(networks) == {ONLY_NETWORK}
        )
        raise InputError(
            f"{sheet.where(second)}: the id '{ids[second]}' is repeated from {sheet.unit} "
            f"{sheet.cells.index[first]}. Give each person one row.{several}"
        )


def people_in(
    sheet: Sheet,
    ids: np.ndarray,
    networks: np.ndarray,
    others: Collection[str],
    options: Options,
    log: ReadLog,
) -> pd.DataFrame:
    """The table that `assemble` takes. Every column but `others` is an attribute."""
    refuse_repeated_ids(sheet, ids, networks)
    keys = pd.DataFrame({"network": networks, "id": ids}, dtype=object)
    attributes = typed_columns(sheet, [name for name in sheet.cells if name not in others], options, log)
    for name in [name for name in attributes if name.casefold() in keys]:
        free = f"{name}_"
        while sheet.find(free):
            free += "_"
        log.note(f"The attribute '{name}' is called '{free}' here, since netform's tables use its name.")
        attributes = attributes.rename(columns={name: free})
    return pd.concat([keys, attributes], axis=1)


class Roster:
    """Finds people by id: as written, or else loosely where that can mean one person only."""

    def __init__(self, people: pd.DataFrame, place: str, options: Options, log: ReadLog) -> None:
        self.place = place
        self.homes: np.ndarray = people["network"].to_numpy(object)
        self.ids: np.ndarray = people["id"].to_numpy(object)
        self.networks: list[str] = list(dict.fromkeys(self.homes))
        self.drops_unlisted = options.get("unknown_nodes") == "drop"
        self._spellings: dict[str, list[str]] = {}
        for name in self.networks:
            self._spellings.setdefault(loose_id(name), []).append(name)
        self._options = options
        self._log = log

    def _index(self, ids: Sequence[str]) -> dict[tuple[str | None, str], list[int]]:
        """Positions by network and id, and by id alone under the network None."""
        index: dict[tuple[str | None, str], list[int]] = {}
        for position, (home, name) in enumerate(zip(self.homes, ids, strict=True)):
            index.setdefault((home, name), []).append(position)
            index.setdefault((None, name), []).append(position)
        return index

    @cached_property
    def _exact(self) -> dict[tuple[str | None, str], list[int]]:
        return self._index(self.ids.tolist())

    @cached_property
    def _loose(self) -> dict[tuple[str | None, str], list[int]]:
        return self._index([loose_id(name) for name in self.ids])

    def spelling(self, name: str) -> str | None:
        """The node table's spelling of a network's name, if it has that network."""
        found = self._spellings.get(loose_id(name), [])
        return name if name in found else found[0] if len(found) == 1 else None

    def home_of(self, positions: np.ndarray, networks: np.ndarray | str | None) -> np.ndarray:
        """The network to count a dropped link under: that of a person in it, or else its row's."""
        if networks is None:
            networks = self.networks[0] if len(self.networks) == 1 else "unknown"
        return np.where(positions >= 0, self.homes[positions.clip(0)], networks)

    def network(self, name: str, where: str) -> str:
        """As `spelling`, for a network that must exist."""
        if (found := self.spelling(name)) is None:
            cure = (
                "Give it a column `network`."
                if self.networks == [ONLY_NETWORK]
                else suggestion(name, self.networks)
            )
            raise InputError(f"{where}: {self.place} has no network '{name}'. {cure}")
        return found

    def networks_of(self, sheet: Sheet, column: str) -> np.ndarray:
        """The node table's spelling of each network in a column."""
        codes, names = pd.factorize(names_in(sheet, column, self._options))
        firsts = np.unique(codes, return_index=True)[1]
        spelt = [self.network(n, sheet.where(k)) for n, k in zip(names, firsts, strict=True)]
        return np.array(spelt, object)[codes]

    def _refuse_several(self, found: list[int], text: str, where: str) -> None:
        homes = list(dict.fromkeys(self.homes[found]))
        if len(homes) > 1:
            raise InputError(
                f"{where}: the id '{text}' occurs in the networks {listing(homes)}. Add a column `network` "
                "to this file, or give each network a file of its own."
            )
        meant = listing(f"'{name}'" for name in self.ids[found])
        raise InputError(
            f"{where}: '{text}' could be any of {meant} in {self.place}. Write the id as it stands there."
        )

    def find(self, sheet: Sheet, column: str, networks: np.ndarray | str | None) -> np.ndarray:
        """For each row, the position of the person that the column names, or `BLANK` or `UNLISTED`."""
        codes, texts = pd.factorize(sheet.column(column).to_numpy(object))
        places, homes = (
            pd.factorize(networks) if isinstance(networks, np.ndarray) else (0, np.array([networks], object))
        )
        codes, keys = pd.factorize(places * len(texts) + codes)
        is_missing = missing_test(self._options, column)
        positions = np.empty(len(keys), np.int64)
        for code, key in enumerate(keys.tolist()):
            home, text = homes[key // len(texts)], texts[key % len(texts)]
            found = self._exact.get((home, plain_id(text)), [])
            if not found and not is_missing(text) and (found := self._loose.get((home, loose_id(text)), [])):
                self._log.note(
                    f"Some ids in {Path(sheet.place).name} were matched to {Path(self.place).name} "
                    "despite another letter case, zeros in front or number format."
                )
            if len(found) > 1:
                self._refuse_several(found, text, sheet.where(int((codes == code).argmax())))
            positions[code] = found[0] if found else BLANK if is_missing(text) else UNLISTED
        return positions[codes]

    def links(
        self, sheet: Sheet, ends: tuple[str, str], networks: np.ndarray | str | None, slots: bool = False
    ) -> np.ndarray:
        """The pairs that two columns name. With `slots`, a blank target is an unused slot, not a loss."""
        pairs = self.ends(sheet, ends, networks, slots)
        return pairs[(pairs >= 0).all(axis=1)]

    def ends(
        self,
        sheet: Sheet,
        ends: tuple[str, str],
        networks: np.ndarray | str | None,
        slots: bool = False,
        what: str = "link",
    ) -> np.ndarray:
        """As `links`, with a row for each of the table's. One that is dropped and counted has a negative end."""
        sources, targets = (self.find(sheet, column, networks) for column in ends)
        lost = (sources == BLANK) & (targets != BLANK)
        if lost.any():
            raise InputError(
                f"{sheet.where(int(lost.argmax()))}: '{ends[0]}' is missing. Fill it in or remove the row."
            )
        stray = (sources == UNLISTED) | (targets == UNLISTED)
        if stray.any() and not self.drops_unlisted:
            row = int(stray.argmax())
            text = sheet.column(ends[0] if sources[row] == UNLISTED else ends[1]).iloc[row]
            home = networks[row] if isinstance(networks, np.ndarray) else networks
            within = f" in network '{home}'" if home and len(self.networks) > 1 else ""
            raise InputError(
                f"{sheet.where(row)}: '{text}' is not among the people of {self.place}"
                f"{within} ({stray.sum():,} such row(s)). "
                f"Mend the id or add the person, or set `unknown_nodes: drop` to drop and count such {what}s."
            )
        homes = self.home_of(np.maximum(sources, targets), networks)
        reason = "link to an unknown node" if what == "link" else f"{what} with an unknown node"
        self._log.drop_each(homes[stray & (targets != BLANK)], reason)
        if not slots:
            self._log.drop_each(homes[targets == BLANK], "row without a target")
        return np.column_stack([sources, targets])
