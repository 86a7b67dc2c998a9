"""A register made from a history, in which the rows of one id make one device."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.plans.reading.filters import Filter
from app.plans.reading.headers import Vocabulary, compact
from app.plans.reading.history_table import HistoryTable
from app.plans.reading.likeness import rough_figure
from app.plans.reading.loading import MAX_ROWS, vocabulary_of
from app.plans.reading.quantities import QUANTITIES
from app.plans.reading.source import OVERFLOWING, Source
from app.schemas.plans.options import Options
from app.tables.cells import MAX_CELLS, Cell, as_key, as_text, is_blank, quoted, too_many_cells, too_many_rows
from app.tables.table import Table

# These may well change over the years. The device's other figures must be the same in all its rows.
_MAY_CHANGE = ("current_interval", "test_cost")
_ONLY_OF_A_TEST = ("date", "result", "other_result", "pm", "test_kind", "channel")


@dataclass(frozen=True)
class Devices:
    """`source` has a row for each device; `merged` counts the rows that went into another's, or had no id."""

    source: Source
    is_kept: Flags
    merged: int


def devices_of(histories: Sequence[HistoryTable], where: Filter, options: Options) -> Devices:
    """Each device has the line of its first row, and in each column the cell of its latest row that has one."""
    table, day = _stacked(histories)
    vocabulary = _vocabulary(histories, options)
    rows = Source("register", table, vocabulary, options)
    is_kept = where.keeps(table)
    groups: dict[str, list[int]] = {}
    for row, label in enumerate(rows.labels("asset_id")):
        if label:
            groups.setdefault(as_key(label), []).append(row)
    if len(groups) > MAX_ROWS["register"]:
        raise too_many_rows(MAX_ROWS["register"])
    recency = np.argsort(np.lexsort((np.nan_to_num(day), is_kept))).tolist()
    ranked = [sorted(group, key=recency.__getitem__, reverse=True) for group in groups.values()]

    cells = [_merged([table.rows[row] for row in group]) for group in ranked]
    if functions := rows.columns.get("safety_function"):
        for device, group in zip(cells, groups.values(), strict=True):
            names = dict.fromkeys(as_text(table.rows[row][functions.index]) for row in group)
            device[functions.index] = "; ".join(filter(None, names))
    typed = rows.columns.get("device_type")
    if typed and compact(typed.header) in ("type", "typ", "tipo") and any(_differing(rows, "device_type", ranked)):
        vocabulary = replace(vocabulary, ignored=vocabulary.ignored | {as_key(typed.header)})  # it is the test's type
    lines = [table.lines[group[0]] for group in groups.values()]
    source = Source("register", replace(table, rows=cells, lines=lines, overflowing=[]), vocabulary, options)
    for place in np.flatnonzero(np.isin([group[0] for group in ranked], table.overflowing)).tolist():
        source.refuse(place, None, OVERFLOWING)
    for field in rows.columns.keys() & ({*QUANTITIES, "voting"} - {*_MAY_CHANGE}):
        for place, cause in enumerate(_differing(rows, field, ranked)):
            if cause:
                source.refuse(place, field, cause)
    return Devices(source, is_kept[[group[0] for group in ranked]], len(table.rows) - len(ranked))


def _stacked(histories: Sequence[HistoryTable]) -> tuple[Table, Floats]:
    """The histories as one table, with their ids in one column, and the day of each row."""
    first = histories[0]
    days = np.concatenate([np.zeros(len(each.table.rows)) if each.wide else each.day for each in histories])
    if len(histories) == 1:
        return replace(first.table, skipped=[], skipped_count=0), days
    headers = [
        [_id_header(first) if name == _id_header(each) else name for name in each.table.header] for each in histories
    ]
    names = {as_key(name): name for header in headers for name in header}
    if len(names) * len(days) > MAX_CELLS:
        raise too_many_cells()
    rows: list[list[Cell]] = []
    for each, header in zip(histories, headers, strict=True):
        places = {as_key(name): index for index, name in enumerate(header)}
        rows += ([row[places[key]] if key in places else None for key in names] for row in each.table.rows)
    lines = [line for each in histories for line in each.table.lines]
    return replace(first.table, header=list(names.values()), rows=rows, lines=lines, skipped=[], skipped_count=0), days


def _id_header(history: HistoryTable) -> str:
    column = history.source.columns.get("asset_id")
    return column.header if column else ""


def _vocabulary(histories: Sequence[HistoryTable], options: Options) -> Vocabulary:
    """A column that tells of one test says nothing of the device."""
    vocabulary = vocabulary_of("register", options)
    columns = (item for each in histories for item in each.source.columns.items())
    of_tests = {as_key(column.header) for field, column in columns if field.split()[0] in _ONLY_OF_A_TEST}
    stated = {"asset_id": _id_header(histories[0])} | dict(vocabulary.stated) | {"last_result": "", "pm": ""}
    own = set(map(as_key, vocabulary.stated.values()))
    return replace(vocabulary, stated=stated, ignored=vocabulary.ignored | (of_tests - own))


def _merged(rows: list[list[Cell]]) -> list[Cell]:
    if len(rows) == 1:
        return list(rows[0])
    return [
        next((cell for cell in cells if cell is not None and cell != ""), cells[0]) for cells in zip(*rows, strict=True)
    ]


def _differing(rows: Source, field: str, groups: list[list[int]]) -> list[str | None]:
    """For each device, what to say if its rows disagree on this field."""
    cells = rows.cells(field)
    filled = (cell for cell in set(cells) if not is_blank(as_key(cell)))
    values = {cell: str(rough_figure(field, cell)) if field in QUANTITIES else as_key(cell) for cell in filled}
    causes: list[str | None] = []
    for group in groups:
        distinct = {values[cells[row]]: row for row in group if cells[row] in values}
        stated = [f"{quoted(cells[row])} in line {rows.table.lines[row]}" for row in list(distinct.values())[:2]]
        causes.append(f"The rows of this device disagree: {' and '.join(stated)}." if len(distinct) > 1 else None)
    return causes
