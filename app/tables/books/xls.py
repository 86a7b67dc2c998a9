"""The binary workbooks of Excel 97 to 2003.

xlrd reads the values. The file's records are first scanned for each sheet's extent, and for formulas whose stored
result is only a placeholder. Record types and layouts are those of Microsoft's [MS-XLS].
"""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import xlrd
from xlrd.compdoc import CompDoc

from app.tables.books.book import Book, as_shown, fill_merged, plain, put, telling_format
from app.tables.cells import UNCALCULATED, Cell, UnreadableTable

_FORMULA, _END, _PASSWORD, _SHEET, _START = 0x0006, 0x000A, 0x002F, 0x0085, 0x0809
_NUMBERS_IN_A_ROW, _CALCULATED_BY = 0x00BD, 0x01C1
_ONE_CELL = {_FORMULA, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}  # formula, texts, numbers, truth or error
_PLACEHOLDERS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")  # the results 0 and ""
_TWO_WORDS = struct.Struct("<HH")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_LAST_DAY = 2_900_000  # of the day numbers that are dates


class Xls(Book):
    format = "xls"

    def __init__(self, content: bytes) -> None:
        with _faults_as_damage():
            document = CompDoc(content, logfile=io.StringIO())
            self._stream: bytes = document.get_named_stream("Workbook") or document.get_named_stream("Book") or b""
            general = list(self._records(0))
            if not general or any(kind == _PASSWORD for kind, _ in general):
                raise UnreadableTable("The file has a password, or is no workbook. Save it as plain XLSX or CSV.")
            self._book = xlrd.open_workbook(
                file_contents=self._stream,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        # A spreadsheet program notes which of its versions calculated the formulas. A library that writes does not.
        self._was_calculated = any(kind == _CALCULATED_BY and any(body[4:]) for kind, body in general)
        sheets = [struct.unpack_from("<IBB", body) for kind, body in general if kind == _SHEET]
        worksheets = [(start, bool(state)) for start, state, kind in sheets if kind == 0]
        named = dict(zip(self._book.sheet_names(), worksheets, strict=True))
        self._starts = {name: start for name, (start, _) in named.items()}
        super().__init__({name: hidden for name, (_, hidden) in named.items()}, is_1904=bool(self._book.datemode))
        formats = self._book.format_map
        self._codes = [formats[style.format_key].format_str or "" for style in self._book.xf_list]
        self._telling = list(map(telling_format, self._codes))

    def _rows(self, name: str, max_rows: int) -> list[list[Cell]]:
        height, width, uncalculated = self._scan(name)
        self._claim(height, width, max_rows)
        with _faults_as_damage():
            sheet = self._book.sheet_by_name(name)
            self._book.unload_sheet(name)
        filled = range(min(height, sheet.nrows))
        rows = [[self._cell(cell) for cell in sheet.row_slice(row, 0, width)] for row in filled]
        for row, column in uncalculated:
            put(rows, row, column, UNCALCULATED)
        fill_merged([((top, left), (below - 1, right - 1)) for top, below, left, right in sheet.merged_cells], rows)
        return rows

    def _records(self, start: int) -> Iterator[tuple[int, bytes]]:
        """The type and body of each record of the part that starts here, less those of any chart within it."""
        depth = 0
        while start < len(self._stream):
            kind, size = _TWO_WORDS.unpack_from(self._stream, start)
            start += _TWO_WORDS.size + size
            depth += (kind == _START) - (kind == _END)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, self._stream[start - size : start]

    def _scan(self, name: str) -> tuple[int, int, list[tuple[int, int]]]:
        """The height and width of the filled cells, and the places of the formulas that were never calculated."""
        height, width, uncalculated = 0, 0, []
        for kind, body in self._records(self._starts[name]):
            if kind not in _ONE_CELL and kind != _NUMBERS_IN_A_ROW:
                continue
            row, column = _TWO_WORDS.unpack_from(body)
            if kind == _NUMBERS_IN_A_ROW:
                column = int.from_bytes(body[-2:], "little")
            height, width = max(height, row + 1), max(width, column + 1)
            if kind == _FORMULA and body[6:14] in _PLACEHOLDERS and not self._was_calculated:
                uncalculated.append((row, column))
        return height, width, uncalculated

    def _cell(self, cell: xlrd.sheet.Cell) -> Cell:
        value: Cell = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return plain(bool(value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return self._instant(cell.value, self._codes[cell.xf_index])
        code = cell.ctype == xlrd.XL_CELL_NUMBER and self._telling[cell.xf_index]
        return as_shown(cell.value, code) if code else value

    def _instant(self, days: float, code: str) -> Cell:
        if not 0 <= days < _LAST_DAY:
            return days
        if _ELAPSED.search(code):
            return plain(timedelta(days))
        instant = xlrd.xldate_as_datetime(days, self._book.datemode)
        return plain(instant.time() if days < 1 else instant)


@contextmanager
def _faults_as_damage() -> Iterator[None]:
    """xlrd checks a file by assertions, or trips over it."""
    try:
        yield
    except (AssertionError, AttributeError, TypeError) as error:
        raise ValueError from error
