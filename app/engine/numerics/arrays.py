"""The array types that the engine passes around, and the ways to take parts of arrays."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Columns:
    """For a dataclass whose fields are arrays of one length. Indexing it takes the same elements of each."""

    def __getitem__(self, chosen: Integers | Flags) -> Self:
        return type(self)(**{name: values[chosen] for name, values in vars(self).items()})


def grouped(labels: Integers) -> list[Integers]:
    """The places of each label that occurs, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def flagged(places: Integers | list[int], size: int) -> Flags:
    """True at these places alone."""
    flags = np.zeros(size, dtype=bool)
    flags[places] = True
    return flags


def reduced(reduce: np.ufunc, values: Floats, labels: Integers, size: int) -> Floats:
    """The greatest or least of the `values` with each label; NaN for a label that none has."""
    found = np.full(size, np.nan)
    reduce.at(found, labels, values)
    return found


def ranges(firsts: Integers, counts: Integers) -> Integers:
    """The ranges of `counts` integers from each of `firsts`, one after another."""
    return np.asarray(np.arange(counts.sum()) + (firsts + counts - counts.cumsum()).repeat(counts))
