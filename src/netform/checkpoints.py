"""The states of a long computation on disk, from which it goes on after it was killed, or when more is asked.

A computation that goes on must end with the numbers of one that ran unbroken. So a state holds every random
generator, and what a sampler does at a given draw must not depend on when it will stop: the stopping rule may
only decide at which of its fixed convergence checks it ends.
"""

import hashlib
import io
import json
import math
import os
import pickle
import time
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from netform.errors import InputError
from netform.files import atomic, remove_scratch

#: The keys of a fit that say when to stop, with the sign of a change that asks for more.
STOPPING_KEYS = {"min_ess": 1, "max_r_hat": -1, "max_draws": 1, "max_sweeps": 1, "max_rounds": 1}
#: Objects that the caller builds again by itself, such as the data. A state only refers to them, by name.
Given = Mapping[str, object]

Part = TypeVar("Part")

_SECONDS_BETWEEN_SAVES = 10.0
# A part that takes less is quicker made again than kept.
_SECONDS_WORTH_KEEPING = 0.05
# Saving takes no more than one part in so many of the time.
_WORK_FOR_A_SAVE = 30
_NUMPY_BUILDERS = {
    "dtype",
    "ndarray",
    "scalar",
    "_reconstruct",
    "_frombuffer",
    "SeedSequence",
    "PCG64",
    "__generator_ctor",
    "__bit_generator_ctor",
    "__pyx_unpickle_SeedSequence",
}


def _usual_seconds() -> float:
    text = os.environ.get("NETFORM_CHECKPOINT_SECONDS") or _SECONDS_BETWEEN_SAVES
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(
            f"NETFORM_CHECKPOINT_SECONDS is '{text}'. Set it to a number of seconds, such as 60."
        )
    return seconds


@cache
def _libraries() -> list[str]:
    """Another release of one of these may round or draw differently."""
    return [version(name) for name in ("numpy", "scipy", "numba", "pandas", "arviz")]


def _digest(thing: object) -> str:
    """Of JSON's types and arrays."""

    def plain(array: np.ndarray) -> object:
        return str(array.dtype), array.shape, hashlib.sha256(array.tobytes()).hexdigest()

    return hashlib.sha256(json.dumps(thing, sort_keys=True, default=plain).encode()).hexdigest()


class _Writer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, given: Given) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._names = {id(thing): name for name, thing in given.items()}

    def persistent_id(self, thing: object) -> str | None:
        return self._names.get(id(thing))


class _Reader(pickle.Unpickler):
    """Builds arrays, generators and the families' own classes only, since results are passed around."""

    def __init__(self, file: io.BytesIO, given: Given) -> None:
        super().__init__(file)
        self._given = given

    def persistent_load(self, name: str) -> object:
        return self._given[name]

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] == "numpy" and name in _NUMPY_BUILDERS:
            return super().find_class(module, name)
        if (
            module.startswith(("netform.families.", "netform.kernels.", "netform.mcmc.schedule"))
            and "." not in name
        ):
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"A checkpoint cannot hold {module}.{name}. Name it in `given`.")


class Checkpoint:
    """A folder of named states. Without a folder it keeps nothing.

    Args:
        identity: All that decides the numbers but the stopping rule, in JSON's types. A state that was saved
            under another identity is not used.
        rule: Holds the `STOPPING_KEYS`. A state that was saved under a rule that asked for more in any of them
            is not used, since it may lie beyond the place where this one stops.
        seconds: After so many, a save is `due`. Left out, it is NETFORM_CHECKPOINT_SECONDS, or else 10.
        progress: Is told when the first state is taken up.
    """

    def __init__(
        self,
        folder: str | Path | None = None,
        identity: object = None,
        rule: Mapping[str, Any] | None = None,
        seconds: float | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        if seconds is None:
            seconds = math.inf if folder is None else _usual_seconds()
        self.folder, self.seconds, self._progress = (
            None if folder is None else Path(folder),
            seconds,
            progress,
        )
        self._identity = _digest([identity, folder is not None and _libraries()])
        self._parts: set[str] = set()
        if folder is not None:
            remove_scratch(folder)
        self._demands = {key: sign * rule[key] for key, sign in STOPPING_KEYS.items() if rule and key in rule}
        self._due = time.monotonic() + seconds
        #: The processor time that earlier runs spent on the states that were loaded.
        self.earlier_seconds = 0.0
        self.start_clock()

    def start_clock(self) -> Callable[[], float]:
        """Start counting when loading code is over. Returns the clock: processor seconds, with `earlier_seconds`."""
        began = time.process_time()
        self._elapsed = lambda: self.earlier_seconds + time.process_time() - began
        return self._elapsed

    def load(self, name: str, given: Given | None = None) -> Any:
        """The state of that name; None if there is none that is whole and fits."""
        if self.folder is None or not (path := self.folder / f"{name}.state").is_file():
            return None
        line, _, body = path.read_bytes().partition(b"\n")
        try:
            head = json.loads(line)
            fits = (
                head["identity"] == self._identity
                and all(self._demands[key] >= demand for key, demand in head["demands"].items())
                and head["checksum"] == hashlib.sha256(body).hexdigest()
            )
        except (ValueError, KeyError, TypeError):
            fits = False
        if not fits:
            return None
        self.earlier_seconds = max(self.earlier_seconds, head["seconds"])
        progress, self._progress = self._progress, None
        if progress:
            progress(f"going on from a checkpoint, after {head['seconds']:.1f} processor seconds")
        return _Reader(io.BytesIO(body), given or {}).load()

    def save(self, name: str, state: object, given: Given | None = None) -> None:
        """Store a state now."""
        if self.folder is None:
            return
        began, body = time.monotonic(), io.BytesIO()
        _Writer(body, given or {}).dump(state)
        head = {
            "identity": self._identity,
            "demands": self._demands,
            "seconds": self._elapsed(),
            "checksum": hashlib.sha256(body.getbuffer()).hexdigest(),
        }
        with atomic(self.folder / f"{name}.state") as scratch, scratch.open("wb") as file:
            file.write(json.dumps(head).encode() + b"\n")
            file.write(body.getbuffer())
        now = time.monotonic()
        self._due = now + (self.seconds and max(self.seconds, _WORK_FOR_A_SAVE * (now - began)))

    @property
    def due(self) -> bool:
        """Whether enough work has been done since the last save to be worth another."""
        return self.folder is not None and time.monotonic() >= self._due

    def part(self, key: Callable[[], object], make: Callable[[], Part]) -> Part:
        """What `make` returns, unless a part with that key has been kept. Threads may ask side by side.

        `key` gives all that decides the part beside the identity, in JSON's types and arrays.
        """
        if self.folder is None:
            return make()
        self._parts.add(name := f"part-{_digest(key())[:32]}")
        if (part := self.load(name)) is None:
            began, part = time.monotonic(), make()
            if time.monotonic() - began >= min(self.seconds, _SECONDS_WORTH_KEEPING):
                self.save(name, part)
        return part

    def forget_other_parts(self) -> None:
        """When the work is done, remove the parts that it did not ask for."""
        for path in self.folder.glob("part-*.state") if self.folder else ():
            if path.stem not in self._parts:
                path.unlink()


#: The `Checkpoint` that keeps nothing.
NOWHERE = Checkpoint()
