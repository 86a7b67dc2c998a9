"""The shares of a subsystem's failures that strike all its channels at once."""

from typing import NamedTuple

from app.engine.verification.function import Subsystem

# The factor on beta for each voting (K, N), from SINTEF's PDS Data Handbook of 2021.
PDS_FACTORS = {
    (1, 2): 1.0,
    (1, 3): 0.5, (2, 3): 2.0,
    (1, 4): 0.3, (2, 4): 1.1, (3, 4): 2.8,
    (1, 5): 0.2, (2, 5): 0.8, (3, 5): 1.6, (4, 5): 3.6,
    (1, 6): 0.15, (2, 6): 0.6, (3, 6): 1.2, (4, 6): 1.9, (5, 6): 4.5,
}  # fmt: skip


class Betas(NamedTuple):
    undetected: float
    detected: float
    safe: float


def betas_of(subsystem: Subsystem) -> Betas:
    """The other two default to `beta`. The PDS method scales the dangerous ones by its factor for the voting."""
    beta = subsystem.beta or 0.0
    detected = beta if subsystem.beta_detected is None else subsystem.beta_detected
    safe = beta if subsystem.beta_safe is None else subsystem.beta_safe
    factor = PDS_FACTORS[subsystem.needed, subsystem.fitted] if subsystem.common_cause == "pds" else 1.0
    return Betas(factor * beta, factor * detected, safe)
