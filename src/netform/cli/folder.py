"""What a folder holds: which file is its study, and whose results lie in it."""

import os
import re
import shlex
from pathlib import Path

from netform.errors import InputError, listing

_NAMES = [f"{stem}.{suffix}" for stem in ("study", "config", "config/config") for suffix in ("yaml", "yml")]
# Notepad adds .txt to a name without showing it.
_YAML = re.compile(r"[^.].*\.ya?ml(\.txt)?|(study|config)\.(json|txt)", re.IGNORECASE)
_STUDY_KEY = re.compile(rb"\b(seed|datasets|models|fits|studies)\W? *:", re.IGNORECASE)
#: Present while the folder's results are those of the default run.
_DEFAULT_RUN = "results/.default-run"


def _looks_like_a_study(path: Path) -> bool:
    if not (_YAML.fullmatch(path.name) and path.is_file()):
        return False
    # Without its zero bytes, UTF-16 shows the same keys.
    return _STUDY_KEY.search(path.read_bytes().replace(b"\0", b"")) is not None


def configurations(folder: Path) -> list[Path]:
    """The files in `folder` that have one of a configuration's names."""
    return [folder / name for name in _NAMES if os.path.lexists(folder / name)]


def find_configuration(folder: Path) -> Path | None:
    """The folder's configuration, or None if it has none. One under another name is never guessed at."""
    found = configurations(folder)
    if len(found) > 1:
        raise InputError(f"Each of {listing(found)} could be the study. Choose one with --configfile.")
    if found:
        return found[0]
    if others := [*filter(_looks_like_a_study, sorted([*folder.glob("*"), *folder.glob("config/*")]))]:
        raise InputError(
            f"There is no study.yaml, but there is {listing(others)}. Rename it, or add "
            f"`--configfile {shlex.quote(str(others[0]))}`. For the default run, use an empty folder."
        )
    return None


def studies_below(folder: Path) -> list[Path]:
    """The folders just below this one that hold a study, as after `netform init` without a `cd`."""
    return sorted(path.parent for path in folder.glob("*/study.yaml"))


def refuse_to_replace_results(folder: Path) -> None:
    """Keep the default run out of a folder whose results or report something else made."""
    if (folder / _DEFAULT_RUN).exists():
        return
    for name in ("results", "reports"):
        if any((folder / name).glob("[!.]*")):
            raise InputError(
                f"There is no study.yaml, and the default run could overwrite what is in {folder / name}. "
                "Name your study with --configfile, or do the default run in an empty folder."
            )


def note_run(folder: Path, default: bool) -> None:
    """Remember whether the folder's results are about to be the default run's."""
    mark = folder / _DEFAULT_RUN
    if default:
        mark.parent.mkdir(exist_ok=True)
        mark.touch()
    else:
        mark.unlink(missing_ok=True)
