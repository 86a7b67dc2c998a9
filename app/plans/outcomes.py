"""What the solved figures mean for each row: its status, its verdict, its due dates and its actions."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from app.engine.numerics.arrays import Flags, Floats
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.schedules import Period
from app.plans.figures import Figures
from app.plans.limits import current_will_do
from app.plans.plant import Plant
from app.plans.presets import allowed_periods
from app.schemas.plans.rows import Action
from app.units import HOURS

_NUMPY_DAY_ZERO = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Outcomes:
    """One element for each row. A figure or day that does not exist is NaN, and a word "".

    `periods` has the calendar's form of each schedule, by its hours. `actions` marks the rows that have each action.
    """

    figures: Figures
    periods: dict[float, Period]
    status: NDArray[np.str_]
    interval: Floats
    limited_by: NDArray[np.str_]
    verdict: NDArray[np.str_]
    next_due: Floats
    latest_due: Floats
    days_overdue: Floats
    actions: dict[Action, Flags]

    @property
    def is_overdue(self) -> Flags:
        return self.days_overdue > 0


def judge(plant: Plant, figures: Figures) -> Outcomes:
    assets, longest = plant.assets, figures.longest
    is_bound = assets.is_held | np.isfinite(assets.longest_schedule) | (figures.schedule > 0)
    status = np.select(
        [plant.has_error, np.isnan(longest), np.isinf(longest) & ~is_bound],
        ["error", "unachievable", "no_test_needed"],
        "ok",
    )
    interval = np.minimum(longest, assets.max_interval)
    interval[np.isinf(interval) | (status == "error")] = np.nan
    periods = _periods(plant, figures.schedule)

    latest_due = np.minimum(assets.counted_from + np.floor(interval / HOURS["day"]), date.max.toordinal())
    next_due = _after(assets.counted_from, periods, figures.schedule)
    next_due = np.where(next_due > latest_due, latest_due, np.minimum(next_due, date.max.toordinal()))
    failed_on = plant.track_record.failed_on
    is_down = ~np.isnan(failed_on) & (status != "error")
    next_due[is_down] = latest_due[is_down] = failed_on[is_down]
    days_overdue = plant.options.as_of.toordinal() - np.fmin(next_due, latest_due)
    return Outcomes(
        figures=figures,
        periods=periods,
        status=status,
        interval=interval,
        limited_by=np.select([np.isnan(interval), assets.max_interval < longest], ["", "max_interval"], "target"),
        verdict=_verdicts(plant, figures, status),
        next_due=next_due,
        latest_due=latest_due,
        days_overdue=days_overdue,
        actions=_actions(plant, status, days_overdue > 0),
    )


def _periods(plant: Plant, schedule: Floats) -> dict[float, Period]:
    """A held row's schedule may be none of the allowed ones."""
    allowed = {period.hours: period for period in allowed_periods(plant.options)}
    return {hours: allowed.get(hours) or Period.of_hours(hours) for hours in np.unique(schedule[schedule > 0]).tolist()}


def _verdicts(plant: Plant, figures: Figures, status: NDArray[np.str_]) -> NDArray[np.str_]:
    """A part of a function has no target of its own, so its schedule alone decides."""
    current = plant.assets.current_interval
    is_shortened = (figures.schedule < current * (1 - SAME_INTERVAL)) | (status == "unachievable")
    must_shorten = np.where(plant.serves_function, is_shortened, ~current_will_do(plant.assets, figures))
    can_extend = (figures.schedule > current * (1 + SAME_INTERVAL)) | (status == "no_test_needed")
    has_none = (status == "error") | np.isnan(current)
    return np.select([has_none, must_shorten, can_extend], ["", "shorten", "extend"], "keep")


def _actions(plant: Plant, status: NDArray[np.str_], is_overdue: Flags) -> dict[Action, Flags]:
    """Worst first. A device that failed needs its repair even if its row has an error."""
    none = np.zeros(len(status), dtype=bool)
    is_untested = np.isnan(plant.assets.last_tested)
    is_left_out = is_untested & ~is_untested.all() & np.isin(status, ("ok", "unachievable"))
    return {
        "repair_and_retest": ~np.isnan(plant.track_record.failed_on),
        "redesign": status == "unachievable",
        "investigate": plant.doubts.get("repeat_failures", none),
        "overhaul": plant.doubts.get("past_horizon", none),
        "test_now": is_overdue | is_left_out,
    }


def _after(start: Floats, periods: dict[float, Period], schedule: Floats) -> Floats:
    """Each day plus its schedule, by the calendar. A month after 31 January is the last of February."""
    due = np.full(len(start), np.nan)
    order = np.flatnonzero(~np.isnan(start))
    order = order[np.argsort(schedule[order])]
    ordered = schedule[order]
    for hours, period in periods.items():
        rows = order[np.searchsorted(ordered, hours) : np.searchsorted(ordered, hours, side="right")]
        if period.unit not in ("month", "year"):
            due[rows] = start[rows] + period.hours // HOURS["day"]
            continue
        day = (start[rows] - _NUMPY_DAY_ZERO).astype(np.int64).astype("datetime64[D]")
        month = day.astype("datetime64[M]")
        later = month + round(period.hours / HOURS["month"])
        due[rows] = np.minimum(later + (day - month), (later + 1).astype("datetime64[D]") - 1).astype(np.int64)
        due[rows] += _NUMPY_DAY_ZERO
    return due
