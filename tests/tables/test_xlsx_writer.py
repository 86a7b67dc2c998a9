"""What is written is read by openpyxl, which the product does not use."""

import io
import math
from datetime import date, datetime

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from app.tables.writing import Column, Sheet, to_xlsx


def written(*columns):
    return openpyxl.load_workbook(io.BytesIO(to_xlsx([Sheet("Table", columns, frozen=1)])))["Table"]


def values(*cells):
    return [cell.value for cell in written(Column("first", cells), Column("last", [1] * len(cells)))["A"][1:]]


FIGURES = st.none() | st.floats(allow_nan=False, allow_infinity=False)
DAYS = st.dates(date(1900, 3, 1)).map(lambda day: datetime(day.year, day.month, day.day))


@settings(max_examples=30)
@given(st.lists(FIGURES, min_size=1) | st.lists(FIGURES | DAYS | st.integers(-(10**14), 10**14), min_size=1))
def test_numbers_and_dates_keep_their_full_values(cells):
    assert values(*cells) == cells


def test_text_stays_text_whatever_it_holds():
    texts = ["=1+1", "007", " a ", "<r>x</r>", "a & b", "two\nlines", "\r\x01\uffff", "é漢😀"]
    assert list(map(unescape, values(*texts))) == texts


def test_what_a_workbook_cannot_hold_as_a_number_is_text():
    assert values(10**17 + 1, date(1899, 1, 1), math.inf) == ["100000000000000001", "1899-01-01", "inf"]


def test_text_too_long_for_a_cell_says_that_it_was_cut():
    fits, letters, pictures = values("x" * 32_767, "x" * 40_000, "😀" * 20_000)
    assert fits == "x" * 32_767
    assert (len(letters), letters[-29:]) == (32_767, " [cut from 40,000 characters]")
    assert len(pictures.encode("utf-16-le")) <= 2 * 32_767
    assert pictures.endswith("😀… [cut from 20,000 characters]")


def test_formats_colours_panes_and_the_filter_cover_every_row():
    size = 2001
    verdicts = Column("verdict", ["keep"] * (size - 1) + ["shorten"], tone_of={"shorten": "bad"}.get)
    sheet = written(verdicts, Column("PFD", [None] * (size - 1) + [0.00123456], "0.0E+00"))
    first, last = sheet[2], sheet[size + 1]
    assert (first[0].fill.fill_type, last[0].fill.fgColor.rgb) == (None, "FFFFC7CE")
    assert (last[1].value, last[1].number_format) == (0.00123456, "0.0E+00")
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", f"A1:B{size + 1}")


def test_a_row_is_as_high_as_its_wrapped_text_needs():
    content = to_xlsx([Sheet("Notes", [Column("note", ["short", "three words each " * 3], width=18)])])
    rows = openpyxl.load_workbook(io.BytesIO(content))["Notes"].row_dimensions
    assert (rows[2].height, rows[3].height) == (None, 3 * 15)
