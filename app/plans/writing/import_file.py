"""A file that a maintenance system can load: each record's keys and write-back fields, and nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from app.plans.writing.presets import PRESETS, Preset
from app.plans.writing.words import compact
from app.plans.writing.write_backs import EXTENDED_DATE
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.options import BadOption
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell, as_text
from app.tables.writing import Sheet

_CLEARED = "~NULL~"  # Maximo's import leaves a field as it is if its cell is empty

Key = tuple[str, ...]


@dataclass(frozen=True)
class ImportFile:
    """`warnings` say where it differs from the rows' `write_back`."""

    sheet: Sheet
    warnings: list[ReplyWarning]


def import_file(plan: Plan, header: Sequence[str], cells: Sequence[Sequence[Cell]]) -> ImportFile:
    """A line for each record that has a write-back. No line is blank, and none has an empty due date."""
    if plan.preset is None:
        raise BadOption("An import file is for one system. Name it with `preset`.", ("preset",))
    preset = PRESETS[plan.preset]
    places, warnings = _key_columns(plan, preset, header)
    records: dict[Key, list[PlanRow]] = {}
    keyless = 0
    for row, own in zip(plan.rows, cells, strict=True):
        if row.write_back:
            key = tuple([as_text(own[place]) for place in places.values()]) if places else (row.asset_id or "",)
            keyless += not key[0]
            if key[0]:
                records.setdefault(key, []).append(row)
    undated = sum(not any(row.next_due for row in rows) for rows in records.values()) if preset.due_field else 0
    has_dates = undated < len(records)
    fields = [name for name in preset.fields if has_dates or name != preset.due_field]
    also = list(dict.fromkeys(name for rows in records.values() for row in rows for name in row.write_back_also or ()))
    lines = ([*key, *_cells(rows, preset, fields + also, plan.as_of)] for key, rows in records.items())
    counted = {
        "import_key_empty": (keyless, "Rows with no key, which the import file leaves out"),
        "import_due_today": (undated * has_dates, "Records with no last test, which the import file makes due today"),
        "import_without_dates": (undated * (not has_dates), "Records that the import file gives no due date"),
        "import_rows_merged": (
            sum(len(rows) > 1 for rows in records.values()),
            "Records of several rows, which the import file gives the shortest interval and the earliest date",
        ),
    }
    warnings += [
        ReplyWarning(code=code, detail=f"{what}: {count:,}.") for code, (count, what) in counted.items() if count
    ]
    return ImportFile(Sheet.of_rows("Import", [*(places or ["asset_id"]), *fields, *also], lines), warnings)


def _key_columns(plan: Plan, preset: Preset, header: Sequence[str]) -> tuple[dict[str, int], list[ReplyWarning]]:
    """The place of each key in the register. Without the essential one there are none."""
    names = list(map(compact, header))
    found = {key: [names.index(name) for name in known.split() if name in names] for key, known in preset.keys.items()}
    essential = next(iter(preset.keys))
    if found[essential]:
        return {key: places[0] for key, places in found.items() if places}, []
    detail = (
        f"The register has no column {essential}, by which the system knows a record, so the import file has the "
        "asset id in its place. Export that column too."
    )
    return {}, [ReplyWarning(code="import_key_missing", detail=detail)]


def _cells(rows: list[PlanRow], preset: Preset, names: list[str], today: date) -> list[Cell]:
    """Of rows that share a record, the last would win in the system. Here the most cautious does."""
    shortest = min(rows, key=lambda row: row.schedule.interval if row.schedule else 0)
    fields = dict(shortest.write_back or {})
    for row in rows:
        fields |= row.write_back_also or {}
    if preset.due_field:
        fields[preset.due_field] = preset.due_text(min(row.next_due or today for row in rows))
    if EXTENDED_DATE in fields:
        fields[EXTENDED_DATE] = _CLEARED
    return [fields.get(name) for name in names]
