"""Making the report again from stored results: what must be there, and what the new report leaves behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netform.errors import InputError, listing
from netform.files import read_record, remove_scratch
from netform.report.results import Results


def _absent(folder: Path, *names: str) -> list[Path]:
    """The files that a folder lacks, or the folder itself if it has none of them."""
    absent = [folder / name for name in names if not (folder / name).is_file()]
    return [folder] if len(absent) == len(names) > 1 else absent


def _absent_tables(folder: Path, *names: str) -> list[Path]:
    """Also of the further tables that were written with them, which the report would leave out in silence."""
    further = index.read_text().split() if (index := folder / ".tables").is_file() else []
    return _absent(folder, *(f"{name}.csv" for name in dict.fromkeys([*names, *further])))


def _absent_of_fit(results: Results, name: str) -> Iterator[Path]:
    entry = results.config["fits"][name]
    yield from _absent_tables(results.path("fits", name), "estimates", "runs", "diagnostics")
    if (results.path("fits", name) / "runs.csv").is_file():
        for network in results.networks(name):
            record = results.path("fits", name, network) / "fit.json"
            with_draws = record.is_file() and read_record(record)["has_draws"]
            yield from _absent(record.parent, record.name, *["posterior.nc"] * with_draws)
    asked = entry.get("assessment", {})
    if asked.get("checks") or asked.get("likelihood"):
        yield from _absent_tables(
            results.path("assessment", name), "checks", "verdicts", "runs", "likelihood"
        )
    if "validation" in entry:
        yield from _absent_tables(
            results.path("validation", name), "predictions", "regression", "summary", "runs"
        )
    if asked.get("likelihood"):
        yield from _absent_tables(results.path("comparisons", entry["dataset"]), "comparison")


def check_stored(results: Results) -> None:
    """Raise `InputError` unless every entry of the configuration has its results."""
    config, absent = results.config, []
    for name in config["datasets"]:
        absent += _absent(results.path("data", name), "dataset.json", "nodes.csv", "edges.csv", "dropped.csv")
        absent += _absent_tables(results.path("descriptives", name), "networks", "segregation", "mixing")
    for name in config["fits"]:
        absent += _absent_of_fit(results, name)
    for name in config["policies"]:
        absent += _absent_tables(
            results.path("policies", name), "outcomes", "sweep", "runs", "ranges", "welfare"
        )
    for name in config["assignments"]:
        absent += _absent_tables(results.path("assignments", name), "frontier")
    for name in config["studies"]:
        absent += _absent_tables(results.path("studies", name), "summary", "replications")
    if absent:
        raise InputError(
            f"`figures` draws from stored results only, and these are missing: {listing(dict.fromkeys(absent))}. "
            "Run without that target to make them, or take their entries out of the configuration."
        )


@contextmanager
def replacing_exhibits(folder: Path) -> Iterator[None]:
    """Remove the figures and tables that the block has not written anew, if it succeeds."""
    remove_scratch(folder)
    files = (path for kind in ("figures", "tables") for path in (folder / kind).glob("*/*") if path.is_file())
    # A new file is made while the old one still stands, so it has another inode.
    before = {path: path.stat().st_ino for path in files}
    yield
    for path, inode in before.items():
        if path.stat().st_ino == inode:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()
