"""Finds a table in a file, which is known by its content and never by its name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from app.engine.refusals import LimitExceeded
from app.tables import delimited
from app.tables.books import open_book
from app.tables.books.book import Book
from app.tables.cells import (
    MAX_CELLS,
    MAX_FILE_BYTES,
    SPARE_LINES,
    UnreadableTable,
    as_key,
    as_text,
    quoted,
    too_many_cells,
    too_many_rows,
)
from app.tables.table import HeaderScore, Record, Table, best_header, table_below

HEADER_WITHIN_LINES = 100

_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_MARKUP = ("<?xml", "<!doctype", "<html", "<table", "mime-version:")
_LONGEST_HEADER = 100_000


@dataclass(frozen=True)
class Wanted:
    """The table to look for. `advice` says what its header needs, should none be found.

    `usual_sheet` may know a workbook by the names of its sheets, and give the one to read if `sheet` is not stated.
    """

    score: HeaderScore
    advice: str
    max_rows: int
    sheet: str | None = None
    encoding: str | None = None
    usual_sheet: Callable[[Sequence[str]], str | None] | None = None


def read_table(content: bytes, wanted: Wanted) -> Table:
    if len(content) > MAX_FILE_BYTES:
        raise LimitExceeded(f"A file has at most {MAX_FILE_BYTES >> 20} MiB. Split it.")
    for mark, kind in _NOT_TABLES.items():
        if content.startswith(mark):
            raise UnreadableTable(f"The file is {kind}. Save it as plain XLSX or CSV.")
    book = open_book(content)
    return _from_workbook(book, wanted) if book else _from_text(content, wanted)


def _from_text(content: bytes, wanted: Wanted) -> Table:
    text, encoding = delimited.decode(content, wanted.encoding)
    if not text.strip():
        raise UnreadableTable("The file is empty.")
    if text[:100].lstrip().lower().startswith(_MARKUP):
        raise UnreadableTable("The file is a web page or XML. Open it in a spreadsheet, and save it as XLSX or CSV.")
    # Line breaks within quoted cells, and blank lines, are not rows.
    if text.count("\n") > (wanted.max_rows + SPARE_LINES) * (4 if '"' in text or "\n\n" in text else 1):
        raise too_many_rows(wanted.max_rows)
    lines = text.removesuffix("\n").split("\n")
    top = [line[:_LONGEST_HEADER] for line in lines[:HEADER_WITHIN_LINES]]
    separators = delimited.stated_separator(lines[0]) or delimited.SEPARATORS
    headers = {mark: best_header(delimited.records(top, mark), wanted.score) for mark in separators}
    separator = max(headers, key=lambda mark: headers[mark][0])
    score, line = headers[separator]
    if not score:
        raise _no_header(list(delimited.records(top, max(separators, key="".join(top).count))), wanted)
    if text.count(separator) > 2 * MAX_CELLS:
        raise too_many_cells()
    table = table_below(line, delimited.records(lines, separator), wanted.max_rows)
    return replace(table, format="csv", encoding=encoding, separator=separator)


def _from_workbook(book: Book, wanted: Wanted) -> Table:
    """The sheet that was named, or else the first of those whose header fits best."""
    chosen = wanted.sheet
    if chosen is None and wanted.usual_sheet:
        chosen = wanted.usual_sheet(book.sheet_names)
    names = [name for name in book.sheet_names if chosen is None or as_key(name) == as_key(chosen)]
    if not names:
        listed = ", ".join(map(quoted, book.sheet_names))
        raise UnreadableTable(f"The workbook has no sheet {quoted(wanted.sheet)}. Its sheets are: {listed}.")
    best: tuple[int, int, str, list[Record]] = (0, 0, "", [])
    filled = []
    for name in names:
        if best[0] and book.is_hidden[name]:
            continue
        try:
            records = list(enumerate(book.rows(name, wanted.max_rows), 1))
        except LimitExceeded as refusal:
            advice = " If it is not the sheet to read, name the one that is." * (len(names) > 1)
            raise LimitExceeded(f"Sheet {quoted(name)}: {refusal.detail}{advice}") from None
        score, line = best_header(islice(records, HEADER_WITHIN_LINES), wanted.score)
        filled += [name] * bool(records)
        if score > best[0] or not best[3]:
            best = (score, line, name, records)
    score, line, name, records = best
    if not score:
        raise _no_header(records[:HEADER_WITHIN_LINES], wanted)
    table = table_below(line, iter(records), wanted.max_rows)
    others = [other for other in filled if other != name]
    return replace(table, format=book.format, sheet=name, other_sheets=others, is_1904=book.is_1904)


def _no_header(top: list[Record], wanted: Wanted) -> UnreadableTable:
    filled = [(line, [cell for cell in cells if as_text(cell)]) for line, cells in top]
    line, cells = max(filled, key=lambda record: len(record[1]), default=(0, []))
    seen = f" Line {line} has {', '.join(map(quoted, cells[:20]))}." if cells else ""
    return UnreadableTable(f"There is no header in the first {HEADER_WITHIN_LINES} lines. {wanted.advice}{seen}")
