"""Durations and rates as people write them. A year is 8,760 hours and a month 730."""

import re

from app.engine.scheme.time_units import HOURS, TimeUnit

__all__ = ["HOURS", "TimeUnit", "hours_in", "parse_duration", "parse_rate"]

# A lone "m" is left out: it could be minutes or months.
_HOURS_BY_NAME = {
    name: hours
    for hours, names in (
        (1 / 3600, "s sec secs second seconds"),
        (1 / 60, "min mins minute minutes"),
        (HOURS["hour"], "h hr hrs hour hours"),
        (HOURS["day"], "d day days"),
        (HOURS["week"], "w wk wks week weeks"),
        (HOURS["month"], "mo mos mon mth mths month months"),
        (HOURS["year"], "a y yr yrs year years annum"),
    )
    for name in names.split()
}
_RATES_PER_HOUR = {"fit": 1e-9, "fits": 1e-9, "fpmh": 1e-6}
_MAX_TEXT = 100

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_DURATION = re.compile(rf"({_NUMBER})\s*([a-z]+)", re.ASCII)
_RATE = re.compile(rf"({_NUMBER})\s*(?:/|per\s)\s*({_NUMBER})?\s*([a-z]+)", re.ASCII)
_PART = r"(?:(\d+(?:\.\d+)?){})?"
_ISO_8601 = re.compile(
    "p" + "".join(map(_PART.format, "ymwd")) + r"(?:t(?=\d)" + "".join(map(_PART.format, "hms")) + ")?", re.ASCII
)
_ISO_8601_HOURS = (HOURS["year"], HOURS["month"], HOURS["week"], HOURS["day"], 1.0, 1 / 60, 1 / 3600)


def hours_in(unit_name: str) -> float:
    """The hours in a unit such as "d" or "Years"; ValueError for any other word."""
    try:
        return _HOURS_BY_NAME[unit_name.lower()]
    except KeyError:
        raise ValueError(f"{unit_name!r} is not a unit of time. Use hours, days, weeks, months or years.") from None


def parse_duration(text: str, unit: TimeUnit) -> float:
    """Read "6 months", "2e6 h" or "P6M" as a number of `unit`; ValueError says what is wrong."""
    tidy = _tidy(text)
    if match := _DURATION.fullmatch(tidy):
        return _scaled(_number(match[1]), hours_in(match[2]), HOURS[unit])
    if (match := _ISO_8601.fullmatch(tidy)) and any(match.groups()):
        parts = zip(match.groups(), _ISO_8601_HOURS, strict=True)
        return sum(_scaled(float(part), hours, HOURS[unit]) for part, hours in parts if part)
    raise ValueError(f'{text!r} is not a duration. Give a bare number, or text such as "6 months", "2e6 h" or "P6M".')


def parse_rate(text: str, unit: TimeUnit) -> float:
    """Read "5e-6/h", "0.1 per year", "3 per 1e6 h" or "500 FIT" as a number per `unit`, or raise ValueError."""
    tidy = _tidy(text)
    if (match := _RATE.fullmatch(tidy)) and (per := float(match[2] or 1) * hours_in(match[3])) > 0:
        return _scaled(_number(match[1]), HOURS[unit], per)
    if (match := _DURATION.fullmatch(tidy)) and match[2] in _RATES_PER_HOUR:
        return _number(match[1]) * _RATES_PER_HOUR[match[2]] * HOURS[unit]
    raise ValueError(
        f'{text!r} is not a rate. Give a bare number, or text such as "5e-6/h", "0.1 per year" or "500 FIT".'
    )


def _tidy(text: str) -> str:
    if len(text) > _MAX_TEXT:
        raise ValueError(f"A quantity has at most {_MAX_TEXT} characters.")
    return " ".join(text.lower().split())


def _number(text: str) -> float:
    number = float(text)
    if number == 0 and text.partition("e")[0].strip("+-.0"):
        raise ValueError(f"{text} is too small to be held as a number.")
    return number


def _scaled(number: float, times: float, over: float) -> float:
    return number if times == over else number * times / over
