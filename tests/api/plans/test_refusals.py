import io
import zipfile

import pytest

from app.plans.reading.loading import MAX_ROWS
from app.tables.cells import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from tests.support.plans import workbook

REGISTER = b"Tag,MTBF (h),SIL\nA,2e6,3\n"
ROWS = [["Tag", "MTBF (h)", "SIL"], ["A", 2e6, 3]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Tag,MTBF (h),SIL\n", "no rows"),
        (b"Name,Life\nA,1\n", 'Line 1 has "Name", "Life"'),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged"),
        (b"<html><table>", "web page"),
        (workbook(Sheet1=ROWS)[:-200], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_register_is_refused_with_its_cause(plan, content, cause):
    code, pointer, detail = plan.refusal(content)
    assert (code, pointer) == ("unreadable_table", "/register")
    assert cause in detail


def test_a_fault_of_the_history_points_to_it(plan):
    assert plan.refusal(REGISTER, b"Tag,Date\nA,2020-01-01\n")[:2] == ("unreadable_table", "/history")


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, "/register"),
        ({"json": {"register": [{"asset_id": ["A"]}]}}, "/register/0/asset_id"),
        ({"json": {"register": [], "as_of": "2026-01-01"}}, "/as_of"),
        ({"files": {"register": REGISTER, "histroy": b"x"}}, "/histroy"),
        ({"files": [("register", REGISTER)] * 2}, "/register"),
    ],
)
def test_a_misshapen_request_is_refused(client, body, pointer):
    reply = client.post("/v1/plans", **body)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize("excess", [1, 500_000])
def test_too_many_rows_are_refused(plan, excess):
    assert MAX_ROWS["register"] >= 200_000
    code, _, detail = plan.refusal(b"Tag\n" + b"A\n" * (MAX_ROWS["register"] + excess))
    assert code == "limit_exceeded"
    assert f"{MAX_ROWS['register']:,} rows" in detail


def test_too_large_a_body_is_refused(client):
    reply = client.post("/v1/plans", content=bytes(MAX_FILE_BYTES + 1))
    assert (reply.status_code, reply.json()["code"]) == (413, "body_too_large")


def test_a_workbook_that_unpacks_too_large_is_refused(plan):
    content = io.BytesIO(workbook(Sheet1=ROWS))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book, book.open("more", "w") as part:
        for _ in range(MAX_UNPACKED_BYTES >> 20):
            part.write(bytes(2**20))
    code, _, detail = plan.refusal(content.getvalue())
    assert code == "limit_exceeded"
    assert "unpacks to at most" in detail


@pytest.mark.parametrize(("cell", "cause"), [("XFD1048576", "rows"), ("XFD3", "columns"), ("ZZ200000", "cells")])
def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_laid_out(plan, cell, cause):
    code, _, detail = plan.refusal(workbook(lambda sheet: sheet.__setitem__(cell, "x"), Sheet1=ROWS))
    assert code == "limit_exceeded"
    assert cause in detail


def test_too_much_work_is_refused(plan):
    row = b"A,50oo100,10 years,0.9,1 year,1000 years,0.9\n"
    register = b"Tag,voting,mtbf,coverage,repair_time,horizon,pfd_avg\n" + row * 5000
    code, _, detail = plan.refusal(register)
    assert code == "limit_exceeded"
    assert "too much work" in detail
