"""From a table of people and their links to networks in canonical order."""

import numpy as np
import pandas as pd

from netform.data.limits import check_limit
from netform.data.network import Network
from netform.data.read_log import TEXT, ReadLog
from netform.names import natural_key


def pair_codes(pairs: np.ndarray, size: int) -> np.ndarray:
    """One number for each pair of positions, so that sets of pairs are sets of numbers."""
    return pairs[:, 0].astype(np.int64) * size + pairs[:, 1]


def coded_pairs(codes: np.ndarray, size: int) -> np.ndarray:
    """The inverse of `pair_codes`."""
    return np.column_stack(np.divmod(codes, size))


def _ranks(texts: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each text's place among the distinct ones in natural order, and those."""
    ordered = sorted(texts.unique().tolist(), key=natural_key)
    return pd.Index(ordered, dtype=object).get_indexer(texts.astype(object)), ordered


def _distinct(pairs: np.ndarray, home: np.ndarray, log: ReadLog, kind: str) -> np.ndarray:
    """The sorted pairs that join two people of one network, once each. `home` names each person's network."""
    own = pairs[:, 0] == pairs[:, 1]
    across = home[pairs[:, 0]] != home[pairs[:, 1]]
    log.drop_each(home[pairs[own, 0]], f"self-link{kind}")
    log.drop_each(home[pairs[across, 0]], f"link to another network{kind}")
    codes, counts = np.unique(pair_codes(pairs[~own & ~across], len(home)), return_counts=True)
    pairs = coded_pairs(codes, len(home))
    log.drop_each(home[np.repeat(pairs[:, 0], counts - 1)], f"repeated link{kind}")
    return pairs


def assemble(
    people: pd.DataFrame, links: np.ndarray, log: ReadLog, unknown: np.ndarray | None = None
) -> list[Network]:
    """Directed networks, with the people of each in the natural order of their ids.

    `people` has the columns `network` and `id`, then attributes. `links` and `unknown` are pairs of its row
    positions. Self-links, repeated links and links between networks are dropped and counted.
    """
    unknown = np.empty((0, 2), np.int64) if unknown is None else unknown
    for what, rows in (("people", people), ("links", links), ("unknown links", unknown)):
        check_limit(what, len(rows), "The dataset")
    log.people.append(people[["network", "id"]])
    homes, names = _ranks(people["network"])
    sizes = np.bincount(homes, minlength=len(names))
    for name, size in zip(names, sizes, strict=True):
        check_limit("people in one network", size, f"Network '{name}'")
    order = np.lexsort((_ranks(people["id"])[0], homes))
    position = np.argsort(order)
    home = np.array(names, object)[homes[order]]
    links = _distinct(position[links], home, log, "")
    unknown = _distinct(position[unknown], home, log, " among the unknown links")
    nodes = people.drop(columns="network").astype({"id": TEXT}).iloc[order]

    def within(pairs: np.ndarray, start: int, stop: int) -> np.ndarray:
        return pairs[slice(*np.searchsorted(pairs[:, 0], [start, stop]))] - start

    # Stored by column, a search for a network's senders copies nothing.
    links, unknown = np.asfortranarray(links), np.asfortranarray(unknown)
    stops = np.cumsum(sizes)
    return [
        Network(
            name,
            nodes.iloc[start:stop].reset_index(drop=True),
            within(links, start, stop),
            unknown=within(unknown, start, stop),
        )
        for name, start, stop in zip(names, stops - sizes, stops, strict=True)
    ]
