"""A plan as a table to work in: the register's own columns, and the plan's beside them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, Literal

import pydantic_core

from app.plans.reading.columns import distinct_names
from app.plans.reading.source import Json
from app.plans.writing.presets import PRESETS
from app.tables.cells import Cell
from app.tables.table import Table
from app.tables.writing import CSV, XLSX, Sheet, to_csv, to_xlsx

Format = Literal["json", "csv", "xlsx"]

MEDIA_TYPES: dict[Format, str] = {"json": "application/json", "csv": CSV, "xlsx": XLSX}

_ROWS_AT_A_TIME = 1000  # writing JSON holds the interpreter


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _schedule(schedule: Json | None) -> str | None:
    return f"{schedule['every']:g} {schedule['unit']}{'s' * (schedule['every'] != 1)}" if schedule else None


def error_text(error: Json) -> str:
    return f"{error['column']}: {error['detail']}" if error["column"] else str(error["detail"])


_COLUMNS: dict[str, Callable[[Json], Cell]] = {
    "status": lambda row: row["status"],
    "verdict": lambda row: row["verdict"],
    "schedule": lambda row: _schedule(row["schedule"]),
    "next_due": lambda row: _day(row["next_due"]),
    "latest_due": lambda row: _day(row["latest_due"]),
    "overdue": lambda row: row["overdue"],
    "interval": lambda row: row["interval"],
    "required_pfd_avg": lambda row: row["required_pfd_avg"],
    "schedule_pfd_avg": lambda row: row["schedule"] and row["schedule"]["pfd_avg"],
    "current_pfd_avg": lambda row: row["current_pfd_avg"],
    "life_source": lambda row: row["life_source"],
    "rate": lambda row: row["rate"],
    "warnings": lambda row: " ".join(warning["code"] for warning in row["warnings"]),
    "error": lambda row: row["error"] and error_text(row["error"]),
    "line": lambda row: row["line"],
}


def export(plan: Json, header: Sequence[str], cells: Sequence[Sequence[Cell]], form: Format) -> bytes:
    """`header` and `cells` are the register's."""
    if form == "json":
        return _to_json(plan)
    preset_fields = PRESETS[plan["preset"]].fields if plan["preset"] else []
    added = [*_COLUMNS, "time_unit", *preset_fields]
    rows = (
        [
            *own,
            *[cell_of(row) for cell_of in _COLUMNS.values()],
            plan["time_unit"],
            *map((row["write_back"] or {}).get, preset_fields),
        ]
        for own, row in zip(cells, plan["rows"], strict=True)
    )
    sheet = Sheet.of_rows("Plan", [*distinct_names(header, added), *added], rows)
    return to_csv(sheet) if form == "csv" else to_xlsx([sheet, *_summary_sheets(plan)])


def plan_sheet(sheet_names: Sequence[str]) -> str | None:
    """The sheet that holds the register, if this workbook is an earlier plan."""
    return "Plan" if {"Actions", "Schedule", "Plan", "Summary"}.issubset(sheet_names) else None


def without_plan(table: Table) -> Table:
    """A register that is an earlier plan, less that plan's columns, which could pass for its targets and intervals."""
    added = {*_COLUMNS, "time_unit"}
    if not added.issubset(table.header):
        return table
    start = table.header.index("status")
    added.update(*(preset.fields for preset in PRESETS.values()))
    kept = [index for index, name in enumerate(table.header) if name not in added or index < start]
    header = [table.header[index].removesuffix(" (register)") for index in kept]
    return replace(table, header=header, rows=[[row[index] for index in kept] for row in table.rows])


def _to_json(plan: Json) -> bytes:
    rows, size = plan["rows"], _ROWS_AT_A_TIME
    rest = pydantic_core.to_json({name: value for name, value in plan.items() if name != "rows"})
    parts = (pydantic_core.to_json(rows[at : at + size], inf_nan_mode="null")[1:-1] for at in range(0, len(rows), size))
    return b'%b,"rows":[%b]}' % (rest[:-1], b",".join(parts))


def _summary_sheets(plan: Json) -> Iterator[Sheet]:
    summary, history = plan["summary"], plan["summary"]["history"] or {}
    settings = [(name, plan[name]) for name in ("as_of", "time_unit", "confidence", "preset", "engine_version")]
    counts = [(name, value) for name, value in summary.items() if isinstance(value, int | float)]
    columns = [(f"column for {field}", name) for field, name in summary["register"]["columns"].items()]
    yield Sheet.of_rows("Summary", ["item", "value"], [*settings, *counts, *columns])

    of_rows = {warning["code"]: warning for row in plan["rows"] for warning in row["warnings"]}
    files = {"register": summary["register"], "history": history}
    lists: dict[str, list[dict[str, Any]]] = {
        "Warnings": [*plan["warnings"], *of_rows.values()],
        "Overdue": summary["overdue_devices"],
        "Pools": summary["pools"],
        "History errors": history.get("error_rows", []),
        "Unmatched history": history.get("unmatched_ids", []),
        "Skipped lines": [{"file": name} | line for name, file in files.items() for line in file.get("skipped", [])],
    }
    for name, entries in lists.items():
        if entries:
            yield Sheet.of_rows(name, list(entries[0]), [list(entry.values()) for entry in entries])
