"""Lets work that takes much memory go ahead a few at a time, with turns by API key."""

from asyncio import Semaphore
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.types import Scope


def owner_of(scope: Scope) -> str:
    """A lasting name for the caller's API key; empty on a service without keys."""
    owner: str = scope.get("state", {}).get("owner", "")
    return owner


class Gate:
    """An owner has no more than `places` in the common line, so its backlog is never ahead of another's request."""

    def __init__(self, places: int) -> None:
        self._common = Semaphore(places)
        self._own: defaultdict[str, Semaphore] = defaultdict(lambda: Semaphore(places))

    @asynccontextmanager
    async def passed(self, owner: str) -> AsyncIterator[None]:
        async with self._own[owner], self._common:
            yield
