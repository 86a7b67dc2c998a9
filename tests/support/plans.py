"""Registers and histories for tests, and the closed form that their plans are held to."""

import csv
import io
from math import expm1

import openpyxl
from scipy import optimize, stats

AS_OF = "2026-12-21"


def single_interval(rate, pfd_avg):
    """The T at which one copy's mean PFD, 1 − (1 − e^(−λT)) / λT, is `pfd_avg`."""
    return optimize.brentq(lambda hazard: 1 + expm1(-hazard) / hazard - pfd_avg, 1e-9, 1e3, xtol=1e-18) / rate


def cautious_rate(failures, exposure, confidence=0.9):
    return stats.chi2.ppf(confidence, 2 * failures + 2) / (2 * exposure)


def delimited(rows, separator=",", end="\n", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(change=lambda sheet: None, **sheets):
    """An XLSX file by openpyxl, which the product does not use. `change` is given the last sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type == "f":
                cell.data_type = "s"
    change(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def table(*lines):
    return "\n".join(lines).encode()


def yearly(asset_id, results, *more, last=2026):
    """Lines of a history with a test on each 1 June up to `last`: id, date, result, and any `more` cells."""
    words = results.split()
    years = range(last - len(words) + 1, last + 1)
    return [",".join([asset_id, f"{year}-06-01", word, *more]) for year, word in zip(years, words, strict=True)]


def codes(part):
    return [warning["code"] for warning in part["warnings"]]


class Planner:
    """Sends lists of rows as JSON, and anything else as files."""

    def __init__(self, client):
        self.client = client

    def post(self, register, history=None, types=None, headers=None, **options):
        """A tuple of histories is sent as several."""
        histories = history if isinstance(history, tuple) else (history,)
        parts = [("register", register), *(("history", each) for each in histories), ("types", types)]
        parts = [(name, table) for name, table in parts if table is not None]
        if isinstance(parts[0][1], list):
            body = {"json": dict(parts)}
        else:
            body = {"files": [(name, ("export.xls", content)) for name, content in parts]}
        return self.client.post("/v1/plans", params={"as_of": AS_OF} | options, headers=headers, **body)

    def __call__(self, *tables, **options):
        reply = self.post(*tables, **options)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def rows(self, *tables, **options):
        return self(*tables, **options)["rows"]

    def refusal(self, *tables, **options):
        """The code, the field or parameter at fault, and the cause."""
        reply = self.post(*tables, **options)
        assert reply.status_code == 422, reply.text[:1000]
        (error,) = reply.json()["errors"]
        return reply.json()["code"], error.get("parameter") or error["pointer"], error["detail"]
