"""Exact one-sided bounds on a constant rate, from a count of events in a known exposure.

Each takes floats or arrays, and returns a float or an array to match. Use 0.95 on each side for a 90% interval.
"""

from typing import overload

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats, Integers

Amounts = float | Floats | Integers


@overload
def rate_upper(failures: float, exposure: float, confidence: float) -> float: ...
@overload
def rate_upper(failures: Floats | Integers, exposure: Amounts, confidence: float) -> Floats: ...
def rate_upper(failures: Amounts, exposure: Amounts, confidence: float) -> float | Floats:
    """The rate that the true one stays below with at least this confidence; infinite with no exposure.

    λ = χ²(c; 2r + 2) / (2T), where c is the confidence, r the failures and T the exposure (Garwood's bound).
    """
    return _per(special.gammaincinv(np.add(failures, 1.0), confidence), exposure)


@overload
def rate_lower(failures: float, exposure: float, confidence: float) -> float: ...
@overload
def rate_lower(failures: Floats | Integers, exposure: Amounts, confidence: float) -> Floats: ...
def rate_lower(failures: Amounts, exposure: Amounts, confidence: float) -> float | Floats:
    """The rate that the true one stays above with at least this confidence; 0 with no failures.

    λ = χ²(1 − c; 2r) / (2T), where c is the confidence, r the failures and T the exposure.
    """
    counts = np.asarray(failures, dtype=np.float64)
    return _per(np.where(counts > 0, special.gammainccinv(counts, confidence), 0.0), exposure)


def _per(events: Floats, exposure: Amounts) -> float | Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates: Floats = np.where(events > 0, np.divide(events, exposure), 0.0)
    return rates if rates.ndim else float(rates)
