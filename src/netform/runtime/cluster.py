"""What the workflow must know of a cluster: a partition's limits, a node's processor, and which jobs share one."""

import base64
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import zlib
from collections.abc import Hashable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from netform.runtime.resources import Need
from netform.sources import cache_home

Key = TypeVar("Key", bound=Hashable)
#: A job of one thread and fewer expected processor seconds than this shares an allocation with others.
SMALL_SECONDS = 300
#: Linux refuses to start a program if one variable of its environment has 128 KB.
_LONGEST_VARIABLE = 100_000


class Limits(NamedTuple):
    """The most that one job may ask for."""

    cores: int = sys.maxsize
    megabytes: int = sys.maxsize
    minutes: int = sys.maxsize


def _minutes(time_limit: str) -> int:
    """A limit as sinfo writes it: "2-00:00:00", "4:00:00", "30:00" or "infinite"."""
    match = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", time_limit)
    if match is None:
        return sys.maxsize
    days, hours, minutes = (int(part or 0) for part in match.groups())
    return max(1, (24 * days + hours) * 60 + minutes)


@cache
def _sinfo() -> str:
    if shutil.which("sinfo") is None:
        return ""
    command = ["sinfo", "--noheader", "--exact", "--format=%P|%c|%m|%l"]
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    except subprocess.TimeoutExpired:
        return ""


def limits_in(listing: str, partitions: str | None) -> Limits:
    """The limits of the largest kind of node in `partitions`: names with commas, "" for any, None for the default.

    No limit is known where sinfo's `listing` has no such partition.
    """
    nodes = []
    for label, cores, megabytes, time in re.findall(r"^(\S+)\|(\d+)\+?\|(\d+)\+?\|(\S+)$", listing, re.M):
        if (
            label.endswith("*")
            if partitions is None
            else partitions == "" or label.rstrip("*") in partitions.split(",")
        ):
            # A cluster that does not schedule memory reports one megabyte. Others keep some for the system.
            usable = int(0.9 * int(megabytes)) if int(megabytes) > 1 else sys.maxsize
            nodes.append(Limits(int(cores), usable, _minutes(time)))
    return max(nodes, key=lambda node: (node.minutes, node.megabytes, node.cores), default=Limits())


@cache
def partition_limits(partitions: str | None) -> Limits:
    """`limits_in` this cluster. SLURM is asked once."""
    return limits_in(_sinfo(), partitions)


def allocation_limits() -> Limits:
    """Inside a job: the cores that it was given, which may be fewer than its node has."""
    return Limits(cores=int(os.environ.get("SLURM_CPUS_PER_TASK", sys.maxsize)))


def batches(needs: Mapping[Key, Need], width: int, limits: Limits) -> list[list[Key]]:
    """The small jobs in batches that run side by side. Jobs of like length go together, so that few cores idle.

    A batch fits a node with the memory of a third attempt.
    """
    small = [key for key, need in needs.items() if need.threads == 1 and need.seconds < SMALL_SECONDS]
    made: list[list[Key]] = [[]]
    for key in sorted(small, key=lambda key: needs[key].seconds, reverse=True):
        memory = sum(needs[member].memory(attempt=3) for member in (*made[-1], key))
        if len(made[-1]) >= min(width, limits.cores) or memory > limits.megabytes:
            made.append([])
        made[-1].append(key)
    return [batch for batch in made if len(batch) > 1]


def processor_type(cpuinfo: Path = Path("/proc/cpuinfo")) -> str:
    """A folder's name that is the same on two machines only if they run the same machine code."""
    first = cpuinfo.read_text().split("\n\n")[0] if cpuinfo.exists() else platform.processor()
    keys = "vendor_id|cpu family|model|model name|stepping|flags|cpu|Features|CPU implementer|CPU part"
    traits = re.findall(rf"^(?:{keys})\s*:.*", first, re.M) or [first]
    return f"{platform.machine()}-{hashlib.sha256(repr(traits).encode()).hexdigest()[:12]}"


def use_own_kernel_cache() -> None:
    """Give this type of processor its own folder of compiled kernels, in every process that starts from here.

    Numba numbers a kernel's files without a lock. Two types that compiled at once in one folder could take the
    same number, and one would then load the other's code. Nodes of one type write the same files, each whole.
    """
    shared = cache_home()
    if shared.parent.name == "netform-nodes":
        shared = shared.parents[1]
    os.environ["NUMBA_CACHE_DIR"] = str(shared / "netform-nodes" / processor_type())


def _variable(namespace: str | None) -> str:
    return f"NETFORM_STUDY_{(namespace or '').encode().hex()}"


def export_config(config: Mapping[str, Any], namespace: str | None) -> None:
    """Leave the checked configuration in the environment, which jobs inherit. Its file may change while they wait."""
    packed = base64.b64encode(zlib.compress(json.dumps(config).encode())).decode()
    os.environ[_variable(namespace)] = packed if len(packed) < _LONGEST_VARIABLE else ""


def exported_config(namespace: str | None) -> dict[str, Any] | None:
    """What `export_config` left for the workflow, or for the module of that name."""
    packed = os.environ.get(_variable(namespace))
    return json.loads(zlib.decompress(base64.b64decode(packed))) if packed else None
