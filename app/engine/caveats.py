"""What a reader must know before relying on a figure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Caveat:
    """One of a reply's `warnings`. Clients match on `code`; `detail` is for people."""

    code: str
    detail: str


def first_few(items: Iterable[Any], most: int = 20, text_of: Callable[[Any], str] = str) -> str:
    """A list for a sentence, such as "a, b, c and 12 more"."""
    every = list(items)
    return ", ".join(map(text_of, every[:most])) + (f" and {len(every) - most:,} more" if len(every) > most else "")
