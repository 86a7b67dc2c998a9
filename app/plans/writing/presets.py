"""The intervals that a maintenance system accepts, and the fields that hold a schedule in it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date

from app.engine.caveats import Caveat
from app.engine.scheme.schedules import DEFAULT_PERIODS, Period
from app.plans.reading.figures import option_figure
from app.schemas.plans.options import BadOption, Options, PresetName
from app.schemas.plans.rows import Value
from app.units import HOURS

_LONGEST_HOURS = 1000 * HOURS["year"]

_ERPNEXT_PERIODS = {
    Period(1, "day"): "Daily",
    Period(1, "week"): "Weekly",
    Period(1, "month"): "Monthly",
    Period(3, "month"): "Quarterly",
    Period(6, "month"): "Half-yearly",
    Period(1, "year"): "Yearly",
    Period(2, "year"): "2 Yearly",
    Period(3, "year"): "3 Yearly",
}

Fields = dict[str, Value]


@dataclass(frozen=True)
class Preset:
    """How one system holds a schedule.

    `held_as` gives a period as the system holds it, or None if it cannot. `keys` maps each field that identifies a
    record, the essential one first, to its headers in an export, without spaces or marks. `advice` is for every load.
    """

    periods: tuple[Period, ...]
    held_as: Callable[[Period], Period | None]
    interval_fields: Callable[[Period], Fields]
    keys: Mapping[str, str]
    due_field: str | None = None
    due_time: str = ""
    also: Fields = field(default_factory=dict)
    advice: Caveat | None = None

    @property
    def fields(self) -> list[str]:
        return list(self.write_back(self.periods[0], None))

    def write_back(self, period: Period, due: date | None) -> Fields:
        due_fields: Fields = {self.due_field: self.due_text(due) if due else None} if self.due_field else {}
        return self.interval_fields(period) | due_fields

    def due_text(self, due: date) -> str:
        return f"{due}{self.due_time}"


def _if_whole_days(period: Period) -> Period | None:
    return period if period.unit != "hour" else None


def _in_days(period: Period) -> Period | None:
    """Rounded down, so that a month is 30 days and six are 182."""
    days = math.floor(period.hours / HOURS["day"])
    return Period(days, "day") if days else None


PRESETS: dict[PresetName, Preset] = {
    "maximo": Preset(
        DEFAULT_PERIODS,
        _if_whole_days,
        lambda period: {"FREQUENCY": period.every, "FREQUNIT": f"{period.unit.upper()}S"},
        keys={"PMNUM": "pmnum pm pmnumber pmno", "SITEID": "siteid site"},
        due_field="NEXTDATE",
    ),
    "odoo": Preset(
        DEFAULT_PERIODS,
        _if_whole_days,
        lambda period: {
            "maintenance_type": "preventive",
            "recurring_maintenance": True,
            "repeat_interval": period.every,
            "repeat_unit": period.unit,
        },
        keys={"id": "externalid id"},
        due_field="schedule_date",
        due_time=" 00:00:00",
        also={"repeat_type": "forever"},
        advice=Caveat("odoo_17_or_later", "These fields need Odoo 17 or later. Write them to the open request only."),
    ),
    "erpnext": Preset(
        tuple(_ERPNEXT_PERIODS),
        lambda period: period if period in _ERPNEXT_PERIODS else None,
        lambda period: {"periodicity": _ERPNEXT_PERIODS[period]},
        keys={"name": "name id", "parent": "parent assetmaintenance"},
        due_field="next_due_date",
        advice=Caveat(
            "save_parent_record",
            "After writing a task, save its parent Asset Maintenance: only that updates ERPNext's open maintenance "
            "log. Set next_due_date after periodicity, since the form overwrites it.",
        ),
    ),
    "sap": Preset(
        tuple(filter(None, map(_in_days, DEFAULT_PERIODS))),
        _in_days,
        lambda period: {"MaintPlanCycRcrrcIntervalQty": period.every, "MaintPlanCycRcrrcIntervalUnit": "DAY"},
        keys={"MaintenancePlan": "maintenanceplan maintplan mntplan warpl wartungsplan"},
        advice=Caveat(
            "sap_cycles_in_days",
            "Cycles are in calendar days, for single-cycle plans. Under a factory calendar SAP is likely to count "
            "workdays, which stretches them: schedule these plans by time. No due date is written, so reschedule each.",
        ),
    ),
}


def allowed_periods(options: Options) -> tuple[Period, ...]:
    """Shortest first."""
    preset = PRESETS[options.preset] if options.preset else None
    if not options.allowed_intervals:
        return preset.periods if preset else DEFAULT_PERIODS
    periods = set()
    for text in options.allowed_intervals:
        hours = option_figure("current_interval", text, options, "allowed_intervals")
        if not 1 <= hours <= _LONGEST_HOURS:
            raise BadOption("An allowed interval lies between an hour and 1,000 years.", ("allowed_intervals",))
        period = preset.held_as(Period.of_hours(hours)) if preset else Period.of_hours(hours)
        if period is None:
            raise BadOption(f"The preset {options.preset} has no interval of {text}.", ("allowed_intervals",))
        periods.add(period)
    return tuple(sorted(periods, key=lambda period: period.hours))
