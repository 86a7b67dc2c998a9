"""Stops the work of a request whose client has left."""

import asyncio
from collections.abc import Awaitable

from starlette.types import Receive

# Most requests are answered sooner, and so are spared the cost of a task that watches the connection.
_WATCH_AFTER_SECONDS = 0.02


async def while_client_waits(answering: Awaitable[None], receive: Receive) -> None:
    """Await the answer, and cancel it if the connection closes. The request's body must have been read."""
    loop, limit = asyncio.get_running_loop(), asyncio.timeout(None)
    watcher: asyncio.TimerHandle | asyncio.Task[None]

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        limit.reschedule(loop.time())

    def start_watching() -> None:
        nonlocal watcher
        watcher = loop.create_task(watch())

    watcher = loop.call_later(_WATCH_AFTER_SECONDS, start_watching)
    try:
        async with limit:
            await answering
    except TimeoutError:
        if not limit.expired():
            raise
    finally:
        watcher.cancel()
