"""What the solved figures mean for each row: its status, its verdict and its due dates."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.engine.intervals.batch import ceilings
from app.engine.numerics.arrays import Flags, Floats
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.schedules import Period
from app.plans.plant import Plant
from app.plans.solving import Figures
from app.plans.writing.presets import allowed_periods
from app.units import HOURS

_NUMPY_DAY_ZERO = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Outcomes:
    """One element for each row. A figure or day that does not exist is NaN, and a word "".

    `periods` has the calendar's form of each schedule, by its hours.
    """

    figures: Figures
    periods: dict[float, Period]
    status: NDArray[np.str_]
    interval: Floats
    verdict: NDArray[np.str_]
    next_due: Floats
    latest_due: Floats
    days_overdue: Floats

    @property
    def is_overdue(self) -> Flags:
        return self.days_overdue > 0


def judge(plant: Plant, figures: Figures) -> Outcomes:
    assets, has_error = plant.assets, plant.has_error
    longest, current, current_pfd_avg = figures.longest, assets.current_interval, figures.current_pfd_avg
    periods = {period.hours: period for period in allowed_periods(plant.options)}
    status = np.select(
        [has_error, np.isnan(longest), np.isinf(longest)], ["error", "unachievable", "no_test_needed"], "ok"
    )
    interval = np.where(np.isfinite(longest), longest, np.nan)
    meets = np.where(
        np.isnan(current_pfd_avg), current <= longest, current_pfd_avg <= ceilings(assets.required_pfd_avg)
    )
    can_extend = (figures.schedule > current * (1 + SAME_INTERVAL)) | np.isinf(longest)
    verdict = np.select([has_error | np.isnan(current), ~meets, can_extend], ["", "shorten", "extend"], "keep")

    start = assets.counted_from
    latest_due = start + np.floor(interval / HOURS["day"])
    next_due = np.minimum(_after(start, periods, figures.schedule), latest_due)
    return Outcomes(
        figures=figures,
        periods=periods,
        status=status,
        interval=interval,
        verdict=verdict,
        next_due=next_due,
        latest_due=np.minimum(latest_due, date.max.toordinal()),
        days_overdue=plant.options.as_of.toordinal() - np.fmin(next_due, latest_due),
    )


def _after(start: Floats, periods: dict[float, Period], schedule: Floats) -> Floats:
    """Each day plus its schedule, by the calendar. A month after 31 January is the last of February."""
    due = np.full(len(start), np.nan)
    for hours, period in periods.items():
        rows = np.flatnonzero((schedule == hours) & ~np.isnan(start))
        if period.unit not in ("month", "year"):
            due[rows] = start[rows] + period.hours // HOURS["day"]
            continue
        day = (start[rows] - _NUMPY_DAY_ZERO).astype(np.int64).astype("datetime64[D]")
        month = day.astype("datetime64[M]")
        later = month + round(period.hours / HOURS["month"])
        due[rows] = np.minimum(later + (day - month), (later + 1).astype("datetime64[D]") - 1).astype(np.int64)
        due[rows] += _NUMPY_DAY_ZERO
    return due
