"""The kinds of job. The module NAME in this package is the kind NAME, and has the functions of `Kind`."""

import fcntl
import os
import pkgutil
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from app.jobs.records import Document


class Kind(Protocol):
    """Pure functions on JSON documents. A `Refusal` that one raises fails the job with that code.

    A module may add `progress(request, state) -> float`, where the share of chunks folded would mislead;
    `is_enough(request, state) -> bool`, to end a job before its last chunk; and `warm_up()`, to compile its kernels.
    """

    def run_chunk(self, request: Document, index: int) -> Document:
        """One part of the work. It depends on its arguments alone, and should take 0.1 to 0.5 s."""

    def fold(self, request: Document, state: Document | None, part: Document) -> Document:
        """The state with one more part in it. Parts come in index order, and the state should stay small."""

    def result(self, request: Document, state: Document) -> Document:
        """The job's result."""


def kind_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def import_kinds() -> None:
    """For the main process, so that those it forks share the modules, and one that replaces another starts at once."""
    for name in kind_names():
        import_module(f"{__name__}.{name}")


@cache
def load_kind(name: str) -> Kind:
    """The kind, warmed up. Processes warm it up in turn, so that one compiles and the rest load what it cached."""
    module = import_module(f"{__name__}.{name}")
    if hasattr(module, "warm_up"):
        turn = os.open(os.environ["NUMBA_CACHE_DIR"], os.O_RDONLY)
        try:
            fcntl.flock(turn, fcntl.LOCK_EX)
            module.warm_up()
        finally:
            os.close(turn)
    return cast(Kind, module)
