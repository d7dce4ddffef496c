"""The workflow that comes with the library, and what it needs in order to run from any install."""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

from netform.errors import InputError, suggestion
from netform.sources import PACKAGE

#: The folder of workflow/, scripts/ and config/: the package itself in an install, else the checkout.
ROOT = PACKAGE if (PACKAGE / "workflow").is_dir() else PACKAGE.parents[1]
SNAKEFILE = ROOT / "workflow/Snakefile"
DEFAULT_CONFIG = ROOT / "config/config.yaml"
#: The keys that `--config` can change in the default run. With any other, it gives a study of its own.
KEYS_OF_THE_DEFAULT_RUN = {"seed", "report"}


def profiles() -> dict[str, Path]:
    """The folder of each packaged profile, by name."""
    return {path.parent.name: path.parent for path in sorted(ROOT.glob("workflow/profiles/*/*.yaml"))}


def write_new_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all of the files, by their paths within `folder`, or none. Nothing is overwritten."""
    for name in contents:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, so nothing was written. Move it, or use another folder."
            )
    written = []
    try:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with open(folder / name, "xb") as file:
                written.append(folder / name)
                file.write(content)
    except BaseException:
        for path in written:
            path.unlink()
        raise


def copy_profile(name: str) -> Path:
    """Copy a packaged profile to profiles/ in the current folder. The copy is writable, whatever the install."""
    if name not in profiles():
        raise InputError(f"There is no profile '{name}'. {suggestion(name, profiles())}")
    copy = Path("profiles", name)
    files = [path for path in profiles()[name].iterdir() if path.is_file()]
    write_new_files(copy, {path.name: path.read_bytes() for path in files})
    return copy


def make_python_safe_for_shells() -> None:
    """Let Snakemake start jobs when Python's path has a space in it, as that of pipx can have on macOS.

    Snakemake puts `sys.executable` into shell commands without quotes. A bare name, found through PATH, needs none.
    """
    if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])
