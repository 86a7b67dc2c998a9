"""Lets a fast path say which fields it knows, so that it steps aside for any other, even one that is added later."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any


class KnownFields:
    """For each dataclass that a method can take, the names of the fields that it takes into account."""

    def __init__(self, known: Mapping[type[Any], Collection[str]]) -> None:
        self._others = {
            kind: [(field.name, field.default) for field in fields(kind) if field.name not in names]
            for kind, names in known.items()
        }

    def cover(self, *parts: object) -> bool:
        """Whether each part is None, or is of just such a class with all its other fields at their defaults."""
        for part in parts:
            if part is None:
                continue
            if type(part) not in self._others:
                return False
            for name, default in self._others[type(part)]:
                if getattr(part, name) != default:
                    return False
        return True
