"""A table whose columns are known, read field by field. A cell that cannot be read becomes its row's error."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags, Floats
from app.plans.reading.columns import Vocabulary
from app.plans.reading.figures import Spelling, bare_factor, number_parts, read_figure
from app.plans.reading.quantities import QUANTITIES
from app.schemas.plans.accounts import FileAccount
from app.schemas.plans.options import Options
from app.schemas.plans.rows import RowError
from app.tables.cells import AmbiguousColumn, Cell, Unreadable, as_key, as_text, is_blank, quoted
from app.tables.dates import read_dates
from app.tables.delimited import GUESSED_ENCODING
from app.tables.numbers import DecimalMark, Parts, proven_marks
from app.tables.table import Table

T = TypeVar("T")
Json = dict[str, Any]

_YEARS_AHEAD = 10  # a two-digit year later than this is of the last century

# Fields whose empty cell is the most hopeful figure, which "n/a" may not have meant.
_HOPEFUL_DEFAULTS = {"coverage": "a perfect test, or your default", "repair_time": "no repair time, or your default"}


class Source:
    """`errors` holds the first fault of each bad row, by its index."""

    def __init__(self, name: str, table: Table, vocabulary: Vocabulary, options: Options) -> None:
        self.name, self.table, self.options = name, table, options
        self.size = len(table.rows)
        self.columns, self.caveats = vocabulary.columns(table.header)
        self.errors: dict[int, RowError] = {}
        for row in table.overflowing:
            self.refuse(row, None, "The row has more cells than the header. Put quotes round text with a separator.")
        if table.other_sheets:
            others = ", ".join(map(quoted, table.other_sheets))
            option = vocabulary.option.replace("column", "sheet")
            detail = f"The {name} is sheet {quoted(table.sheet)}; not read: {others}. Choose another with `{option}`."
            self.caveats.append(Caveat("sheets_not_read", detail))
        if not table.rows:
            self.caveats.append(Caveat("empty_history", f"The {name} has a header, but no rows."))
        if table.encoding == GUESSED_ENCODING:
            detail = f"The {name} is not Unicode, and was read as Windows-1252. If letters look wrong, give `encoding`."
            self.caveats.append(Caveat("encoding_assumed", detail))

    def refuse(self, row: int, field: str | None, detail: str, code: str = "invalid_value") -> None:
        if row not in self.errors:
            column = self.columns[field].header if field in self.columns else field
            line = self.table.lines[row]
            self.errors[row] = RowError(code=code, line=line, column=column, field=field, detail=detail)

    def refuse_all(self, rows: Flags, field: str, detail: str, code: str = "invalid_value") -> None:
        for row in np.flatnonzero(rows).tolist():
            self.refuse(row, field, detail, code)

    def cells(self, field: str) -> list[Cell]:
        return self.table.column(self.columns[field].index) if field in self.columns else [None] * self.size

    def read(self, field: str, convert: Callable[[Cell], T | Unreadable], otherwise: T) -> list[T]:
        """Each distinct cell is converted once."""
        return self._converted(field, self.cells(field), convert, otherwise)

    def labels(self, field: str) -> list[str | None]:
        """Ids and names, which stay text. "NA" can be a name."""
        return self.read(field, lambda cell: text if (text := as_text(cell)).strip("-–—") else None, None)

    def figures(self, field: str, unit_field: str = "") -> Floats:
        """NaN where a cell is empty or unreadable. The column `unit_field`, if there is one, holds the units."""
        if field not in self.columns:
            return np.full(self.size, np.nan)
        cells, quantity = self.cells(field), QUANTITIES[field]
        if unit_field in self.columns:
            cells = list(map(cache(_with_unit), cells, self.cells(unit_field)))
        if field in _HOPEFUL_DEFAULTS and (word := next(filter(_is_placeholder, dict.fromkeys(cells)), None)):
            detail = f"{self._place(field)}: {quoted(word)} was read as empty, which means {_HOPEFUL_DEFAULTS[field]}."
            self.caveats.append(Caveat("placeholder_read_as_empty", detail))
        own_marks = cache(lambda: proven_marks(number_parts(dict.fromkeys(cells))))
        spelling = Spelling(
            quantity,
            bare_factor(quantity, self.columns[field].note, quantity.bare_scale(self.options.time_unit)),
            self.options.decimal_mark,
            lambda cell, parts: self._decimal_mark(field, own_marks(), cell, parts),
        )
        return np.array(self._converted(field, cells, lambda cell: read_figure(cell, spelling), math.nan), dtype=float)

    def days(self, field: str) -> Floats:
        """Dates as day numbers; NaN where a cell is empty or unreadable."""
        cells = self.cells(field)
        distinct = list(dict.fromkeys(cells))
        try:
            column = read_dates(distinct, self.options.date_order, self.options.as_of.year + _YEARS_AHEAD)
        except AmbiguousColumn as refusal:
            raise AmbiguousColumn(f"{self._place(field)}: {refusal.detail}", refusal.path) from None
        if column.assumed:
            detail = f"{self._place(field)}: {quoted(column.assumed)} was read day first. If not, give `date_order`."
            self.caveats.append(Caveat("date_order_assumed", detail))
        numbers = (day.toordinal() if isinstance(day, date) else day or math.nan for day in column.values)
        found: dict[Cell, float | Unreadable] = dict(zip(distinct, numbers, strict=True))
        return np.array(self._converted(field, cells, found.__getitem__, math.nan), dtype=float)

    def account(self) -> FileAccount:
        columns = {field: column.header for field, column in self.columns.items()}
        return FileAccount.model_validate(
            vars(self.table) | {"columns": columns, "skipped_lines": self.table.skipped_count}
        )

    def _converted(
        self, field: str, cells: Sequence[Cell], convert: Callable[[Cell], T | Unreadable], otherwise: T
    ) -> list[T]:
        found: dict[Cell, Any] = {cell: convert(cell) for cell in dict.fromkeys(cells)}
        if causes := {cell: value.cause for cell, value in found.items() if type(value) is Unreadable}:
            found.update(dict.fromkeys(causes, otherwise))
            for row, cell in enumerate(cells):
                if cell in causes:
                    self.refuse(row, field, causes[cell])
        return [found[cell] for cell in cells]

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
            if (caveat := Caveat("decimal_mark_assumed", detail)) not in self.caveats:
                self.caveats.append(caveat)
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


def _is_placeholder(cell: Cell) -> bool:
    return isinstance(cell, str) and "n" in cell.lower() and is_blank(as_key(cell))


def _with_unit(cell: Cell, unit: Cell) -> Cell:
    """The unit is added only to a bare number."""
    return f"{as_text(cell)} {as_text(unit)}" if as_key(cell)[-1:].isdigit() and not is_blank(as_key(unit)) else cell
