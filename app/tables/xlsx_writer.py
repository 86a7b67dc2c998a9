"""Writes XLSX.

XlsxWriter makes the workbook without its cells: the styles, widths, panes and filters. Its cells cost some 4 µs each,
so they are written here. Each distinct value of a column becomes XML once, and a cell has no address: it follows the
one before it, as ECMA-376 allows.
"""

import io
import re
import textwrap
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from functools import cache, partial
from itertools import chain, product, repeat
from typing import Any, get_args

import pydantic_core

from app.tables.cells import Cell
from app.tables.sheets import Column, Sheet, Tone

LONGEST_TEXT = 32_767  # of a cell, in UTF-16 units

_DAY, _INSTANT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_DAY_ZERO, _FIRST_DAY = datetime(1899, 12, 30), datetime(1900, 3, 1)  # Excel's calendar is wrong before that day
_EXACT_INTEGERS = 10**15

_HEADER = {"bold": True, "bottom": 1, "bg_color": "#E7ECF2", "text_wrap": True, "valign": "vcenter"}
_TONES: dict[Tone | None, dict[str, str]] = {
    None: {},
    "bad": {"bg_color": "#FFC7CE", "font_color": "#7A0006"},
    "doubtful": {"bg_color": "#FFEB9C", "font_color": "#5F3700"},
    "good": {"bg_color": "#D5EFDA", "font_color": "#0B4A14"},
}
_NARROWEST, _WIDEST, _HEADER_WRAPS_AT = 8, 40, 16
_BUTTON = 3  # the letters that a filter's button covers
_LINE_POINTS, _MOST_LINES = 15, 27  # a row is at most 409 points high
_ROWS_MEASURED = 200
_ROWS_AT_A_TIME = 2000

