"""The place of a field in a request, as a reply writes it."""

from collections.abc import Iterable


def pointer(path: Iterable[str | int]) -> str:
    """The RFC 6901 pointer to a field."""
    return printable("".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path))


def printable(text: str) -> str:
    """A client's text may hold lone surrogates, which UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()
