"""The rows of a plan, built a column at a time."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from app.engine.numerics.arrays import Floats
from app.plans.doubts import holding
from app.plans.marks import marked, or_null
from app.plans.outcomes import Outcomes
from app.plans.plant import Plant
from app.plans.row_warnings import row_warnings
from app.schemas.plans.rows import PlanRow, RowSchedule
from app.units import HOURS


def plan_rows(plant: Plant, outcomes: Outcomes) -> list[PlanRow]:
    assets, found, hours = plant.assets, outcomes.figures, HOURS[plant.options.reply_unit]
    is_planned = outcomes.status != "error"

    def figures(values: Floats) -> list[float | None]:
        return or_null(values, is_planned & np.isfinite(values))

    record = plant.track_record
    columns: dict[str, Iterable[Any]] = {
        "line": plant.lines,
        "asset_id": plant.ids,
        "device_type": plant.device_types,
        "status": _words(outcomes.status),
        "error": map(plant.errors.get, range(len(assets))),
        "interval": figures(outcomes.interval / hours),
        "schedule": _schedules(outcomes, hours),
        "verdict": _words(outcomes.verdict),
        "last_tested": _dates(assets.last_tested),
        "next_due": _dates(outcomes.next_due),
        "latest_due": _dates(outcomes.latest_due),
        "overdue": or_null(outcomes.is_overdue, ~np.isnan(outcomes.days_overdue)),
        "life_source": _words(np.select([~is_planned, plant.from_history], ["", "history"], "register")),
        "rate": figures(assets.fleet.rate * hours),
        "required_pfd_avg": figures(assets.required_pfd_avg),
        "current_interval": figures(assets.current_interval / hours),
        "current_pfd_avg": figures(found.current_pfd_avg),
        "floor_pfd_avg": or_null(found.floor, (outcomes.status == "unachievable") & ~np.isnan(found.floor)),
        "warnings": row_warnings(plant, outcomes),
        "other_columns": _other_columns(plant),
        "actions": marked(list(outcomes.actions.items()), len(assets)),
        "held_by": marked(list(holding(plant).items()), len(assets)),
        "limited_by": _words(outcomes.limited_by),
        "last_result": _words(np.select([record.last_failed, record.last_passed], ["fail", "pass"], "")),
        "tests": _counts(record.tests),
        "failures": _counts(record.failures),
        "valid_until": _dates(np.where(found.valid_until < outcomes.next_due, outcomes.next_due, found.valid_until)),
        "functions": map(cache(list), plant.functions),
    }
    return list(map(PlanRow, *(columns.get(field.name, repeat(None)) for field in fields(PlanRow))))


def _other_columns(plant: Plant) -> list[dict[str, Any]]:
    places = plant.other_columns.items()
    return [{name: row[at] for name, at in places} for row in plant.register.rows]


def _counts(counts: Floats) -> list[int | None]:
    return or_null(np.nan_to_num(counts).astype(int), ~np.isnan(counts))


def _dates(days: Floats) -> list[date | None]:
    distinct, which = np.unique(np.nan_to_num(days).astype(int), return_inverse=True)
    dates = np.array([date.fromordinal(day) if day else None for day in distinct.tolist()], dtype=object)
    return list(dates[which].tolist())


def _words(words: Any) -> list[str | None]:
    """Rows share their words, of which there are few."""
    found, is_left = np.full(len(words), None), words != ""
    while is_left.any():
        word = str(words[is_left.argmax()])
        is_it = words == word
        found[is_it], is_left = word, is_left & ~is_it
    return list(found.tolist())


def _schedules(outcomes: Outcomes, hours: float) -> list[RowSchedule | None]:
    written = {at: (period.every, period.unit, period.iso8601, at / hours) for at, period in outcomes.periods.items()}
    chosen = zip(outcomes.figures.schedule.tolist(), outcomes.figures.schedule_pfd_avg.tolist(), strict=True)
    return [RowSchedule(*written[at], pfd_avg) if at > 0 else None for at, pfd_avg in chosen]
