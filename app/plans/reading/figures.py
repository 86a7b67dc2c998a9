"""Reads a column of figures: numbers with their units, under one decimal mark."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from app.plans.reading.quantities import QUANTITIES, Quantity
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import Cell, Unreadable, as_key, is_blank, quoted
from app.tables.numbers import DecimalMark, Parts, fitting_marks, has_mark, split_number, to_number

# A number that can only have a decimal point, unlike 1.234, and perhaps a simple unit.
_PLAIN = re.compile(
    r"((?![1-9]\d{0,2}\.\d{3}(?![\de]))\d{1,20}(?:\.\d{1,20})?(?:e[-+]?\d\d?)?) ?(%|/?[a-z]{1,8}|)",
    re.ASCII | re.IGNORECASE,
)
_NO_UNIT = "has no unit. Put one in the cell or the header, as in MTBF (h), or give `time_unit`."


@dataclass(frozen=True)
class Spelling:
    """How a column is written.

    `bare` is the factor for a number with no unit, or else why there is none. `decide` gives the decimal mark for a
    cell that can be read with either, or None where the column uses both.
    """

    quantity: Quantity
    bare: float | str
    stated_mark: DecimalMark | None
    decide: Callable[[Cell, Parts], DecimalMark | None]


def bare_factor(quantity: Quantity, note: str, otherwise: float | None) -> float | str:
    """A note that is no unit may be one that is not known here, so nothing stands in for it."""
    if note and (quantity.hours_power or quantity.scale("%")):
        return quantity.header_scale(note) or f"has no unit, and {quoted(note)} in its header is not one that fits."
    return otherwise or _NO_UNIT


def number_parts(cells: Iterable[Cell]) -> Iterable[Parts]:
    return filter(None, (split_number(as_key(cell)) for cell in cells if isinstance(cell, str)))


def read_figure(cell: Cell, spelling: Spelling) -> float | Unreadable:
    """The cell in hours, per hour or as a fraction; NaN if it is empty."""
    quantity = spelling.quantity
    try:
        if type(cell) is float or (type(cell) is int and abs(cell) < 1e300):
            number, unit = cell, ""
        elif parts := split_number(key := as_key(cell)):
            number, unit = to_number(parts, _mark(cell, parts, spelling)), parts[2]
        elif is_blank(key):
            return math.nan
        elif (named := quantity.named(key)) is not None:
            return quantity.check(named)
        else:
            raise _not_understood(quantity)
        factor = quantity.scale(unit) if unit else spelling.bare
        if factor is None or number != number:
            raise _not_understood(quantity)
        if isinstance(factor, str):
            if number:
                raise ValueError(factor)
            factor = 1.0
        return quantity.check(number / 100 if factor == 0.01 else number * factor)
    except ValueError as error:
        return Unreadable(f"{quoted(cell)} {error}")


def figure_reader(spelling: Spelling) -> Callable[[Cell], float | Unreadable]:
    """`read_figure` for a whole column, with a short cut for plain numbers: nearly all the cells of a large file."""
    quantity, is_plain = spelling.quantity, _PLAIN.fullmatch
    if spelling.stated_mark == "comma":
        return lambda cell: read_figure(cell, spelling)
    factor_of = cache(lambda unit: quantity.scale(unit.lower()) if unit else spelling.bare)

    def read(cell: Cell) -> float | Unreadable:
        plain = is_plain(cell) if type(cell) is str else None
        if plain and type(factor := factor_of(plain[2])) is float:
            number = float(plain[1])
            try:
                return quantity.check(number / 100 if factor == 0.01 else number * factor)
            except ValueError:
                pass
        return read_figure(cell, spelling)

    return read


def option_figure(field: str, text: str, options: Options, option: str) -> float:
    """A figure given as an option, which always has a decimal point."""
    if "," in text:
        raise BadOption(f"{quoted(text)} must have no comma.", (option,))
    quantity = QUANTITIES[field]
    bare = bare_factor(quantity, "", quantity.bare_scale(options.time_unit))
    figure = read_figure(text, Spelling(quantity, bare, "point", lambda *_: None))
    if isinstance(figure, Unreadable) or math.isnan(figure):
        raise BadOption(figure.cause if isinstance(figure, Unreadable) else "Give a value.", (option,))
    return figure


def _not_understood(quantity: Quantity) -> ValueError:
    return ValueError(f"cannot be read. Write it like {quantity.example}, or leave the cell empty.")


def _mark(cell: Cell, parts: Parts, spelling: Spelling) -> DecimalMark:
    marks = fitting_marks(parts)
    if not marks:
        raise _not_understood(spelling.quantity)
    if spelling.stated_mark:
        if spelling.stated_mark not in marks:
            raise ValueError(f"is not a number with a decimal {spelling.stated_mark}, as `decimal_mark` says.")
        return spelling.stated_mark
    if len(marks) == 1 or not has_mark(parts):
        return marks[0]
    if spelling.quantity.is_small:
        return "comma" if "," in parts[0] else "point"
    if mark := spelling.decide(cell, parts):
        return mark
    raise ValueError("is in a column with both decimal points and decimal commas. Say which with `decimal_mark`.")
