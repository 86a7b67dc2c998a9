"""XLSX workbooks.

calamine reads the values. It lays a sheet out as one block, and gives neither errors nor number formats, so each
sheet's XML is first scanned for its extent and for the cells whose value alone would mislead.
"""

import io
import re
import zipfile
from functools import cache
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from app.engine.refusals import LimitExceeded
from app.tables.books.book import Book, Parts, as_shown, fill_merged, plain, put, telling_format
from app.tables.cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    SPARE_LINES,
    UNCALCULATED,
    Cell,
    UnreadableTable,
    too_many_cells,
    too_many_rows,
)

_MAX_INDEX_BYTES = 16 * 2**20  # of the parts that are parsed whole: the list of sheets, and the styles

_PREFIXED = re.compile(rb"<(/?)[\w.-]+:(?=[cvf][\s>/]|row[\s>/])")
_FILLED_CELL = re.compile(rb"""<c\s(?:[^<>]*?\s)??r\s*=\s*["']([A-Za-z]+)(\d{1,12})["'][^<>]*+(?<!/)>""")
_UNPLACED_CELL = re.compile(rb"""<c(?=[\s>/])(?![^<>]*?\sr\s*=)""")
_TWICE_PLACED_CELL = re.compile(rb"""<c\s(?:[^<>]*?\s)??r\s*=[^<>]*?["'\s]r\s*=""")
_ROW_NUMBER = re.compile(rb"""<row\s[^<>]*?\br\s*=\s*["'](\d{1,12})""")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)""")
_ERROR_CELL = re.compile(rb"""<c(\s[^<>]*?\bt=["']e["'][^<>]*+)>(?:<f[^<>]*+>(?:[^<]*+</f>)?)?(?:<v>([^<]*+))?""")
# A formula with no result or with the result 0, which is the second group.
_DOUBTFUL_FORMULA = re.compile(
    rb"<c(\s[^<>]*+)>\s*<f[^<>]*+>(?:[^<]*+</f>)?\s*(?:<v\s*/>|<v>(0(?:\.0+)?)?</v>)?\s*</c>"
)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


class Xlsx(Book):
    format = "xlsx"

    def __init__(self, content: bytes, archive: zipfile.ZipFile, parts: Parts) -> None:
        self._archive, self._parts = archive, parts
        index = self._xml("xl/workbook.xml")
        self._sheets = self._list_sheets(index)
        is_hidden = {name: hidden for name, (_, hidden) in self._sheets.items()}
        super().__init__(is_hidden, is_1904=_is_set(index, "workbookPr", "date1904"))
        self._awaits_calculation = _is_set(index, "calcPr", "fullCalcOnLoad")
        self._formats = self._telling_formats()
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def _rows(self, name: str, max_rows: int) -> list[list[Cell]]:
        xml = self._archive.read(self._sheets[name][0])
        if re.search(rb"<[\w.-]+:c[\s>]", xml):
            xml = _PREFIXED.sub(rb"<\1", xml)
        self._check_extent(xml, max_rows)
        sheet = self._book.get_sheet_by_name(name)
        values: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        rows = [[cell if type(cell) in (str, float) else plain(cell) for cell in row] for row in values]
        self._show_formats(xml, rows)
        self._show_errors(xml, rows)
        fill_merged(sheet.merged_cell_ranges or [], rows)
        return rows

    def _xml(self, name: str) -> ElementTree.Element:
        if self._parts[name].file_size > _MAX_INDEX_BYTES:
            raise LimitExceeded("This workbook has too many styles or names. Copy the table to a new one, or send CSV.")
        return ElementTree.fromstring(self._archive.read(self._parts[name]))

    def _list_sheets(self, index: ElementTree.Element) -> dict[str, tuple[zipfile.ZipInfo, bool]]:
        """Each worksheet's part, and whether it is hidden."""
        targets = {link.get("Id"): link.get("Target", "").lower() for link in self._xml("xl/_rels/workbook.xml.rels")}
        sheets = {}
        for sheet in index.iterfind(".//{*}sheet"):
            target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), "")]
            path = target.lstrip("/") if target.startswith(("/", "xl/")) else "xl/" + target
            if sheet.attrib["name"] in sheets:
                raise zipfile.BadZipFile
            if "worksheets/" in path:
                sheets[sheet.attrib["name"]] = self._parts[path], sheet.get("state", "visible") != "visible"
        return sheets

    def _telling_formats(self) -> dict[bytes, str]:
        """By style number, the formats that show a number as a percentage or with leading zeros."""
        if "xl/styles.xml" not in self._parts:
            return {}
        styles = self._xml("xl/styles.xml")
        own = {form.get("numFmtId", ""): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        codes = {number: telling_format(code) for number, code in (_BUILT_IN_FORMATS | own).items()}
        used = (codes.get(style.get("numFmtId", "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {b"%d" % style: code for style, code in enumerate(used) if code}

    def _check_extent(self, xml: bytes, max_rows: int) -> None:
        height = xml.count(b"</row>")
        if height > max_rows + SPARE_LINES and xml.count(b"</c></row>") > max_rows + SPARE_LINES:
            raise too_many_rows(max_rows)
        if xml.count(b"</c>") > MAX_CELLS:
            raise too_many_cells()
        places = _FILLED_CELL.findall(xml)
        if (len(places) < xml.count(b"</c>") and not _UNPLACED_CELL.search(xml)) or _TWICE_PLACED_CELL.search(xml):
            raise zipfile.BadZipFile
        width = max(map(_column_number, {letters for letters, _ in places}), default=0)
        lowest = max(map(int, {digits for _, digits in places}), default=0)
        if len(places) < xml.count(b"</c>"):  # a cell with no place follows the one before it
            width += max(len(_UNPLACED_CELL.findall(row)) for row in xml.split(b"</row>"))
            numbers = [int(number) for number in _ROW_NUMBER.findall(xml)]
            lowest = max(lowest, max(numbers, default=0) + xml.count(b"<row") - len(numbers))
        self._claim(lowest, width, max_rows)

    def _show_formats(self, xml: bytes, rows: list[list[Cell]]) -> None:
        if not self._formats:
            return
        styled = re.compile(rb"""<c(\s[^<>]*?\bs=["'](%b)["'][^<>]*+)(?<!/)>""" % b"|".join(self._formats))
        for match in styled.finditer(xml):
            row, column = _place(match[1])
            if 0 <= row < len(rows) and column < len(rows[row]) and isinstance(value := rows[row][column], int | float):
                rows[row][column] = as_shown(value, self._formats[match[2]])

    def _show_errors(self, xml: bytes, rows: list[list[Cell]]) -> None:
        """calamine gives #N/A, and a formula that was never calculated, as cells that would pass for defaults."""
        shown = []
        if b't="e"' in xml or b"t='e'" in xml:
            shown += [(match[1], (match[2] or b"#ERROR").decode()) for match in _ERROR_CELL.finditer(xml)]
        if b"<f" in xml:
            shown += [(match[1], UNCALCULATED) for match in _DOUBTFUL_FORMULA.finditer(xml) if self._is_stand_in(match)]
        for attributes, text in shown:
            row, column = _place(attributes)
            if row < 0:
                raise UnreadableTable(f"A cell holds {text}. Open the workbook and save it again, as XLSX or CSV.")
            put(rows, row, column, text)

    def _is_stand_in(self, formula: re.Match[bytes]) -> bool:
        """0 and "" can be true results, unless the workbook asks to be calculated when it is opened."""
        return self._awaits_calculation or not (formula[2] or b't="str"' in formula[1])


def _is_set(index: ElementTree.Element, element: str, attribute: str) -> bool:
    return any(found.get(attribute) in ("1", "true") for found in index.iterfind("{*}" + element))


def _place(attributes: bytes) -> tuple[int, int]:
    """A cell's row and column from 0; the row is −1 if the cell does not say."""
    match = _PLACE.search(attributes)
    return (int(match[2]) - 1, _column_number(match[1]) - 1) if match else (-1, 0)


@cache
def _letters_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _column_number(letters: bytes) -> int:
    return _letters_number(letters.upper()) if len(letters) <= 3 else MAX_COLUMNS + 1
