"""Each format is written here by a library, or by hand, that the product does not read with."""

import io
import zipfile
from contextlib import suppress
from datetime import date, datetime

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from app.engine.refusals import LimitExceeded, Refusal
from app.tables.cells import UNCALCULATED, UnreadableTable
from app.tables.reading import Wanted, read_table

WANTED = Wanted(lambda cells: int("id" in cells), "It needs an id.", max_rows=20)
SHOWN = ["007", "12.5%", date(2026, 9, 15), datetime(2026, 9, 15, 14, 30), "36 h", "TRUE", "#N/A", UNCALCULATED, 2e6]


def xls(is_1904=False, change=lambda book, sheet: None):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    hidden = book.add_sheet("Old")
    hidden.write(0, 0, "id")
    hidden.visibility = 1
    sheet = book.add_sheet("Assets")
    for column in range(len(SHOWN) + 1):
        sheet.write(0, column, f"c{column}" if column else "id")
    formats = {7: "000", 0.125: "0.0%", SHOWN[2]: "yyyy-mm-dd", SHOWN[3]: "d/m/yy h:mm", 1.5: "[h]:mm", True: "General"}
    for column, (value, code) in enumerate(formats.items()):
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
    sheet.row(1).set_cell_error(6, "#N/A!")
    sheet.write(1, 7, xlwt.Formula("1/10"))
    sheet.write_merge(1, 2, 8, 8, 2e6)
    sheet.write(2, 0, "B")
    change(book, sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def cell(text=None, within="", **attributes):
    """A keyword such as table_number_rows_spanned stands for table:number-rows-spanned."""
    named = "".join(f' {name.replace("_", ":", 1).replace("_", "-")}="{value}"' for name, value in attributes.items())
    return f"<table:table-cell{named}>{within}{'' if text is None else f'<text:p>{text}</text:p>'}</table:table-cell>"


def row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods(*rows, is_1904=False, change=lambda xml: xml):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    rows = rows or (
        row(
            cell("007", office_value_type="float", office_value=7),
            cell("12,5 %", office_value_type="percentage", office_value=0.125),
            cell("15.09.26", office_value_type="date", office_date_value="2026-09-15"),
            cell("15.09.26", office_value_type="date", office_date_value="2026-09-15T14:30:00"),
            cell("36:00", office_value_type="time", office_time_value="PT36H00M00S"),
            cell("WAHR", office_value_type="boolean", office_boolean_value="true"),
            cell("#N/A", table_formula="of:=NA()", office_value_type="float", office_value=0),
            cell(table_formula="of:=1/10"),
            cell("2E6", office_value_type="float", office_value=2e6, table_number_rows_spanned=2),
            cell(table_number_columns_repeated=16000),
        ),
        row(cell("B", "<office:annotation><text:p>A comment</text:p></office:annotation>")),
        row(cell(table_number_columns_repeated=16384), repeats=1_048_000),
    )
    xml = f"""<office:document-content {spaces}><office:automatic-styles>
    <style:style style:name="hide"><style:table-properties table:display="false"/></style:style>
    </office:automatic-styles><office:body><office:spreadsheet><table:calculation-settings>
    <table:null-date table:date-value="{"1904-01-01" if is_1904 else "1899-12-30"}"/></table:calculation-settings>
    <table:table table:name="Old" table:style-name="hide">{row(cell("id"))}</table:table>
    <table:table table:name="Assets">{row(cell("id"), cell("c", table_number_columns_repeated=8))}{"".join(rows)}
    </table:table></office:spreadsheet></office:body></office:document-content>"""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", change(xml))
    return content.getvalue()


def xlsx(*formulas, is_1904=False, is_calculated=False):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"date_1904": is_1904}) as book:
        book.calc_on_load = not is_calculated
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["id", *"ABC"])
        for number, (formula, result) in enumerate(formulas, 1):
            sheet.write_formula(number, 1, formula, None, result)
    return content.getvalue()


@pytest.mark.parametrize("is_1904", [False, True])
@pytest.mark.parametrize("save", [xls, ods])
def test_cells_are_read_as_they_are_shown_from_the_sheet_in_view(save, is_1904):
    table = read_table(save(is_1904=is_1904), WANTED)
    assert (table.format, table.sheet, table.is_1904) == (save.__name__, "Assets", is_1904)
    assert [cells[: len(SHOWN)] for cells in table.rows] == [SHOWN, ["B", *[""] * 7, 2e6]]


def test_an_xlsx_says_from_when_its_days_count():
    assert [read_table(xlsx(is_1904=each), WANTED).is_1904 for each in (False, True)] == [False, True]


def test_a_stored_zero_is_a_result_only_in_a_workbook_that_was_calculated():
    formulas = ("=1/10", 0), ("=1/10", 0.1), ("=1-1", 0.0)
    assert read_table(xlsx(*formulas), WANTED).column(1) == [UNCALCULATED, 0.1, UNCALCULATED]
    assert read_table(xlsx(*formulas, is_calculated=True), WANTED).column(1) == [0, 0.1, 0]


def test_an_ods_formula_may_give_zero_or_no_text_but_not_an_error_code():
    zero = {"table_formula": "of:=1-1", "office_value_type": "float", "office_value": 0}
    cells = cell("A"), cell("0", **zero), cell("", table_formula="of:=T(1)"), cell("Err:502", **zero), cell(**zero)
    assert read_table(ods(row(*cells)), WANTED).rows[0][:5] == ["A", 0, "", "#ERROR", UNCALCULATED]


@pytest.mark.parametrize(
    "content",
    [
        ods(row(cell("A"), repeats=10**9)),
        ods(row(cell("A", table_number_columns_repeated=10**9))),
        ods(row(cell("A", table_number_columns_repeated=1000), repeats=7000)),
        xls(change=lambda book, sheet: sheet.write(60_000, 0, "far below")),
    ],
    ids=["rows", "columns", "cells", "xls"],
)
def test_a_small_file_that_stands_for_a_huge_sheet_is_refused(content):
    with pytest.raises(LimitExceeded):
        read_table(content, WANTED)


def test_an_ods_with_entities_is_refused():
    with pytest.raises(UnreadableTable):
        read_table(ods(change=lambda xml: '<!DOCTYPE a [<!ENTITY b "c">]>' + xml), WANTED)


XLS = xls()


@settings(max_examples=150)
@given(st.floats(0, 1), st.binary(max_size=3), st.text('<>"/9A-', max_size=3))
def test_a_damaged_workbook_is_a_table_or_a_refusal(where, noise, junk):
    def spoilt(whole, part):
        at = int(where * len(whole))
        return whole[:at] + part + whole[at + max(len(part), 1) :]

    for content in (spoilt(XLS, noise), ods(change=lambda xml: spoilt(xml, junk))):
        with suppress(Refusal):
            table = read_table(content, WANTED)
            assert all(len(cells) == len(table.header) for cells in table.rows)
