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
