"""The commonest ageing mode: one that a single test looks for, at one interval, a few dozen times."""

import numpy as np
import scipy

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats, Integers
from app.engine.pfd.cause import onset_of, time_scale_of
from app.engine.pfd.cohorts import FirstCohort, OfAge, sum_cohorts
from app.engine.pfd.repairs import Upkeep
from app.engine.scheme.calendar import locate

# Past this many tests it pays to merge the old cohorts, as `AgeingMode` does.
MAX_TESTS = 64
# Row g and column l hold g − l, or 0 where that is negative.
_LAGS = np.maximum(np.subtract.outer(np.arange(MAX_TESTS + 1), np.arange(MAX_TESTS)), 0)

# Stretches are alike if their offsets differ by rounding alone. That helps once there are this many of each kind.
_ROUNDING = 1e-11
_FEWEST_ALIKE = 3


def is_regular(upkeep: Upkeep) -> bool:
    """Whether one kind of test, which does not renew, falls at one interval up to a horizon."""
    timetable = upkeep.timetable
    return timetable.spacing is not None and not upkeep.window.long_run and 0 < len(timetable.times) <= MAX_TESTS


class RegularAgeingMode:
    """What `AgeingMode` gives, where the age of a cohort at a test depends only on how many tests ago it was found.

    hₙ = m·hₙ₋₁ + bₙ + (1 − m) Σₗ hₙ₋ₗ [F(lT − r) − F((l − 1)T − r)]

    This is a discrete renewal equation for hₙ, the chance of a hidden failure just before test n. m is the chance of
    a miss, T the interval, r the repair time, F the life's distribution, and bₙ the chance that what worked at time 0
    first fails just before test n. `start` and `age` are as for `AgeingMode`.
    """

    def __init__(self, life: Distribution, upkeep: Upkeep, start: Floats, age: float) -> None:
        timetable, count = upkeep.timetable, len(upkeep.timetable.times)
        assert timetable.spacing is not None
        self._life, self._upkeep, self._tolerance = life, upkeep, upkeep.window.tolerance
        self.onset, self.time_scale, self.events = onset_of(life), time_scale_of(life, age), upkeep.events
        self._first = FirstCohort(life, age, float(start[0]))
        self._edges = np.concatenate([[0.0], timetable.times])
        self._ages_at_test = timetable.spacing * np.arange(count) - upkeep.repair_time

        miss, lags = float(timetable.misses[0]), _LAGS[: count + 1, :count]
        failed = life.cdf(self._ages_at_test * (self._ages_at_test > self._tolerance))
        first_failed = self._first.failed(self._edges)
        multiples = np.zeros(count)
        multiples[1:] = (1 - miss) * (failed[1:] - failed[:-1])
        multiples[1:2] += miss
        constants = first_failed[1:] - first_failed[:-1]
        constants[0] += start[1]
        hidden = scipy.linalg.lapack.dtrtrs(-multiples[lags[:-1]], constants, lower=1, unitdiag=1)[0]

        # In gap g, the cohort that was found l tests before the last has the mass in row g and column l.
        found = np.concatenate([[0.0], (1 - miss) * hidden])
        self._found, self._masses, self._repairs_before = found[1:], found[lags], found.cumsum()
        self._levels = np.concatenate([start[1:2], miss * hidden]) - first_failed - self._masses @ failed
        self.findings = float(self._repairs_before[-1])

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return self._evaluate([self._life.cdf], starts, offsets)[0]

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        down, intensity = self._evaluate([self._life.cdf, self._life.pdf], starts, offsets)
        return down, intensity + self._first.intensity(starts[:, None] + offsets)

    def _evaluate(self, functions: list[OfAge], starts: Floats, offsets: Floats) -> list[Floats]:
        """The chance of being down, then any further function's sum over the cohorts."""
        gaps, since = locate(self._edges, starts, self._tolerance)
        mended, levels = gaps, self._levels[gaps]
        if self._upkeep.repair_time:
            mended = self._upkeep.ends.searchsorted(starts + self._tolerance, side="right")
            levels += self._repairs_before[gaps] - self._repairs_before[mended]
        sums = self._sum_alike(functions, gaps, since, offsets)
        if sums is None:
            born = np.zeros_like(mended), mended
            sums = list(sum_cohorts(functions, self._upkeep.ends, self._found, born, starts, offsets, self._tolerance))
        down = sums[0] + self._first.failed(starts[:, None] + offsets) + levels[:, None]
        return [np.minimum(np.maximum(down, 0.0), 1.0), *sums[1:]]

    def _sum_alike(self, functions: list[OfAge], gaps: Integers, since: Floats, offsets: Floats) -> list[Floats] | None:
        """The sums over the cohorts, from one table for all stretches that lie alike in their gaps; None if few do."""
        keys = (since[:, 0] + np.pi * offsets[:, -1]).astype(np.float32)  # a guess at which are alike, checked below
        _, samples, kinds = np.unique(keys, return_index=True, return_inverse=True)
        if _FEWEST_ALIKE * len(samples) > len(keys):
            return None
        twins = samples[kinds]
        is_elsewhere = np.count_nonzero(np.abs(since[twins] - since) > self._tolerance)
        if is_elsewhere or np.count_nonzero(np.abs(offsets[twins] - offsets) > _ROUNDING * offsets):
            return None
        at_start = (since[samples] + self._ages_at_test)[:, :, None]
        ages = at_start * (at_start > self._tolerance) + offsets[samples][:, None]
        tables = [function(ages) for function in functions]
        if self._upkeep.repair_time:
            tables = [np.where(at_start >= -self._tolerance, table, 0.0) for table in tables]
        return [(self._masses @ table)[kinds, gaps] for table in tables]
