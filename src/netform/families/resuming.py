"""Which stored states a fit may go on from."""

from collections.abc import Sequence
from pathlib import Path

from netform import sources
from netform.checkpoints import NOWHERE, STOPPING_KEYS, Checkpoint
from netform.data.network import Network
from netform.data.store import fingerprint
from netform.families import LATER_STAGES, Options, Progress, silent

# These keys say what is fitted, how fast, or what follows. The networks themselves are in the identity.
_WITHOUT_EFFECT = ("dataset", "model", "networks", "threads", *LATER_STAGES)


def fit_checkpoint(
    folder: str | Path | None,
    networks: Sequence[Network],
    model: Options,
    options: Options,
    seed: int,
    progress: Progress = silent,
) -> Checkpoint:
    """The states in `folder` of this very fit, made by this code under this stopping rule or a laxer one."""
    if folder is None:
        return NOWHERE
    identity = {
        "networks": [fingerprint(network) for network in networks],
        "model": model,
        "options": {key: options[key] for key in options if key not in (*STOPPING_KEYS, *_WITHOUT_EFFECT)},
        "seed": int(seed),
        "code": sources.fingerprint(f"netform.families.{model['family']}.family"),
    }
    return Checkpoint(folder, identity, options, progress=progress)
