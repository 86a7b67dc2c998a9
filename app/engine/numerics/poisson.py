"""The Poisson distribution, without the import of scipy.stats, which is slow."""

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats, Integers


def poisson(counts: Floats | Integers, mean: float) -> Floats:
    """P(n) = μⁿ exp(−μ) / n! at each count n, where μ is the mean."""
    return np.asarray(np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))
