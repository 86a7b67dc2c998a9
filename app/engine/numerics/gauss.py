"""The Gauss–Legendre rule."""

from functools import cache

import numpy as np

from app.engine.numerics.arrays import Floats


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1], exact for polynomials of degree below twice the order."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
