from contextlib import suppress
from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from app.tables.cells import AmbiguousColumn, Unreadable
from app.tables.dates import YEARS, read_dates

LATEST_YEAR = 2036
DAYS = st.lists(st.dates(date(1940, 1, 1), date(LATEST_YEAR, 12, 31)), min_size=1, max_size=4)
PLAIN = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%d.%m.%Y"]
ORDERED = {"%d/%m/%Y": "dmy", "%d-%m-%y": "dmy", "%d/%m/%y": "dmy", "%m/%d/%Y": "mdy", "%m/%d/%y": "mdy"}
TIMES = st.sampled_from(["", " 14:00", " 2:05 PM", "T23:59:59.123+02:00", " 00:00:00 UTC"])


@given(DAYS, TIMES)
def test_a_date_that_has_one_reading_is_read_back(days, time):
    for form in PLAIN:
        assert read_dates([day.strftime(form) + time for day in days], None, LATEST_YEAR).values == days


@given(DAYS, TIMES)
def test_a_column_is_read_in_its_own_order_or_refused_but_never_in_another(days, time):
    for form, order in (ORDERED | {"%y-%m-%d": "ymd"}).items():
        cells = [day.strftime(form) + time for day in days]
        assert read_dates(cells, order, LATEST_YEAR).values == days
        with suppress(AmbiguousColumn):
            assert read_dates(cells, None, LATEST_YEAR).values == days


def test_one_date_decides_for_its_column():
    assert read_dates(["01/02/2026", "13/02/2026"], None, LATEST_YEAR).values[0] == date(2026, 2, 1)
    assert read_dates(["01/02/2026", "02/13/2026"], None, LATEST_YEAR).values[0] == date(2026, 1, 2)


def test_in_a_column_of_mixed_orders_only_the_doubtful_dates_are_lost():
    doubtful, *others = read_dates(["01/02/2026", "13/02/2026", "02/13/2026"], None, LATEST_YEAR).values
    assert "date_order" in doubtful.cause
    assert others == [date(2026, 2, 13)] * 2


def test_a_year_alone_or_a_decimal_number_is_no_date():
    cells = [2026, "2026", 0.5, 2026.09, 9.2026, "2026.1", "13/2026", "Sep 26", "abc 2026", date(1900, 1, 5)]
    assert all(isinstance(value, Unreadable) for value in read_dates(cells, None, LATEST_YEAR).values)


def test_a_month_alone_is_its_first_day():
    cells = ["09/2026", "9/2026", "09.2026", "2026-09", "2026.09", "Sep-26", "Sept '26", "September 2026", "2026 Sep"]
    assert read_dates(cells, None, LATEST_YEAR).values == [date(2026, 9, 1)] * len(cells)


def test_words_for_no_test_so_far_are_no_date():
    assert read_dates(["Not yet", "Never tested", "not yet tested", "NEVER"], None, LATEST_YEAR).values == [None] * 4


def test_a_day_number_counts_from_the_first_day_of_its_workbook():
    assert read_dates([45000], None, LATEST_YEAR).values == [date(2023, 3, 15)]
    assert read_dates([45000 - 1462], None, LATEST_YEAR, is_1904=True).values == [date(2023, 3, 15)]


@given(st.lists(st.dates(date(2000, 1, 1), date(2030, 12, 31)), max_size=6), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_the_earlier_reading_of_a_half_converted_column_is_never_after_the_truth(days, form):
    days = [*days, date(2025, 3, 12), date(2025, 3, 17)]
    cells = [day.strftime(form) if day.day > 12 else date(day.year, day.day, day.month) for day in days]
    earlier = read_dates(cells, None, LATEST_YEAR).earlier
    assert all(read <= true for read, true in zip(earlier, days, strict=True))
    assert earlier[-2:] == days[-2:]


def test_a_column_with_a_date_cell_past_the_twelfth_or_no_text_past_it_is_not_half_converted():
    for cells in (
        [date(2025, 12, 3), date(2025, 3, 13), "17/03/2025"],
        [date(2025, 12, 3), "2025-03-17", "17 Mar 2025"],
        [date(2025, 3, 3), "17/03/2025"],
    ):
        assert read_dates(cells, None, LATEST_YEAR).earlier is None


@given(st.lists(st.text("0123456789-./: ", max_size=12) | st.text() | st.floats() | st.integers() | st.dates()))
def test_any_cell_is_a_date_in_range_or_empty_or_has_a_cause(cells):
    for value in read_dates(cells, "dmy", LATEST_YEAR).values:
        assert value is None or isinstance(value, Unreadable) or value.year in YEARS
