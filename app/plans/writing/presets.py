"""The intervals that a maintenance system accepts, and the fields that write a schedule back to it."""

from collections.abc import Callable
from dataclasses import dataclass

from app.engine.scheme.schedules import DEFAULT_PERIODS, Period
from app.plans.reading.register import option_figure
from app.plans.reading.source import Json
from app.schemas.plans.options import BadOption, Options, PresetName

_LONGEST_HOURS = 1000 * 8760.0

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


@dataclass(frozen=True)
class Preset:
    """`write_back` takes the schedule and the next due date, as ISO text."""

    periods: tuple[Period, ...]
    accepts: Callable[[Period], bool]
    write_back: Callable[[Period, str | None], Json]

    @property
    def fields(self) -> list[str]:
        return list(self.write_back(self.periods[0], None))


def _is_whole_days(period: Period) -> bool:
    return period.unit != "hour"


PRESETS: dict[PresetName, Preset] = {
    "maximo": Preset(
        DEFAULT_PERIODS,
        _is_whole_days,
        lambda period, due: {"FREQUENCY": period.every, "FREQUNIT": f"{period.unit.upper()}S", "NEXTDATE": due},
    ),
    "odoo": Preset(
        DEFAULT_PERIODS,
        _is_whole_days,
        lambda period, due: {
            "maintenance_type": "preventive",
            "recurring_maintenance": True,
            "repeat_interval": period.every,
            "repeat_unit": period.unit,
            "schedule_date": due and f"{due} 00:00:00",
        },
    ),
    "erpnext": Preset(
        tuple(_ERPNEXT_PERIODS),
        _ERPNEXT_PERIODS.__contains__,
        lambda period, due: {"periodicity": _ERPNEXT_PERIODS[period], "next_due_date": due},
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
        periods.add(period := Period.of_hours(hours))
        if preset and not preset.accepts(period):
            raise BadOption(f"The preset {options.preset} has no interval of {text}.", ("allowed_intervals",))
    return tuple(sorted(periods, key=lambda period: period.hours))
