"""A history with a column for each date or year, turned into one with a row for each test."""

import re
from dataclasses import dataclass, replace
from datetime import date

from app.plans.reading.headers import LONGEST_NAME, Vocabulary
from app.plans.reading.likeness import is_year, mostly, sample
from app.plans.reading.result_words import Lexicon, Result
from app.tables.cells import Cell, as_key, as_text, is_blank, too_many_rows
from app.tables.dates import YEARS, DateOrder, read_dates
from app.tables.table import Table

_BESIDE_THE_DATE = re.compile(
    r"(?<![a-z])(test(ed)?|results?|status|insp(ection)?|annual|as[ _-](found|left)|pass/fail|outcome|year|[fc]y|on|"
    r"prüfung|ergebnis)(?![a-z])|[()\[\]]"
)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


@dataclass(frozen=True)
class Lengthened:
    """`table` has a row for each filled cell; `rows` gives the row that it came from, and `headers` its column."""

    table: Table
    rows: list[int]
    headers: list[str]


def period_of(header: str) -> str | None:
    """The date or the year that a header names, if it says no more than that its cells are results."""
    if len(header) > LONGEST_NAME or not any(map(str.isdigit, header)):
        return None
    text = _BESIDE_THE_DATE.sub("", as_key(header)).strip(" _-:,")
    readings = (read_dates([text], order, YEARS[-1]).values[0] for order in _ORDERS)
    return text if is_year(text) or any(isinstance(day, date) for day in readings) else None


def lengthened(table: Table, vocabulary: Vocabulary, lexicon: Lexicon, max_rows: int) -> Lengthened | None:
    """None if the table already has a row for each test. An empty cell is no test, and so is a row of them."""
    periods = {
        index: period
        for index, header in enumerate(table.header)
        if as_key(header) not in vocabulary.ignored and (period := period_of(header))
    }
    named = vocabulary.candidates(table.header)
    if not periods or vocabulary.stated.get("result"):
        return None
    if "date" in named and not any(_holds_results(table.column(index), lexicon) for index in periods):
        return None

    kept = [found[0].index for field, found in named.items() if field not in ("date", "result")]
    rows: list[list[Cell]] = []
    origins, headers = [], []
    for origin, row in enumerate(table.rows):
        own = [row[index] for index in kept]
        filled = [index for index in periods if as_text(row[index]) and not is_blank(as_key(row[index]))]
        rows += [[*own, periods[index], row[index]] for index in filled] or [[*own, None, "not tested"]]
        headers += [table.header[index] for index in filled] or [""]
        origins += [origin] * max(len(filled), 1)
        if len(rows) > max_rows:
            raise too_many_rows(max_rows)
    overflowing = set(table.overflowing)
    long = replace(
        table,
        header=[*(table.header[index] for index in kept), "date", "result"],
        rows=rows,
        lines=[table.lines[origin] for origin in origins],
        overflowing=[row for row, origin in enumerate(origins) if origin in overflowing],
    )
    return Lengthened(long, origins, headers)


def _holds_results(cells: list[Cell], lexicon: Lexicon) -> bool:
    return mostly(sample(cells), lambda cell: lexicon.meaning(cell, "") != Result.UNKNOWN)
