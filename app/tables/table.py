"""A table found among the lines of a file: its header, its rows, and the lines that were neither."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.tables.cells import MAX_CELLS, MAX_COLUMNS, Cell, TableFormat, as_key, as_text, too_many_cells, too_many_rows

MAX_LISTED = 1000

Record = tuple[int, list[Cell]]

# How many of a row's cells name wanted columns; 0 if it cannot be the header.
HeaderScore = Callable[[Sequence[str]], int]

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt(summe|ergebnis)?)( ?[:(].*| \d+( [a-z]+)?| (rows|records|assets))?"
    r"|\*+( .*)?|\(?\d+ (rows?|records?|row\(s\)|record\(s\))( [a-z]+)?\)?\.?"
)
_MAY_BE_ODD = re.compile(r"\s*(?:[-=_+*#`(]|tot|sub|sum|grand|gesamt|\d+ r)", re.IGNORECASE)
_RULE = re.compile(r"[-=_+| ]*(---|===|___)[-=_+| ]*|```\w*")
_SHOWN = 200


@dataclass
class Table:
    """Every row is as long as the header. `overflowing` holds the indexes of rows that had more cells than that."""

    header: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    overflowing: list[int] = field(default_factory=list)
    skipped_count: int = 0
    skipped: list[dict[str, Any]] = field(default_factory=list)
    format: TableFormat = "json"
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    is_1904: bool = False  # day numbers count from 1904

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def skip(self, line: int, reason: str, cells: Sequence[Cell]) -> None:
        self.skipped_count += 1
        if len(self.skipped) < MAX_LISTED:
            text = " ".join(filter(None, map(as_text, cells)))
            self.skipped.append({"line": line, "reason": reason, "text": text[:_SHOWN]})


def best_header(records: Iterable[Record], score: HeaderScore) -> tuple[int, int]:
    """The highest score among these records, and the first line that has it."""
    scores = ((score([as_text(cell) for cell in cells[:MAX_COLUMNS]]), line) for line, cells in records)
    return max(scores, key=lambda scored: scored[0], default=(0, 0))


def table_below(header_line: int, records: Iterator[Record], max_rows: int) -> Table:
    """The table whose header is at this line."""
    table = Table([])
    for line, cells in records:
        if line == header_line:
            table.header = [as_text(cell) for cell in cells]
            break
        table.skip(line, "title" if any(map(as_text, cells)) else "blank", cells)
    width, header_keys = len(table.header), [as_key(name) for name in table.header]
    if width > MAX_COLUMNS:
        raise too_many_cells()
    first_name = next(filter(None, table.header))
    most_rows = min(max_rows, MAX_CELLS // width)
    for line, cells in records:
        first = cells[0] if cells else None
        if not (isinstance(first, str) and first[:1].isalnum()):
            first = next((cell for cell in cells if cell == 0 or (cell and as_text(cell))), None)
        is_odd = first is None or first == first_name or (isinstance(first, str) and _MAY_BE_ODD.match(first))
        if is_odd and (reason := _reason_to_skip(cells, header_keys)):
            table.skip(line, reason, cells)
            continue
        if len(cells) != width:
            if any(map(as_text, cells[width:])):
                table.overflowing.append(len(table.rows))
            cells = cells[:width] + [""] * (width - len(cells))
        table.rows.append(cells)
        table.lines.append(line)
        if len(table.rows) > most_rows:
            raise too_many_rows(max_rows) if most_rows == max_rows else too_many_cells()
    return _with_named_columns(table)


def _reason_to_skip(cells: list[Cell], header_keys: list[str]) -> str | None:
    keys = [as_key(cell) for cell in cells]
    filled = list(filter(None, keys))
    if not filled:
        return "blank"
    if filled == list(filter(None, header_keys)):
        return "repeated_header"
    if _RULE.fullmatch("".join(filled)[:_SHOWN]):
        return "rule"
    if filled[0].startswith("#") and len(filled) == 1 and not filled[0][1:2].isalnum():
        return "comment"
    # A row that has words beside its first cell is a device that happens to be called "Total", or is starred.
    if _TOTAL.fullmatch(filled[0]) and sum(not key[0].isdigit() for key in filled[1:]) == 0:
        return "total"
    return None


def _with_named_columns(table: Table) -> Table:
    """Drop the columns with neither name nor content, and name the rest of the nameless by their place."""
    kept = [index for index, name in enumerate(table.header) if name or any(map(as_text, table.column(index)))]
    if len(kept) < len(table.header):
        table.rows = [[row[index] for index in kept] for row in table.rows]
    table.header = [table.header[index] or f"column {index + 1}" for index in kept]
    return table


def table_of_objects(objects: Sequence[Mapping[str, Cell]], max_rows: int) -> Table:
    """JSON rows as a table. A row's line is its position, from 1."""
    if len(objects) > max_rows:
        raise too_many_rows(max_rows)
    header = list(dict.fromkeys(name for row in objects for name in row))
    if len(header) > MAX_COLUMNS or len(header) * len(objects) > MAX_CELLS:
        raise too_many_cells()
    return Table(header, [[row.get(name) for name in header] for row in objects], list(range(1, len(objects) + 1)))
