"""Gives each request an id, a log record and a place in the latency histogram."""

import os
import re
import time
from functools import cache
from http import HTTPMethod

import structlog
from prometheus_client import Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.common.gates import owner_of

LATENCY = Histogram(
    "failfind_http_request_duration_seconds",
    "Time from a request's headers to the end of its reply.",
    ["method", "route", "status"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60),
)

_CLIENT_ID = re.compile(rb"[\w.:+/=-]{1,128}")
_JOB = re.compile(r"/v1/(?:jobs|plans)/(?!template$)([^/?]+)")
_CLIENT_LEFT = 499  # as nginx logs it
_MAX_LOGGED_PATH = 200
_METHODS = frozenset(HTTPMethod)
_PROBES = frozenset({"/healthz", "/readyz", "/metrics"})


class Observe:
    """Wraps even the handler of last resort, so that a 500 has its id too. Logs no header, query or body."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.log = structlog.get_logger().bind()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started = time.perf_counter()
        request_id = _request_id(scope)
        status, has_ended = _CLIENT_LEFT, False
        location = b""

        async def send_with_id(message: Message) -> None:
            nonlocal status, location, has_ended
            if message["type"] == "http.response.start":
                status, headers = message["status"], message.get("headers", ())
                if status == 202:
                    location = dict(headers).get(b"location", b"")
                message["headers"] = [*headers, (b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")]
            else:
                has_ended = not message.get("more_body")
            await send(message)

        tokens = structlog.contextvars.bind_contextvars(request_id=request_id.decode())
        try:
            await self.app(scope, receive, send_with_id)
            status = status if has_ended else _CLIENT_LEFT
        except Exception:
            self.log.exception("request_failed")
            status = 500
            if not has_ended:  # the server must close the connection
                raise
        finally:
            self._record(scope, status, location.decode(), time.perf_counter() - started)
            structlog.contextvars.reset_contextvars(**tokens)

    def _record(self, scope: Scope, status: int, location: str, seconds: float) -> None:
        # Labels come from a fixed set, or a client could make the histogram grow without end.
        route = getattr(scope.get("route"), "path", "other")
        _series(scope["method"] if scope["method"] in _METHODS else "other", route, status).observe(seconds)

        fields = {}
        owner, job = owner_of(scope), _JOB.search(location or scope["path"])
        if owner:
            fields["owner"] = owner[:8]
        if job:
            fields["job_id"] = job[1][:_MAX_LOGGED_PATH]
        write = self.log.debug if route in _PROBES and status == 200 else self.log.info
        write(
            "request",
            method=scope["method"],
            path=scope["path"][:_MAX_LOGGED_PATH],
            status=status,
            duration_ms=round(seconds * 1000, 2),
            client=(scope.get("client") or [None])[0],
            **fields,
        )


@cache
def _series(method: str, route: str, status: int) -> Histogram:
    return LATENCY.labels(method, route, status)


def _request_id(scope: Scope) -> bytes:
    """The client's own, if it is plain enough to stand in a header and a log."""
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _CLIENT_ID.fullmatch(value):
            return bytes(value)
    return os.urandom(12).hex().encode()
