"""The rows of a plan, as JSON. app/schemas/plans/replies.py describes each field."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from app.engine.numerics.arrays import Floats
from app.plans.outcomes import Outcomes
from app.plans.reading.columns import distinct_names
from app.plans.reading.source import Json, Source
from app.plans.row_warnings import row_warnings
from app.plans.survey import Survey
from app.plans.writing.presets import PRESETS
from app.units import HOURS


def plan_rows(survey: Survey, outcomes: Outcomes) -> list[Json]:
    assets, register, hours = survey.assets, survey.register, HOURS[survey.options.reply_unit]
    is_planned = outcomes.status != "error"

    def figures(values: Floats) -> list[float | None]:
        return _or_null(values, is_planned & np.isfinite(values))

    next_due = iso_days(outcomes.next_due)
    columns: dict[str, Iterable[Any]] = {
        "line": register.table.lines,
        "asset_id": assets.ids,
        "device_type": assets.device_types,
        "status": _words(outcomes.status),
        "error": map(register.errors.get, range(register.size)),
        "interval": figures(outcomes.interval / hours),
        "schedule": _schedules(outcomes, hours),
        "verdict": _words(outcomes.verdict),
        "last_tested": iso_days(assets.last_tested),
        "next_due": next_due,
        "latest_due": iso_days(outcomes.latest_due),
        "overdue": _or_null(outcomes.is_overdue, ~np.isnan(outcomes.days_overdue)),
        "life_source": _words(np.select([~is_planned, survey.rates.from_history], ["", "history"], "register")),
        "rate": figures(assets.fleet.rate * hours),
        "required_pfd_avg": figures(assets.required_pfd_avg),
        "current_interval": figures(assets.current_interval / hours),
        "current_pfd_avg": figures(outcomes.current_pfd_avg),
        "floor_pfd_avg": figures(outcomes.floor),
        "write_back": _write_backs(survey, outcomes, next_due),
        "warnings": row_warnings(survey, outcomes),
        "other_columns": _other_columns(register),
    }
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def iso_days(days: Floats) -> list[str | None]:
    written = cache(lambda day: date.fromordinal(day).isoformat() if day else None)
    return list(map(written, np.nan_to_num(days).astype(np.int64).tolist()))


def _or_null(values: Any, exists: Any) -> list[Any]:
    nulled = values.astype(object)
    nulled[~exists] = None
    return list(nulled.tolist())


def _words(words: Any) -> list[str | None]:
    distinct, which = np.unique(words, return_inverse=True)
    shared = [word or None for word in distinct.tolist()]
    return [shared[index] for index in which.tolist()]


def _schedules(outcomes: Outcomes, hours: float) -> list[Json | None]:
    written = [
        {"every": period.every, "unit": period.unit, "iso8601": period.iso8601, "interval": period.hours / hours}
        for period in outcomes.periods
    ]
    chosen = zip(outcomes.schedule.tolist(), outcomes.schedule_pfd_avg.tolist(), strict=True)
    return [{**written[index], "pfd_avg": pfd_avg} if index >= 0 else None for index, pfd_avg in chosen]


def _write_backs(survey: Survey, outcomes: Outcomes, next_due: list[str | None]) -> list[Json | None]:
    if survey.options.preset is None:
        return [None] * len(next_due)
    write_back, chosen = PRESETS[survey.options.preset].write_back, outcomes.schedule.tolist()
    return [
        write_back(outcomes.periods[index], due) if index >= 0 else None
        for index, due in zip(chosen, next_due, strict=True)
    ]


def _other_columns(register: Source) -> list[Json]:
    used = {column.index for column in register.columns.values()}
    others = [(index, name) for index, name in enumerate(distinct_names(register.table.header)) if index not in used]
    return [{name: row[index] for index, name in others} for row in register.table.rows]
