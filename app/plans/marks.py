"""Turns arrays over the rows into the plain values that each row holds."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers

T = TypeVar("T")


def or_null(values: Floats | Integers | Flags, exists: Flags | None = None) -> list[Any]:
    """The values, with None for each that does not exist. Unless that is stated, those are the NaNs."""
    nulled = values.astype(object)
    nulled[np.isnan(values) if exists is None else ~exists] = None
    return list(nulled.tolist())


def marked(marks: Sequence[tuple[T, Flags]], size: int) -> list[list[T]]:
    """For each row, the marks whose flag it has, in their order. Rows with the same marks share one list."""
    bits = np.zeros(size, dtype=np.int64)
    for place, (_, rows) in enumerate(marks):
        bits[rows] |= 1 << place
    sets = bits.tolist()
    lists = {found: [mark for place, (mark, _) in enumerate(marks) if found >> place & 1] for found in set(sets)}
    return list(map(lists.__getitem__, sets))