_EMPTY = "<c/>"
_STRINGS_PART = "xl/sharedStrings.xml"
_STRINGS_START = '<?xml version="1.0" encoding="UTF-8"?>\n<sst xmlns="{}">'.format(
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
)
_SHEET_DATA = re.compile(r"<sheetData/>|<sheetData>.*</sheetData>", re.DOTALL)
_MARKUP = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Markup, what XML cannot hold, and the start of text that looks like Excel's escape for that.
_ESCAPED = re.compile("[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

# A cell's number format, its tone, and whether its text wraps. None is the header's.
_Style = tuple[str, Tone | None, bool] | None


def to_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """Text that is too long for a cell is cut, and ends by saying so."""
    frame, styles = _frame(sheets)
    filled = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    strings: dict[str, int] = {}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in frame.namelist():
            if name in filled:
                _write(archive, name, _sheet_xml(frame.read(name).decode(), filled[name], styles, strings))
            elif name != _STRINGS_PART:
                archive.writestr(name, frame.read(name))
        _write(archive, _STRINGS_PART, _strings_xml(list(strings)))
    return content.getvalue()


def is_too_long(text: str) -> bool:
    return len(text) > LONGEST_TEXT // 2 and len(text.encode("utf-16-le", "replace")) > 2 * LONGEST_TEXT


def _write(archive: zipfile.ZipFile, name: str, pieces: Iterable[str]) -> None:
    """Each piece is compressed on another thread while the next is made."""
    with archive.open(name, "w") as part, ThreadPoolExecutor(1) as compressor:
        written = compressor.submit(part.write, b"")
        for piece in pieces:
            written.result()
            written = compressor.submit(part.write, piece.encode())
        written.result()


def _frame(sheets: Sequence[Sheet]) -> tuple[zipfile.ZipFile, dict[_Style, str]]:
    """The workbook without its cells, and the attribute by which a cell takes each style."""
    import xlsxwriter

    content = io.BytesIO()
    styles = list(dict.fromkeys([None, *(style for sheet in sheets for style in _styles_of(sheet))]))
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        pages = [_lay_out(book, sheet) for sheet in sheets]
        # XlsxWriter numbers the styles as it saves, so a sample of each is put in the first sheet and read back.
        for row, style in enumerate(styles):
            pages[0].write_string(row, 0, "sample", book.add_format(_properties(style)))
    frame = zipfile.ZipFile(content)
    samples = re.findall(r'<c r="A\d+"( s="\d+")?', frame.read("xl/worksheets/sheet1.xml").decode())
    return frame, dict(zip(styles, samples, strict=True))


def _styles_of(sheet: Sheet) -> Iterator[_Style]:
    for column in sheet.columns:
        tones = [None, *get_args(Tone)] if column.tone_of else [None]
        yield from product([column.number_format, _DAY, _INSTANT], tones, [column.width is not None])


def _properties(style: _Style) -> dict[str, Any]:
    if style is None:
        return _HEADER
    number_format, tone, wraps = style
    alignment = {"align": "left"} if number_format in (_DAY, _INSTANT) else {}
    return {"num_format": number_format or 0, "text_wrap": wraps, "valign": "top"} | alignment | _TONES[tone]


def _lay_out(book: Any, sheet: Sheet) -> Any:
    page = book.add_worksheet(sheet.name)
    for index, column in enumerate(sheet.columns):
        typed_later = book.add_format({"num_format": "@"}) if column.number_format == "@" else None
        page.set_column(index, index, column.width or _width(column), typed_later)
    page.freeze_panes(1, sheet.frozen)
    page.autofilter(0, 0, sheet.height, len(sheet.columns) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.hide_gridlines(0)  # which prints them too
    page.set_footer("&L&A&R&P / &N")  # the sheet's name, and the page of so many
    return page


def _width(column: Column) -> int:
    """Room for the first rows, and for the header beside its filter's button. A header of several words can wrap."""
    words = column.header.split() or [""]
    header = max(min(len(column.header), _HEADER_WRAPS_AT), *map(len, words)) + _BUTTON
    cells = (11 if isinstance(cell, float) else len(str(cell or "")) + 2 for cell in column.cells[:_ROWS_MEASURED])
    return min(max(_NARROWEST, header, *cells), _WIDEST)


def _heights(sheet: Sheet) -> list[str]:
    """Each row's attributes of height. Not every spreadsheet makes room for wrapped text by itself."""
    wrapped = [map(cache(partial(_lines, width=each.width)), each.cells) for each in sheet.columns if each.width]
    return list(map(_height, map(max, repeat(1), *wrapped))) if wrapped else [""] * sheet.height


def _lines(cell: Cell, width: int) -> int:
    if not isinstance(cell, str) or len(cell) <= width:
        return 1
    return min(len(textwrap.wrap(cell[: width * _MOST_LINES], width)), _MOST_LINES)


@cache
def _height(lines: int) -> str:
    return f' ht="{lines * _LINE_POINTS}" customHeight="1"' if lines > 1 else ""


def _sheet_xml(frame: str, sheet: Sheet, styles: dict[_Style, str], strings: dict[str, int]) -> Iterator[str]:
    from xlsxwriter.utility import xl_range

    before, after = _SHEET_DATA.split(frame)
    extent = xl_range(0, 0, sheet.height, len(sheet.columns) - 1)
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="{extent}"', before)
    header = (_text_xml(column.header, styles[None], strings) for column in sheet.columns)
    lines = max(_lines(column.header, (column.width or _width(column)) - _BUTTON) for column in sheet.columns)
    yield f'<sheetData><row r="1"{_height(lines)}>{"".join(header)}</row>'
    heights = _heights(sheet)
    writers = [_ColumnXml(column, styles, strings) for column in sheet.columns]
    for start in range(0, sheet.height, _ROWS_AT_A_TIME):
        stop = min(start + _ROWS_AT_A_TIME, sheet.height)
        starts = [f'<row r="{index + 2}"{heights[index]}>' for index in range(start, stop)]
        cells = [writer.between(start, stop) for writer in writers]
        yield "".join(chain.from_iterable(zip(starts, *cells, repeat("</row>", stop - start), strict=True)))
    yield "</sheetData>" + after


class _ColumnXml(dict[Cell, str]):
    """The XML of each value of one column, made when it is first met."""

    def __init__(self, column: Column, styles: dict[_Style, str], strings: dict[str, int]) -> None:
        super().__init__({None: _EMPTY, "": _EMPTY})
        self._column, self._styles, self._strings = column, styles, strings
        self._wraps = column.width is not None
        self._usual = styles[column.number_format, None, self._wraps]

    def between(self, start: int, stop: int) -> Iterable[str]:
        cells = self._column.cells[start:stop]
        if self._column.tone_of is None and _are_figures(cells):
            return self._figures(cells)
        return map(self.__getitem__, cells)

    def _figures(self, cells: Sequence[Cell]) -> list[str]:
        """Figures seldom repeat, and JSON's writer spells them ten times as fast as `repr`."""
        opening = f"<c{self._usual}><v>"
        spelt = pydantic_core.to_json(cells, inf_nan_mode="null").decode()[1:-1]
        xml = opening + spelt.replace(",", "</v></c>," + opening) + "</v></c>"
        return xml.replace(f"{opening}null</v></c>", _EMPTY).split(",")

    def __missing__(self, cell: Cell) -> str:
        tone_of = self._column.tone_of
        if type(cell) is str and tone_of is None:
            xml = _text_xml(cell, self._usual, self._strings)
        else:
            xml = self._xml(cell, tone_of(cell) if tone_of else None)
        self[cell] = xml
        return xml

    def _xml(self, cell: Cell, tone: Tone | None) -> str:
        if isinstance(cell, date):
            instant = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
            if instant >= _FIRST_DAY:
                style = self._styles[_INSTANT if instant is cell else _DAY, tone, self._wraps]
                return f"<c{style}><v>{(instant - _DAY_ZERO) / timedelta(1):.16g}</v></c>"
        style = self._styles[self._column.number_format, tone, self._wraps]
        if isinstance(cell, bool):
            return f'<c t="b"><v>{cell:d}</v></c>'  # with a style, LibreOffice may show 0 or 1
        if (isinstance(cell, int) and abs(cell) < _EXACT_INTEGERS) or (isinstance(cell, float) and cell - cell == 0):
            return f"<c{style}><v>{cell}</v></c>"
        return _text_xml(str(cell), style, self._strings)


def _are_figures(cells: Sequence[Any]) -> bool:
    """Whether there are only empty cells and numbers that a workbook holds. The first settles it for most columns."""
    if isinstance(cells[0], str | date):
        return False
    kinds = set(map(type, cells)) - {type(None)}
    return kinds == {float} or (kinds == {int} and max(map(abs, filter(None, cells)), default=0) < _EXACT_INTEGERS)


def _text_xml(text: str, style: str, strings: dict[str, int]) -> str:
    return f'<c{style} t="s"><v>{strings.setdefault(text, len(strings))}</v></c>'


def _strings_xml(strings: list[str]) -> Iterator[str]:
    yield _STRINGS_START
    for start in range(0, len(strings), _ROWS_AT_A_TIME):
        texts = strings[start : start + _ROWS_AT_A_TIME]
        together = " ".join(texts)
        if _ESCAPED.search(together) or max(map(len, texts)) > LONGEST_TEXT // 2:
            texts = [_ESCAPED.sub(_escape, _fitted(text)) for text in texts]
        yield '<si><t xml:space="preserve">' + '</t></si><si><t xml:space="preserve">'.join(texts) + "</t></si>"
    yield "</sst>"


def _escape(match: re.Match[str]) -> str:
    return _MARKUP.get(match[0]) or f"_x{ord(match[0]):04X}_"


def _fitted(text: str) -> str:
    if not is_too_long(text):
        return text
    notice = f"… [cut from {len(text):,} characters]"
    units = text.encode("utf-16-le", "replace")[: 2 * (LONGEST_TEXT - len(notice))]
    return units.decode("utf-16-le", "ignore") + notice
