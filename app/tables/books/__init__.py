"""Workbooks: XLSX, the binary XLS of Excel 97 to 2003, and OpenDocument's ODS."""

from app.tables.books.book import Book, damage_refused, open_archive
from app.tables.cells import UnreadableTable

_ZIP_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def open_book(content: bytes) -> Book | None:
    """The workbook that this file is; None if it is text. A reader is imported only when it is needed."""
    with damage_refused():
        if content.startswith(_XLS_MARK):
            from app.tables.books.xls import Xls

            return Xls(content)
        if not content.startswith(_ZIP_MARK):
            return None
        archive, parts = open_archive(content)
        if "xl/workbook.xml" in parts:
            from app.tables.books.xlsx import Xlsx

            return Xlsx(content, archive, parts)
        if "mimetype" in parts and b"opendocument.spreadsheet" in archive.read(parts["mimetype"]):
            from app.tables.books.ods import Ods

            return Ods(archive, parts)
    raise UnreadableTable("This is an archive, but not an XLSX or ODS workbook. Save it as XLSX or CSV.")
