"""The bound to plan with, which holds its confidence however few the failures are."""

import math

import numpy as np
from scipy import special

from app.engine.estimation.count_bounds import rate_upper
from app.engine.estimation.families import FAMILIES, FamilyName
from app.engine.estimation.point import LOG_LARGEST_SCALE
from app.engine.estimation.records import Records, log_width
from app.engine.lives.distributions import Life


def cautious_life(records: Records, distribution: FamilyName, shape: float, confidence: float) -> Life | None:
    """The exponential life, or Weibull life of known shape, that the true one outlasts with at least this confidence.

    On the clock tᵏ, where k is the shape, such a life has the constant rate η⁻ᵏ, where η is the scale. So `rate_upper`
    applies with the exposure Σ w (aᵏ − eᵏ), where a is the last age seen working, e the age at entry and w the count.
    None with no exposure, or for a scale that no scheme accepts.
    """
    exposed = records.exposed
    if not exposed.any():
        return None
    entered, working = records.entered_at[exposed], records.working_at[exposed]
    weights = records.count[exposed] * -np.expm1(-shape * log_width(entered, working))
    log_exposure = float(special.logsumexp(shape * np.log(working) + np.log(weights)))
    log_scale = (log_exposure - math.log(rate_upper(records.failures, 1.0, confidence))) / shape
    return FAMILIES[distribution].life(shape, math.exp(log_scale)) if abs(log_scale) <= LOG_LARGEST_SCALE else None
