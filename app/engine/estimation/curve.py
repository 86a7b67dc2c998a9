"""What a plot of a fit over its records needs."""

from dataclasses import dataclass

import numpy as np

from app.engine.estimation.records import Records
from app.engine.estimation.region import Region
from app.engine.estimation.turnbull import turnbull
from app.engine.lives.distributions import Life
from app.engine.numerics.arrays import Floats

MAX_STEPS = 500

# The ages run this far past the oldest record: evenly, and in even ratios so that a logarithmic axis is filled too.
_MARGIN = 1.25
_EVEN_AGES = 100
_RATIO_AGES = 40


@dataclass(frozen=True)
class Step:
    """The share failed rises to `failure_probability` somewhere between the ages `after` and `by`."""

    after: float
    by: float
    failure_probability: float


@dataclass(frozen=True)
class FitPlot:
    """The chance of failure by each age. The steps start from the fit's own value at `observed_from`."""

    ages: list[float]
    failure_probability: list[float] | None
    low: list[float] | None
    high: list[float] | None
    cautious: list[float] | None
    observed: list[Step]
    observed_from: float
    observed_until: float
    settled: bool


def fit_curve(records: Records, life: Life | None, region: Region | None, cautious: Life | None) -> FitPlot:
    ages = _ages(records)
    low, high = (side.tolist() for side in region.band(ages)) if region and ages.size else (None, None)
    fitted, bound = (None if each is None else each.cdf(ages).tolist() for each in (life, cautious))

    steps = turnbull(records)
    unseen = float(life.cumulative_hazard(steps.start)) if life else 0.0
    chances = -np.expm1(-unseen - steps.cumulative_hazard)
    lasts = np.unique(np.linspace(0, chances.size - 1, min(chances.size, MAX_STEPS)).round().astype(int))
    firsts = np.append(0, lasts + 1)[:-1]
    observed = list(map(Step, steps.after[firsts].tolist(), steps.by[lasts].tolist(), chances[lasts].tolist()))
    return FitPlot(ages.tolist(), fitted, low, high, bound, observed, steps.start, steps.end, steps.settled)


def _ages(records: Records) -> Floats:
    seen = records.last_seen[records.last_seen > 0]
    if not seen.size:
        return np.empty(0)
    last = _MARGIN * seen.max()
    even = np.linspace(0, last, _EVEN_AGES + 1)[1:]
    return np.union1d(even, np.geomspace(min(seen.min() / 2, even[0]), last / 10, _RATIO_AGES))
