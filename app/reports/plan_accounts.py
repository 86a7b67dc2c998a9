"""The tables of a plan's page that say what it was made from."""

from collections.abc import Iterator, Sequence

from app.engine.caveats import first_few
from app.plans.writing.audit import option_facts, reading_facts, row_warnings
from app.reports.content import Table
from app.reports.words import DOWN, NONE, UP, duration, number
from app.schemas.plans.accounts import HistoryAccount
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell

MAX_ROWS = 2000
MAX_LISTED = 100


def first_of(shown: int, count: int) -> str:
    return f"These are the first {shown:,} of {count:,}. The plan as XLSX has more." if count > shown else ""


def input_tables(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> Iterator[Table]:
    yield Table("The options", list(option_facts(plan)), ("Option", "Value", "Meaning"))
    facts = [(table, item, str(value)) for table, item, value in reading_facts(plan, header)]
    yield Table("How the files were read", facts, ("Table", "Item", "Value"))
    yield _register_table(plan, header, cells)
    if plan.summary.history:
        yield _pools_table(plan)
        yield _history_errors_table(plan.summary.history)


def row_warnings_table(rows: Sequence[PlanRow]) -> Table:
    table = [(code, detail, first_few(lines)) for (code, detail), lines in row_warnings(rows).items()]
    return Table("On single rows", table[:MAX_LISTED], ("Code", "Warning", "Lines"), first_of(MAX_LISTED, len(table)))


def _register_table(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> Table:
    """The cells as they were sent, since each has its unit in itself, in its header or in the options."""
    fields = {name: field for field, name in plan.summary.register_file.columns.items() if name in header}
    places = [header.index(name) for name in fields]
    rows = [
        (str(row.line), *("" if own[place] is None else str(own[place]) for place in places))
        for row, own in zip(plan.rows[:MAX_ROWS], cells, strict=False)
    ]
    columns = [(name if name == field else f"{name} ({field})").replace("_", " ") for name, field in fields.items()]
    return Table("The register, in the columns read", rows, ("Line", *columns), first_of(MAX_ROWS, len(plan.rows)))


def _pools_table(plan: Plan) -> Table:
    pools, unit = plan.summary.pools, plan.time_unit
    rows = [
        (
            pool.device_type or pool.asset_id or NONE,
            *(f"{count:,}" for count in (pool.assets, pool.tests, pool.failures)),
            duration(pool.exposure, unit, DOWN),
            number(pool.rate_upper, UP),
            f"Shape {number(pool.shape, digits=3)}, MTBF {duration(pool.mtbf, unit, DOWN)}" if pool.shape else NONE,
        )
        for pool in pools[:MAX_LISTED]
    ]
    columns = ("Device type", "Assets", "Tests", "Failures", "Exposure", f"Upper rate per {unit}", "Ageing found")
    return Table("The history by device type", rows, columns, first_of(MAX_LISTED, len(pools)))


def _history_errors_table(history: HistoryAccount) -> Table:
    rows = [
        (error.file or "history", str(error.line), error.column or NONE, error.detail)
        for error in history.error_rows[:MAX_LISTED]
    ]
    columns = ("Table", "Line", "Column", "Cause")
    return Table("History rows with an error", rows, columns, first_of(MAX_LISTED, history.errors))
