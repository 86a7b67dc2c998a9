"""The fast way to the usual Weibull fit.

Write ln H = k y + α, where k is the shape and y the logarithm of age. With no late entry the log-likelihood is concave
in (k, α), so a point at which Newton's method settles is the maximum, and no other shape needs to be looked at.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.estimation.families import FAMILIES
from app.engine.estimation.records import Records, log_width
from app.engine.numerics.arrays import Floats

_MAX_STEPS = 40
_LAST_STEP = 1e-6  # leaves an error of about its square

# A top that is flatter than this, in ln k or beside the curvature in k alone, is left to the profile search.
_LEAST_CURVATURE = 1e-3
_LEAST_CURVATURE_SHARE = 1e-6

# Stands for the infinite width in y of a span that starts at age 0: exp(−k × this) is 0 at every shape.
_FROM_ZERO = 1e5


class Maximum(NamedTuple):
    shape: float
    log_scale: float
    log_likelihood: float


class _Surface:
    """The log-likelihood, with y measured from the mean of the failures' logarithms, which keeps k and α apart."""

    def __init__(self, records: Records) -> None:
        working, failed_by, count = records.working_at, records.failed_by, records.count
        failed, between, exact, exposed = records.failed, records.in_interval, records.exact, records.exposed
        middles = np.log((working[failed] + failed_by[failed]) / 2)
        self.failures = records.failures
        self.centre = float(count[failed] @ middles) / self.failures
        self.spread = math.sqrt(count[failed] @ (middles - self.centre) ** 2 / self.failures)

        self.survived_y, self.survived_count = np.log(working[exposed]) - self.centre, count[exposed]
        self.failed_y, self.failed_count = np.log(failed_by[between]) - self.centre, count[between]
        self.width = np.minimum(log_width(working[between], failed_by[between]), _FROM_ZERO)
        self.exact_count = float(count[exact].sum())
        self.exact_y = float(count[exact] @ (np.log(working[exact]) - self.centre))

    def start(self) -> Floats:
        """The shape that the failures' spread suggests, and the α that expects as many failures as were seen."""
        k = min(max(1 / max(self.spread, 1e-9), 0.2), 3.0)
        expected = self.survived_count @ np.exp(k * self.survived_y) + self.failed_count.sum() / 2
        return np.array([k, np.log(self.failures / expected)])

    def at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient and minus the Hessian at (k, α)."""
        k, alpha = point
        y = self.survived_y
        loss = self.survived_count * np.exp(k * y + alpha)
        total, moment = loss.sum(), loss @ y
        value = self.exact_count * (math.log(k) + alpha - self.centre) + (k - 1) * self.exact_y - total
        gradient = np.array([self.exact_count / k + self.exact_y - moment, self.exact_count - total])
        information = np.array([[self.exact_count / k**2 + (loss * y) @ y, moment], [moment, total]])

        # A failure in an interval adds ln(1 − exp(−D)), where D = H(b) − H(a) = H(b) × share.
        share = -np.expm1(-k * self.width)
        gain = np.exp(k * self.failed_y + alpha) * share
        chance = -np.expm1(-gain)
        excess = self.width * (1 - share) / share
        lever = self.failed_y + excess  # ∂ ln D / ∂k
        odds = gain * (1 - chance) / chance
        pull = self.failed_count * odds
        stiffness = pull * (odds + gain - 1)
        cross = stiffness @ lever
        value += self.failed_count @ np.log(chance)
        gradient += pull @ lever, pull.sum()
        in_shape = (stiffness * lever) @ lever + (pull * excess) @ (excess + self.width)
        information += [[in_shape, cross], [cross, stiffness.sum()]]
        return float(value), gradient, information


def newton_weibull(records: Records) -> Maximum | None:
    """The maximum for records with failures and exposure; None where this method cannot vouch for one."""
    if records.entered_at.any():
        return None
    least, greatest = FAMILIES["weibull"].shapes
    with np.errstate(all="ignore"):  # a step that overflows is not an ascent, and is halved
        surface = _Surface(records)
        point = surface.start()
        step: Floats = np.zeros(2)
        best = -math.inf
        for _ in range(_MAX_STEPS):
            trial = point + step
            if not least < trial[0] < greatest:
                step /= 2
                continue
            value, gradient, information = surface.at(trial)
            if not (math.isfinite(value) and value >= best - 1e-12 * abs(best)):
                step /= 2
                continue
            (in_shape, cross), (_, in_level) = information
            curvature = in_shape - cross**2 / in_level
            if not (in_level > 0 and curvature > _LEAST_CURVATURE_SHARE * in_shape):
                return None
            point, best, step = trial, value, np.linalg.solve(information, gradient).astype(float)
            if max(abs(step[0]) / point[0], abs(step[1])) < _LAST_STEP:
                k, alpha = (point + step).tolist()
                top = Maximum(k, surface.centre - alpha / k, value + float(gradient @ step) / 2)
                return top if curvature * k**2 > _LEAST_CURVATURE else None
    return None
