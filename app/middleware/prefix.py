"""Makes the service's links and redirects hold behind a proxy."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_REDIRECT = 307


def route_path(scope: Scope) -> str:
    """The request's path without the prefix."""
    path: str = scope["path"]
    prefix = scope.get("root_path")
    return path.removeprefix(prefix) if prefix and path.startswith(prefix + "/") else path


class UnderPrefix:
    """Takes a path with the prefix or without, since some proxies strip it and some do not.

    A redirect names only a path. The scheme and host that the service sees need not be those that the client used.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app = app
        self.prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self.prefix and scope["type"] == "http":
            scope["root_path"] = self.prefix
            scope["path"] = self.prefix + ("/" if scope["path"] == self.prefix else route_path(scope))

        async def send_without_host(message: Message) -> None:
            if message.get("status") == _REDIRECT:
                headers = MutableHeaders(scope=message)
                headers["location"] = urlsplit(headers["location"])._replace(scheme="", netloc="").geturl()
            await send(message)

        await self.app(scope, receive, send_without_host)
