"""Tables as CSV and XLSX, in which a user's text stays text and never becomes a formula."""

import csv
import io
import re
from collections.abc import Sequence

from app.tables.cells import Cell
from app.tables.sheets import Column, Sheet
from app.tables.xlsx_writer import to_xlsx

__all__ = ["CSV", "XLSX", "Column", "Sheet", "to_csv", "to_xlsx"]

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FORMULA_STARTS = frozenset("=+-@\t\r")
_NEGATIVE_NUMBER = re.compile(r"-\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?")


def to_csv(sheet: Sheet) -> bytes:
    """RFC 4180 in UTF-8. Excel needs a byte-order mark to read more than ASCII, so then there is one."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_defused([column.header for column in sheet.columns]))
    writer.writerows(zip(*(_defused(column.cells) for column in sheet.columns), strict=True))
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _defused(cells: Sequence[Cell]) -> list[Cell]:
    return [
        "'" + cell
        if type(cell) is str and cell[:1] in _FORMULA_STARTS and not _NEGATIVE_NUMBER.fullmatch(cell)
        else cell
        for cell in cells
    ]
