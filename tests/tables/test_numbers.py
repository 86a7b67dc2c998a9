import math

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from app.plans.reading.figures import Spelling, read_figure
from app.plans.reading.quantities import QUANTITIES
from app.tables.cells import Unreadable, as_key
from app.tables.numbers import fitting_marks, proven_marks, split_number, to_number

PIECES = [*"0123456789.,-+ e%/'", "1e300", "1e-300", "999", "h", "years", "per ", "FIT", "P", "10⁶", "x10^", "nan", "٣"]


@given(
    st.integers(-(10**12), 10**12),
    st.text("0123456789", max_size=5),
    st.sampled_from([",.", ".,", " ,", " .", "'.", "\xa0,"]),
    st.booleans(),
)
def test_a_number_is_read_back_under_its_mark_and_never_proves_the_other(whole, decimals, marks, is_grouped):
    group, point = marks
    text = f"{whole:,}".replace(",", group * is_grouped) + (point + decimals if decimals else "")
    parts, mark = split_number(as_key(text)), "point" if point == "." else "comma"
    assert mark in fitting_marks(parts)
    assert proven_marks([parts]) <= {mark}
    assert to_number(parts, mark) == float(f"{whole}.{decimals}")


@given(st.floats(1e-300, 1e300), st.sampled_from(".,"))
def test_a_number_with_an_exponent_keeps_every_digit(number, point):
    parts = split_number(as_key(f"{number:.17E}".replace(".", point)))
    (mark,) = fitting_marks(parts)
    assert to_number(parts, mark) == number


def test_three_digits_after_a_mark_prove_nothing_and_misplaced_marks_are_no_number():
    texts = ("1,234", "1.234", "0,234", "1234,567", "1,23,456", "1,2,3", "1.234.5")
    both = ("point", "comma")
    assert [fitting_marks(split_number(text)) for text in texts] == [both, both, *[("comma",)] * 2, ("point",), (), ()]


def read(field, cell):
    return read_figure(cell, Spelling(QUANTITIES[field], 1.0, None, lambda *_: None))


@given(st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.text() | st.floats() | st.integers())
def test_any_cell_is_a_figure_in_range_or_empty_or_has_a_cause(cell):
    for field in QUANTITIES:
        figure = read(field, cell)
        if isinstance(figure, Unreadable):
            assert figure.cause.endswith(".")
        elif not math.isnan(figure):
            assert 0 <= figure <= (1 if field in ("beta", "coverage", "pfd_avg", "availability") else 1e100)


def test_units_as_data_sheets_write_them():
    rates = ["2e-6/h", "2 per 10⁶ h", "2 failures per million hours", "2000 FIT", "2E-06 h⁻¹", "0,01752 /yr"]
    assert [read("failure_rate", text) for text in rates] == approx([2e-6] * len(rates))
    intervals = ["6 Months", "6 month(s)", "P6M", "Semi-annual", "every 6 months", "6-monthly", "0.5 a"]
    assert [read("current_interval", text) for text in intervals] == approx([4380] * len(intervals))
    for unclear in ("6 m", "biannual", "bimonthly", "10⁶ h", "6-12 months", "<5 years"):
        assert isinstance(read("current_interval", unclear), Unreadable), unclear
