"""Dating the workflow's scripts by their content.

Snakemake reruns a job whose script is newer than its outputs, and an install dates every script anew. So a study's
folder remembers each script's digest, and the date on which that content arrived.
"""

import json
import os
from pathlib import Path

import snakemake.jobs

from netform.files import atomic, checksum


def script_dates(scripts: Path, memory: Path, remember: bool) -> dict[str, float]:
    """The date of each script in the folder `scripts`, by name. `memory` is the study's file of earlier dates."""
    try:
        known = json.loads(memory.read_bytes())
    except (FileNotFoundError, ValueError):
        known = {}
    current = {}
    for script in sorted(scripts.glob("*.py")):
        digest, status = checksum(script), script.stat()
        earlier, date = known.get(script.name, (digest, status.st_mtime))
        # An installer may link a file from its cache, with an old date. The link's own time is the later one.
        current[script.name] = [digest, date if digest == earlier else max(status.st_mtime, status.st_ctime)]
    if remember and current != known:
        with atomic(memory) as scratch:
            scratch.write_text(json.dumps(current), encoding="utf-8")
    return {name: date for name, (_, date) in current.items()}


def date_scripts_by_content(scripts: Path, memory: Path, remember: bool) -> None:
    """Make Snakemake, in this process, use those dates. It has no setting for this."""
    dates = script_dates(scripts, memory, remember)
    snakemake.jobs.get_script_mtime = lambda path: dates.get(Path(path).name) or os.lstat(path).st_mtime
