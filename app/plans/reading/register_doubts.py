"""The doubts that a register raises by itself."""

from dataclasses import replace

import numpy as np

from app.engine.numerics.arrays import Flags
from app.plans.plant import TrackRecord
from app.plans.reading.evidence import Findings
from app.plans.reading.layers import Layers
from app.plans.reading.register import Register
from app.plans.reading.result_words import Lexicon, Result
from app.plans.reading.source import Source
from app.plans.reading.unread import Unread, unread_columns
from app.tables.cells import quoted
from app.units import HOURS


def with_register_doubts(found: Findings, layers: Layers, register: Register) -> Findings:
    source, assets = layers.register, register.assets
    found = _with_last_result(found, source, register)
    unread, caveats = unread_columns(source)
    if layers.types:
        of_types, more = unread_columns(layers.types)
        unread += [replace(column, rows=layers.by_type(column.rows)) for column in of_types]
        caveats += more
    unread = [replace(column, rows=column.rows & _could_matter(column, register)) for column in unread]
    unread = [column for column in unread if column.rows.any()]
    note = " ".join(
        f"{quoted(column.header)} may hold {column.field}: give `column={column.field}:{column.header}`, or "
        f"`ignore={column.header}`."
        for column in unread
    )

    age = (source.options.as_of.toordinal() - assets.renewed) * HOURS["day"]
    doubts = {
        "column_not_read": np.any([np.zeros(source.size, dtype=bool), *(column.rows for column in unread)], axis=0),
        "dates_half_converted": source.is_swappable,
        "past_horizon": (assets.fleet.coverage < 1) & (age > assets.fleet.horizon),
        "high_demand": assets.is_high_demand,
    }
    return replace(
        found,
        doubts=_added(found.doubts, doubts),
        notes=found.notes | {"column_not_read": f"{note} {found.notes.get('column_not_read', '')}".strip()},
        caveats=found.caveats + caveats,
    )


def _could_matter(column: Unread, register: Register) -> Flags | bool:
    """A row's own rate or demand settles the other way to write it, and only an imperfect test minds age or horizon."""
    for fields, has_own in register.has_own.items():
        if column.field in fields:
            return ~has_own
    return register.assets.fleet.coverage < 1 if column.field in ("horizon", "installed") else True


def _with_last_result(found: Findings, source: Source, register: Register) -> Findings:
    """A register's own column for the last result counts, unless the history has a test as late."""
    if "last_result" not in source.columns:
        return found
    lexicon, header = Lexicon.of(source.options), source.columns["last_result"].header
    result = np.array(source.read("last_result", lambda cell: int(lexicon.meaning(cell, header)), 0))
    record, registered = found.track_record, register.assets.last_tested
    has_history = record.last_passed | record.last_failed
    counts = ~has_history | (registered > found.last_recorded)
    failed, is_repaired = counts & (result == Result.FAIL), counts & (result == Result.REPAIRED)
    is_no_test = (result == Result.NO_TEST) & (registered == found.last_tested) & counts
    today = source.options.as_of.toordinal()
    track_record = TrackRecord(
        record.tests,
        record.failures,
        last_passed=(record.last_passed | (counts & (result == Result.PASS) & ~has_history)) & ~failed & ~is_repaired,
        last_failed=record.last_failed | failed | is_repaired,
        failed_on=np.fmin(record.failed_on, np.where(failed, np.fmin(registered, today), np.nan)),
    )
    return replace(
        found,
        last_tested=np.where(is_no_test, found.last_recorded, found.last_tested),
        track_record=track_record,
        flags=_added(found.flags, {"register_date_not_a_test": is_no_test}),
        doubts=_added(found.doubts, {"last_test_failed": counts & (result >= Result.UNKNOWN)}),
    )


def _added(marks: dict[str, Flags], more: dict[str, Flags]) -> dict[str, Flags]:
    return marks | {code: rows | marks.get(code, False) for code, rows in more.items()}
