"""Fingerprints of the library's own code.

Neither Snakemake nor numba's cache notices a change in an imported module. Both are therefore keyed on a
module's source together with that of every netform module it imports, directly or not.
"""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^\s*(?:from (netform[\w.]*) import (\([^)]*\)|.*)|import (netform[\w.]*))", re.M)


def _file(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _imports(path: Path) -> frozenset[Path]:
    modules = set()
    for package, names, module in _IMPORT.findall(path.read_text(encoding="utf-8")):
        modules.add(package or module)
        modules.update(f"{package}.{name}" for name in re.findall(r"\w+", names))
    return frozenset(file for name in modules - {"netform"} if (file := _file(name)))


def imported(*modules: str) -> list[str]:
    """The files of `modules` and of all they import from netform. "package.*" is every file under it."""
    pending: set[Path] = set()
    for module in modules:
        file = _file(module.removesuffix(".*"))
        if file is None:
            raise ModuleNotFoundError(module)
        files = file.parent.rglob("*") if module.endswith(".*") else [file]
        pending.update(path for path in files if path.is_file() and "__pycache__" not in path.parts)
    seen: set[Path] = set()
    while pending:
        seen |= pending
        pending = {file for path in pending if path.suffix == ".py" for file in _imports(path)} - seen
    return [path.relative_to(PACKAGE).as_posix() for path in sorted(seen)]


@cache
def fingerprint(*modules: str) -> str:
    """A digest of the files that `imported` lists."""
    digest = hashlib.sha256()
    for name in imported(*modules):
        digest.update(name.encode() + b"\0" + (PACKAGE / name).read_bytes())
    return digest.hexdigest()[:16]


def cache_home() -> Path:
    """The folder above what is kept by fingerprint: NUMBA_CACHE_DIR if it is set, else the user's cache folder."""
    return Path(
        os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    )
