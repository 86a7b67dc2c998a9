"""Figures as people read them. Rounding never flatters: a risk goes up, and an interval down."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Protocol

from app.engine.scheme.schedules import Period
from app.engine.scheme.targets import HIGHEST_SIL, sil_limit
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.schemas.common.lives import ExponentialLife, Life, LognormalLife

NONE = "–"

UP, DOWN, NEAREST = ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
RESULT_DIGITS = 4
INPUT_DIGITS = 7

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# What XML forbids, and the marks that would turn the writing direction of all that follows.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def number(value: float | None, rounding: str = NEAREST, digits: int = RESULT_DIGITS) -> str:
    """Such as 0.04837, 12,500 or 7.297 × 10⁻⁴."""
    if value is None or not math.isfinite(value):
        return NONE
    # The first rounding drops binary noise, lest 0.1 + 0.2 go up to 0.3001.
    rounded = Context(digits, rounding).create_decimal(f"{value:.12e}").normalize()
    if not rounded:
        return "0"
    return f"{rounded:,f}".replace("-", "−") if -3 <= rounded.adjusted() < 9 else scientific(rounded)


def scientific(value: Decimal) -> str:
    power = str(value.adjusted()).translate(_SUPERSCRIPTS)
    return f"{value.scaleb(-value.adjusted()):f}\u00a0×\u00a010{power}".replace("-", "−")


def given(value: float | None) -> str:
    """An input, with all the digits that anyone would write."""
    return number(value, digits=INPUT_DIGITS)


def risk(value: float | None) -> str:
    """Rounded up. One that this takes onto the edge of a SIL band says on which side it lies."""
    text = number(value, UP)
    edges = map(sil_limit, range(1, HIGHEST_SIL + 1))
    is_under = value and any(edge * 0.9999 < value < edge for edge in edges)
    return f"just under {text}" if is_under else text


def percent(share: float, rounding: str = NEAREST) -> str:
    return f"{number(100 * share, rounding, 3)}%"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def duration(value: float | None, unit: TimeUnit, rounding: str = NEAREST, digits: int = RESULT_DIGITS) -> str:
    text = number(value, rounding, digits)
    return text if text == NONE else f"{text}\u00a0{unit}{'' if text == '1' else 's'}"


def natural_unit(value: float, unit: TimeUnit) -> TimeUnit:
    """The unit in which a person would say this length of time."""
    hours = value * HOURS[unit]
    fitting: tuple[TimeUnit, ...] = ("year", "month", "day")
    return next((name for name in fitting if hours >= 2 * HOURS[name]), "hour")


def spoken(value: float, unit: TimeUnit, rounding: str = NEAREST) -> str:
    """A length of time in its natural unit, for a sentence."""
    natural = natural_unit(value, unit)
    return duration(value * HOURS[unit] / HOURS[natural], natural, rounding, 3)


def found_duration(value: float | None, unit: TimeUnit, rounding: str = NEAREST) -> str | None:
    """A result in the request's unit, and in its natural one if that is another."""
    if value is None:
        return None
    text = duration(value, unit, rounding)
    return text if not value or natural_unit(value, unit) == unit else f"{text} ({spoken(value, unit, rounding)})"


def given_duration(value: float, unit: TimeUnit) -> str:
    """An input as the calendar has it, if it is a round number of another unit, and in the request's unit."""
    text = duration(value, unit, digits=INPUT_DIGITS)
    period = Period.of_hours(value * HOURS[unit]) if value else None
    if period is None or period.unit == unit or period.every % 1 or period.every > 1000:
        return text
    return f"{duration(period.every, period.unit)} ({duration(value, unit)})"


def rate(value: float | None, unit: TimeUnit, rounding: str = NEAREST) -> str | None:
    return None if value is None else f"{number(value, rounding)} per {unit}"


def given_rate(value: float, unit: TimeUnit) -> str:
    return f"{given(value)} per {unit}"


def fitted_life(life: Life | None, unit: TimeUnit, rounding: str = NEAREST) -> str | None:
    """A life that a reply holds."""
    return _life_text(life, lambda time: duration(time, unit, rounding), number) if life else None


def given_life(life: Life, unit: TimeUnit) -> str:
    if isinstance(life, ExponentialLife) and life.rate:
        return f"Exponential, rate {given_rate(life.rate, unit)}"
    return _life_text(life, lambda time: given_duration(time, unit), given)


def _life_text(life: Life, time: Callable[[float], str], pure: Callable[[float], str]) -> str:
    if isinstance(life, ExponentialLife):
        return f"Exponential, MTBF {time(life.mtbf or life.to_life().mean)}"
    if isinstance(life, LognormalLife):
        return f"Lognormal, median {time(life.median)}, sigma {pure(life.sigma)}"
    return f"{life.distribution.title()}, shape {pure(life.shape)}, scale {time(life.scale)}"


class Repeating(Protocol):
    """A schedule, of an interval's reply or of a plan's row."""

    @property
    def every(self) -> float: ...
    @property
    def unit(self) -> TimeUnit: ...


def every(schedule: Repeating) -> str:
    """Such as "every 4 months" or "every year"."""
    count, unit = schedule.every, schedule.unit
    return f"every {unit}" if count == 1 else f"every {duration(count, unit, digits=INPUT_DIGITS)}"


def sil_band(sil: int) -> str:
    return f"the SIL {sil} band" if sil else "no SIL band"


def showable(text: str, length: int | None = None) -> str:
    """A client's text with nothing in it that a page or a plot cannot hold, cut to `length` for a plot's label."""
    text = _UNSHOWABLE.sub("\ufffd", text)
    if length is None:
        return text
    text = " ".join(text.split())
    return text if len(text) <= length else text[: length - 1] + "…"
