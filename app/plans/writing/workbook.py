"""A plan as a workbook: the sheets to act on, the plan for programs, and all that it takes to audit them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import length_hint

from pydantic import BaseModel

from app.engine.caveats import first_few
from app.plans.writing.audit import file_accounts, option_facts, reading_facts, row_warnings
from app.plans.writing.import_file import import_file
from app.plans.writing.people_sheets import actions_sheet, functions_sheet, schedule_sheet
from app.plans.writing.plan_table import DURATION, SMALL, plan_table
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.replies import Plan
from app.tables.cells import Cell, quoted
from app.tables.writing import Column, Sheet, to_xlsx
from app.tables.xlsx_writer import LONGEST_TEXT, is_too_long

_FORMATS = {"risk_ratio": "0.00", "shape": "0.00", "exposure": DURATION, "mtbf": DURATION, "rate_upper": SMALL}
_WIDTHS = {"detail": 90, "meaning": 70, "value": 44, "lines": 30}


def workbook(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]], files: Mapping[str, str]) -> bytes:
    """`header` and `cells` are the register's. `files` gives the name of the file of each table, where it is known."""
    to_load = import_file(plan, header, cells) if plan.preset else None
    warnings = [*plan.warnings, *(to_load.warnings if to_load else []), *cut_text(plan, header, cells)]
    records = [
        _summary(plan),
        _warnings(warnings, plan),
        _listed("Doubts", plan.summary.doubts),
        Sheet.of_rows("Options", ["option", "value", "meaning"], option_facts(plan)),
        Sheet.of_rows("Files", ["table", "item", "value"], [*_file_names(plan, files), *reading_facts(plan, header)]),
        *_accounts(plan),
    ]
    return to_xlsx(
        [
            actions_sheet(plan),
            schedule_sheet(plan),
            *([functions_sheet(plan)] if plan.functions else []),
            plan_table(plan, header, cells),
            *([to_load.sheet] if to_load else []),
            *(_styled(sheet) for sheet in records if sheet.columns and sheet.height),
        ]
    )


def cut_text(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> list[ReplyWarning]:
    """A warning if the register has text that no workbook can hold."""
    if max(map(length_hint, chain.from_iterable(cells)), default=0) <= LONGEST_TEXT // 2:
        return []
    places = [
        f"line {row.line}, column {quoted(name)}"
        for row, own in zip(plan.rows, cells, strict=True)
        for name, cell in zip(header, own, strict=True)
        if isinstance(cell, str) and is_too_long(cell)
    ]
    detail = (
        f"Cells whose text was cut to a workbook's {LONGEST_TEXT:,} characters: {len(places):,}, such as "
        f"{'; '.join(places[:3])}. The plan as CSV or JSON has all of it."
    )
    return [ReplyWarning(code="text_cut", detail=detail)] if places else []


def _file_names(plan: Plan, files: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    """A history's number counts sheets too, so it is a file's number only if each file gave one sheet."""
    is_numbered_alike = all(table in files for table in file_accounts(plan) if table.startswith("history"))
    for table, name in files.items():
        yield table if is_numbered_alike else table.split()[0], "File", name


def _summary(plan: Plan) -> Sheet:
    summary = plan.summary
    settings: dict[str, Cell] = {
        "as_of": str(plan.as_of),
        "time_unit": plan.time_unit,
        "confidence": plan.confidence,
        "preset": plan.preset,
        "engine_version": plan.engine_version,
    }
    counts = {name: value for name, value in summary if isinstance(value, int | float)}
    columns = {f"column for {field}": name for field, name in summary.register_file.columns.items()}
    actions = {f"action {name}": count for name, count in summary.actions.items()}
    items: list[tuple[Cell, Cell]] = [*settings.items(), *counts.items(), *columns.items(), *actions.items()]
    return Sheet.of_rows("Summary", ["item", "value"], items)


def _warnings(of_plan: Sequence[ReplyWarning], plan: Plan) -> Sheet:
    rows: list[Sequence[Cell]] = [(warning.code, warning.detail, None, None) for warning in of_plan]
    rows += [(*warning, len(lines), first_few(lines)) for warning, lines in row_warnings(plan.rows).items()]
    return Sheet.of_rows("Warnings", ["code", "detail", "rows", "lines"], rows)


def _accounts(plan: Plan) -> Iterator[Sheet]:
    summary, history = plan.summary, plan.summary.history
    yield _listed("Overdue", summary.overdue_devices)
    pools = _listed("Pools", summary.pools)
    yield replace(pools, columns=[*pools.columns, Column("time_unit", [plan.time_unit] * len(summary.pools))])
    if history:
        yield _listed("History errors", history.error_rows)
        yield _listed("Unmatched history", history.unmatched_ids)
    accounts = file_accounts(plan).items()
    skipped = [(name, each.line, each.reason, each.text) for name, account in accounts for each in account.skipped]
    yield Sheet.of_rows("Skipped lines", ["file", "line", "reason", "text"], skipped)


def _listed(name: str, entries: Sequence[BaseModel]) -> Sheet:
    """A column for each field."""
    fields = list(type(entries[0]).model_fields) if entries else []
    return Sheet(name, [Column(field, [getattr(entry, field) for entry in entries]) for field in fields])


def _styled(sheet: Sheet) -> Sheet:
    columns = [
        replace(column, number_format=_FORMATS.get(column.header, ""), width=_WIDTHS.get(column.header))
        for column in sheet.columns
    ]
    return replace(sheet, columns=columns)
