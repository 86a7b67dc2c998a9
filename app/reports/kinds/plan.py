"""A test plan for a register: what to do first, then each device's schedule, then how it was all read."""

from pydantic import BaseModel, SkipValidation

from app.plans.writing.actions import TaskList, due_date, task_lists, tasks_of, why
from app.plans.writing.functions import WHOLE, function_lines
from app.plans.writing.words import reason, schedule_text
from app.reports.content import Report, Table
from app.reports.plan_accounts import MAX_LISTED, MAX_ROWS, first_of, input_tables, row_warnings_table
from app.reports.plan_plots import plan_plots
from app.reports.words import DOWN, NONE, UP, counted, every, listed, number, percent, risk
from app.schemas.plans.options import Options
from app.schemas.plans.replies import Plan, PlanSummary
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell

_MAX_TASKS = 15

_METHOD = (
    "Each row is one device or voted group, whose mean PFD is found exactly. Its interval is the longest that meets "
    "its target, and its schedule the longest allowed period that was itself assessed to. The parts of a safety "
    "function share its target: their mean PFDs are summed, and their schedules chosen at the least cost. "
    "A row with no rate, or whose rate the history contradicts, takes the upper bound of its device type: "
    "χ²(confidence; 2 × failures + 2) / (2 × exposure). A row with a doubt is never extended."
)
_ASSUMPTIONS = (
    "Devices fail at random and do not age, unless the row states a shape. Those of one type share a rate.",
    "Every test is done on time, and all the copies of a voted device are tested together.",
    "A test finds every failure and repair is at once, unless the row states a coverage or a repair time.",
    "Copies fail independently unless the row states beta. Demands come at random, and reveal no failure.",
    "Exposure is the time between an asset's records, less each gap that ends in a failed test, times the coverage.",
)


class PlanRequest(BaseModel):
    """The options, and the register as it was read."""

    options: Options
    header: list[str]
    rows: SkipValidation[list[list[Cell]]]


def report(request: PlanRequest, reply: Plan) -> Report:
    tasks = task_lists(reply)
    return Report(
        title="Test plan",
        answer=_answer(reply, tasks),
        falls_short=bool(tasks),
        first=[*(_task_table(each, reply) for each in tasks), _doubts_table(reply.summary)],
        results=[
            _summary_table(reply.summary),
            _functions_table(reply),
            _plan_table(reply),
            _figures_table(reply),
            _overdue_table(reply.summary),
        ],
        plots=plan_plots(reply),
        inputs=list(input_tables(reply.model_copy(update={"options": request.options}), request.header, request.rows)),
        method=_METHOD,
        assumptions=_ASSUMPTIONS,
        is_wide=True,
        more_warnings=row_warnings_table(reply.rows),
    )


def _answer(plan: Plan, tasks: list[TaskList]) -> str:
    summary = plan.summary

    def clause(count: int, of_one: str, of_more: str = "") -> str:
        return f"{count:,} {of_more or of_one}" if count > 1 else f"{count or 'none'} {of_one}"

    planned = [clause(sum(1 for row in plan.rows if row.schedule), "has a schedule", "have a schedule")]
    others = {"cannot meet the target by testing": summary.unachievable, "could not be planned": summary.errors}
    planned += [clause(count, what) for what, count in others.items() if count]
    now = []
    if summary.shorten + summary.keep + summary.extend:
        now.append(clause(summary.shorten, "misses its target as tested now", "miss their target as tested now"))
        now.append(clause(summary.extend, "can be tested less often"))
    if summary.held:
        now.append(clause(summary.held, "is held by a doubt", "are held by a doubt"))
    if any(row.overdue is not None for row in plan.rows):
        now.append(f"{clause(summary.overdue, 'is', 'are')} overdue on {plan.as_of}")
    whole = f"{counted(summary.rows, 'asset')}, {'; '.join(listed(part) for part in (planned, now) if part)}."
    actions = [f"{len(each.rows):,} to {each.title.lower().removesuffix(' now')}" for each in tasks if each.is_action]
    return f"Act now, with {listed(actions)}: of {whole}" if actions else f"Of {whole}"


def _task_table(tasks: TaskList, plan: Plan) -> Table:
    """The page is to be read, so each list is short. The workbook has them whole."""
    shown = _MAX_TASKS if tasks.task != "correct" else MAX_LISTED
    rows = [
        (row.asset_id or NONE, why(tasks.task, row, plan), str(due_date(row) or NONE), _schedule(row), str(row.line))
        for row in tasks.rows[:shown]
    ]
    columns = ("Asset", "Why", "Due", "New schedule", "Line")
    return Table(f"{tasks.title} ({len(tasks.rows):,})", rows, columns, first_of(shown, len(tasks.rows)))


