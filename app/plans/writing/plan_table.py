"""A plan as one table for programs: the register's own columns, and the plan's beside them. It can be sent back."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from app.plans.own_columns import FIRST_COLUMNS, LATER_COLUMNS, OF_THE_PLAN, PLAN_SHEET
from app.plans.presets import PRESETS, Fields
from app.plans.reading.columns import distinct_names
from app.plans.writing.words import error_text, period_text
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell, as_text
from app.tables.sheets import Column, Sheet, Tone, columns_of

DURATION, SMALL = "#,##0.00", "0.00E+00"
TONES: dict[Cell, Tone] = {"error": "bad", "unachievable": "bad", "shorten": "bad", "fail": "bad", "extend": "good"}

_DERIVED: dict[str, Callable[[PlanRow], Cell]] = {
    "schedule": lambda row: period_text(row.schedule) if row.schedule else None,
    "schedule_pfd_avg": lambda row: row.schedule.pfd_avg if row.schedule else None,
    "warnings": lambda row: " ".join([warning.code for warning in row.warnings]),
    "error": lambda row: error_text(row.error) if row.error else None,
    "actions": lambda row: " ".join(row.actions),
    "held_by": lambda row: " ".join(row.held_by),
    "functions": lambda row: "; ".join(row.functions),
    "write_back_also": lambda row: _pairs(row.write_back_also) if row.write_back_also else None,
}
_FORMATS = {"interval": DURATION} | dict.fromkeys(
    ("required_pfd_avg", "schedule_pfd_avg", "current_pfd_avg", "rate"), SMALL
)


def plan_table(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> Sheet:
    """`header` and `cells` are the register's."""

    def column(name: str, title: str) -> Column:
        if name == "time_unit":
            return Column(name, [plan.time_unit] * len(plan.rows))
        values = list(map(_DERIVED.get(name) or attrgetter(name), plan.rows))
        return Column(title, values, _FORMATS.get(name, ""), TONES.get if name in ("status", "verdict") else None)

    fields = PRESETS[plan.preset].fields if plan.preset else []
    own = distinct_names(header, [*FIRST_COLUMNS, *fields])
    later = {name: name + OF_THE_PLAN * (name in own) for name in LATER_COLUMNS}
    return Sheet(
        PLAN_SHEET,
        [
            *columns_of(own, cells),
            *(column(name, name) for name in FIRST_COLUMNS),
            *(Column(name, [row.write_back[name] if row.write_back else None for row in plan.rows]) for name in fields),
            *(column(name, title) for name, title in later.items()),
        ],
        frozen=1,
    )


def _pairs(fields: Fields) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in fields.items())
