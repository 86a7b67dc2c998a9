"""Intervals that a maintenance calendar can hold."""

from dataclasses import dataclass

from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.time_units import HOURS, TimeUnit

_ISO_8601: dict[TimeUnit, str] = {"hour": "PT{}H", "day": "P{}D", "week": "P{}W", "month": "P{}M", "year": "P{}Y"}

# Testing more often than this is seldom kept up, and wears what it tests.
PRACTICAL_HOURS = HOURS["week"]


@dataclass(frozen=True, slots=True)
class Period:
    """Once in `every` units. It is a fraction only for a client's own interval that is no whole number of hours."""

    every: float
    unit: TimeUnit

    @property
    def hours(self) -> float:
        return self.every * HOURS[self.unit]

    @property
    def iso8601(self) -> str:
        return _ISO_8601[self.unit].format(f"{self.every:.12f}".rstrip("0").rstrip("."))

    @classmethod
    def of_hours(cls, hours: float) -> "Period":
        """This length in the largest unit that it holds a whole number of times."""
        for unit in reversed(HOURS):
            count = hours / HOURS[unit]
            if abs(count - round(count)) <= SAME_INTERVAL * count:
                return cls(round(count), unit)
        return cls(hours, "hour")


_DEFAULT_COUNTS: dict[TimeUnit, tuple[int, ...]] = {
    "day": (1, 2, 3),
    "week": (1, 2, 3),
    "month": (1, 2, 3, 4, 6, 9, 18),
    "year": (1, 2, 3, 4, 5, 6, 8, 10),
}

# Shortest first.
DEFAULT_PERIODS = tuple(
    sorted(
        (Period(every, unit) for unit, counts in _DEFAULT_COUNTS.items() for every in counts),
        key=lambda period: period.hours,
    )
)
