"""The last section: all that is needed to make the same results again."""

import hashlib
import platform
import re
import tomllib
from importlib import metadata
from typing import Any

import pandas as pd
import yaml

from netform.report.blocks import Block, Folded, Heading, Listing, Paragraph, Table
from netform.report.results import Results
from netform.sources import PACKAGE, imported

_PACKAGES = ("numpy", "scipy", "numba", "pandas", "arviz", "matplotlib", "snakemake", "papermill")
_MOST_FILES_IN_VIEW = 10
# What an install has inside the package, and a checkout beside it.
_WORKFLOW = re.compile(r"(workflow|scripts|envs|reports)/|config/(?!.*\.py$)")
_WITHHELD = "(ids withheld)"


def _without_ids(value: Any, key: str = "") -> Any:
    """A part of the configuration, without the people that it picks by id."""
    if key.casefold() in ("id", "ids", "nonrespondents") and not isinstance(value, bool | None):
        return _WITHHELD
    if isinstance(value, dict) and key != "columns":
        return {name: _without_ids(item, name) for name, item in value.items()}
    return [_without_ids(item) for item in value] if isinstance(value, list) else value


def _own_version() -> str:
    # A checkout is run in place, and so has no installed metadata.
    project = PACKAGE.parents[1] / "pyproject.toml"
    if PACKAGE.parent.name == "src" and project.is_file():
        return tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"]
    return metadata.version("netform")


def library_code() -> str:
    """A digest of the whole library, the same in a checkout and in an install."""
    names = [name for name in imported("netform.*") if not _WORKFLOW.match(name)]
    parts = (name.encode() + b"\0" + (PACKAGE / name).read_bytes() for name in names)
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _versions() -> str:
    versions = [
        f"netform {_own_version()} (code {library_code()})",
        f"Python {platform.python_version()}",
    ]
    return ", ".join(versions + [f"{package} {metadata.version(package)}" for package in _PACKAGES])


def blocks(results: Results) -> list[Block]:
    config = {section: entries for section, entries in results.config.items() if entries != {}}
    text = yaml.safe_dump(
        _without_ids(config), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )
    checksums = pd.DataFrame(
        [
            (name, *entry)
            for name in results.config["datasets"]
            for entry in results.dataset(name).checksums.items()
        ],
        columns=["Dataset", "File", "SHA-256"],
    )
    files: Block = Table("checksums", checksums, "The files read.")
    if len(checksums) > _MOST_FILES_IN_VIEW:
        files = Folded(f"The checksums of the {len(checksums):,} files read", [files])
    return [
        Paragraph(
            f"The seed is {results.config['seed']}. With the same configuration, files and versions, "
            "it gives the same numbers on any number of cores."
        ),
        Folded("The configuration, with every default filled in", [Listing(text)]),
        Heading("Versions"),
        Paragraph(f"This page was made with {_versions()}."),
        Heading("Input files"),
        files if len(checksums) else Paragraph("No data file was read."),
    ]
