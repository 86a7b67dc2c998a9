"""What the solved figures mean for each row: its status, its verdict and its due dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.engine.intervals.batch import ceilings
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.schedules import Period
from app.plans.solving import Batch, joined
from app.plans.survey import Survey
from app.plans.writing.presets import allowed_periods
from app.units import HOURS

_NUMPY_DAY_ZERO = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Outcomes:
    """One element for each row. A figure or day that does not exist is NaN, a word "" and a schedule −1."""

    periods: Sequence[Period]
    status: NDArray[np.str_]
    interval: Floats
    schedule: Integers
    schedule_interval: Floats
    schedule_pfd_avg: Floats
    floor: Floats
    current_pfd_avg: Floats
    verdict: NDArray[np.str_]
    next_due: Floats
    latest_due: Floats
    days_overdue: Floats
    risk_ratio: Floats

    @property
    def is_overdue(self) -> Flags:
        return self.days_overdue > 0


def judge(survey: Survey, solved: Sequence[Batch]) -> Outcomes:
    figures, assets, periods = joined(survey, solved), survey.assets, allowed_periods(survey.options)
    longest, current = figures["longest"], assets.current_interval
    has_error = np.isnan(figures["schedule"])
    status = np.select(
        [has_error, np.isnan(longest), np.isinf(longest)], ["error", "unachievable", "no_test_needed"], "ok"
    )
    interval = np.where(np.isfinite(longest), longest, np.nan)
    schedule = np.nan_to_num(figures["schedule"], nan=-1).astype(np.int64)
    schedule_interval = np.array([*(period.hours for period in periods), np.nan])[schedule]

    current_pfd_avg = figures["current_pfd_avg"]
    meets = np.where(
        np.isnan(current_pfd_avg), current <= longest, current_pfd_avg <= ceilings(assets.required_pfd_avg)
    )
    can_extend = (schedule_interval > current * (1 + SAME_INTERVAL)) | np.isinf(longest)
    verdict = np.select([has_error | np.isnan(current), ~meets, can_extend], ["", "shorten", "extend"], "keep")

    start = survey.counted_from
    latest_due = start + np.floor(interval / HOURS["day"])
    next_due = np.minimum(_after(start, periods, schedule), latest_due)
    return Outcomes(
        periods=periods,
        status=status,
        interval=interval,
        schedule=schedule,
        schedule_interval=schedule_interval,
        schedule_pfd_avg=figures["schedule_pfd_avg"],
        floor=np.where(status == "unachievable", figures["floor"], np.nan),
        current_pfd_avg=current_pfd_avg,
        verdict=verdict,
        next_due=next_due,
        latest_due=np.minimum(latest_due, date.max.toordinal()),
        days_overdue=survey.options.as_of.toordinal() - np.fmin(next_due, latest_due),
        risk_ratio=figures["untested_pfd_avg"] / assets.required_pfd_avg,
    )


def _after(start: Floats, periods: Sequence[Period], schedule: Integers) -> Floats:
    """Each day plus its schedule, by the calendar. A month after 31 January is the last of February."""
    due = np.full(len(start), np.nan)
    for index, period in enumerate(periods):
        rows = np.flatnonzero((schedule == index) & ~np.isnan(start))
        if period.unit not in ("month", "year"):
            due[rows] = start[rows] + period.hours // HOURS["day"]
            continue
        day = (start[rows] - _NUMPY_DAY_ZERO).astype(np.int64).astype("datetime64[D]")
        month = day.astype("datetime64[M]")
        later = month + round(period.hours / HOURS["month"])
        due[rows] = np.minimum(later + (day - month), (later + 1).astype("datetime64[D]") - 1).astype(np.int64)
        due[rows] += _NUMPY_DAY_ZERO
    return due
