import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine.refusals import LimitExceeded, Refusal
from app.tables.cells import MAX_FILE_BYTES
from app.tables.reading import Wanted, read_table
from app.tables.writing import Sheet, to_csv, to_xlsx
from tests.support.plans import delimited, workbook

HEADER = ["id", "one", "two", "three"]
WANTED = Wanted(lambda cells: len(set(cells) & set(HEADER)) * ("id" in cells), "It needs an id.", max_rows=20)


def tables(cells):
    rows = st.lists(st.lists(cells, min_size=3, max_size=3), min_size=1, max_size=5)
    return rows.map(lambda found: [[f"A{number}", *row] for number, row in enumerate(found)])


# Spaces before a cell's text may be dropped, and an apostrophe before a sign is the mark of text.
TEXT = st.text('ab1 ,;|\t"=+-@<>&é漢😀', max_size=8).map(str.strip).filter(lambda text: not text.startswith('="'))


@given(
    tables(TEXT | st.just("two\nlines")),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
)
def test_delimited_text_is_read_back(rows, separator, end, encoding):
    table = read_table(delimited([HEADER, *rows], separator, end, encoding), WANTED)
    assert (table.header, table.rows, table.separator) == (HEADER, rows, separator)


@given(tables(TEXT))
def test_what_is_written_is_read_back(rows):
    sheet = Sheet.of_rows("Sheet1", HEADER, rows)
    assert read_table(to_csv(sheet), WANTED).rows == rows
    assert read_table(to_xlsx([sheet]), WANTED).rows == rows


@given(st.lists(st.text('a1 ,"#-=*', max_size=12), max_size=15))
def test_every_line_is_a_row_or_is_accounted_for(lines):
    lines = [line + '"' * (line.count('"') % 2) for line in lines]
    lines = [line if line.count('"') <= 2 and line.startswith('"') else line.replace('"', "") for line in lines]
    table = read_table("\n".join([",".join(HEADER), *lines, ""]).encode(), WANTED)
    assert sorted(table.lines + [each["line"] for each in table.skipped]) == list(range(2, len(lines) + 2))


@given(st.sampled_from([b"", b"id,one\n", b'id;one\n"', b"\xff\xfe", b"PK\x03\x04", b"sep=\0\nid\n"]), st.binary())
def test_any_bytes_are_a_table_or_a_refusal(start, rest):
    with suppress(Refusal):
        table = read_table(start + rest, WANTED)
        assert all(len(row) == len(table.header) for row in table.rows)


BOOK = zipfile.ZipFile(io.BytesIO(workbook(Sheet1=[HEADER, ["A", 1.5, True, "#N/A"]])))


@given(
    st.sampled_from([name for name in BOOK.namelist() if "xl/" in name]), st.floats(0, 1), st.text('<>"/9A', max_size=4)
)
def test_a_damaged_workbook_is_a_table_or_a_refusal(damaged, where, junk):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in BOOK.namelist():
            part = BOOK.read(name)
            at = int(where * len(part))
            archive.writestr(name, part[:at] + junk.encode() + part[at + 1 :] if name == damaged else part)
    with suppress(Refusal):
        table = read_table(content.getvalue(), WANTED)
        assert all(len(row) == len(table.header) for row in table.rows)


@pytest.mark.parametrize("save", [delimited, lambda rows: workbook(Sheet1=rows)], ids=["csv", "xlsx"])
def test_the_row_limit_counts_rows_and_not_lines(save):
    rows = [["Title"], HEADER, *[["A"], []] * WANTED.max_rows]
    assert len(read_table(save(rows), WANTED).rows) == WANTED.max_rows
    with pytest.raises(LimitExceeded):
        read_table(save([*rows, ["A"]]), WANTED)


def test_too_large_a_file_is_refused():
    with pytest.raises(LimitExceeded, match="64 MiB"):
        read_table(bytes(MAX_FILE_BYTES + 1), WANTED)
