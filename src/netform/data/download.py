"""Fetching a public data file. No other code in netform uses the network."""

import hashlib
import http.client
import time
import urllib.error
import urllib.request
from pathlib import Path

from netform.data.locate import Options, PublicFile, downloads
from netform.errors import InputError
from netform.files import atomic

_PAUSES = (1.0, 4.0)
_TIMEOUT_SECONDS = 60


def _content(address: str, size: int) -> bytes:
    """One byte more than `size` at most, which is enough to tell that a file is another."""
    with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
        content = response.read(size + 1)
        if len(content) < size and response.length:
            raise ConnectionError("the connection broke off")
        return content


def download(base: str, file: PublicFile, path: Path, pauses: tuple[float, ...] = _PAUSES) -> None:
    """Put `file`, from the folder at the address `base`, at `path`: whole and checked, or not at all."""
    address = f"{base.rstrip('/')}/{file.remote_name}"
    cure = f"Check the connection and `download_from`, or fetch it yourself and save it as {path}."
    for pause in (*pauses, None):
        try:
            content = _content(address, file.size)
            break
        except (OSError, ValueError, http.client.HTTPException) as error:
            refused = isinstance(error, urllib.error.HTTPError) and error.code < 500 and error.code != 429
            if pause is None or refused or isinstance(error, ValueError):
                raise InputError(f"{address} could not be downloaded ({error}). {cure}") from None
            time.sleep(pause)
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise InputError(f"{address} does not have the SHA-256 {file.sha256}, and was not kept. {cure}")
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def fetch(options: Options) -> None:
    """Download what a checked dataset entry with `download: true` needs and does not have yet."""
    for path, file in downloads(options).items():
        if not path.exists():
            download(options["download_from"], file, path)
