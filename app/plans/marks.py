"""Turns flags over the rows into a list for each row."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from app.engine.numerics.arrays import Flags

T = TypeVar("T")


def marked(marks: Sequence[tuple[T, Flags]], size: int) -> list[list[T]]:
    """For each row, the marks whose flag it has, in their order. Rows with the same marks share one list."""
    bits = np.zeros(size, dtype=np.int64)
    for place, (_, rows) in enumerate(marks):
        bits[rows] |= 1 << place
    sets = bits.tolist()
    lists = {found: [mark for place, (mark, _) in enumerate(marks) if found >> place & 1] for found in set(sets)}
    return list(map(lists.__getitem__, sets))
