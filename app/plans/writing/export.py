"""A plan as a file."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import TypeAdapter

from app.plans.writing.import_file import import_file
from app.plans.writing.plan_table import plan_table
from app.plans.writing.workbook import cut_text, workbook
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell
from app.tables.writing import CSV, XLSX, to_csv

Format = Literal["json", "csv", "xlsx", "import"]

MEDIA_TYPES: dict[Format, str] = {"json": "application/json", "csv": CSV, "xlsx": XLSX, "import": CSV}

_ROWS = TypeAdapter(list[PlanRow])
_ROWS_AT_A_TIME = 1000  # writing JSON holds the interpreter


def export(
    plan: Plan,
    header: Sequence[str],
    cells: Sequence[Sequence[Cell]],
    form: Format,
    files: Mapping[str, str] | None = None,
) -> bytes:
    """`header` and `cells` are the register's. A workbook records `files`, the name of each table's file."""
    match form:
        case "json":
            return _to_json(plan)
        case "csv":
            return to_csv(plan_table(plan, header, cells))
        case "xlsx":
            return workbook(plan, header, cells, files or {})
        case "import":
            return to_csv(import_file(plan, header, cells).sheet)


def export_warnings(
    plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]], form: Format
) -> list[ReplyWarning]:
    """Where the file of this form is not all that the plan says."""
    if form == "import":
        return import_file(plan, header, cells).warnings
    return cut_text(plan, header, cells) if form == "xlsx" else []


def _to_json(plan: Plan) -> bytes:
    rows, size = plan.rows, _ROWS_AT_A_TIME
    rest = plan.model_dump_json(by_alias=True, exclude={"rows"}).encode()
    pieces: list[bytes | memoryview] = [rest[:-1], b',"rows":[']
    for at in range(0, len(rows), size):
        pieces += [b"," if at else b"", memoryview(_ROWS.dump_json(rows[at : at + size]))[1:-1]]
    return b"".join([*pieces, b"]}"])