def _doubts_table(summary: PlanSummary) -> Table:
    rows = [
        (doubt.code, f"{doubt.rows:,}", "No, it was accepted" if doubt.accepted else "Yes", doubt.detail)
        for doubt in summary.doubts
    ]
    return Table("Doubts", rows, ("Doubt", "Rows", "Forbids a longer interval", "What was found"))


def _summary_table(summary: PlanSummary) -> Table:
    counts = {
        "Assets": summary.rows,
        "With an interval": summary.ok,
        "No test needed": summary.no_test_needed,
        "Unachievable": summary.unachievable,
        "With an error": summary.errors,
        "Held by a doubt": summary.held,
        "Overdue": summary.overdue,
    }
    tests = map(number, (summary.tests_per_year_before, summary.tests_per_year_after))
    row = [*(f"{count:,}" for count in counts.values()), *tests]
    return Table("Summary", [row], (*counts, "Tests a year now", "Tests a year as planned"))


def _functions_table(plan: Plan) -> Table:
    lines = list(function_lines(plan))
    rows = [
        (
            line.function if line.part == WHOLE else "",
            line.part,
            line.state.capitalize() or NONE,
            line.schedule or "",
            *(NONE if share is None else percent(share, UP) for share in (line.current_share, line.share)),
            risk(line.current_pfd_avg),
            risk(line.pfd_avg),
            number(line.allowed_pfd_avg) if line.part == WHOLE else "",
        )
        for line in lines[:MAX_ROWS]
    ]
    columns = (
        *("Function", "Part", "Verdict", "Schedule", "Share of the allowed PFD now", "Share as planned"),
        *("PFD now", "PFD as planned", "PFD allowed"),
    )
    marked = {index for index, line in enumerate(lines) if line.is_short}
    return Table("Safety functions", rows, columns, first_of(MAX_ROWS, len(lines)), marked)


def _plan_table(plan: Plan) -> Table:
    rows = plan.rows[:MAX_ROWS]
    has_ageing = any(row.valid_until for row in rows)
    cells = [
        (
            str(row.line),
            row.asset_id or NONE,
            (row.verdict or NONE).title(),
            _schedule(row),
            f"{row.next_due or NONE}{' (overdue)' * bool(row.overdue)}",
            *[str(row.valid_until or NONE)] * has_ageing,
            f"{row.last_tested or NONE}{' (failed)' * (row.last_result == 'fail')}",
            reason(row),
        )
        for row in rows
    ]
    columns = ("Line", "Asset", "Verdict", "Schedule", "Next due", *["Valid until"] * has_ageing, "Last test", "Reason")
    marked = {index for index, row in enumerate(rows) if tasks_of(row)}
    return Table("The plan", cells, columns, first_of(MAX_ROWS, len(plan.rows)), marked)


def _figures_table(plan: Plan) -> Table:
    unit = plan.time_unit
    cells = [
        (
            str(row.line),
            row.asset_id or NONE,
            number(row.interval, DOWN),
            number(row.current_interval),
            number(row.required_pfd_avg),
            risk(row.schedule.pfd_avg if row.schedule else None),
            risk(row.current_pfd_avg),
            number(row.rate, UP) + " (history)" * (row.life_source == "history"),
        )
        for row in plan.rows[:MAX_ROWS]
    ]
    columns = (
        *("Line", "Asset", f"Longest interval ({unit}s)", f"Current interval ({unit}s)"),
        *("PFD allowed", "PFD on schedule", "PFD now", f"Failures per {unit}"),
    )
    return Table("The figures behind the plan", cells, columns, first_of(MAX_ROWS, len(plan.rows)))


def _schedule(row: PlanRow) -> str:
    return every(row.schedule).capitalize() if row.schedule else schedule_text(row)


def _overdue_table(summary: PlanSummary) -> Table:
    rows = [
        (str(each.line), each.asset_id, f"{each.days_overdue:,}", number(each.risk_ratio, UP, 3))
        for each in summary.overdue_devices[:MAX_LISTED]
    ]
    columns = ("Line", "Asset", "Days overdue", "PFD at this delay, as a multiple of that allowed")
    return Table("Overdue, worst first", rows, columns, first_of(MAX_LISTED, summary.overdue))
