"""One run at a time in a folder, with a lock that a killed run does not leave behind.

A run holds a file lock, which the system frees when the process ends. Some shared file systems keep such locks
to one node, or have none. So a run also rewrites a record every few seconds, a heartbeat that other nodes watch.
"""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from netform.errors import InputError

#: Between two heartbeats, and without any before a run on another node counts as dead.
HEARTBEAT_SECONDS, TIMEOUT_SECONDS = 2.0, 30.0
# Tells a run's jobs which run they belong to, on whichever node they are.
_VARIABLE = "NETFORM_RUN"

Record = dict[str, Any]


def _read(path: Path) -> Record | None:
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        # A power cut can leave the file empty. There was a run all the same.
        return {}


def _write(path: Path, record: Record) -> None:
    (scratch := path.with_suffix(".new")).write_text(json.dumps(record), encoding="utf-8")
    scratch.replace(path)


def _lock(file: IO[str]) -> bool | None:
    """Whether the lock was free, and is now held; None where there are no locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _has_heartbeat(path: Path, record: Record) -> bool:
    """Whether the record changes. Its date would not do, since the clocks of two nodes may differ."""
    end = time.monotonic() + TIMEOUT_SECONDS
    while time.monotonic() < end:
        time.sleep(HEARTBEAT_SECONDS / 4)
        if (now := _read(path)) != record:
            return now is not None
    return False


def _killed_run(path: Path, lock: IO[str], say: Callable[[str], None]) -> Record | None:
    """The record of a run that was killed here, if there is one. A live one is an `InputError`."""
    free, record = _lock(lock), _read(path)
    host = (record or {}).get("host", "another node")
    alive = free is False
    if not alive and record is not None and not (free and host == socket.gethostname()):
        say(f"Watching for up to {TIMEOUT_SECONDS:g} seconds whether the run on {host} is still alive.")
        alive, record = _has_heartbeat(path, record), _read(path)
    if alive:
        who = f" (process {record['process']} on {record['host']})" if record else ""
        raise InputError(
            f"Another run is at work in this folder{who}. Wait for it or stop it, or use another `--directory`."
        )
    return record


@contextmanager
def exclusive_run(
    folder: Path,
    recover: Callable[[Record], None],
    say: Callable[[str], None],
    notes: Callable[[], Mapping[str, Any]] = dict,
) -> Iterator[None]:
    """Be the only run that uses `folder` for its lock.

    Args:
        recover: Cleans up after a killed run, given its record.
        notes: What else the record is to hold, should this run be killed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    path, ended = folder.absolute() / "run.json", threading.Event()
    own = {"run": secrets.token_hex(8), "host": socket.gethostname(), "process": os.getpid()}

    def heartbeat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            if superseded():  # As after a long suspension, where the file system has no locks.
                say("Another run has taken this folder over, so this one ends.")
                os._exit(1)
            with suppress(OSError):
                _write(path, {**own, **notes(), "beat": time.time()})

    with open(folder / "run.lock", "a") as lock:
        killed = _killed_run(path, lock, say)
        # The killed run's notes stay until the recovery is over, in case this one is killed too.
        last, own = own, {**(killed or {}), **own}
        _write(path, own)
        os.environ[_VARIABLE] = json.dumps([str(path), own["run"]])
        (thread := threading.Thread(target=heartbeat, daemon=True)).start()
        recovered = False
        try:
            if killed is not None:
                recover(killed)
            own, recovered = last, True
            yield
        finally:
            ended.set()
            thread.join()
            if recovered and not superseded():
                path.unlink(missing_ok=True)
            del os.environ[_VARIABLE]


def superseded() -> bool:
    """Whether this process is a job of a killed run, which a later run has taken over from."""
    if _VARIABLE not in os.environ:
        return False
    path, run = json.loads(os.environ[_VARIABLE])
    return bool((_read(Path(path)) or {}).get("run", run) != run)


def end_when_superseded() -> None:
    """End this process then, so that it cannot overwrite what the later run makes."""

    def watch() -> None:
        while not superseded():
            time.sleep(HEARTBEAT_SECONDS / 4)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
