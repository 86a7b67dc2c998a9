"""The elements of an array that share a label."""

import numpy as np

from app.engine.numerics.arrays import Integers


def grouped(labels: Integers) -> list[Integers]:
    """The places of each label that occurs, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []
