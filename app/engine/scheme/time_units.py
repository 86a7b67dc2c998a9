"""The lengths of the units of time. The engine needs them only to speak of calendars."""

from typing import Literal

TimeUnit = Literal["hour", "day", "week", "month", "year"]

HOURS: dict[TimeUnit, float] = {"hour": 1.0, "day": 24.0, "week": 168.0, "month": 730.0, "year": 8760.0}
