"""Random streams that depend on the seed and on names only, never on job order or the number of cores."""

import hashlib
import json

import numpy as np


def derive(seed: int, *names: object) -> int:
    """The seed of the part of a computation that `names` identify, such as ("fit", "by_school", "9")."""
    text = json.dumps([int(seed), *map(str, names)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little") >> 1


def generator(seed: int, *names: object) -> np.random.Generator:
    """A NumPy generator of its own for the part that `names` identify."""
    return np.random.default_rng(derive(seed, *names))


def stream(seed: int, *names: object) -> np.ndarray:
    """The explicit random state that the kernels take; see `netform.kernels.random`."""
    return np.random.SeedSequence(derive(seed, *names)).generate_state(4, np.uint64)
