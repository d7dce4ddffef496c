"""The public Add Health in-school communities of 1994-95, as Moody (2001) prepared them."""

from pathlib import Path

import numpy as np
import pandas as pd

from netform.data.assemble import assemble
from netform.data.ids import chosen_networks
from netform.data.locate import Options, communities
from netform.data.network import Network
from netform.data.read_log import TEXT, ReadLog
from netform.data.text import read_lines
from netform.data.ucinet import parse_attributes, parse_links
from netform.errors import InputError, listing

#: What each code means. Zero is unreported, except in `school`.
_CODES: dict[str, dict[int, object]] = {
    "sex": {0: None, 1: "male", 2: "female"},
    "race": {0: None, 1: "white", 2: "black", 3: "hispanic", 4: "asian", 5: "other"},
    "grade": {0: None, **{grade: grade for grade in range(6, 13)}},
    "school": {0: 0, 1: 1},
}


def _students(path: Path, log: ReadLog) -> pd.DataFrame:
    columns = parse_attributes(read_lines(path, log, "latin-1"), path)
    size = len(next(iter(columns.values())))
    # A community of one school has no column for it.
    columns.setdefault("school", np.zeros(size))
    students = pd.DataFrame({"id": np.arange(1, size + 1).astype(str)})
    for name, meanings in _CODES.items():
        if name not in columns:
            raise InputError(f"{path} has no column '{name}'. Get a fresh copy of the file.")
        codes = pd.Series(columns[name])
        if len(wrong := codes[codes.notna() & ~codes.isin(list(meanings))]):
            raise InputError(
                f"{path}: student {wrong.index[0] + 1} has {name} {wrong.iloc[0]:g}, but its codes are "
                f"{listing(meanings)}. Mend it, or get a fresh copy of the file."
            )
        students[name] = codes.map(meanings).astype(TEXT if name in ("sex", "race") else float)
    return students


def _community(
    name: str, links_file: Path, attributes_file: Path, split: bool, log: ReadLog
) -> list[Network]:
    students = _students(attributes_file, log)
    links = parse_links(read_lines(links_file, log, "latin-1"), links_file, len(students))
    if not split or students["school"].nunique() < 2:
        return assemble(students.assign(network=name), links, log)
    if students["school"].hasnans:
        raise InputError(f"{attributes_file}: a student has no school. Mend it, or remove `split_schools`.")
    schools = students["school"].map({0: f"{name}-0", 1: f"{name}-1"})
    return assemble(students.assign(network=schools), links, log)


def read(options: Options, log: ReadLog) -> list[Network]:
    networks = []
    for name, (links_file, attributes_file) in communities(options).items():
        if attributes_file is None:
            log.note(f"Community {name} is left out: the public data have no attributes for it.")
        else:
            networks += _community(name, links_file, attributes_file, options["split_schools"], log)
    if not (wanted := options.get("networks")):
        return networks
    # A community's number chooses both its schools, and a name such as 12-0 chooses one.
    schools = chosen_networks((name for name in wanted if "-" in name), [n.name for n in networks])
    whole = {name.lstrip("0") for name in wanted}
    networks = [n for n in networks if n.name in schools or n.name.split("-")[0] in whole]
    log.keep_only(network.name for network in networks)
    return networks
