"""Dates as people type them. Whether the day or the month comes first is decided for a whole column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from app.tables.cells import AmbiguousColumn, Cell, Unreadable, as_key, is_blank, quoted

DateOrder = Literal["dmy", "mdy", "ymd"]

YEARS = range(1901, 2201)  # a workbook shows an empty or tiny number as a date in 1900

# Excel's day numbers from 1927 to 2119. A smaller number is more likely a year, and a larger one a date without marks.
_SERIALS = (10_000, 80_000)
_SERIAL_ZERO = date(1899, 12, 30)
_SERIAL_ZERO_1904 = date(1904, 1, 1)
_MONTHS_IN_YEAR = 12

_MONTH_NAMES = (
    "january januar janvier enero jän",
    "february februar février febrero",
    "march märz mrz mars marzo maart mrt",
    "april avril abril",
    "may mai mayo mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}

_TIME = re.compile(
    r"(?:t|,? |:)\d\d?(?:[:.]\d\d){1,2}(?:[.,]\d+)? ?(?:[ap]\.?m\.?)? ?(?:z|[a-z]{3,4})? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NUMERIC = re.compile(r"(\d{1,4})([-./ ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0+|t?\d{4}(?:\d\d)?z?)?", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)
_DAY = r"(?P<day>[0-9][0-9]?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[^\W\d_]{3,10})"
_NAMED = [
    re.compile(pattern)
    for pattern in (
        rf"{_DAY}[-./ ]*{_MONTH}[-./, ]*(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"{_MONTH}[-./ ]*{_DAY}[-./, ]+(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"(?P<year>[0-9]{{4}})[-./ ]*{_MONTH}[-./ ]*{_DAY}",
    )
]
_MONTH_ALONE = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>[0-9]{4})(?:[-/]|\.(?=[0-9]{2}))(?P<month>[0-9][0-9]?)",
        r"(?P<month>[0-9][0-9]?)[-./](?P<year>[0-9]{4})",
        rf"{_MONTH}[-./, ]*(?P<year>[0-9]{{4}})",
        rf"{_MONTH}(?:-| ?')(?P<year>[0-9]{{2}})",  # Sep-26 is how Excel shows a month
        rf"(?P<year>[0-9]{{4}})[-./ ]*{_MONTH}",
    )
]
# The zeros are how SAP and MySQL write an empty date.
_NO_DATE = re.compile(
    r"0+([-./]0+){2}|0{8}|none( yet)?|untested|not yet|(never|not( yet)?) (tested|done|inspected)( yet)?|never"
)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# A date that reads one way, the readings of one that depends on the order, or None for an empty cell.
_Readings = date | dict[DateOrder, date] | Unreadable | None


@dataclass(frozen=True)
class DateColumn:
    """`assumed` is a cell that was read day first only because it is written with points.

    `earlier` is given for a column that a spreadsheet may have half converted: each date, or if it is earlier, the
    date with its day and month the other way round.
    """

    values: list[date | Unreadable | None]
    assumed: Cell = None
    earlier: list[date | Unreadable | None] | None = None


def read_dates(
    cells: Sequence[Cell], order: DateOrder | None, latest_year: int, *, is_1904: bool = False
) -> DateColumn:
    """A column of dates. A two-digit year is the last such year up to `latest_year`, and a month is its first day."""
    zero = _SERIAL_ZERO_1904 if is_1904 else _SERIAL_ZERO
    readings = {cell: _readings(cell, order, latest_year, zero) for cell in dict.fromkeys(cells)}
    ordered = {cell: found for cell, found in readings.items() if isinstance(found, dict)}
    orders, assumed = _orders(ordered, order)
    values = {
        cell: _choose(cell, found, orders) if isinstance(found, dict) else found for cell, found in readings.items()
    }
    swapped = _earlier_if_half_converted(values, ordered)
    earlier = [swapped.get(cell, values[cell]) for cell in cells] if swapped else None
    return DateColumn([values[cell] for cell in cells], assumed, earlier)


def _earlier_if_half_converted(values: dict[Cell, date | Unreadable | None], typed: Iterable[Cell]) -> dict[Cell, date]:
    """The earlier reading of each date cell that has two, if the column looks half converted.

    A spreadsheet that expects the month first turns 12/03/2025 into 3 December, and leaves 17/03/2025 as text.
    So does one that expects the day first, the other way round. `typed` are the text dates of that kind.
    """
    days = {cell: day for cell, day in values.items() if isinstance(day, date)}
    converted = {cell: day for cell, day in days.items() if not isinstance(cell, str)}
    has_leftovers = any(days[cell].day > _MONTHS_IN_YEAR for cell in typed if cell in days)
    if not has_leftovers or any(day.day > _MONTHS_IN_YEAR for day in converted.values()):
        return {}
    return {
        cell: min(day, date(day.year, day.day, day.month)) for cell, day in converted.items() if day.day != day.month
    }


def _orders(ordered: dict[Cell, dict[DateOrder, date]], stated: DateOrder | None) -> tuple[set[DateOrder], Cell]:
    """The orders that the column leaves open, and the cell for which one was assumed."""
    fitting = {order for order in _ORDER_WORDS if all(order in found for found in ordered.values())}
    has_points = all("." in str(cell).strip()[:3] for cell in ordered)
    # One option serves two files, and 15.09.2026 is day first whatever the other file is.
    if stated and not (has_points and fitting == {"dmy"}):
        return {stated}, None
    if not fitting:
        return {order for found in ordered.values() for order in found}, None
    orders = {order for found in ordered.values() for order in found if order in fitting}
    torn = next((cell for cell, found in ordered.items() if len({found[order] for order in orders}) > 1), None)
    if torn is None:
        return orders, None
    if has_points and "dmy" in orders:
        return {"dmy"}, torn
    raise AmbiguousColumn(_two_ways(torn, ordered[torn], orders), ("date_order",))


def _choose(cell: Cell, found: dict[DateOrder, date], orders: set[DateOrder]) -> date | Unreadable:
    dates = {day for order, day in found.items() if order in orders}
    if len(dates) > 1:
        return Unreadable(f"The column mixes orders, so {_two_ways(cell, found, orders)}")
    if not dates:
        return Unreadable(f"{quoted(cell)} is not a date with the {_ORDER_WORDS[min(orders)]}, as `date_order` says.")
    return dates.pop()


def _two_ways(cell: Cell, found: dict[DateOrder, date], orders: set[DateOrder]) -> str:
    ways = " or ".join(f"{day} ({order})" for order, day in found.items() if order in orders)
    return f"{quoted(cell)} could be {ways}. Say which with `date_order`."


def _readings(cell: Cell, stated: DateOrder | None, latest_year: int, serial_zero: date) -> _Readings:
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return day if day.year in YEARS else _not_a_date(cell)
    key = as_key(cell)
    if len(key) > 60:
        return _not_a_date(cell)
    if is_blank(key) or _NO_DATE.fullmatch(key):
        return None
    if (match := _SERIAL.fullmatch(key)) and _SERIALS[0] <= int(match[1]) <= _SERIALS[1]:
        return serial_zero + timedelta(int(match[1]))
    if ":" in key:
        key = _TIME.sub("", key)
    if match := _COMPACT.fullmatch(key):
        return _date(match[1], match[2], match[3], latest_year) or _not_a_date(cell)
    if weekday := _WEEKDAY.match(key):
        key = key[weekday.end() :]
    if match := _NUMERIC.fullmatch(key):
        return _numeric(match, stated, latest_year) or _not_a_date(cell)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(key)) and match["month"] in _MONTHS:
            return _date(match["year"], str(_MONTHS[match["month"]]), match["day"], latest_year) or _not_a_date(cell)
    return (isinstance(cell, str) and _first_of_month(key, latest_year)) or _not_a_date(cell)


def _first_of_month(key: str, latest_year: int) -> date | None:
    for pattern in _MONTH_ALONE:
        if match := pattern.fullmatch(key):
            return _date(match["year"], str(_MONTHS.get(match["month"], match["month"])), "1", latest_year)
    return None


def _numeric(match: re.Match[str], stated: DateOrder | None, latest_year: int) -> date | dict[DateOrder, date] | None:
    first, mark, second, third = match.groups()
    if len(first) == 4:
        return _date(first, second, third, latest_year)
    spellings: dict[DateOrder, tuple[str, str, str]] = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if len(third) <= 2 and (mark == "-" or stated == "ymd"):
        spellings["ymd"] = (first, second, third)
    return {order: day for order, parts in spellings.items() if (day := _date(*parts, latest_year))}


def _date(year: str, month: str, day: str, latest_year: int) -> date | None:
    number = latest_year - (latest_year - int(year)) % 100 if len(year) == 2 else int(year)
    try:
        return date(number, int(month), int(day)) if number in YEARS and len(day) <= 2 else None
    except ValueError:
        return None


def _not_a_date(cell: Cell) -> Unreadable:
    return Unreadable(f"{quoted(cell)} is not a date from {YEARS[0]} to {YEARS[-1]}. Write it like 2026-09-15.")
