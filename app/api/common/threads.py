"""Runs computations off the event loop, so that a heavy one stalls neither /healthz nor a light request.

Nobody can tell a heavy request by its size. So computations start at once and share the interpreter in short turns,
and a light one ends after a few turns while the heavy ones go on.
"""

import asyncio
import sys
from collections import defaultdict
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from app.engine.numerics.budget import is_awaited

P = ParamSpec("P")
T = TypeVar("T")

# Each computation has threads of its own, so a flood on one route leaves the others theirs.
MAX_THREADS_EACH = 48

# The event loop gives up the interpreter at each system call, and waits this long for it behind each busy thread.
# Python's own 5 ms would add up to a stall.
_TURN_SECONDS = 0.0005

_threads: defaultdict[str, ThreadPoolExecutor] = defaultdict(lambda: ThreadPoolExecutor(MAX_THREADS_EACH))


def take_short_turns() -> None:
    sys.setswitchinterval(_TURN_SECONDS)


def in_thread(function: Callable[P, T]) -> Callable[P, Coroutine[Any, Any, T]]:
    """`function` as a coroutine function that runs it in a thread. Plain `def` routes get this without asking.

    If the caller is cancelled, work that has not begun is dropped, and work that has stops at its budget's next check.
    The caller waits for that, and so keeps its place at any gate for as long as the memory is in use.
    """
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    async def run(*args: P.args, **kwargs: P.kwargs) -> T:
        is_wanted, context = True, copy_context()
        context.run(is_awaited.set, lambda: is_wanted)
        work = _threads[name].submit(context.run, partial(function, *args, **kwargs))
        try:
            return await asyncio.wrap_future(work)
        except asyncio.CancelledError:
            is_wanted = False
            if not work.cancel():
                with suppress(Exception):
                    await asyncio.wrap_future(work)
            raise

    return run
