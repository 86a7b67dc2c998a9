"""The Bradford scale of one event."""

import math
from dataclasses import dataclass
from typing import Literal

Origin = Literal["natural", "man_made", "hybrid"]


@dataclass(frozen=True)
class Event:
    """`count` events, each of which killed `fatalities` people."""

    fatalities: int
    count: int = 1
    type: str | None = None
    origin: Origin | None = None

    @property
    def magnitude(self) -> float | None:
        """log₁₀ of the deaths (table 2); None with none."""
        return math.log10(self.fatalities) if self.fatalities else None

    @property
    def disaster_class(self) -> int | None:
        """The magnitude rounded down (table 4), taken from the digits so that it is exact; None under ten deaths."""
        return len(str(self.fatalities)) - 1 or None
