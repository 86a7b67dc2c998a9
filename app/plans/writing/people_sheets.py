"""The sheets that people work from: what to do, each device's schedule, and the safety functions."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial
from operator import attrgetter

from app.plans.writing.actions import TASKS, due_date, task_lists, tasks_of, why
from app.plans.writing.functions import WHOLE, function_lines
from app.plans.writing.plan_table import DURATION, SMALL, TONES
from app.plans.writing.words import gist, reason, schedule_text
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell
from app.tables.sheets import Column, Sheet, Tone
from app.units import HOURS

_SETTLE, _NOTHING = "Settle a doubt", "None"
_SHARE = "0.0%"
_PROSE = 48  # the width of a column of sentences
_UP_FRONT = 5  # the columns of the schedule that stay in view

_TASK_TONES: dict[Cell, Tone] = {title: "bad" for title, _ in TASKS.values()}
_TASK_TONES |= {TASKS["correct"][0]: "doubtful", TASKS["shorten"][0]: "doubtful", _SETTLE: "doubtful", _NOTHING: "good"}
_SCHEDULE_TONES: dict[Cell, Tone] = {"Unachievable": "bad", "Error": "bad", "None": "doubtful"}

_detail = attrgetter("detail")


def actions_sheet(plan: Plan) -> Sheet:
    """A line for each thing to do to a device, and then one for each doubt that holds some."""
    lists = task_lists(plan)
    rows = [row for each in lists for row in each.rows]
    titles = [each.title for each in lists for _ in each.rows]
    causes = [why(each.task, row, plan) for each in lists for row in each.rows]
    for doubt in plan.summary.doubts:
        if not doubt.accepted:
            titles.append(_SETTLE)
            causes.append(f"Rows held by {doubt.code}: {doubt.rows:,}. {doubt.detail}")
    if not titles:
        titles, causes = [_NOTHING], [f"No device needs action on {plan.as_of}."]

    def cells(cell_of: Callable[[PlanRow], Cell]) -> list[Cell]:
        return [*map(cell_of, rows), *[None] * (len(titles) - len(rows))]

    columns = [
        Column("Action", titles, tone_of=_TASK_TONES.get, width=21),
        Column("Asset", cells(attrgetter("asset_id"))),
        Column("Why", causes, width=_PROSE + 12),
        Column("Due", cells(due_date)),
        Column("New schedule", cells(schedule_text)),
        *_filled(Column("Type", cells(attrgetter("device_type")))),
        Column("Register line", cells(attrgetter("line"))),
    ]
    return Sheet("Actions", columns, frozen=2)


def schedule_sheet(plan: Plan) -> Sheet:
    """The plan in the register's order. A column that no row fills is left out."""
    rows, per_year = plan.rows, HOURS["year"] / HOURS[plan.time_unit]
    column = partial(_column, rows)

    def is_past(day: Cell) -> Tone | None:
        return "bad" if isinstance(day, date) and day < plan.as_of else None

    action = cache(lambda *tasks: "; ".join(TASKS[task][0] for task in tasks if task != "shorten"))
    warnings = cache(lambda *details: " ".join(map(gist, details)))
    front = [
        column("Asset", "asset_id"),
        Column("Verdict", [row.verdict for row in rows], tone_of=TONES.get),
        Column("Schedule", list(map(schedule_text, rows)), tone_of=_SCHEDULE_TONES.get),
        Column("Next due", [row.next_due for row in rows], tone_of=is_past),
        Column("Reason", list(map(reason, rows)), tone_of=_held, width=_PROSE),
    ]
    rest = _filled(
        Column("Action", [action(*tasks_of(row)) for row in rows], tone_of=lambda _: "bad"),
        column("Type", "device_type"),
        Column("Safety function", ["; ".join(row.functions) for row in rows]),
        column("Last test used", "last_tested"),
        Column("Last result", [row.last_result for row in rows], tone_of=TONES.get),
        column("Its tests", "tests"),
        column("Its failures", "failures"),
        column("Latest due", "latest_due"),
        Column("Schedule valid until", [row.valid_until for row in rows], tone_of=is_past),
        column(f"Current interval ({plan.time_unit}s)", "current_interval", DURATION),
        column(f"Longest interval ({plan.time_unit}s)", "interval", DURATION),
        column("PFD allowed", "required_pfd_avg", SMALL),
        column("PFD now", "current_pfd_avg", SMALL),
        Column("PFD on schedule", [row.schedule.pfd_avg if row.schedule else None for row in rows], SMALL),
        Column("Failure rate (per year)", [row.rate and row.rate * per_year for row in rows], SMALL),
        column("Rate from", "life_source"),
        column("Register line", "line"),
        Column("Warnings", [warnings(*map(_detail, row.warnings)) for row in rows]),
    )
    return Sheet("Schedule", [*front, *rest], frozen=_UP_FRONT)


def functions_sheet(plan: Plan) -> Sheet:
    lines = list(function_lines(plan))
    tones: dict[Cell, Tone] = {line.state: "bad" if line.is_short else "good" for line in lines if line.part == WHOLE}
    column = partial(_column, lines)

    def is_over(share: Cell) -> Tone | None:
        return "bad" if isinstance(share, float) and share > 1 else None

    columns = [
        column("Safety function", "function"),
        column("Part", "part"),
        Column("Verdict", [line.state for line in lines], tone_of=(TONES | tones).get),
        column("Schedule", "schedule"),
        Column("Share of the allowed PFD now", [line.current_share for line in lines], _SHARE, is_over),
        Column("Share as planned", [line.share for line in lines], _SHARE, is_over),
        column("PFD now", "current_pfd_avg", SMALL),
        column("PFD as planned", "pfd_avg", SMALL),
        Column("PFD allowed", [line.allowed_pfd_avg if line.part == WHOLE else None for line in lines], SMALL),
    ]
    return Sheet("Functions", columns, frozen=2)


def _column(rows: Sequence[object], header: str, field: str, number_format: str = "") -> Column:
    return Column(header, list(map(attrgetter(field), rows)), number_format)


def _held(text: Cell) -> Tone | None:
    return "doubtful" if str(text).startswith(("Not extended", "No schedule")) else None


def _filled(*columns: Column) -> Sequence[Column]:
    return [column for column in columns if any(cell or cell == 0 for cell in column.cells)]
