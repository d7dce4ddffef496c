"""A dataset from its files. Each format has a module here, with a function `read(options, log)`."""

from typing import TYPE_CHECKING

from netform.data.locate import Options, downloads, input_files
from netform.errors import InputError

if TYPE_CHECKING:
    from netform.data.network import Dataset

__all__ = ["input_files", "read"]


def read(options: Options) -> "Dataset":
    """The dataset of an entry that `netform.config.study.checked_dataset` has checked."""
    # Imported late, so that `input_files` costs no pandas.
    from netform.data.cells import refuse_unknown_columns
    from netform.data.common import apply_common_keys
    from netform.data.read_log import ReadLog
    from netform.data.readers import addhealth_inschool, addhealth_public, graphml, karnataka, table

    readers = {
        "addhealth_public": addhealth_public,
        "addhealth_inschool": addhealth_inschool,
        "karnataka": karnataka,
        "table": table,
        "graphml": graphml,
    }
    if options["format"] not in readers:
        raise InputError(f"The format '{options['format']}' is not read from files.")
    log = ReadLog()
    public = downloads(options)
    for path in input_files(options):
        if path in public and not path.exists():
            raise InputError(
                f"{path} is not downloaded yet. Run the workflow, or `netform.data.download.fetch`."
            )
        log.admit(path)
        if path in public and log.checksums[path.as_posix()] != public[path].sha256:
            raise InputError(
                f"{path} is not the public file, by its SHA-256. Delete it to have it downloaded again, "
                "or remove `download: true` to read it as it is."
            )
    networks = readers[options["format"]].read(options, log)
    # Simulated tables have a truth, of which no coefficient is known.
    dataset = apply_common_keys(log.dataset(networks, {} if options.get("simulated") else None), options, log)
    refuse_unknown_columns(options, log.columns)
    return dataset
