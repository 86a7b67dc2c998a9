"""Lets in only the holders of a key, at no more than their rate."""

import math
import time
from collections.abc import Iterator

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.common.problems import ApiError
from app.keys import Keys
from app.middleware.prefix import route_path

DOCS_ASSETS = "/docs/assets"
OPEN_PATHS = frozenset({"/", "/docs", "/docs/", "/openapi.json", "/healthz", "/readyz"})
_SECONDS_A_MINUTE = 60.0


class RateLimit:
    """A token bucket for each key, in this process's memory, so that it needs no Redis.

    A key may spend a whole minute's requests at once, and earns them back evenly. A limit of 0 is no limit.
    """

    def __init__(self, per_minute: int) -> None:
        self.per_minute = per_minute
        self._buckets: dict[str, tuple[float, float]] = {}

    def wait(self, owner: str, now: float) -> float:
        """Count a request made at `now` and give 0, or give the seconds until one will be allowed."""
        if not self.per_minute:
            return 0.0
        per_second = self.per_minute / _SECONDS_A_MINUTE
        tokens, then = self._buckets.get(owner, (self.per_minute, now))
        tokens = min(self.per_minute, tokens + (now - then) * per_second)
        if tokens < 1:
            return (1 - tokens) / per_second
        self._buckets[owner] = (tokens - 1, now)
        return 0.0


class RequireKey:
    """Sets `scope["state"]["owner"]`. Whatever is not listed as open needs a key, so a new route starts closed."""

    def __init__(self, app: ASGIApp, keys: Keys, rate_limit: RateLimit) -> None:
        self.app = app
        self.keys = keys
        self.rate_limit = rate_limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_open(scope):
            try:
                self._admit(scope)
            except ApiError as refusal:
                await refusal.response()(scope, receive, send)
                return
        await self.app(scope, receive, send)

    def _admit(self, scope: Scope) -> None:
        offered = list(_offered_keys(scope))
        owner = next(filter(None, map(self.keys.owner, offered)), None)
        if owner is None:
            detail = (
                "This API key is not known here. Check it, or ask the operator for one."
                if offered
                else "Send an API key, as `Authorization: Bearer KEY` or as `X-API-Key: KEY`."
            )
            raise ApiError(401, "unauthorized", detail, headers={"WWW-Authenticate": 'Bearer realm="failfind"'})
        scope.setdefault("state", {})["owner"] = owner
        if seconds := math.ceil(self.rate_limit.wait(owner, time.monotonic())):
            detail = f"This key may make {self.rate_limit.per_minute} requests a minute. Try again in {seconds} s."
            raise ApiError(429, "rate_limited", detail, headers={"Retry-After": str(seconds)})


def _is_open(scope: Scope) -> bool:
    path = route_path(scope)
    return path in OPEN_PATHS or path.startswith(DOCS_ASSETS + "/")


def _offered_keys(scope: Scope) -> Iterator[bytes]:
    """Both headers count, since a proxy in front may use one of them for its own sign-in."""
    for name, value in scope["headers"]:
        if name == b"x-api-key":
            yield value.strip()
        elif name == b"authorization" and value[:7].lower() == b"bearer ":
            yield value[7:].strip()
