"""Which files a dataset reads. The workflow asks this before any job runs, so nothing heavy is imported."""

import csv
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from netform.data.ids import chosen_networks
from netform.data.limits import check_file, where_paths_start
from netform.errors import InputError, listing, suggestion
from netform.names import natural_key

Options = Mapping[str, Any]

#: Stata comes before CSV, since the original is the better copy where a folder has both.
_TABLE_SUFFIXES = (".xpt", ".dta", ".csv", ".tsv")
#: The relation of the Karnataka study that its ids give, and no matrix.
SAME_HOUSEHOLD = "same_household"


@dataclass(frozen=True)
class PublicFile:
    """A file that can be downloaded: its name at the source, its size in bytes and its SHA-256."""

    remote_name: str
    size: int
    sha256: str


@cache
def public_files(format_name: str) -> dict[str, PublicFile]:
    """The files of a format's public source, by the name that they get on disk."""
    with open(Path(__file__).with_name("public_files.csv"), encoding="utf-8", newline="") as file:
        return {
            row["name"]: PublicFile(row["remote_name"] or row["name"], int(row["size"]), row["sha256"])
            for row in csv.DictReader(file)
            if row["format"] == format_name
        }


def as_path(text: str) -> Path:
    return Path(text).expanduser()


def _files(options: Options, inner: Iterable[str] = ()) -> dict[str, Path]:
    """The files in a dataset's folder and its `inner` folders, by lower-case name, or those to download."""
    folder = as_path(options["path"])
    if options.get("download"):
        return {name.lower(): folder / name for name in public_files(options["format"])}
    if not folder.is_dir():
        fetch = " To fetch the public files, add `download: true`." if "download" in options else ""
        raise InputError(
            f"There is no folder {folder}. Check `path`. {where_paths_start(folder)}".strip() + fetch
        )
    folders = [*(found for pattern in inner for found in sorted(folder.glob(pattern))), folder]
    return {
        path.name.lower(): path for place in folders for path in sorted(place.glob("*")) if path.is_file()
    }


def _numbered(files: Mapping[str, Path], pattern: str) -> dict[str, Path]:
    """The files whose name fits `pattern`, by the number in it, in order."""
    found = {
        str(int(match[1])): path for name, path in files.items() if (match := re.fullmatch(pattern, name))
    }
    return {number: found[number] for number in sorted(found, key=natural_key)}


def _table(files: Mapping[str, Path], stem: str) -> Path | None:
    return next((files[stem + suffix] for suffix in _TABLE_SUFFIXES if stem + suffix in files), None)


def communities(options: Options) -> dict[str, tuple[Path, Path | None]]:
    """For each chosen Add Health community, its links and, where it has them, its attributes."""
    files = _files(options)
    links = _numbered(files, r"(?:edgelist|comm)([0-9]+)\.dat")
    attributes = _numbered(files, r"comm([0-9]+)_att\.dat") | _numbered(files, r"node_data([0-9]+)\.dat")
    names = sorted(links | attributes, key=natural_key)
    if not names:
        raise InputError(
            f"{options['path']} has no file such as edgelist9.dat or comm9.dat. "
            "Check `path`, or add `download: true` to fetch the public files."
        )
    if wanted := options.get("networks"):
        split = options["split_schools"]
        names = chosen_networks((re.sub("-[01]$", "", name) if split else name for name in wanted), names)
    for name in names:
        if name not in links:
            raise InputError(
                f"{attributes[name]} has no edgelist{name}.dat or comm{name}.dat beside it. Add it."
            )
        # The source itself lacks the attributes of community 48.
        if name not in attributes and name != "48":
            raise InputError(
                f"{links[name]} has no node_data{name}.dat or comm{name}_att.dat beside it. Add it."
            )
    if names == ["48"] and "48" not in attributes:
        raise InputError("Community 48 has no attributes in the public data. Choose another.")
    return {name: (links[name], attributes.get(name)) for name in names}


def inschool_files(options: Options) -> tuple[Path, Path]:
    """The In-School questionnaire and its friendship nominations."""
    files = _files(options) if "path" in options else {}
    found = []
    for key, stem in (("questionnaire", "inschool"), ("friends", "sfriend")):
        path = as_path(options[key]) if key in options else _table(files, stem)
        if path is None:
            raise InputError(
                f"No {stem}.xpt, {stem}.dta or {stem}.csv was found. Name its folder under `path`, "
                f"or the file itself under `{key}`."
            )
        found.append(path)
    return found[0], found[1]


@dataclass(frozen=True)
class VillageFiles:
    """The files of the Karnataka study. Each village has its key, and a matrix for each chosen relation.

    `pairs` has, for each relation that is a covariate, each village's matrix.
    """

    villages: dict[str, tuple[Path, list[Path]]]
    survey: Path
    census: Path | None
    pairs: dict[str, dict[str, Path]]


def _relation(files: Mapping[str, Path], relation: str, ending: str, key: str) -> dict[str, Path]:
    if matrices := _numbered(files, f"adj_{re.escape(relation.lower())}{ending}"):
        return matrices
    known = {m[1] for path in files.values() if (m := re.fullmatch(f"adj_([^_]+){ending}", path.name, re.I))}
    choices = sorted(known) + [SAME_HOUSEHOLD] * (key == "pair_relations")
    raise InputError(f"{key}: there is no matrix of '{relation}'. {suggestion(relation, choices)}")


