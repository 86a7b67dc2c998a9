"""What the workbook formats share: their limits, and how a cell is shown where its stored value would mislead."""

import io
import re
import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree
from xml.parsers import expat

from app.engine.refusals import LimitExceeded
from app.tables.cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    SPARE_LINES,
    Cell,
    TableFormat,
    UnreadableTable,
    too_many_cells,
    too_many_rows,
)

MAX_SHEETS = 200

Parts = dict[str, zipfile.ZipInfo]
Range = tuple[tuple[int, int], tuple[int, int]]  # its first and last cell, each a row and a column from 0

_LITERALS = re.compile(r'"[^"]*"|\\.')
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, ElementTree.ParseError, expat.ExpatError),
    *(OSError, EOFError, LookupError, ValueError, OverflowError, RuntimeError),
)
# The readers' own errors, known by name: calamine's panic cannot be imported, and the others only with their reader.
_READERS_DAMAGE = {"CalamineError", "PanicException", "XLRDError", "CompDocError"}


class Book(ABC):
    """The sheets of a workbook, each read only when asked for.

    `is_hidden` has an entry for each worksheet. `is_1904` says that day numbers count from 1904, as on old Macs.
    """

    format: TableFormat

    def __init__(self, is_hidden: dict[str, bool], *, is_1904: bool) -> None:
        if len(is_hidden) > MAX_SHEETS:
            raise LimitExceeded(f"A workbook has at most {MAX_SHEETS} sheets. Copy the table to a new one.")
        self.is_hidden, self.is_1904 = is_hidden, is_1904
        self._cells_left = 2 * MAX_CELLS

    @property
    def sheet_names(self) -> list[str]:
        """Visible sheets first."""
        return sorted(self.is_hidden, key=self.is_hidden.__getitem__)

    def rows(self, name: str, max_rows: int) -> list[list[Cell]]:
        """The sheet from cell A1."""
        with damage_refused():
            return self._rows(name, max_rows)

    @abstractmethod
    def _rows(self, name: str, max_rows: int) -> list[list[Cell]]: ...

    def _claim(self, height: int, width: int, max_rows: int) -> None:
        """Refuse a sheet of this extent before it is laid out, if it or the sheets so far are too large."""
        if height > max_rows + SPARE_LINES:
            raise too_many_rows(max_rows)
        self._cells_left -= width * height
        if width > MAX_COLUMNS or width * height > MAX_CELLS or self._cells_left < 0:
            raise too_many_cells()


def open_archive(content: bytes) -> tuple[zipfile.ZipFile, Parts]:
    """A part can understate its size, but then fails its checksum once that much has been read."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {part.filename.lower().replace("\\", "/"): part for part in archive.infolist()}
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise LimitExceeded(f"A workbook unpacks to at most {MAX_UNPACKED_BYTES >> 20} MiB. Split it, or send CSV.")
    if len(parts) < len(archive.infolist()) or archive.testzip():
        raise zipfile.BadZipFile
    return archive, parts


def telling_format(code: str) -> str | None:
    """A number format without its literal text, if it shows a percentage or leading zeros."""
    code = _LITERALS.sub("", code)
    return code if "%" in code or re.fullmatch("00+", code) else None


def as_shown(number: float, code: str) -> Cell:
    """5% and 007 as a `telling_format` shows them, and not as the 0.05 and 7 that are stored."""
    if "%" in code:
        text = f"{number * 100:.15g}"
        # Three decimals are padded to four, so that the point cannot pass for a thousands mark.
        return text + ("0%" if re.fullmatch(r"-?[1-9]\d*\.\d{3}", text) else "%")
    return f"{number:0{len(code)}.0f}" if number >= 0 and number % 1 == 0 else number


def plain(value: bool | int | date | time | timedelta) -> Cell:
    if isinstance(value, bool | time):
        return str(value).upper()
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.12g} h"
    return value.date() if isinstance(value, datetime) and value.time() == time() else value


def put(rows: list[list[Cell]], row: int, column: int, cell: Cell) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = cell


def fill_merged(ranges: Sequence[Range], rows: list[list[Cell]]) -> None:
    """A cell that is merged down several rows holds for each of them."""
    if sum(max(min(bottom, len(rows)) - top, 0) for (top, _), (bottom, _) in ranges) > MAX_CELLS:
        raise too_many_cells()
    for (top, column), (bottom, _) in ranges:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if column < len(rows[top]):
                put(rows, row, column, rows[top][column])


@contextmanager
def damage_refused() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if isinstance(error, _DAMAGE) or _READERS_DAMAGE & {kind.__name__ for kind in type(error).__mro__}:
            detail = "The workbook is damaged or cut short. Open it and save it again, as XLSX or CSV."
            raise UnreadableTable(detail) from error
        raise
