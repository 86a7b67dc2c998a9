"""The rows of a plan, built a column at a time."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from app.engine.numerics.arrays import Floats
from app.plans.outcomes import Outcomes
from app.plans.plant import Plant
from app.plans.row_warnings import row_warnings
from app.plans.writing.presets import PRESETS
from app.schemas.plans.rows import PlanRow, RowSchedule
from app.units import HOURS


def plan_rows(plant: Plant, outcomes: Outcomes) -> list[PlanRow]:
    assets, found, hours = plant.assets, outcomes.figures, HOURS[plant.options.reply_unit]
    is_planned = outcomes.status != "error"

    def figures(values: Floats) -> list[float | None]:
        return _or_null(values, is_planned & np.isfinite(values))

    next_due = _dates(outcomes.next_due)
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
        "next_due": next_due,
        "latest_due": _dates(outcomes.latest_due),
        "overdue": _or_null(outcomes.is_overdue, ~np.isnan(outcomes.days_overdue)),
        "life_source": _words(np.select([~is_planned, plant.from_history], ["", "history"], "register")),
        "rate": figures(assets.fleet.rate * hours),
        "required_pfd_avg": figures(assets.required_pfd_avg),
        "current_interval": figures(assets.current_interval / hours),
        "current_pfd_avg": figures(found.current_pfd_avg),
        "floor_pfd_avg": _or_null(found.floor, outcomes.status == "unachievable"),
        "write_back": _write_backs(plant, outcomes, next_due),
        "warnings": row_warnings(plant, outcomes),
        "other_columns": [{name: row[at] for name, at in plant.other_columns.items()} for row in plant.register.rows],
        **{name: repeat([]) for name in ("actions", "held_by", "functions")},
    }
    return list(map(PlanRow, *(columns.get(field.name, repeat(None)) for field in fields(PlanRow))))


def _dates(days: Floats) -> list[date | None]:
    return list(
        map(cache(lambda day: date.fromordinal(day) if day else None), np.nan_to_num(days).astype(int).tolist())
    )


def _or_null(values: Any, exists: Any) -> list[Any]:
    nulled = values.astype(object)
    nulled[~exists] = None
    return list(nulled.tolist())


def _words(words: Any) -> list[str | None]:
    distinct, which = np.unique(words, return_inverse=True)
    shared = [word or None for word in distinct.tolist()]
    return [shared[index] for index in which.tolist()]


def _schedules(outcomes: Outcomes, hours: float) -> list[RowSchedule | None]:
    written = {at: (period.every, period.unit, period.iso8601, at / hours) for at, period in outcomes.periods.items()}
    chosen = zip(outcomes.figures.schedule.tolist(), outcomes.figures.schedule_pfd_avg.tolist(), strict=True)
    return [RowSchedule(*written[at], pfd_avg) if at > 0 else None for at, pfd_avg in chosen]


def _write_backs(plant: Plant, outcomes: Outcomes, next_due: list[date | None]) -> Iterable[Any]:
    if plant.options.preset is None:
        return repeat(None)
    write_back, chosen = PRESETS[plant.options.preset].write_back, outcomes.figures.schedule.tolist()
    pairs = zip(chosen, next_due, strict=True)
    return [write_back(outcomes.periods[at], due and due.isoformat()) if at > 0 else None for at, due in pairs]
