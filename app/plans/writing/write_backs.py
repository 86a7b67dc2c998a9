"""Gives a plan's rows the fields that write their schedules back, and says where those alone would not take hold."""

from collections.abc import Sequence
from datetime import date
from functools import cache

from app.engine.scheme.schedules import Period
from app.plans.presets import PRESETS, Fields, Preset
from app.plans.writing.words import compact
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import AmbiguousColumn, Cell, Unreadable, as_key
from app.tables.dates import YEARS, read_dates
from app.units import HOURS, TimeUnit

EXTENDED_DATE = "EXTDATE"

_NO_DUE_DATE = ReplyWarning(
    code="no_due_date",
    detail="No last test is known, so there is no due date to write back. Do not load the null: a record without a "
    "date may never fall due. Leave the field out, or test the device now.",
)
_PRESET_LACKS_INTERVAL = ReplyWarning(
    code="preset_lacks_interval",
    detail="The preset's system has no such interval, so nothing is written back. Enter the due date by hand.",
)
_EXTENDED_DATE_CLEARED = ReplyWarning(
    code="extended_date_cleared",
    detail="Its EXTDATE would put the test off past the plan's due date, so the write-back clears it.",
)
_EXTENDED_DATE_UNKNOWN = ReplyWarning(
    code="extended_date_unknown",
    detail="The register has no EXTDATE column. In Maximo an extended date overrides NEXTDATE, so a PM that has one "
    "will ignore its new due date. Export that column too.",
)
_RECURRENCE_ENDS = ReplyWarning(
    code="recurrence_ends",
    detail="Its request stops repeating at a set date, so the write-back makes it repeat for ever.",
)
_LONG_PAST = ReplyWarning(
    code="due_date_long_past",
    detail="Its due date is more than an interval ago, and Odoo counts each next request from the one before. "
    "When you close this one, move the next to a schedule after the test, or a chain of overdue requests follows.",
)


def write_back(plan: Plan) -> None:
    """Fill in `write_back` and `write_back_also`. Rows share their fields, as they do their lists."""
    if plan.preset is None:
        return
    preset = PRESETS[plan.preset]
    written = _fill(plan.rows, preset)
    warnings = [ReplyWarning.filled_from(preset.advice)] if preset.advice else []
    if plan.preset == "maximo":
        warnings += _clear_extended_dates(plan, written)
    if plan.preset == "odoo":
        _check_recurrences(plan, written)
    undated = sum(row.next_due is None for row in written) if preset.due_field else 0
    counted = {
        "not_written_back": (len(plan.rows) - len(written), "Rows with nothing to write back, which need a person"),
        "no_due_date": (undated, f"Rows whose {preset.due_field} is null, and must not be loaded so"),
    }
    warnings += ReplyWarning.of_counts(counted)
    plan.warnings = [*plan.warnings, *warnings]


def _fill(rows: Sequence[PlanRow], preset: Preset) -> list[PlanRow]:
    """The rows that got a write-back."""

    @cache
    def fields(every: float, unit: TimeUnit, due: date | None) -> Fields | None:
        period = preset.held_as(Period(every, unit))
        return preset.write_back(period, due) if period else None

    for row in rows:
        if row.schedule is None:
            continue
        row.write_back = fields(row.schedule.every, row.schedule.unit, row.next_due)
        if row.write_back is None:
            _warn(row, _PRESET_LACKS_INTERVAL)
            continue
        row.write_back_also = preset.also or None
        if preset.due_field and row.next_due is None:
            _warn(row, _NO_DUE_DATE)
    return [row for row in rows if row.write_back]


def _clear_extended_dates(plan: Plan, rows: Sequence[PlanRow]) -> list[ReplyWarning]:
    """An extended date stays only if it is sure to be no later than the plan's due date or, with none, today."""
    cells = _column(rows, "extdate", "extendeddate")
    if cells is None:
        return [_EXTENDED_DATE_UNKNOWN] if rows else []
    for row, day in zip(rows, _latest_readings(cells, plan), strict=True):
        if day and (isinstance(day, Unreadable) or day > (row.next_due or plan.as_of)):
            row.write_back_also = {EXTENDED_DATE: None}
            _warn(row, _EXTENDED_DATE_CLEARED)
    return []


def _latest_readings(cells: Sequence[Cell], plan: Plan) -> Sequence[date | Unreadable | None]:
    """Whatever is open about a date is taken the way that makes it later: its century, and how its days count."""
    order = plan.options.date_order if plan.options else None
    year = min(plan.as_of.year + 50, YEARS[-1])
    try:
        column = read_dates(cells, order, year, is_1904=True)
    except AmbiguousColumn:
        column = None
    if column and not column.earlier:
        return column.values
    blanks = read_dates(cells, "dmy", year).values
    return [day and Unreadable("The column can be read in two ways.") for day in blanks]


def _check_recurrences(plan: Plan, rows: Sequence[PlanRow]) -> None:
    for row, kind in zip(rows, _column(rows, "repeattype") or [None] * len(rows), strict=True):
        if kind and as_key(kind) == "until":
            _warn(row, _RECURRENCE_ENDS)
        if row.schedule and row.next_due:
            hours_late = (plan.as_of - row.next_due).days * HOURS["day"]
            if hours_late > row.schedule.interval * HOURS[plan.time_unit]:
                _warn(row, _LONG_PAST)


def _column(rows: Sequence[PlanRow], *names: str) -> list[Cell] | None:
    header = next((header for header in rows[0].other_columns if compact(header) in names), None) if rows else None
    return None if header is None else [row.other_columns[header] for row in rows]


def _warn(row: PlanRow, warning: ReplyWarning) -> None:
    row.warnings = [*row.warnings, warning]
