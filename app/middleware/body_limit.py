"""Bounds the memory that request bodies take as they stream in, and the time for which they can hold it."""

import asyncio
from collections import Counter, deque
from dataclasses import dataclass, field

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.common.gates import owner_of
from app.api.common.problems import ApiError
from app.middleware.departures import while_client_waits

# The large bodies of all requests in hand in one process. One API key may have half. A small body is always let in.
MAX_HELD_BYTES = 512 * 2**20
_SMALL_BODY_BYTES = 2**20

# An upload has stalled unless so much more of it comes within the timeout. A byte now and then must not keep it alive.
_PROGRESS_BYTES = 64 * 2**10


@dataclass
class _Body:
    owner: str
    messages: deque[Message] = field(default_factory=deque)
    size: int = 0
    held: int = 0  # what it counts for in the budget


class LimitBody:
    """Reads the whole body before the route starts, so no route can begin work on one that is then cut short."""

    def __init__(self, app: ASGIApp, max_bytes: int, timeout: float, max_held_bytes: int = MAX_HELD_BYTES) -> None:
        self.app = app
        self.max_bytes = max_bytes
        self.timeout = timeout
        self.max_held_bytes = max(max_held_bytes, 2 * max_bytes)
        self.held_bytes: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        body = _Body(owner_of(scope))

        async def replay() -> Message:
            return body.messages.popleft() if body.messages else await receive()

        try:
            self._refuse_excess(_declared_size(scope))
            await self._read(body, receive)
        except ClientDisconnect:
            pass
        except ApiError as refusal:
            await refusal.response()(scope, receive, send)
        else:
            await while_client_waits(self.app(scope, replay, send), receive)
        finally:
            self.held_bytes[body.owner] -= body.held

    async def _read(self, body: _Body, receive: Receive) -> None:
        while not body.messages or body.messages[-1].get("more_body"):
            try:
                async with asyncio.timeout(self.timeout):
                    await self._read_until(body, receive, body.size + _PROGRESS_BYTES)
            except TimeoutError:
                detail = f"The body stalled for {self.timeout:g} s. Send the request again."
                raise ApiError(408, "request_timeout", detail, headers={"Connection": "close"}) from None

    async def _read_until(self, body: _Body, receive: Receive, size: int) -> None:
        has_more = True
        while has_more and body.size < size:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            body.messages.append(message)
            body.size += len(message.get("body", b""))
            has_more = message.get("more_body", False)
            self._refuse_excess(body.size)
            if body.size > _SMALL_BODY_BYTES:
                self._hold(body)

    def _refuse_excess(self, size: int) -> None:
        if size > self.max_bytes:
            advice = "Split the work, or have the operator raise FAILFIND_MAX_BODY_BYTES."
            raise ApiError(413, "body_too_large", f"A body has at most {self.max_bytes:,} bytes. {advice}")

    def _hold(self, body: _Body) -> None:
        self.held_bytes[body.owner] += body.size - body.held
        body.held = body.size
        is_over_share = bool(body.owner) and self.held_bytes[body.owner] > self.max_held_bytes / 2
        if is_over_share or self.held_bytes.total() > self.max_held_bytes:
            whose = " of this API key" if is_over_share else ""
            detail = f"Too many large requests{whose} are in hand. Send this one again shortly."
            raise ApiError(503, "busy", detail, headers={"Retry-After": "5"})


def _declared_size(scope: Scope) -> int:
    for name, value in scope["headers"]:
        if name == b"content-length":
            return int(value)  # the server has refused any that is not a number
    return 0
