"""The place of a field in a request, as a reply writes it."""

from collections.abc import Iterable
from typing import Any

from pydantic import Discriminator


def pointer(path: Iterable[str | int]) -> str:
    """The RFC 6901 pointer to a field."""
    return printable("".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path))


def printable(text: str) -> str:
    """A client's text may hold lone surrogates, which UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()


def named_by(field: str, message: str, default: str | None = None) -> Discriminator:
    """Tells a union's members apart by this field. Anything that is not an object has the tag <fixed>.

    Tags are written <like this>, so that an error's pointer can leave them out.
    """

    def tag(value: Any) -> str:
        if isinstance(value, dict):
            return f"<{value.get(field, default)}>" if value.get(field) != "fixed" else "<>"
        return f"<{getattr(value, field, 'fixed')}>"

    return Discriminator(tag, custom_error_type="invalid", custom_error_message=message)
