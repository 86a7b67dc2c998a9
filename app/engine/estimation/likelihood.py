"""The log-likelihood of censored, late-entry records.

ℓ = −Σ w [H(a) − H(e)] + Σ w ln(1 − exp(−[H(b) − H(a)])) + Σ w ln h(a)

Here e is a record's age at entry, a the last age seen working, b the first seen failed, w the count, H the cumulative
hazard and h the hazard. The first sum is over all records, the second over failures between two ages, and the third
over exact failures.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.estimation.families import LOG_HUGE, Family, Hazards
from app.engine.estimation.records import Records, log_width
from app.engine.numerics.arrays import Floats, Integers
from app.engine.numerics.budget import stop_if_abandoned

# Where H grows by less than this share over a span, a two-point Gauss rule is more exact than a difference.
_NARROW = 1e-3
_GAUSS_NODES = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)
_AT_AGE_ZERO = (-np.inf, -np.inf, 0.0, 0.0)


class Height(NamedTuple):
    """ℓ, its first two derivatives by the level, and about how much of it is rounding error."""

    value: float
    slope: float
    curvature: float
    noise: float


class _Spans(NamedTuple):
    """Distinct spans of age: the places of their ends among the distinct ages, their widths in ln age, and counts."""

    lower: Integers
    upper: Integers
    width: Floats
    weight: Floats


class Likelihood:
    """ℓ for one family, less the term `unit_term` that depends on the unit of time and on no parameter."""

    def __init__(self, records: Records, family: Family) -> None:
        self.family = family
        self.late_entry = bool(records.entered_at.any())
        working, failed, count = records.working_at, records.failed_by, records.count
        exposed, between, exact = records.exposed, records.in_interval, records.exact
        self.reference_age = float((working[exposed] if exposed.any() else records.last_seen).max())

        ages = np.unique(np.concatenate([[0.0], records.entered_at, working, failed[between]]))
        self._log_ages = np.log(ages[1:] / self.reference_age)
        self._survived = _distinct_spans(ages, records.entered_at[exposed], working[exposed], count[exposed])
        self._failed = _distinct_spans(ages, working[between], failed[between], count[between])
        self._exact = _distinct_spans(ages, working[exact], working[exact], count[exact])
        self.unit_term = -float(count[exact] @ np.log(working[exact]))

    def at(self, shape: float, level: float) -> Height:
        stop_if_abandoned()
        scores = self.family.score(shape, level, self._log_ages)
        above_zero = self.family.hazards(shape, scores)
        hazards = Hazards(*(np.concatenate(([at0], rest)) for at0, rest in zip(_AT_AGE_ZERO, above_zero, strict=True)))
        total = np.zeros(4)

        if self._survived.weight.size:
            log_gain, first, second = self._hazard_gained(self._survived, shape, scores, hazards)
            loss = self._survived.weight * np.exp(np.minimum(log_gain, LOG_HUGE))
            total += -loss.sum(), -loss @ first, -loss @ second, loss.sum()

        if (count := self._failed.weight).size:
            log_gain, first, second = self._hazard_gained(self._failed, shape, scores, hazards)
            gain = np.exp(np.clip(log_gain, -LOG_HUGE, LOG_HUGE))
            survival, chance = np.exp(-gain), -np.expm1(-gain)
            log_chance = np.where(gain > 1, np.log1p(-np.minimum(survival, 0.5)), np.log(chance))
            value = count @ (log_chance + np.minimum(log_gain + LOG_HUGE, 0))
            pull = gain * survival / chance
            total += value, count @ (pull * first), count @ (pull * (second - (pull + gain) * first**2)), -value

        if (count := self._exact.weight).size:
            at = self._exact.upper
            log_rate = hazards.log_rate[at] + math.log(self.family.steepness(shape))
            total += count @ log_rate, count @ hazards.rise[at], count @ hazards.bend[at], count @ np.abs(log_rate)

        value, slope, curvature, size = total.tolist()
        return Height(value, slope, curvature, 4 * math.ulp(size))

    def _hazard_gained(self, spans: _Spans, shape: float, scores: Floats, at: Hazards) -> tuple[Floats, Floats, Floats]:
        """ln D, D′/D and D″/D, where D is the growth of H over each span and ′ is the derivative by the level."""
        top = at.log_cumulative[spans.upper]
        growth = top - at.log_cumulative[spans.lower]
        log_gain = top + np.log(-np.expm1(-np.maximum(growth, _NARROW)))
        upper, lower = (np.exp(at.log_rate[end] - log_gain) for end in (spans.upper, spans.lower))
        first, second = upper - lower, upper * at.rise[spans.upper] - lower * at.rise[spans.lower]

        if (narrow := growth < _NARROW).any():
            width = self.family.steepness(shape) * spans.width[narrow]
            inside = self.family.hazards(shape, scores[spans.upper[narrow] - 1] - width * _GAUSS_NODES)
            log_sum = np.logaddexp(*inside.log_rate)
            weights = np.exp(inside.log_rate - log_sum)
            log_gain[narrow] = log_sum + np.log(width / 2)
            first[narrow] = (weights * inside.rise).sum(axis=0)
            second[narrow] = (weights * (inside.rise**2 + inside.bend)).sum(axis=0)
        return log_gain, first, second


def _distinct_spans(ages: Floats, lower: Floats, upper: Floats, count: Floats) -> _Spans:
    keys, which = np.unique(ages.searchsorted(lower) * ages.size + ages.searchsorted(upper), return_inverse=True)
    starts, ends = np.divmod(keys, ages.size)
    return _Spans(starts, ends, log_width(ages[starts], ages[ends]), np.bincount(which, count).astype(float))
