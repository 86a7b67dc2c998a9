"""What a reader must know before relying on a figure."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Caveat:
    """One of a reply's `warnings`. Clients match on `code`; `detail` is for people."""

    code: str
    detail: str


def first_few(items: Iterable[object], most: int = 20) -> str:
    """A list for a sentence, such as "a, b, c and 12 more"."""
    texts = list(map(str, items))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
