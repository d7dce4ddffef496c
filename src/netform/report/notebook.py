"""Running the report's notebook with papermill, in this very Python environment."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jupytext
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from netform.files import atomic
from netform.sources import PACKAGE

_KERNEL = "netform"
# The client interrupts a kernel as it shuts it down, which the kernel would log as an error.
_QUIET = "--IPKernelApp.log_level=CRITICAL"
# The path of a Unix socket holds about 100 bytes.
_LONGEST_SOCKET_FOLDER = 80


@contextmanager
def _own_kernel(scratch: Path) -> Iterator[AsyncKernelManager]:
    """A kernel of this interpreter. One that the user registered might belong to another environment."""
    paths = [str(PACKAGE.parent), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", _QUIET],
        "display_name": _KERNEL,
        "language": "python",
        # An empty IPython folder keeps the user's start-up scripts out.
        "env": {"IPYTHONDIR": str(scratch), "PYTHONPATH": os.pathsep.join(paths).replace("$", "$$")},
    }
    (scratch / _KERNEL).mkdir()
    (scratch / _KERNEL / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    # Sockets in a private folder open no port on a shared machine.
    private = os.name == "posix" and len(os.fsencode(scratch)) <= _LONGEST_SOCKET_FOLDER
    manager = AsyncKernelManager(
        kernel_name=_KERNEL,
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(scratch)]),
        connection_file=str(scratch / "connection.json"),
        **({"transport": "ipc", "ip": str(scratch / "socket")} if private else {}),
    )
    try:
        yield manager
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)()


def run_notebook(source: str | Path, executed: str | Path, parameters: Mapping[str, Any]) -> None:
    """Run a notebook kept as text, in the current folder, and save it with its outputs as `executed`."""
    notebook = jupytext.read(source)
    with tempfile.TemporaryDirectory() as folder, _own_kernel(Path(folder)) as kernel:
        jupytext.write(notebook, prepared := Path(folder, "source.ipynb"))
        notebook = papermill.execute_notebook(
            prepared,
            None,
            dict(parameters),
            kernel_name=_KERNEL,
            language="python",
            km=kernel,
            progress_bar=False,
            start_timeout=600,
        )
    # The kernel is gone with its folder, so the saved notebook asks for the usual one.
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with atomic(executed) as scratch:
        jupytext.write(notebook, scratch, fmt="ipynb")
