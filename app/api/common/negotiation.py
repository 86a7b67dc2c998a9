"""What a client asks of its reply, by the headers Accept (RFC 9110, section 12.5.1) and Prefer (RFC 7240)."""

import re
from collections.abc import Sequence

from fastapi import Request

# Java sent this of its own accord until version 19, so the maintenance systems that run on it mean nothing by it.
_JAVA_DEFAULT = "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"

_WEIGHT = re.compile(r";\s*q\s*=\s*([01]?\.?\d*)")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')


def accept_of(request: Request) -> str:
    """The Accept header, which may come as several."""
    return ", ".join(value.decode("latin-1") for name, value in request.scope["headers"] if name == b"accept")


def prefers(request: Request, preference: str) -> bool:
    """Whether any line of the Prefer header names this preference."""
    listed = _QUOTED.sub("", ",".join(request.headers.getlist("prefer")))
    return any(re.split("[;=]", entry)[0].strip().lower() == preference for entry in listed.split(","))


def preferred(accept: str, offered: Sequence[str]) -> str:
    """The offered type that the client likes best. The first stands in where it likes none, and wins a tie."""
    if accept == _JAVA_DEFAULT:
        return offered[0]
    weights = {entry.partition(";")[0].strip(): _weight(entry) for entry in accept.lower().split(",")}

    def liking(media_type: str) -> tuple[float, int]:
        """Its weight, then how closely it was named: "text/html, */*" asks for HTML."""
        ranges = (media_type, media_type.partition("/")[0] + "/*", "*/*")
        rank = next((rank for rank, name in enumerate(ranges) if name in weights), None)
        return (0.0, 0) if rank is None or not weights[ranges[rank]] else (weights[ranges[rank]], -rank)

    return max(offered, key=liking)


def _weight(entry: str) -> float:
    match = _WEIGHT.search(entry)
    return float(match[1]) if match and match[1].strip(".") else 1.0
