"""The disk under the embedded Valkey, which stops when it cannot write, and then cannot even log why."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryFile

# By this variable `failfind serve` tells its API where the data folder is. It is not a setting.
FOLDER_VARIABLE = "_FAILFIND_DATA_FOLDER"

_LEAST_ROOM_BYTES = 64 * 2**10  # with less, Valkey would stop again at the workers' next heartbeats
_AMPLE_ROOM_BYTES = 128 * 2**20  # with less, one large job may not fit


def why_unwritable(folder: Path) -> str | None:
    """Found by writing, since the free space shows neither a quota nor a disk that has turned read-only."""
    try:
        with TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_LEAST_ROOM_BYTES))
    except OSError as error:
        return f"the disk of its data folder is full or cannot be written ({error.strerror})"
    return None


def embedded_disk_trouble() -> str | None:
    """The likely cause of a failed connection, if it is to the embedded Valkey and the cause is its disk."""
    if FOLDER_VARIABLE not in os.environ:
        return None
    folder = Path(os.environ[FOLDER_VARIABLE])
    if trouble := why_unwritable(folder):
        return trouble
    free = shutil.disk_usage(folder).free
    if free < _AMPLE_ROOM_BYTES:
        return f"the disk of its data folder is nearly full ({free / 2**20:.1f} MiB free)"
    return None
