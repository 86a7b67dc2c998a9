"""Where numba keeps compiled kernels."""

import hashlib
import os
import tempfile
from pathlib import Path


def use_kernel_cache(root: Path | None) -> None:
    """Point numba, before it is imported, at a folder for this very source of the kernels.

    numba notices a change only in the file of the function that it caches, not in the files of those it calls.
    One folder for all releases could thus run an old kernel under a new engine version.
    """
    sources = sorted((Path(__file__).parent / "simulation" / "kernels").rglob("*.py"))
    digest = hashlib.sha256(b"".join(bytes(path) + path.read_bytes() for path in sources)).hexdigest()[:16]
    try:
        root = root or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "failfind")
        folder = root.absolute() / f"kernels-{digest}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # no home, or a read-only one
        folder = Path(tempfile.mkdtemp(prefix="failfind-kernels-"))
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
