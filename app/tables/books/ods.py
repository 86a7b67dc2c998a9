"""OpenDocument spreadsheets.

One element can stand for a million rows, and an error is known only by a cell's attributes and text. calamine lays
out the first and drops the second, so the XML is read here, as a stream that is held to the limits as it goes.
"""

import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from xml.parsers import expat

from app.engine.refusals import LimitExceeded
from app.tables.books.book import MAX_SHEETS, Book, Parts, Range, as_shown, fill_merged, plain
from app.tables.cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    UNCALCULATED,
    Cell,
    UnreadableTable,
    is_error,
    too_many_cells,
)

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "style", "table", "text")
)
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_PARAGRAPH = _TEXT + "p"
_WITHIN_TEXT = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_SHOWN_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_MAX_DEPTH = 100
_MAX_SPACES = 100  # in one run

Attributes = dict[str, str]


@dataclass
class _Sheet:
    """`runs` holds each filled row with its place and how often it repeats, so nothing is laid out yet."""

    is_hidden: bool
    runs: list[tuple[int, int, list[Cell]]] = field(default_factory=list)
    merged: list[Range] = field(default_factory=list)
    height: int = 0
    width: int = 0


class Ods(Book):
    format = "ods"

    def __init__(self, archive: zipfile.ZipFile, parts: Parts) -> None:
        if "encrypted-package" in parts or b"encryption-data" in archive.read(parts["meta-inf/manifest.xml"]):
            raise UnreadableTable("The workbook has a password. Save it as plain ODS, XLSX or CSV.")
        content = _Content()
        content.parse(archive.read(parts["content.xml"]))
        self._sheets = content.sheets
        super().__init__({name: sheet.is_hidden for name, sheet in self._sheets.items()}, is_1904=content.is_1904)

    def _rows(self, name: str, max_rows: int) -> list[list[Cell]]:
        sheet = self._sheets[name]
        self._claim(sheet.height, sheet.width, max_rows)
        rows: list[list[Cell]] = []
        for start, repeats, cells in sheet.runs:
            rows.extend([] for _ in range(start - len(rows)))
            rows.extend(list(cells) for _ in range(repeats))
        fill_merged(sheet.merged, rows)
        return rows


class _Content:
    """The sheets of content.xml."""

    def __init__(self) -> None:
        self.sheets: dict[str, _Sheet] = {}
        self.is_1904 = False
        self._hiding_styles: set[str] = set()
        self._style = ""
        self._sheet = _Sheet(is_hidden=False)
        self._row, self._row_repeats, self._column = 0, 1, 0
        self._cells: list[Cell] = []
        self._cells_left, self._letters_left = 2 * MAX_CELLS, MAX_UNPACKED_BYTES
        self._cell: Attributes = {}
        self._text: list[str] = []
        self._depth = 0  # of the present element below its cell, which is at 1; 0 outside a cell
        self._is_in_paragraph = False

    def parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._add_text
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.Parse(xml, True)

    def _start(self, name: str, attributes: Attributes) -> None:
        if self._depth:
            self._start_within_cell(name, attributes)
        elif name in _CELLS:
            self._cell, self._text, self._depth = attributes, [], 1
        elif name == _TABLE + "table-row":
            self._cells, self._column, self._row_repeats = [], 0, _count(attributes, "number-rows-repeated")
        elif name == _TABLE + "table":
            self._sheet, self._row = _Sheet(attributes.get(_TABLE + "style-name") in self._hiding_styles), 0
            if len(self.sheets) <= MAX_SHEETS:
                self.sheets.setdefault(attributes.get(_TABLE + "name", ""), self._sheet)
        elif name == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif name == _STYLE + "table-properties" and attributes.get(_TABLE + "display") == "false":
            self._hiding_styles.add(self._style)
        elif name == _TABLE + "null-date":
            self.is_1904 = attributes.get(_TABLE + "date-value", "").startswith("1904")

    def _start_within_cell(self, name: str, attributes: Attributes) -> None:
        """Only the cell's own paragraphs count. Those of a comment lie deeper."""
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise ValueError
        if self._depth == 2 and name == _PARAGRAPH:
            self._is_in_paragraph = True
            self._text.append("\n" if self._text else "")
        elif name in _WITHIN_TEXT:
            self._add_text(_WITHIN_TEXT[name] * min(int(attributes.get(_TEXT + "c", 1)), _MAX_SPACES))

    def _add_text(self, text: str) -> None:
        if self._is_in_paragraph:
            self._text.append(text)
            self._letters_left -= len(text)
            if self._letters_left < 0:
                raise LimitExceeded("This workbook has too much text. Split it, or send CSV.")

    def _end(self, name: str) -> None:
        if self._depth:
            self._depth -= 1
            self._is_in_paragraph &= self._depth > 1
            if not self._depth:
                self._end_cell()
        elif name == _TABLE + "table-row":
            if self._cells:
                self._sheet.runs.append((self._row, self._row_repeats, self._cells))
                self._sheet.height = self._row + self._row_repeats
            self._row += self._row_repeats

    def _end_cell(self) -> None:
        start = self._column
        self._column += _count(self._cell, "number-columns-repeated")
        value = _value(self._cell, "".join(self._text) if self._text else None)
        if value == "":
            return
        self._sheet.width = max(self._sheet.width, self._column)
        if self._column > MAX_COLUMNS:
            return  # the sheet is refused if it is asked for
        self._cells_left -= self._column - len(self._cells)
        if self._cells_left < 0:
            raise too_many_cells()
        self._cells += [""] * (start - len(self._cells))
        self._cells += [value] * (self._column - start)
        below = _count(self._cell, "number-rows-spanned") - 1
        if below:
            self._sheet.merged.append(((self._row, start), (self._row + below, start)))


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(_TABLE + name, 1)), 1)


def _value(cell: Attributes, shown: str | None) -> Cell:
    """`shown` is the cell's text; None if it has no paragraph, not even an empty one."""
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_SHOWN_TYPE) == "error":
        return shown if is_error(shown) else "#ERROR"
    if _TABLE + "formula" in cell:
        if shown and (is_error(shown) or shown.startswith("Err:")):
            return shown if is_error(shown) else "#ERROR"
        has_result = cell.get(_OFFICE + "value", "0") not in ("0", "0.0") or kind in ("date", "time", "boolean")
        if shown is None and not has_result and _OFFICE + "string-value" not in cell:
            return UNCALCULATED
    match kind:
        case "float" | "currency" | "percentage":
            number = float(cell[_OFFICE + "value"])
            if kind == "percentage":
                return as_shown(number, "%")
            return as_shown(number, "0" * len(shown)) if shown and re.fullmatch(r"0\d+", shown) else number
        case "date":
            return _instant(cell[_OFFICE + "date-value"])
        case "time":
            return _duration(cell[_OFFICE + "time-value"])
        case "boolean":
            return cell[_OFFICE + "boolean-value"].upper()
    return cell.get(_OFFICE + "string-value") or shown or ""


def _instant(text: str) -> Cell:
    try:
        return plain(datetime.fromisoformat(text).replace(tzinfo=None))
    except ValueError:
        return text


def _duration(text: str) -> Cell:
    match = _DURATION.fullmatch(text)
    if not match:
        return text
    days, hours, minutes, seconds = (float(match[1] + (part or "0")) for part in match.groups()[1:])
    return plain(timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds))


def _refuse_doctype(*_: object) -> None:
    """No spreadsheet writes one, and its entities could expand past every limit."""
    raise ValueError
