"""The polynomial that stands for a function on one panel, held as its values at the Lobatto nodes of [0, 1].

Both ends of the panel are nodes. The left one ties a panel to its past even when it is many lives wide.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from app.engine.numerics.arrays import Floats, Integers
from app.engine.numerics.quadrature import gauss_rule

ORDER = 16

# Up to this many points, cosines are quicker than the many small steps of the recurrence.
_FEW_POSITIONS = 100

NODES = (1 + np.concatenate([[-1.0], legendre.Legendre.basis(ORDER - 1).deriv().roots().real, [1.0]])) / 2

# values @ TO_SERIES are the Chebyshev coefficients.
TO_SERIES: Floats = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, ORDER - 1)).T

GAUSS_NODES, GAUSS_WEIGHTS = gauss_rule(ORDER)

# For k at the Gauss nodes, k @ PRODUCT_RULE are the weights that give ∫₀¹ k p from the values of p.
PRODUCT_RULE: Floats = GAUSS_WEIGHTS[:, None] * (chebyshev.chebvander(2 * GAUSS_NODES - 1, ORDER - 1) @ TO_SERIES.T)
WEIGHTS: Floats = PRODUCT_RULE.sum(axis=0)

# values @ TO_INTEGRAL are the Chebyshev coefficients of the integral from 0.
TO_INTEGRAL: Floats = np.asarray(chebyshev.chebint(TO_SERIES, lbnd=-1, scl=0.5, axis=1), dtype=float)


def evaluate(series: Floats, rows: Integers, positions: Floats) -> Floats:
    """At each position in [0, 1], the Chebyshev series in that one of `rows`, by Clenshaw's recurrence."""
    if positions.size <= _FEW_POSITIONS:
        angles = np.arccos(2 * positions.clip(0.0, 1.0) - 1)[..., None] * np.arange(series.shape[1])
        return np.asarray((series[rows] * np.cos(angles)).sum(axis=-1))
    doubled = 4 * positions - 2
    last = before = np.zeros(positions.shape)
    for coefficients in series.T[:0:-1]:
        last, before = coefficients[rows] + doubled * last - before, last
    return np.asarray(series[:, 0][rows] + doubled / 2 * last - before)


def rule_weights(positions: Floats, masses: Floats) -> Floats:
    """For each row, the weights that give Σ mass × p(position) from the values of any polynomial p."""
    doubled = 4 * positions - 2
    terms = np.empty((ORDER, *masses.shape))
    terms[0], terms[1] = masses, masses * doubled / 2
    for degree in range(2, ORDER):
        np.multiply(doubled, terms[degree - 1], out=terms[degree])
        terms[degree] -= terms[degree - 2]
    return np.asarray((terms @ np.ones(masses.shape[1])).T @ TO_SERIES.T)


def truncation_error(values: Floats) -> Floats:
    """The size of the last two coefficients: a cautious measure of how far the polynomial is from its function."""
    return np.asarray(np.abs(values @ TO_SERIES[:, -2:]).max(axis=-1))
