"""A row of units under the header of a register or a table of types."""

from dataclasses import replace

from app.plans.reading.headers import Vocabulary
from app.plans.reading.quantities import QUANTITIES
from app.tables.cells import AmbiguousColumn, Cell, as_key, as_text, is_blank, quoted
from app.tables.numbers import split_number
from app.tables.table import Table


def with_units_in_header(table: Table, vocabulary: Vocabulary) -> Table:
    """The table with such a row, if it has one, moved into its header. Left as a row, its units would go unread."""
    columns = {field: found[0] for field, found in vocabulary.candidates(table.header).items()}
    key = columns.get(vocabulary.required[0])
    if key is None:
        return table
    units = list(map(_unit, table.header, table.rows[0]))
    stated = {field: as_key(units[column.index]) for field, column in columns.items() if field in QUANTITIES}
    scales = {field: QUANTITIES[field].header_scale(unit) for field, unit in stated.items() if unit}
    has_figure = any(split_number(unit) and not unit.startswith("1/") for unit in stated.values())
    if units[key.index] or has_figure or not any(scales.values()) or 0 in table.overflowing:
        return table

    header = [f"{name} ({unit})" if unit else name for name, unit in zip(table.header, units, strict=True)]
    for field, column in columns.items():
        if column.note or field not in QUANTITIES:
            header[column.index] = column.header
        if column.note and field in scales and scales[field] != QUANTITIES[field].header_scale(column.note):
            detail = f"The column {quoted(column.header)} has {quoted(units[column.index])} under it. Keep one unit."
            raise AmbiguousColumn(detail)
    table.skip(table.lines[0], "units", table.rows[0])
    table.skipped.sort(key=lambda skipped: skipped["line"])
    overflowing = [row - 1 for row in table.overflowing]
    return replace(table, header=header, rows=table.rows[1:], lines=table.lines[1:], overflowing=overflowing)


def _unit(name: str, cell: Cell) -> str:
    """A header that is merged down over both rows shows in each."""
    unit = as_text(cell).strip("()[] ")
    return "" if as_text(cell) == name or is_blank(as_key(unit)) else unit
