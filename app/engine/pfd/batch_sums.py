"""Gauss's rule for sums: a few weighted terms stand for a long sum of a smooth function."""

from functools import cache

import numpy as np

from app.engine.numerics.arrays import Floats

# Past this many terms, the rule is that for an integral, to a float's precision.
_ENDLESS = 1e8

# Rules for short sums are tabled, as far as matrices of this many elements in all can give them.
_TABLED_VALUES = 2**15


def sum_rule(terms: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights for a sum over 0, 1, … n − 1, for each n in `terms`."""
    middle = np.maximum(terms - 1, 0) / 2
    if order == 1:
        return middle[None], terms[None]
    tabled = _tabled_sum_rules(order)
    rule = tabled[:, :, np.minimum(terms, tabled.shape[2] - 1).astype(np.int64)]
    if (is_long := terms >= tabled.shape[2]).any():
        distinct, which = np.unique(np.minimum(terms[is_long], _ENDLESS), return_inverse=True)
        rule[:, :, is_long] = _unit_sum_rules(distinct, order)[:, :, which]
    return np.maximum(middle + terms * rule[0], 0), terms * rule[1]


@cache
def _tabled_sum_rules(order: int) -> Floats:
    return _unit_sum_rules(np.arange(_TABLED_VALUES // order**2 + 1.0).clip(min=1), order)


def _unit_sum_rules(terms: Floats, order: int) -> Floats:
    """Nodes on [−½, ½], and weights that sum to 1.

    They are those of the discrete Chebyshev polynomials, from the eigenvectors of their Jacobi matrix (Golub and
    Welsch), whose off-diagonal is k √((1 − k²/n²) / (16k² − 4)) for k from 1.
    """
    steps = np.arange(1, order)
    jacobi = np.zeros((len(terms), order, order))
    squares = np.maximum(1 - (steps / terms[:, None]) ** 2, 0) / (16 * steps**2 - 4)
    jacobi[:, steps, steps - 1] = steps * np.sqrt(squares)
    nodes, vectors = np.linalg.eigh(jacobi)
    return np.stack([nodes.T, vectors[:, 0].T ** 2])
