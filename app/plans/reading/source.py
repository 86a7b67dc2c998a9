"""A table whose columns are known, read field by field. A cell that cannot be read becomes its row's error."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags, Floats, flagged
from app.engine.refusals import Refusal
from app.plans.reading.by_column import Memo, tidy_text, transposed
from app.plans.reading.columns import find_layout
from app.plans.reading.figures import Spelling, bare_factor, figure_reader, number_parts
from app.plans.reading.headers import Column, Vocabulary
from app.plans.reading.likeness import is_year
from app.plans.reading.quantities import QUANTITIES
from app.schemas.plans.accounts import FileAccount
from app.schemas.plans.options import Options
from app.schemas.plans.rows import RowError
from app.tables.cells import AmbiguousColumn, Cell, Unreadable, as_key, as_text, is_blank, is_error, quoted
from app.tables.dates import read_dates
from app.tables.numbers import DecimalMark, Parts, proven_marks
from app.tables.table import Table

T = TypeVar("T")

NO_ID = "The row has no asset id."
OVERFLOWING = "The row has more cells than the header. Put quotes round text with a separator."

_WANTS = ("missing_value", "horizon_required")
_LOWER_IS_STRICTER = ("pfd_avg", "max_interval")
_LAST_MONTH = 12
_YEARS_AHEAD = 10  # a two-digit year later than this is of the last century

# Fields whose empty cell is the most hopeful figure, which "n/a" may not have meant.
_HOPEFUL_DEFAULTS = {"coverage": "a perfect test, or your default", "repair_time": "no repair time, or your default"}


class Source:
    """`errors` holds the first fault of each bad row, by its index, and `causes` those of each field's bad cells.

    `lacking` marks the rows that lack a field, by it and its advice. `faults` are what stops the whole plan; the
    reading goes on past them, so that one refusal can name them all. `also_read` has columns that hold no one field.
    """

    def __init__(self, name: str, table: Table, vocabulary: Vocabulary, options: Options) -> None:
        self.name, self.table, self.vocabulary, self.options = name, table, vocabulary, options
        self.size = len(table.rows)
        self.by_column = transposed(table)
        self.layout = find_layout(table.header, self.by_column, vocabulary)
        self.columns = dict(self.layout.columns)
        self.also_read: set[int] = set()
        self.errors: dict[int, RowError] = {}
        self.causes: dict[str, dict[int, str]] = {}
        self.lacking: dict[tuple[str, str], Flags] = {}
        self.faults: list[Refusal] = []
        self.caveats: list[Caveat] = []
        self.is_swappable = np.zeros(self.size, dtype=bool)
        for row in table.overflowing:
            self.refuse(row, None, OVERFLOWING)

    def refuse(self, row: int, field: str | None, detail: str, code: str = "invalid_value", header: str = "") -> None:
        if row not in self.errors:
            column = header or (self.columns[field].header if field in self.columns else field)
            line = self.table.lines[row]
            self.errors[row] = RowError(code=code, line=line, column=column, field=field, detail=detail)

    def refuse_all(self, rows: Flags, field: str, detail: str, code: str = "invalid_value") -> None:
        for row in np.flatnonzero(rows).tolist():
            self.refuse(row, field, detail, code)

    def lack(self, rows: Flags, field: str, detail: str, advice: str, code: str = "missing_value") -> None:
        """Refuse rows for want of a field. One that lacks several things hears of them all."""
        for row in np.flatnonzero(rows).tolist():
            if (error := self.errors.get(row)) and error.code in _WANTS:
                self.errors[row] = error.model_copy(update={"detail": f"{error.detail} {detail}"})
            self.refuse(row, field, detail, code)
        self.lacking[field, advice] = rows

    def is_unreadable(self, *fields: str) -> Flags:
        return flagged([row for field in fields for row in self.causes.get(field, ())], self.size)

    def cells(self, field: str) -> list[Cell]:
        return self.by_column[self.columns[field].index] if field in self.columns else [None] * self.size

    def read(self, field: str, convert: Callable[[Cell], T | Unreadable], otherwise: T) -> list[T]:
        """Each distinct cell is converted once. With no column, every row has `otherwise`."""
        if field not in self.columns:
            return [otherwise] * self.size
        return self._converted(self.columns[field], self.cells(field), convert, otherwise)

    def labels(self, field: str) -> list[str | None]:
        """Ids and names, which stay text. "NA" can be a name."""
        if field in self.columns and (text := tidy_text(self.cells(field))) is not None:
            return [label or None for label in text.split("\n")]
        return self.read(field, _label, None)

    def figures(self, field: str, unit: Cell = None) -> Floats:
        """NaN where a cell is empty or unreadable. `unit` is that of bare numbers that have none from the table."""
        if field not in self.columns:
            return np.full(self.size, np.nan)
        columns = [self.columns[field], *self.layout.also.get(field, [])]
        strictest = np.fmin if field in _LOWER_IS_STRICTER else np.fmax
        found: Floats = strictest.reduce([self._figures(column, unit) for column in columns])
        return found

    def days(self, field: str) -> Floats:
        """Dates as day numbers; NaN where a cell is empty or unreadable.

        In a column that was half converted, a date with two readings gets the earlier, and its row `is_swappable`.
        """
        if field not in self.columns:
            return np.full(self.size, np.nan)
        cells, latest_year = self.cells(field), self.options.as_of.year + _YEARS_AHEAD
        distinct = list(dict.fromkeys(cells))
        typed = [f"{as_key(cell)}-01" if field != "last_tested" and is_year(cell) else cell for cell in distinct]
        try:
            column = read_dates(typed, self.options.date_order, latest_year, is_1904=self.table.is_1904)
        except AmbiguousColumn as refusal:
            self._fail(field, AmbiguousColumn(f"{self._place(field)}: {refusal.detail}", refusal.path))
            return np.full(self.size, np.nan)
        if column.assumed:
            detail = f"{self._place(field)}: {quoted(column.assumed)} was read day first. If not, give `date_order`."
            self._warn("date_order_assumed", detail)
        if column.earlier:
            values = zip(distinct, column.values, strict=True)
            torn = {cell for cell, day in values if not isinstance(cell, str) and _can_swap(day)}
            self.is_swappable |= np.array([cell in torn for cell in cells], dtype=bool)
        days = column.earlier or column.values
        numbers = (day.toordinal() if isinstance(day, date) else day or math.nan for day in days)
        found: dict[Cell, float | Unreadable] = dict(zip(distinct, numbers, strict=True))
        return np.array(self._converted(self.columns[field], cells, found.__getitem__, math.nan), dtype=float)

    def account(self) -> FileAccount:
        columns = {field: column.header for field, column in self.columns.items()}
        for field, others in self.layout.also.items():
            columns |= {f"{field} {place}": other.header for place, other in enumerate(others, 2)}
        return FileAccount.model_validate(
            vars(self.table) | {"columns": columns, "skipped_lines": self.table.skipped_count}
        )

    def _figures(self, column: Column, unit: Cell) -> Floats:
        field, cells = column.field, self.by_column[column.index]
        quantity = QUANTITIES[field]
        if f"{field}_unit" in self.columns and column is self.columns[field]:
            cells = list(map(cache(_with_unit), cells, self.cells(f"{field}_unit")))
        if field in _HOPEFUL_DEFAULTS and (word := next(filter(_is_placeholder, dict.fromkeys(cells)), None)):
            detail = f"{self._place(field)}: {quoted(word)} was read as empty, which means {_HOPEFUL_DEFAULTS[field]}."
            self._warn("placeholder_read_as_empty", detail)
        own_marks = cache(lambda: proven_marks(number_parts(dict.fromkeys(cells))))
        bare = quantity.scale(as_key(unit)) if unit else quantity.bare_scale(self.options.time_unit)
        spelling = Spelling(
            quantity,
            bare_factor(quantity, column.note, bare),
            self.options.decimal_mark,
            lambda cell, parts: self._decimal_mark(field, own_marks(), cell, parts),
        )
        try:
            return np.array(self._converted(column, cells, figure_reader(spelling), math.nan), dtype=float)
        except AmbiguousColumn as refusal:
            self._fail(field, refusal)
            return np.full(self.size, np.nan)

    def _converted(
        self, column: Column, cells: Sequence[Cell], convert: Callable[[Cell], T | Unreadable], otherwise: T
    ) -> list[T]:
        found: Memo[Any] = Memo(convert)
        values = found.each(cells)
        if Unreadable in set(map(type, found.values())):
            causes = {row: value.cause for row, value in enumerate(values) if type(value) is Unreadable}
            self.causes.setdefault(column.field, {}).update(causes)
            for row, cause in causes.items():
                values[row] = otherwise
                self.refuse(row, column.field, cause, header=column.header)
        return values

    def _fail(self, field: str, refusal: Refusal) -> None:
        """The column counts as unreadable, so that its rows are not also said to lack it."""
        self.faults.append(refusal)
        self.causes[field] = dict.fromkeys(range(self.size), "")

    def _warn(self, code: str, detail: str) -> None:
        if Caveat(code, detail) not in self.caveats:
            self.caveats.append(Caveat(code, detail))

    def _place(self, field: str) -> str:
        return f"Column {quoted(self.columns[field].header)} of the {self.name}"

    def _decimal_mark(self, field: str, own: set[DecimalMark], cell: Cell, parts: Parts) -> DecimalMark | None:
        """For a number such as 1,234: the column decides, or else the file's other figures do."""
        if own:
            return next(iter(own)) if len(own) == 1 else None
        if "," not in parts[0] and (self.table.separator == "," or self.table.format == "json"):
            if "comma" not in self._file_marks:
                return "point"
        elif len(self._file_marks) == 1:
            (mark,) = self._file_marks
            detail = (
                f"{self._place(field)} was read with a decimal {mark}, like the others. If not, give `decimal_mark`."
            )
            self._warn("decimal_mark_assumed", detail)
            return mark
        raise AmbiguousColumn(
            f"{self._place(field)}: the mark in {quoted(cell)} could be for decimals or for thousands. "
            "Say which marks decimals with `decimal_mark`: point or comma.",
            ("decimal_mark",),
        )

    @cached_property
    def _file_marks(self) -> set[DecimalMark]:
        cells: Iterable[Cell] = {cell for field in self.columns if field in QUANTITIES for cell in self.cells(field)}
        return proven_marks(number_parts(cells))


def _label(cell: Cell) -> str | Unreadable | None:
    text = as_text(cell)
    if text[:1] == "#" and is_error(text):
        return Unreadable(
            f"{quoted(text)} is a spreadsheet's error, not a name. Calculate the sheet, and save it again."
        )
    return text if text.strip("-–—") else None


def _can_swap(day: object) -> bool:
    return isinstance(day, date) and day.month != day.day <= _LAST_MONTH


def _is_placeholder(cell: Cell) -> bool:
    return isinstance(cell, str) and "n" in cell.lower() and is_blank(as_key(cell))


def _with_unit(cell: Cell, unit: Cell) -> Cell:
    """The unit is added only to a bare number."""
    return f"{as_text(cell)} {as_text(unit)}" if as_key(cell)[-1:].isdigit() and not is_blank(as_key(unit)) else cell
