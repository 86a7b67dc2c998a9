"""The sheet and the columns that a written plan adds to a register, and how to take them off when it is sent back."""

from collections.abc import Sequence
from dataclasses import replace

from app.plans.presets import PRESETS
from app.tables.table import Table

PLAN_SHEET = "Plan"
OF_THE_PLAN = " (plan)"  # marks a later column whose name the register has too

FIRST_COLUMNS = (
    *("status", "verdict", "schedule", "next_due", "latest_due", "overdue", "interval", "required_pfd_avg"),
    *("schedule_pfd_avg", "current_pfd_avg", "life_source", "rate", "warnings", "error", "line", "time_unit"),
)
# These follow the preset's fields, and give way to the register's names, so that no earlier column moves or changes.
LATER_COLUMNS = (
    *("actions", "held_by", "limited_by", "last_tested", "last_result", "tests", "failures", "valid_until"),
    *("functions", "write_back_also"),
)


def plan_sheet(sheet_names: Sequence[str]) -> str | None:
    """The sheet that holds the register, if this workbook is an earlier plan."""
    sheets = set(sheet_names)
    return PLAN_SHEET if sheets >= {PLAN_SHEET, "Schedule"} and sheets & {"Actions", "Summary"} else None


def without_plan(table: Table) -> Table:
    """A register that is an earlier plan, less that plan's columns, which could pass for its targets and intervals."""
    if not set(FIRST_COLUMNS).issubset(table.header):
        return table
    start = table.header.index("status")
    added = {*FIRST_COLUMNS, *(name for preset in PRESETS.values() for name in preset.fields)}
    if {"held_by", "limited_by"} & set(table.header[start:]):
        added.update(name + mark for name in LATER_COLUMNS for mark in ("", OF_THE_PLAN))
    kept = [index for index, name in enumerate(table.header) if name not in added or index < start]
    header = [table.header[index].removesuffix(" (register)") for index in kept]
    return replace(table, header=header, rows=[[row[index] for index in kept] for row in table.rows])
