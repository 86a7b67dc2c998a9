"""The kinds of figure in a register, and the units and words that each is written with. Text is `as_key` text."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from app.engine.scheme.device import MAX_COPIES
from app.engine.scheme.targets import HIGHEST_SIL
from app.engine.scheme.voting import parse_voting
from app.units import HOURS, TimeUnit, hours_in, parse_duration, parse_rate

# As on every other route: a product of three such numbers is still a float.
_SMALLEST, _LARGEST = 1e-100, 1e100
_SHAPES = (0.1, 50)

_OTHER_UNIT_NAMES = {
    name: unit
    for unit, names in {
        "hour": "std stunde stunden hourly heure heures hora horas",
        "day": "tag tage daily dy jour jours dia dias",
        "week": "woche wochen wch weekly semaine semaines semana semanas",
        "month": "monat monate monthly mnth mois mes meses",
        "year": "j jahr jahre jhr yearly an ans anos",
    }.items()
    for name in names.split()
}
_INTERVAL_WORDS = {
    word: parse_duration(duration, "hour")
    for duration, words in {
        "1 day": "daily day täglich",
        "1 week": "weekly week wöchentlich",
        "2 weeks": "fortnightly",
        "1 month": "monthly month monatlich mensuel mensuelle mensual",
        "3 months": "quarterly quarter vierteljährlich trimestriel trimestrielle trimestral",
        "6 months": "halfyearly semiannual semiannually sixmonthly halbjährlich semestriel semestrielle semestral",
        "1 year": "annual annually yearly year jährlich annuel annuelle anual",
        "2 years": "biennial biennially twoyearly",
        "3 years": "triennial triennially threeyearly",
        "5 years": "fiveyearly",
    }.items()
    for word in words.split()
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_POWER_OF_TEN = re.compile(r"(?:[x×*] ?)?10(?:\^(-?\d+)|(-?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))")


@dataclass(frozen=True)
class Quantity:
    """`scale` turns a unit into a factor, and `named` reads a cell that has no number; both give None if they cannot.

    `check` returns the value to use, or raises ValueError with the end of a sentence that starts with the cell.
    """

    example: str
    scale: Callable[[str], float | None]
    check: Callable[[float], float]
    named: Callable[[str], float | None] = lambda _: None
    hours_power: int = 0
    is_small: bool = False  # it never runs into the thousands, so any mark in it is the decimal one

    def header_scale(self, note: str) -> float | None:
        """A header may also say "in years", "1/h" or "1000 h"."""
        note = note.removeprefix("in ")
        if (factor := self.scale(note)) is not None or not self.hours_power:
            return factor
        with suppress(ValueError):
            note = _tidy_unit(note)
            return (parse_duration if self.hours_power > 0 else parse_rate)(note, "hour") or None
        return None

    def bare_scale(self, time_unit: TimeUnit | None) -> float | None:
        if not self.hours_power:
            return 1.0
        return HOURS[time_unit] ** self.hours_power if time_unit else None


def _tidy_unit(text: str) -> str:
    text = _POWER_OF_TEN.sub(lambda power: "1e" + (power[1] or power[2].translate(_RAISED)), text)
    text = text.replace("(s)", "").replace("million", "1e6").strip(" .-")
    return re.sub(r"[a-z]+$", lambda word: _OTHER_UNIT_NAMES.get(word[0], word[0]), text)


@lru_cache(1024)
def _duration_scale(unit: str) -> float | None:
    with suppress(ValueError):
        return hours_in(_tidy_unit(unit))
    return None


@lru_cache(1024)
def _rate_scale(unit: str) -> float | None:
    unit = _tidy_unit(re.sub(r"^(?:failures?|demands?|f(?=/)) ?", "", unit))
    unit = re.sub(r"^([a-z]+)\^?-[1¹]$", r"/\1", unit)
    with suppress(ValueError):
        return parse_rate(f"1 {unit}", "hour")
    return None


def _fraction_scale(unit: str) -> float | None:
    return {"%": 0.01, "percent": 0.01, "pct": 0.01, "fraction": 1.0, "-": 1.0, "0-1": 1.0}.get(unit)


def _named_duration(text: str) -> float | None:
    text = text.removeprefix("every ").removesuffix(".")
    with suppress(ValueError):
        return _INTERVAL_WORDS.get(re.sub("[ -]", "", text)) or parse_duration(text, "hour")
    return None


def _named_sil(text: str) -> float | None:
    match = re.fullmatch(r"sil[ -]?([0-9])\.?", text)
    return float(match[1]) if match else None


def _named_limit(text: str) -> float | None:
    return math.nan if text in ("none", "no limit", "unlimited", "not applicable") else _named_duration(text)


def _named_cost(text: str) -> float | None:
    with suppress(ValueError):
        return float(re.sub(r"^(?:[$€£]|usd|eur|gbp) ?|,(?=\d{3}(?!\d))", "", text))
    return None


def _currency_scale(unit: str) -> float | None:
    return 1.0 if unit in ("$", "€", "£", "usd", "eur", "gbp") else None


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError("must be greater than 0.")
    if not _SMALLEST <= value <= _LARGEST:
        raise ValueError("is out of range. Check the number and its unit.")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError("must not be negative.")
    return value and _positive(value)


def _share(value: float) -> float:
    if value > 1:
        raise ValueError("is more than 1. Write a fraction such as 0.05, or a percentage with its sign, such as 5%.")
    return _not_negative(value)


def _open_share(value: float) -> float:
    if _share(value) in (0, 1):
        raise ValueError("must lie above 0 and below 1.")
    return value


def _sil(value: float) -> float:
    if value not in range(HIGHEST_SIL + 1):
        raise ValueError(f"is not a SIL from 1 to {HIGHEST_SIL}.")
    return value or math.nan  # SIL 0 sets no target


def _limit(value: float) -> float:
    return value if math.isnan(value) else _positive(value)


def _risk_reduction(value: float) -> float:
    if value == 0:
        return math.nan  # as SIL 0, it sets no target
    if value <= 1:
        raise ValueError("must be greater than 1. A risk reduction factor is 1 / PFD.")
    return _positive(value)


def _shape(value: float) -> float:
    if not _SHAPES[0] <= value <= _SHAPES[1]:
        raise ValueError(f"is not a Weibull shape from {_SHAPES[0]} to {_SHAPES[1]}.")
    return value


_DURATION = Quantity("5 years or 8000 h", _duration_scale, _positive, _named_duration, hours_power=1)
_RATE = Quantity("5e-6/h or 500 FIT", _rate_scale, _positive, hours_power=-1)
_SHARE = Quantity("0.05 or 5%", _fraction_scale, _share, is_small=True)
_OPEN_SHARE = Quantity("0.01 or 1%", _fraction_scale, _open_share, is_small=True)

QUANTITIES = {
    "mtbf": _DURATION,
    "failure_rate": _RATE,
    "detected_rate": Quantity("5e-6/h or 500 FIT", _rate_scale, _not_negative, hours_power=-1),
    "beta": _SHARE,
    "coverage": _SHARE,
    "repair_time": Quantity("8 h", _duration_scale, _not_negative, _named_duration, hours_power=1),
    "horizon": _DURATION,
    "mean_time_between_demands": _DURATION,
    "demand_rate": _RATE,
    "mean_time_between_multiple_failures": _DURATION,
    "pfd_avg": _OPEN_SHARE,
    "availability": _OPEN_SHARE,
    "sil": Quantity("2 or SIL 2", lambda _: None, _sil, _named_sil, is_small=True),
    "risk_reduction_factor": Quantity("500", lambda _: None, _risk_reduction),
    "current_interval": _DURATION,
    "max_interval": Quantity("1 year", _duration_scale, _limit, _named_limit, hours_power=1),
    "shape": Quantity("2.5", lambda _: None, _shape, is_small=True),
    "test_cost": Quantity("300", _currency_scale, _not_negative, _named_cost),
}


def read_voting(text: str) -> tuple[int, int]:
    """K and N of "2oo3" or "2 out of 3". ValueError ends a sentence that starts with the cell."""
    try:
        needed, copies = parse_voting(text, in_words=True)
    except ValueError:
        advice = "Write KooN with the letter o, such as 2oo3 where 2 of 3 must work."
        raise ValueError(f"is not a voting. {advice}") from None
    if copies > MAX_COPIES:
        raise ValueError(f"has more than {MAX_COPIES} copies.")
    return needed, copies
