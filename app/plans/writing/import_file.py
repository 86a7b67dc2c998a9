"""A file that a maintenance system can load: each record's keys and write-back fields, and nothing else."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from app.plans.presets import PRESETS, Preset
from app.plans.writing.words import compact
from app.plans.writing.write_backs import EXTENDED_DATE
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.options import BadOption
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import Cell, as_text
from app.tables.writing import Sheet

_CLEARED = "~NULL~"  # Maximo's import leaves a field as it is if its cell is empty

_LEFT_OUT = {
    "import_no_write_back": "Rows with nothing to write back",
    "import_key_empty": "Rows with no key",
    "import_record_held": "Rows that would lengthen a record that they share with a row that has no plan",
}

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
    records, left_out = _records(plan.rows, cells, list(places.values()))
    undated = sum(not any(row.next_due for row in rows) for rows in records.values()) if preset.due_field else 0
    has_dates = undated < len(records)
    fields = [name for name in preset.fields if has_dates or name != preset.due_field]
    also = list(dict.fromkeys(name for rows in records.values() for row in rows for name in row.write_back_also or ()))
    lines = ([*key, *_cells(rows, preset, fields + also, plan.as_of)] for key, rows in records.items())
    counted = {
        **{code: (left_out[code], f"{what}, which the import file leaves out") for code, what in _LEFT_OUT.items()},
        "import_due_today": (undated * has_dates, "Records with no last test, which the import file makes due today"),
        "import_without_dates": (undated * (not has_dates), "Records that the import file gives no due date"),
        "import_rows_merged": (
            sum(len(rows) > 1 for rows in records.values()),
            "Records of several rows, which the import file gives the shortest interval and the earliest date",
        ),
    }
    warnings += ReplyWarning.of_counts(counted)
    return ImportFile(Sheet.of_rows("Import", [*(places or ["asset_id"]), *fields, *also], lines), warnings)


def _records(
    rows: Sequence[PlanRow], cells: Sequence[Sequence[Cell]], places: list[int]
) -> tuple[dict[Key, list[PlanRow]], Counter[str]]:
    """The rows to write for each record, and how many were left out for each cause."""
    sharing: dict[Key, list[PlanRow]] = {}
    for row, own in zip(rows, cells, strict=True):
        key = tuple([as_text(own[place]) for place in places]) if places else (row.asset_id or "",)
        sharing.setdefault(key, []).append(row)
    records, left_out = {}, Counter[str]()
    for key, members in sharing.items():
        written = [row for row in members if row.write_back]
        left_out["import_no_write_back"] += len(members) - len(written)
        has_unplanned = any(not row.write_back and row.status != "no_test_needed" for row in members)
        if not key[0]:
            left_out["import_key_empty"] += len(written)
        elif has_unplanned and all(row.verdict in ("extend", None) for row in written):
            left_out["import_record_held"] += len(written)
        elif written:
            records[key] = written
    return records, left_out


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