def village_files(options: Options) -> VillageFiles:
    """The files in one folder, or in the official archive's layout below it."""
    inner = ("Adjacency Matri*", "1. Network Data/Adjacency Matri*", "2. Demographics and Outcomes")
    files = _files(options, (top + pattern for top in ("*/Data/", "Data/", "") for pattern in inner))
    level = "_HH" if options["level"] == "households" else ""
    ending = rf"{level.lower()}_vilno_([0-9]+)\.csv"
    keys = _numbered(files, f"key{ending}")
    if not keys:
        source = "The download has people only" if options["download"] else "Check `path` and `level`"
        raise InputError(f"{options['path']} has no file such as key{level}_vilno_1.csv. {source}.")
    relations = {name: _relation(files, name, ending, "relations") for name in options["relations"]}
    further = [name for name in options.get("pair_relations", []) if name.lower() != SAME_HOUSEHOLD]
    pairs = {name: _relation(files, name, ending, "pair_relations") for name in further}
    names = sorted({name for matrices in relations.values() for name in matrices}, key=natural_key)
    names = chosen_networks(options.get("networks", names), names)
    for stem, found in {
        "key": keys,
        **{f"adj_{name}": found for name, found in (relations | pairs).items()},
    }.items():
        if lacking := [f"{stem}{level}_vilno_{name}.csv" for name in names if name not in found]:
            raise InputError(
                f"{options['path']} lacks {listing(lacking)}. Add it, or choose other `networks`."
            )
    survey = _table(files, "individual_characteristics") or _table(
        files, "india_village_individual_characteristics"
    )
    survey = as_path(options["survey"]) if "survey" in options else survey
    if survey is None:
        raise InputError(
            f"{options['path']} has no individual_characteristics.dta or .csv. Name it under `survey`."
        )
    villages = {name: (keys[name], [matrices[name] for matrices in relations.values()]) for name in names}
    pairs = {relation: {name: matrices[name] for name in names} for relation, matrices in pairs.items()}
    return VillageFiles(
        villages, survey, _table(files, "household_characteristics") if level else None, pairs
    )


def opens_only_chosen(options: Options) -> bool:
    """Whether `networks` picks the files to open, so that the reader never sees the other networks."""
    return bool(options.get("networks")) and options.get("format") in ("addhealth_public", "karnataka")


def named_paths(entry: str | Mapping[str, str]) -> dict[str | None, Path]:
    """A key that holds one file, or a file for each network's name."""
    return {None: as_path(entry)} if isinstance(entry, str) else {k: as_path(v) for k, v in entry.items()}


def pair_files(options: Options) -> list[tuple[str | None, str | None, Path]]:
    """Each file under `pairs`, after the covariate and the network that it is for, if it is for one."""
    given = options.get("pairs", [])
    return [
        (name, network, path)
        for entry in (given if isinstance(given, list) else [given])
        for name, files in ([(None, entry)] if isinstance(entry, str) else entry.items())
        for network, path in named_paths(files).items()
    ]


def graphml_files(options: Options) -> list[Path]:
    """A file, a list of files, or the .graphml files of a folder."""
    entry = options["path"]
    if not isinstance(entry, str):
        return [as_path(text) for text in entry]
    if not as_path(entry).is_dir():
        return [as_path(entry)]
    if found := [path for name, path in _files(options).items() if re.fullmatch(r"[^.].*\.graphml", name)]:
        return found
    raise InputError(f"{entry} has no .graphml file. Check `path`.")


def _needed(options: Options) -> Iterable[Path | None]:
    match options["format"]:
        case "addhealth_public":
            return [path for pair in communities(options).values() if pair[1] for path in pair]
        case "addhealth_inschool":
            return inschool_files(options)
        case "karnataka":
            files = village_files(options)
            matrices = [path for key, relations in files.villages.values() for path in (key, *relations)]
            matrices += [path for relation in files.pairs.values() for path in relation.values()]
            return [*matrices, files.survey, files.census]
        case "graphml":
            return graphml_files(options)
        case "table":
            keys = ("nodes", "edges", "network_variables", "unknown_links")
            return [path for key in keys if key in options for path in named_paths(options[key]).values()]
    return []


def downloads(options: Options) -> dict[Path, PublicFile]:
    """The files that a dataset with `download: true` gets from its source."""
    if not options.get("download"):
        return {}
    offered = {
        as_path(options["path"]) / name: file for name, file in public_files(options["format"]).items()
    }
    return {path: offered[path] for path in _needed(options) if path in offered}


def input_files(options: Options) -> list[Path]:
    """The files that a checked dataset entry reads. Only those still to be downloaded may be absent."""
    needed = [*_needed(options), *(path for _, _, path in pair_files(options))]
    paths = list(dict.fromkeys(path for path in needed if path is not None))
    coming = downloads(options)
    for path in paths:
        if path not in coming:
            check_file(path)
    return paths
